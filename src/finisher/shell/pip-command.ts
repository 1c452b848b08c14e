import type { ShellWord, SimpleCommand } from "./syntax.ts";

/** A command that installs from requirements files, or compiles them. */
export interface PipCommand {
  action: "install" | "sync" | "compile" | "build";
  /** The words that start pip, as written. */
  program: ShellWord[];
  /** The Python that they run, and its environment, if the words show them. */
  python?: string;
  environment?: string;
  isUv: boolean;
  /** Each `-r` and `-c`, and the file that a compiler writes, with the words that make it. */
  files: { as: "requirements" | "constraints" | "output"; path: ShellWord; words: ShellWord[] }[];
  /** The packages beside them, and the project itself. */
  packages: ShellWord[];
  own?: { extras: string[]; editable: boolean; words: ShellWord[] };
  /** Each option under its long name, with its value. */
  options: Map<string, string[]>;
  /** Only the old command can do what it does. */
  needsPip: boolean;
  unknown?: string;
}

const wordsOf = (text: string): Set<string> => new Set(text.split(/\s+/));
const SHORT: Record<string, string> = {
  r: "requirement",
  c: "constraint",
  e: "editable",
  i: "index-url",
  f: "find-links",
  t: "target",
  w: "wheel-dir",
  d: "dest",
  o: "output-file",
  p: "python",
  P: "upgrade-package",
  C: "config-settings",
  U: "upgrade",
  I: "ignore-installed",
  q: "quiet",
  v: "verbose",
  n: "no-cache",
};
// uv needs none of these, or has its own word for them.
const HARMLESS_FLAGS =
  wordsOf(`quiet verbose no-input disable-pip-version-check no-warn-script-location no-warn-conflicts no-color
  require-hashes prefer-binary use-pep517 break-system-packages compile no-compile compile-bytecode require-virtualenv system upgrade
  no-cache no-cache-dir force-reinstall reinstall generate-hashes allow-unsafe strip-extras no-strip-extras no-header no-annotate
  no-emit-index-url no-emit-trusted-host rebuild universal all-extras`);
const HARMLESS_VALUES = wordsOf(
  "progress-bar root-user-action timeout default-timeout retries exists-action upgrade-strategy cache-dir python upgrade-package resolver extra annotation-style",
);
const PIP_FLAGS = wordsOf("user no-deps pre ignore-installed no-build-isolation no-index no-clean isolated");
const PIP_VALUES =
  wordsOf(`prefix target root index-url extra-index-url find-links trusted-host no-binary only-binary platform python-version
  implementation abi wheel-dir dest build-constraint index-strategy proxy cert config-settings src use-deprecated use-feature log`);
const FILE_OPTIONS: Record<string, PipCommand["files"][number]["as"]> = {
  requirement: "requirements",
  requirements: "requirements",
  constraint: "constraints",
  constraints: "constraints",
  "output-file": "output",
};

const WRAPPER =
  /^(?:(?:sudo(?: -[HE])*|pyenv exec|conda run(?: -n \S+)?|time|exec|travis_retry|travis_wait(?: \d+)?) )+/;
const PYTHON = String.raw`(?:(?<home>\S+)\/(?:bin|Scripts)\/|\S+\/)?(?<name>python[\d.]*|pypy[\d.]*|\$\S*(?:PY|py)\S*)`;
const PROGRAMS = [
  String.raw`(?<python>${PYTHON}|py -3[\d.]*)(?: -[IEsu])* -[IEsu]*m ?(?<tool>pip (?:install|wheel|download)|piptools (?:compile|sync)|uv pip (?:install|sync|compile))`,
  String.raw`(?:(?<home>\S+)\/(?:bin|Scripts)\/|(?<folder>\S+\/))?(?<tool>pip(?<series>[\d.]*) (?:install|wheel|download)|pip-(?:compile|sync)|uv pip (?:install|sync|compile))`,
  String.raw`(?<variable>\$\S*(?:PIP|pip)\S*) (?<tool>install|wheel|download)`,
].map((pattern) => new RegExp(`^${pattern}$`));
const LONGEST_PROGRAM = 9;

/** `expand` gives a word with its variables filled in, as far as they are known. */
export function pipCommandOf(
  { words, assignments }: SimpleCommand,
  expand: (word: string) => string,
): PipCommand | undefined {
  for (let length = 1; length <= Math.min(words.length, LONGEST_PROGRAM); length++) {
    const program = words.slice(0, length);
    const text = program.map(({ value }) => expand(value)).join(" ");
    const found = PROGRAMS.map((pattern) => pattern.exec(text.replace(WRAPPER, ""))?.groups).find(Boolean);
    if (!found?.tool) continue;
    const action = /compile/.test(found.tool)
      ? "compile"
      : /sync/.test(found.tool)
        ? "sync"
        : /install/.test(found.tool)
          ? "install"
          : "build";
    const isOtherPython =
      !found.home && (/\d\.\d|\/|^py /.test(found.python ?? "") || /\./.test(found.series ?? "") || !!found.folder);
    const command: PipCommand = {
      action,
      program,
      python: found.python ?? (found.series?.includes(".") ? `python${found.series}` : undefined),
      environment: found.tool.startsWith("uv") || /^\/usr(\/local)?$/.test(found.home ?? "") ? undefined : found.home,
      isUv: found.tool.startsWith("uv"),
      files: [],
      packages: [],
      options: new Map(isOtherPython || found.home?.startsWith("/usr") ? [["other-python", []]] : []),
      needsPip:
        action === "build" ||
        WRAPPER.test(text) ||
        !!found.variable ||
        assignments.some(({ name }) => /^(PIP|UV)_/.test(name)),
    };
    readArguments(words.slice(length), command, expand);
    return command;
  }
  return undefined;
}

function readArguments(words: readonly ShellWord[], command: PipCommand, expand: (word: string) => string): void {
  const takeOwn = (value: string, editable: boolean, own: ShellWord[]): boolean => {
    const extras = /^\.\/?(?:\[([\w ,.-]*)\])?$/.exec(value);
    if (extras) command.own = { extras: extras[1]?.split(",").map((name) => name.trim()) ?? [], editable, words: own };
    return !!extras;
  };
  const rest = [...words];
  for (let word = rest.shift(); word; word = rest.shift()) {
    const [, long, attached, letters = ""] = /^--([\w-]+)(?:=(.*))?$|^-([qvUIn]*[a-zA-Z]?)/.exec(word.value) ?? [];
    if (!word.value.startsWith("-")) {
      if (command.action === "sync" || command.action === "compile")
        command.files.push({ as: "requirements", path: word, words: [word] });
      // A variable may hold options.
      else if (/^[$`-]/.test(expand(word.value))) {
        command.needsPip = true;
        command.options.set("variable", []);
      } else if (!takeOwn(word.value, false, [word])) command.packages.push(word);
      continue;
    }
    const names = long ? [long] : [...letters].map((letter) => SHORT[letter] ?? `-${letter}`);
    for (const name of names) {
      const takesValue =
        name in FILE_OPTIONS || name === "editable" || HARMLESS_VALUES.has(name) || PIP_VALUES.has(name);
      const inline = long ? attached : word.value.slice(letters.length + 1) || undefined;
      const next = takesValue && inline === undefined ? rest.shift() : undefined;
      const value = next ?? {
        ...word,
        value: inline ?? "",
        text: word.text.slice(word.text.length - (inline ?? "").length),
      };
      const own = next ? [word, next] : [word];
      const as = FILE_OPTIONS[name];
      if (as) command.files.push({ as, path: value, words: own });
      else if (name !== "editable") command.options.set(name, [...(command.options.get(name) ?? []), value.value]);
      else if (!takeOwn(value.value, true, own)) command.packages.push(...own);
      if (PIP_FLAGS.has(name) || PIP_VALUES.has(name)) command.needsPip = true;
      else if (!takesValue && !HARMLESS_FLAGS.has(name)) command.unknown = word.value;
    }
  }
}
