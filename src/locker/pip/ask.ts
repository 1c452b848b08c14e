import path from "node:path";
import { pythonIn, textAt } from "../../detector/environments/installed.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, type Requirement } from "../../python/requirement.ts";
import { compareVersions, isVersion } from "../../python/versions.ts";
import { LIMITS } from "../../support/limits.ts";
import { maskSecrets } from "../../support/secrets.ts";
import { shorten } from "../../support/text.ts";
import { stringAt, tablesAt } from "../../support/toml-data.ts";
import type { Attempt, Interpreter } from "../attempt.ts";
import { type Exit, runSupervised } from "../supervised.ts";
import { credentialVariables } from "../uv/credentials.ts";
import type { Lockfile } from "../uv/lockfile.ts";
import type { Answer, Choice } from "./answer.ts";
import type { Demands } from "./demands.ts";
import { type PipOptions, pipOptions } from "./options.ts";

/** What would pip install into a new environment of this Python? */
export interface Question extends Demands {
  python: Interpreter;
  lock?: Lockfile;
  /** The packages are too large to download just for their metadata. */
  isLarge: boolean;
}

// The first pip that has --report, and the first whose dry run needs no more of a wheel than its metadata.
const WITH_REPORT = "22.2";
const WITHOUT_DOWNLOADS = "25.3";
// Only what describes this machine reaches pip, as with uv.
const MACHINE_VARIABLE =
  /^PIP_(CERT|CLIENT_CERT|PROXY|TRUSTED_HOST|(DEFAULT_)?TIMEOUT|RETRIES|(NO_)?CACHE_DIR|KEYRING_.*)$/;
// pip warns of each yanked release that it takes. Only newer versions say so in their report too.
const YANKED_WARNING = /is a yanked version: '([\w.-]+)'/g;

/** Starts the pip of the environment, or else the one that Python brings for `python -m venv`. */
const LAUNCHER = `
import glob, os, runpy, sys

try:
    import pip._internal
except ImportError:
    sys.modules.pop("pip", None)
    folders = [os.path.join(os.path.dirname(os.__file__), "ensurepip", "_bundled"), "/usr/share/python-wheels"]
    sys.path[:0] = [wheel for folder in folders for wheel in glob.glob(os.path.join(folder, "pip-*.whl"))]
    import pip
with open("version", "w") as file:
    file.write(pip.__version__)
if sys.argv[1:]:
    runpy.run_module("pip", run_name="__main__", alter_sys=True)
`;

/** Runs `pip install --dry-run`, once for each question. */
export async function askPip(attempt: Attempt, question: Question): Promise<Answer> {
  const { pipAnswers } = attempt.session.history;
  const identity = identityOf(attempt, question);
  const answer = pipAnswers.get(identity) ?? (await resolve(attempt, question));
  pipAnswers.set(identity, answer);
  return answer;
}

export function wasAnswered(attempt: Attempt, question: Question): boolean {
  const { pipAnswers } = attempt.session.history;
  return pipAnswers.size > 0 && pipAnswers.get(identityOf(attempt, question))?.kind === "chosen";
}

function identityOf(attempt: Attempt, question: Question): string {
  const { python, requirements, constraints } = question;
  const { words } = optionsFor(attempt, question);
  return JSON.stringify([python.version, words, fileOf(requirements), fileOf(constraints)]);
}

function optionsFor(attempt: Attempt, { python, lock, options }: Question): PipOptions {
  return pipOptions(attempt, options, python.minor, lock);
}

function fileOf(requirements: readonly Requirement[]): string {
  return requirements.map((requirement) => `${formatRequirement(requirement)}\n`).join("");
}

async function resolve(attempt: Attempt, question: Question): Promise<Answer> {
  const { python, isLarge, requirements, constraints } = question;
  const options = optionsFor(attempt, question);
  const { scratch, history, choices } = attempt.session;
  const none = (why: string): Answer => ({ kind: "none", why });
  if (history.pipSeconds >= LIMITS.pipSeconds) return none(`pip had used up its limit of ${LIMITS.pipSeconds} seconds`);
  choices.progress("Asking pip which versions it would install", true);
  const program = await environmentWithPip(attempt, python);
  const folder = scratch.newName("pip-question");
  const read = (name: string): string => textAt(scratch.pathOf(`${folder}/${name}`));

  await runPip(attempt, program, folder, options, []);
  const pipVersion = read("version");
  if (!isVersion(pipVersion) || compareVersions(pipVersion, WITH_REPORT) < 0)
    return none(`no pip ${WITH_REPORT} or newer was found for Python 3.${python.minor}`);
  if (isLarge && compareVersions(pipVersion, WITHOUT_DOWNLOADS) < 0)
    return none(`pip ${pipVersion} would download all the packages, which are large`);

  const { code, wasTooSlow } = await runPip(attempt, program, folder, options, [
    ...["install", "--dry-run", "--ignore-installed", "--quiet", "--report=report.json"],
    ...(isLarge ? ["--use-feature=fast-deps"] : []),
    `--requirement=${scratch.write(`${folder}/requirements.txt`, fileOf(requirements))}`,
    `--constraint=${scratch.write(`${folder}/constraints.txt`, fileOf(constraints))}`,
    ...options.words,
  ]);
  if (wasTooSlow) return none(`pip gave no answer within ${LIMITS.pipSeconds} seconds`);
  const chosen = code === 0 ? choicesIn(read("report.json"), read("stderr")) : undefined;
  return chosen ? { kind: "chosen", pipVersion, choices: chosen } : none(`pip fails: ${reasonIn(read("stderr"))}`);
}

/** Returns the Python of a temporary environment. It has the index's newest pip, if the index has any. */
async function environmentWithPip({ session, uv, project }: Attempt, python: Interpreter): Promise<string> {
  const folder = session.scratch.pathOf(`pip-for-${python.version}`);
  if (textAt(path.join(folder, "pyvenv.cfg"))) return pythonIn(folder);
  await uv.run(["venv", "--no-project", ...python.flags, folder], project.root);
  await uv.run(["pip", "install", `--python=${pythonIn(folder)}`, "--no-deps", `pip>=${WITH_REPORT}`], project.root);
  return pythonIn(folder);
}

async function runPip(
  { session, plan }: Attempt,
  program: string,
  folder: string,
  { logins }: PipOptions,
  words: string[],
): Promise<Exit> {
  const { scratch, history, signal } = session;
  const temporary = scratch.makeFolder(`${folder}/temporary`);
  const isKept = (name: string): boolean => !/^(PIP_|VIRTUAL_ENV$)/.test(name) || MACHINE_VARIABLE.test(name);
  const env = {
    PIP_CERT: process.env.SSL_CERT_FILE,
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => isKept(name.toUpperCase()))),
    ...credentialVariables(plan, scratch, logins),
    ...{ TMPDIR: temporary, TEMP: temporary, TMP: temporary },
    // With this value, pip reads no configuration file at all.
    PIP_CONFIG_FILE: process.platform === "win32" ? "nul" : "/dev/null",
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    PIP_NO_INPUT: "1",
    GIT_TERMINAL_PROMPT: "0",
  };
  const start = performance.now();
  const exit = await runSupervised(
    {
      program,
      words: ["-I", "-c", LAUNCHER, ...words],
      cwd: scratch.pathOf(folder),
      env,
      stderr: scratch.write(`${folder}/stderr`, ""),
      seconds: LIMITS.pipSeconds - history.pipSeconds,
    },
    signal,
  );
  history.pipSeconds += (performance.now() - start) / 1000;
  return exit;
}

function choicesIn(report: string, stderr: string): Choice[] | undefined {
  const yanked = [...stderr.matchAll(YANKED_WARNING)].map(([, name = ""]) => normalizeName(name));
  try {
    return tablesAt(JSON.parse(report), "install").map((item) => {
      const name = normalizeName(stringAt(item, "metadata", "name") ?? "");
      const version = stringAt(item, "metadata", "version") ?? "";
      return { name, version, isDirect: !!item.is_direct, isYanked: !!item.is_yanked || yanked.includes(name) };
    });
  } catch {
    return undefined;
  }
}

/** pip's own first complaint. Those before it are often lists of the releases that it has passed over. */
function reasonIn(stderr: string): string {
  const errors = [...stderr.matchAll(/^(?:ERROR|error): (?!Ignored |subprocess-exited)(.+)/gm)];
  const reason = errors[0]?.[1] ?? stderr.trim().split("\n").at(-1) ?? "";
  return shorten(maskSecrets(reason.replace(/ \(from versions: .*/, "").replace(/\.\s*$/, "")), 200);
}
