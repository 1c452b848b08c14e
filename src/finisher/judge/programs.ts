import path from "node:path";
import { slugOf } from "../../python/names.ts";
import { escapeRegExp } from "../../support/text.ts";
import type { Block, Command, Word } from "../sites/site.ts";
import { DECIDING_FILE, FILE_PROGRAMS, HARMLESS_GIT_COMMANDS, HARMLESS_PROGRAMS } from "./harmless.ts";
import type { Machine } from "./machine.ts";
import { withoutInterpreter } from "./pip-command.ts";
import { CHECKOUT, isKnown } from "./scope.ts";

const PIP_CACHE = /\.cache\/pip\b/;
const PROGRAM_IN_SUBSTITUTION = /(?:\$\(|^`|[|;]|&&) *([\w./-]+)/g;

/** Follows a command other than pip, and says whether it is understood. */
export function runProgram(machine: Machine, words: string[], command: Command, block: Block): boolean {
  const { scope, environments, site } = machine;
  const [program = "", ...rest] = words[0] === "sudo" ? withoutSudo(words) : words;
  const [first = ""] = rest;
  const isOnPage = site.kind === "docs";
  if (program === "rm") return remove(machine, rest, command, block);
  if (program === "read") for (const name of rest) machine.assign({ kind: "variable", name });
  // On a page, the lines after `docker run` may be typed into the container.
  if (program === "docker") return !isOnPage;
  if (HARMLESS_PROGRAMS.has(program) || (program === "command" && first === "-v")) return true;
  if (FILE_PROGRAMS.has(program)) return !rest.some((each) => machine.decidesInstall(each));
  if (program === "git") return HARMLESS_GIT_COMMANDS.has(first) || (first === "clone" && isOnPage);
  if (/^(--version|-V)$/.test(withoutInterpreter(words).slice(1).join())) return true;
  if (environments.make(command, scope)) return !command.isConditional || site.kind !== "stage";
  if (command.isConditional) return false;
  // A page shows the activation for Windows beside the other.
  if (isOnPage && /Scripts[/\\]+activate/i.test(command.words.at(-1)?.text ?? "")) return true;
  if (program === "cd" && rest.length === 1) return changeFolder(machine, first);
  const isActivation = (program === "." || program === "source") && first.endsWith("/activate");
  if (isActivation && !environments.activate(first, scope))
    machine.stopKnowing("it uses a virtual environment that is created elsewhere, with an unknown Python and packages");
  return isActivation;
}

/** Whether each `$(…)` in the command only looks something up. */
export function hasHarmlessSubstitutions({ words, assignments }: Command): boolean {
  const parts = [...words, ...assignments.flatMap(({ value }) => value ?? [])].flatMap((word) => word.parts);
  const found = parts.flatMap((part) =>
    typeof part === "string" ? [] : [...part.variable.matchAll(PROGRAM_IN_SUBSTITUTION)],
  );
  return found.every(([, program = ""]) => HARMLESS_PROGRAMS.has(program) || program === "cd" || program === "git");
}

function withoutSudo(words: readonly string[]): string[] {
  return words.slice(words.findIndex((word, at) => at > 0 && !/^-|^\w+=/.test(word) && words[at - 1] !== "-u"));
}

function remove(
  { scope, migration: { old }, files, removals, isEarlier }: Machine,
  words: string[],
  command: Command,
  block: Block,
): boolean {
  const isOld = (word: Word): boolean => {
    const file = files.at(scope.resolve(scope.valueOf(word)));
    return !!file && old.mayBeIn(file) && old.isOnlyOld(file);
  };
  const own = isEarlier || command.isConditional ? [] : command.words.slice(1);
  const paths = words.map((each) => scope.resolve(each));
  removals.push({
    command,
    block,
    paths,
    oldFiles: own.filter(isOld),
    pipCaches: own.filter(({ text }) => PIP_CACHE.test(text)),
  });
  const mayBeProjectFile = (word: string): boolean =>
    DECIDING_FILE.test(word) || (!isKnown(word) && !word.includes("/"));
  return words.every((word) => PIP_CACHE.test(word) || !mayBeProjectFile(word));
}

function changeFolder(machine: Machine, written: string): boolean {
  const { scope, site } = machine;
  const entersClone = site.kind === "docs" && scope.isFolderAssumed && isOwnClone(machine, written.replace(/\/$/, ""));
  scope.folder = entersClone ? CHECKOUT : scope.resolve(written);
  if (entersClone || written.startsWith("/")) scope.isFolderAssumed = false;
  return written !== "-";
}

/** The reader of a page enters the clone by the project's name, which a package in it may have too. */
function isOwnClone({ migration: { project, old }, site }: Machine, folder: string): boolean {
  const { root, metadata } = project;
  const names = [path.basename(root), metadata.name.value, path.posix.basename(metadata.repository?.value ?? "")];
  const isCloned = new RegExp(`git clone .*[/ ]${escapeRegExp(folder)}(\\.git)?\\s`).test(site.text);
  return names.some((name) => slugOf(name) === slugOf(folder)) && (isCloned || !old.tree.has(folder));
}
