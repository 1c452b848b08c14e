import { HARMLESS_FLAGS, HARMLESS_OPTIONS } from "./harmless.ts";

/** A command of pip, pip-tools or `uv pip`. */
export interface PipCommand {
  /** `look` only prints something, and `other` is anything that is not understood. */
  action: "install" | "sync" | "compile" | "look" | "other";
  /** The word that says which Python it belongs to, such as `python3` or `venv/bin/pip`. */
  program: string;
  isUv: boolean;
  /** The requirements files that it reads, and the one that it writes. */
  files: string[];
  output?: string;
  packages: { text: string; isEditable: boolean }[];
  /** Each harmless option under its long name, with its values. */
  options: Map<string, string[]>;
  /** The first option that is not known to be harmless. */
  unknownOption?: string;
}

const SHORT_OPTIONS: Record<string, string> = {
  r: "requirement",
  e: "editable",
  o: "output-file",
  P: "upgrade-package",
  U: "upgrade",
  q: "quiet",
  v: "verbose",
};
const OPTION_WITH_PATH = /^(requirements?|editable|output-file)$/;
const PYTHON = /(^|\/)(python[\d.]*|py)$/;
const LOOKING = /^(list|show|freeze|check|cache|debug|--version|-V)$/;

/** `python -m pip install` and `pip install` both become `pip install`. */
export function withoutInterpreter(words: readonly string[]): string[] {
  const [program = "", flag = "", ...rest] = words;
  if (PYTHON.test(program) && /^-[IEsu]*m$/.test(flag)) return rest;
  return [program.replace(/.*\//, "").replace(/(?<=^(pip|python))[\d.]+$/, ""), ...words.slice(1)];
}

export function pipCommandOf(words: readonly string[]): PipCommand | undefined {
  const plain = withoutInterpreter(words);
  const isUv = plain[0] === "uv";
  const [tool = "", ...rest] = isUv ? plain.slice(1) : plain;
  if (!/^pip(tools|-compile|-sync)?$/.test(tool)) return undefined;
  // pip takes its general options before the subcommand too.
  const at = rest.findIndex((word) => !word.startsWith("-") || LOOKING.test(word));
  const verb = tool.includes("-") ? tool.slice("pip-".length) : (rest.splice(at, 1)[0] ?? "");
  const isKnown = verb === "install" || verb === "sync" || verb === "compile";
  const action = isKnown ? verb : LOOKING.test(verb) ? "look" : "other";
  const command: PipCommand = { action, program: words[0] ?? "", isUv, files: [], packages: [], options: new Map() };
  readArguments(rest, command);
  if (command.files.length === 0 && action === "sync") command.files.push("requirements.txt");
  if (command.files.length === 0 && action === "compile") command.files.push("requirements.in");
  return command;
}

function readArguments(rest: string[], command: PipCommand): void {
  const isCompiler = command.action === "compile";
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!word.startsWith("-")) {
      if (command.action === "sync" || isCompiler) command.files.push(word);
      else command.packages.push({ text: word, isEditable: false });
      continue;
    }
    for (const [name, attached] of optionsIn(word)) {
      // To pip-compile, `-r` means `--rebuild`.
      const isFlag = HARMLESS_FLAGS.has(name) || (isCompiler && /^(requirement|all-extras)$/.test(name));
      const takesValue =
        !isFlag && (OPTION_WITH_PATH.test(name) || HARMLESS_OPTIONS.has(name) || (isCompiler && name === "extra"));
      const value = (takesValue ? (attached ?? rest.shift()) : undefined) ?? "";
      if (!isFlag && !takesValue) command.unknownOption ??= word.replace(/=.*/, "");
      else if (isFlag || !OPTION_WITH_PATH.test(name))
        command.options.set(name, [...(command.options.get(name) ?? []), value]);
      else if (name === "editable") command.packages.push({ text: value, isEditable: true });
      else if (name === "output-file") command.output = value;
      else command.files.push(value);
    }
  }
}

/** `--timeout=5` is one option with its value, and `-Ura.txt` is two. */
function optionsIn(word: string): [name: string, value?: string][] {
  const [, long, attached] = /^--([\w-]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (long !== undefined) return [[long, attached]];
  const [, letters = "", value] = /^-([qvU]*.?)(.+)?$/s.exec(word) ?? [];
  return [...letters].map((letter) => [SHORT_OPTIONS[letter] ?? letter, value]);
}
