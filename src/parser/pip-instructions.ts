import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import type { Statement } from "./statements.ts";

const LONGEST_HEADER = 50;
const LONGEST_COMMENT = 300;

// A command that installs a requirements file or writes one.
const COMMAND = String.raw`(?:(?:python3? -m |uv )?pip3? (?:install (?:-\S+ )*(?:-r|--requirement)\b|compile\b|sync\b|freeze >)|pip-(?:compile|sync)\b|make [\w-]*(?:deps|dependencies|reqs|requirements)\b)`;
const INSTRUCTIONS = [
  // pip-compile requirements.in, or Usage: pip install -r requirements.txt
  new RegExp(String.raw`^(?:[\w ,]+: )?[$\x60'" ]*${COMMAND}(?! (?:[a-z]+ ){2})`),
  // To update, run `make update-deps`
  new RegExp(
    String.raw`\b(?:run|execute|(?:install|update|generate|compile)d?\b.* (?:with|via|using)):? [$\x60'" ]*${COMMAND}`,
    "i",
  ),
  /\bused to generate \S+\.txt\b/i,
  /^This file (?:is|was) (?:auto-?|automatically )?generated\b/i,
  /^The order of packages is significant, because pip\b/,
];

/**
 * Marks the sentences in a file's header that say how to install the file with pip or how to compile it, since they would
 * be untrue in pyproject.toml. Returns a note for each. Every other comment is carried over.
 */
export function markPipInstructions(statements: readonly Statement[]): Diagnostic[] {
  const top = statements.slice(0, LONGEST_HEADER);
  const end = top.findIndex(({ text }) => text !== "");
  const header = top.slice(0, end < 0 ? undefined : end).filter(({ generated }) => !generated);
  const instructions = sentencesOf(header).filter((lines) => isInstruction(lines.map(wordsOf).join(" ")));
  if (instructions.length === 0) return [];
  for (const line of instructions.flat()) line.generated = true;
  // The bare `#` lines and rules that framed the instructions go with them, if nothing else is left.
  if (header.every((line) => line.generated || !hasWords(line))) for (const line of header) line.generated = true;
  const message = "this comment is about installing or compiling the old file, so it is not copied to pyproject.toml";
  return instructions.map(([first]) =>
    diagnostic("comment-dropped", message, { place: first?.place, text: first?.comment }),
  );
}

function isInstruction(sentence: string): boolean {
  return INSTRUCTIONS.some((pattern) => pattern.test(sentence.slice(0, LONGEST_COMMENT)));
}

/** The comment lines, grouped so that no sentence is split. A command that stands below a colon belongs to its sentence. */
function sentencesOf(header: readonly Statement[]): Statement[][] {
  const sentences: Statement[][] = [];
  for (const line of header.filter(hasWords)) {
    const open = sentences.at(-1);
    const previous = open?.at(-1);
    if (open && previous && continues(previous, line)) open.push(line);
    else sentences.push([line]);
  }
  return sentences;
}

function continues(previous: Statement, line: Statement): boolean {
  const [before, words] = [wordsOf(previous), wordsOf(line)];
  const isCommand = new RegExp(`^[$\x60 ]*${COMMAND}`).test(words);
  if (isCommand) return /(:|\brun|\bwith)$/i.test(before);
  const isNextLine = previous.place.line + 1 === line.place.line;
  return isNextLine && !/[.!?]$/.test(before) && /^[a-z]+[,.]? \w/.test(words);
}

function wordsOf({ comment = "" }: Statement): string {
  return comment
    .slice(0, LONGEST_COMMENT)
    .replace(/^[#\s]+/, "")
    .trim();
}

function hasWords({ comment = "" }: Statement): boolean {
  return /[\p{L}\d]/u.test(comment);
}
