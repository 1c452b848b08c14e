import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import path from "node:path";
import { TESTED_UV } from "../../../src/locker/uv/uv.ts";
import { MINOR, run } from "../command.ts";
import { writeFiles } from "../project.ts";
import { installPython, SHELL_TOOLS, variablesFor } from "../scratch-python.ts";

export const REAL_UV = path.join(process.env.TEST_UV, "uv");

/** The slash that starts an absolute path, as in `cd /app`, `A="/opt"` or `PATH=$PATH:/bin`, but not in a URL. */
const ABSOLUTE_PATH = /(?<=(?:^|[\s=:(<>])["']?)\/(?!\/|dev\/null)/g;

const DESCRIBE_PYTHON = `
import importlib.metadata, json, platform, sys

found = [(each.metadata["Name"], each.version) for each in importlib.metadata.distributions()]
packages = sorted(f"{name}=={version}" for name, version in found if name not in ("pip", "uv"))
state = dict(version=platform.python_version(), prefix=sys.prefix, base=sys.base_prefix, packages=packages)
with open(sys.argv[1], "w") as file:
    json.dump(state, file)
`;

export function unknown(what) {
  return new Error(`The replay does not know ${what}.`);
}

export function requireKnownKeys(table, known, what) {
  const stranger = Object.keys(table).find((key) => !known.includes(key));
  if (stranger) throw unknown(`the ${what} ${stranger}`);
}

export function requireOurPython(version) {
  if (version !== `3.${MINOR}`) throw unknown(`Python ${version}`);
}

export function requireOurUv(version = "latest") {
  if (version !== "latest" && version !== TESTED_UV) throw unknown(`uv ${version}`);
}

export function copyTree(source, target, filter) {
  cpSync(source, target, { recursive: true, verbatimSymlinks: true, filter });
}

/**
 * A folder that stands for the root of a container or a runner. Its callers write paths as the container sees them,
 * and every absolute path in a command or a variable is moved into that folder just before the command runs.
 */
export class Machine {
  constructor(index) {
    this.index = index;
    this.top = mkdtempSync(path.join(process.env.TEST_TOP, "machine-"));
    this.root = path.join(this.top, "root");
    writeFiles(this.top, { "describe.py": DESCRIBE_PYTHON });
  }

  /** Fills the empty root as an official image would: Python is in /usr/local, and there is no uv. */
  boot(image) {
    const version = /^python:(3\.\d+)(-(slim|bookworm|trixie))*$/.exec(image)?.[1];
    if (!version) throw unknown(`the image ${image}`);
    requireOurPython(version);
    this.folder = "/";
    this.variables = { HOME: "/root", TMPDIR: "/tmp", PATH: "/usr/local/bin:/usr/bin:/bin" };
    for (const folder of ["/usr/bin", "/opt", "/root", "/tmp"]) mkdirSync(this.at(folder), { recursive: true });
    symlinkSync("usr/bin", this.at("/bin"));
    for (const name of readdirSync(SHELL_TOOLS)) symlinkSync(path.join(SHELL_TOOLS, name), this.at(`/bin/${name}`));
    installPython(this.at("/usr/local"));
  }

  /** Copies the project into the working folder, without what a clone would lack. */
  checkOut(project) {
    copyTree(project, this.at("."), (file) => path.basename(file) !== ".venv");
  }

  enter(folder) {
    this.folder = path.resolve(this.folder, folder);
    mkdirSync(this.at("."), { recursive: true });
  }

  putFirstOnPath(folder) {
    this.variables.PATH = `${folder}:${this.variables.PATH}`;
  }

  /** Where a file of the container really is. */
  at(file) {
    return path.join(this.root, path.resolve(this.folder, file));
  }

  /** Reads a file that a command wrote, with its paths as the container sees them. */
  read(file) {
    return readFileSync(this.at(file), "utf8").replaceAll(this.root, "");
  }

  /** Runs a script, and throws if it fails. */
  async run(script, options) {
    await this.#runWithEnding(script, "", options);
  }

  /** Runs a script, and says which interpreter and packages `python` has in the same shell afterwards. */
  async runAndDescribe(script, options) {
    const describe = `python -I '${this.top}/describe.py' '${this.at("/tmp/state.json")}'`;
    await this.#runWithEnding(script, `\nstatus=$?; [ $status = 0 ] || exit $status; ${describe}`, options);
    return JSON.parse(this.read("/tmp/state.json"));
  }

  async #runWithEnding(script, ending, { shell = ["sh"], variables = {}, folder = "." } = {}) {
    const moved = (text) => text.replace(ABSOLUTE_PATH, `${this.root}/`);
    const own = Object.entries({ ...this.variables, ...variables }).map(([name, value]) => [name, moved(value)]);
    const env = { ...variablesFor(this.index), ...Object.fromEntries(own) };
    const [program, ...flags] = shell;
    const command = [path.join(SHELL_TOOLS, program), ...flags, "-c", moved(script) + ending];
    const { status, stderr } = await run(command, this.at(folder), env);
    if (status !== 0) throw new Error(`This step failed:\n${script}\n${stderr}`);
  }
}
