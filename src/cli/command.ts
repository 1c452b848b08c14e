import { Command, InvalidArgumentError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { isValidName } from "../python/names.ts";
import type { PlatformName } from "../python/platforms.ts";
import { TARGET_PLATFORMS } from "../python/platforms.ts";
import { toRequiresPython } from "../python/python-range.ts";
import { isVersion } from "../python/versions.ts";

export const VERSION: string = manifest.version;

export interface Flags {
  requirements?: string[];
  dev?: string[];
  test?: string[];
  group?: [name: string, file: string][];
  extra?: [name: string, file: string][];
  constraints?: string[];
  name?: string;
  version?: string | true;
  python?: string;
  nonInteractive?: true;
  dryRun?: true;
  diff?: true;
  check?: true;
  recursive?: true;
  overwrite?: true;
  validate: boolean;
  lock: boolean;
  upgrade?: true;
  thaw?: true;
  finish?: true;
  keepExport?: true;
  install?: boolean;
  importCheck: boolean;
  asOf?: string;
  revive?: true;
  platforms?: PlatformName[];
  fromEnv?: string;
  pipConfig?: true;
  indexStrategy?: string;
  keepSsh?: true;
  strict?: true;
  json?: true;
  verbose?: true;
  quiet?: true;
  V?: true;
}

export const EXIT_CODES = [
  [0, "converted, perhaps with warnings"],
  [1, "error, nothing written"],
  [2, "wrong usage"],
  [3, "written, but something was left out, or does not lock or install"],
  [130, "cancelled, nothing written"],
] as const;

export const EXAMPLES = [
  ["req2uv --dry-run", "preview pyproject.toml"],
  ["req2uv && uv sync", "convert, lock, check and install"],
  ["req2uv --revive", "also fix the requirements, if an old clone does not start"],
  ["req2uv --thaw --finish", "also keep only direct dependencies, and move CI"],
] as const;

export const CHECKS = {
  name: (text: string): true | string =>
    isValidName(text) || "Use letters, digits and - _ . with a letter or digit at each end.",
  version: (text: string): true | string => isVersion(text) || "Use a version such as 1.2.3.",
  python: (text: string): true | string =>
    !!toRequiresPython(text) || "Use a version such as 3.11, or a range such as '>=3.10,<3.14'.",
  day: (text: string): true | string => isDay(text) || "Use a date such as 2022-06-01.",
};

/** `Date` takes 2022-02-30 for a day in March, so the result is compared with the text. */
function isDay(text: string): boolean {
  return /^[12]\d{3}-\d\d-\d\d$/.test(text) && !!new Date(text).toJSON()?.startsWith(text);
}

function checked(check: (text: string) => true | string): (text: string) => string {
  return (text) => {
    const verdict = check(text);
    if (verdict !== true) throw new InvalidArgumentError(verdict);
    return text;
  };
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function assignment(value: string, earlier: [string, string][] = []): [string, string][] {
  const [name = "", file] = value.split(/=(.*)/s);
  if (!file || !isValidName(name))
    throw new InvalidArgumentError("Use <name>=<file>, such as docs=docs/requirements.txt.");
  return [...earlier, [name, file]];
}

function platforms(list: string): PlatformName[] {
  const names = Object.keys(TARGET_PLATFORMS) as PlatformName[];
  const aliases: Record<string, string> = { "linux-x64": "linux", "macos-arm64": "macos", "windows-x64": "windows" };
  return list
    .split(",")
    .filter((word) => word !== "none")
    .map((word) => {
      const name = names.find((each) => each === (aliases[word.trim()] ?? word.trim()));
      if (!name) throw new InvalidArgumentError(`Use none, or some of ${names.join(", ")}, with commas.`);
      return name;
    });
}

/** The help, the man page and the completions all come from this definition. */
export function defineCommand(): Command {
  const perProject = ["requirements", "dev", "test", "group", "extra", "constraints", "name", "fromEnv"];
  return new Command("req2uv")
    .description("Turn a pip project (requirements files) into a uv project (pyproject.toml and uv.lock).")
    .argument("[project-dir]", "the project to convert", ".")
    .optionsGroup("Files:")
    .option(
      "-r, --requirements <file>",
      "a file for the project's dependencies; repeatable; turns discovery off",
      repeated,
    )
    .option("--dev <file>", "a file for the dev group", repeated)
    .option("--test <file>", "a file for the test group", repeated)
    .option("--group <name=file>", "a file for a dependency group; repeatable", assignment)
    .option("--extra <name=file>", "a file for an optional dependency; repeatable", assignment)
    .option("-c, --constraints <file>", "a constraints file; repeatable", repeated)
    .addOption(new Option("--recursive", "convert each Python project in the tree on its own").conflicts(perProject))
    .optionsGroup("Metadata:")
    .option("--name <name>", "the project's name", checked(CHECKS.name))
    .option("--version [version]", "the project's version; with no value, the same as -V", checked(CHECKS.version))
    .option("--python <spec>", "the Python versions; 3.11 means >=3.11", checked(CHECKS.python))
    .optionsGroup("Writing:")
    .option("--non-interactive", "never ask; the default without a terminal")
    .option("--dry-run", "print the pyproject.toml; write nothing and run no uv")
    .option("--diff", "a dry run, shown as a patch")
    .addOption(
      new Option("--check", "write nothing; exit 1 if pyproject.toml lacks something").conflicts([
        "dryRun",
        "diff",
        "overwrite",
      ]),
    )
    .option("--overwrite", "replace pyproject.toml, after a backup, instead of merging")
    .option("--keep-ssh", "do not change git URLs from SSH to HTTPS")
    .option("--strict", "treat every warning as an error")
    .optionsGroup("Locking (which runs the code of packages, to build and to import them):")
    .option("--no-validate", "do not run uv")
    .option("--no-lock", "the same as --no-validate")
    .option("--upgrade", "lock fresh versions instead of the old pins")
    .addOption(
      new Option("--as-of <date>", "lock the versions that were current on a date, such as 2022-06-01")
        .argParser(checked(CHECKS.day))
        .conflicts(["validate", "lock"]),
    )
    .option("--from-env <path>", "prefer the versions of this environment")
    .option("--pip-config", "carry over the indexes of your own pip configuration")
    .option("--install", "make the trial install, however large the download")
    .option("--no-install", "skip the trial install into a temporary environment")
    .option("--no-import-check", "do not run the project's imports after the trial install")
    .option("--platforms <list>", "where uv sync must work; by default linux,macos,windows", platforms)
    .addOption(
      new Option("--index-strategy <strategy>", "how uv chooses between indexes").choices([
        "first-index",
        "unsafe-first-match",
        "unsafe-best-match",
      ]),
    )
    .optionsGroup("Going further:")
    .addOption(
      new Option("--revive", "if it does not start, also add missing packages and replace broken lines").conflicts([
        "validate",
        "lock",
      ]),
    )
    .option("--thaw", "reduce pip freeze output to the direct dependencies")
    .addOption(
      new Option("--finish", "also move plain installs in Dockerfiles, CI and scripts to uv").conflicts("check"),
    )
    .addOption(
      new Option("--keep-export", "like --finish, but keep requirements.txt, generated from uv.lock")
        .implies({ finish: true })
        .conflicts("check"),
    )
    .optionsGroup("Output:")
    .option("--json", "print one JSON object on stdout")
    .option("-v, --verbose", "show what became of each line, and uv's full errors")
    .option("-q, --quiet", "show only the messages that make the exit code 1 or 3, and exposed passwords")
    .option("-V", "print the version of req2uv")
    .helpOption("-h, --help", "print this help")
    .addHelpText(
      "after",
      `\nExamples:\n${EXAMPLES.map(([line, meaning]) => `  ${line.padEnd(24)}${meaning}`).join("\n")}\n\nExit codes:\n${EXIT_CODES.map(([code, meaning]) => `  ${String(code).padEnd(5)}${meaning}`).join("\n")}`,
    )
    .showHelpAfterError("Run req2uv --help for the options.")
    .exitOverride();
}
