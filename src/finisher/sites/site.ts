import type { Node } from "yaml";
import type { Platform } from "../../python/environments.ts";

export interface Span {
  from: number;
  to: number;
}

/** One place that installs: a Docker stage, a CI job, a script, a recipe, a tox environment or a page of the docs. */
export interface Site extends Span {
  kind: "stage" | "github" | "gitlab" | "read-the-docs" | "script" | "recipe" | "tox" | "hook" | "docs";
  file: string;
  /** The text of the whole file. */
  text: string;
  /** What runs before it and belongs to another site: a base stage, or the recipes of its prerequisites. */
  earlier?: Step[];
  steps: Step[];
  /** Why the reader cannot say what runs here. */
  doubt?: string;
  /** Text that, in any other file, shows that the site cannot be judged by its own. */
  outsideSigns?: OutsideSign[];
  /** What one block sets holds for the next. */
  isOneShell?: boolean;
  platforms?: Platform[];
  /** tox does not install the project itself here. */
  skipsProject?: boolean;
  /** The files that make a recipe run again when they change. */
  prerequisites?: Word[];
}

export interface OutsideSign {
  pattern: RegExp;
  /** With these, it counts only in files that have one of the names, in lower case. */
  fileNames?: ReadonlySet<string>;
  /** It follows the place of the text, as in "ci.yml:7 runs this script". */
  meaning: string;
}

export type Step =
  | Block
  | Copy
  | Action
  | Variable
  | { kind: "image"; name: Word }
  | { kind: "folder"; path: Word }
  | { kind: "user"; name: Word }
  /** An environment that the service makes before the first command. */
  | { kind: "environment"; folder: string; python: string };

/** The text that one shell is given: a RUN, a `run:`, a line of a recipe or a code block. */
export interface Block extends Span {
  kind: "block";
  commands: Command[];
  variables?: Variable[];
  folder?: Word;
  /** The whole lines that go when no command is left. */
  lines?: Span;
  /** The language of a code block, or `inline` for code within a sentence. */
  language?: string;
  /** Why its text does not say all that it does. */
  doubt?: string;
  /** The step of a workflow that it is. */
  node?: Node;
}

export interface Command extends Span {
  words: Word[];
  assignments: Variable[];
  /** The files that its output is redirected to. */
  outputs: Word[];
  /** It is in a branch, a loop, a function, a pipeline or a subshell. */
  isConditional: boolean;
  /** The test for a file that is all its condition, and the statement that they make together. */
  guard?: Span & { file: Word };
  /** The commands that `&&` or `;` join on its line, itself included. Absent if it cannot be taken out. */
  chain?: Span[];
}

/** A COPY or ADD. Without `origin`, its sources are in the build context. */
export interface Copy extends Span {
  kind: "copy";
  flags: string[];
  origin?: string;
  sources: Word[];
  target: Word;
}

export interface Action extends Span {
  kind: "action";
  name: string;
  node: Node;
  isConditional: boolean;
  /** Each input as it is written, and the values that it takes in the matrix, if those are known. */
  inputs: Map<string, { text: string; values?: string[] }>;
}

/** Without a value, the caller chooses it. */
export interface Variable {
  kind: "variable";
  name: string;
  value?: Word;
  /** The lines that do nothing but define it. */
  lines?: Span;
}

export interface Word extends Span {
  text: string;
  /** Whatever is computed, such as `$(date)` or `*`, counts as a variable that nothing sets. */
  parts: (string | { variable: string })[];
}

/** Reads one kind of file. Readers do no I/O, and know nothing of uv. */
export interface SiteReader {
  reads(file: string, start: string): boolean;
  sitesIn(file: string, text: string): Site[];
}

const NOWHERE: Span = { from: 0, to: 0 };

export function plainWord(text: string, { from, to }: Span = NOWHERE): Word {
  return { from, to, text, parts: [text] };
}

export function variable(name: string, value?: Word): Variable {
  return { kind: "variable", name, value };
}

/** The command that a setting stands for, such as `pip install -r a.txt` for an entry of tox's `deps`. */
export function impliedBlock({ from, to }: Span, words: string[]): Block {
  const command = { from, to, words: words.map((word) => plainWord(word, { from, to })) };
  return { kind: "block", from, to, commands: [{ ...command, assignments: [], outputs: [], isConditional: false }] };
}

export function blocksOf(steps: readonly Step[]): Block[] {
  return steps.filter((step) => step.kind === "block");
}

export function asConditional(block: Block): Block {
  return { ...block, commands: block.commands.map((each) => ({ ...each, isConditional: true, guard: undefined })) };
}

export function inOrder<T extends Span>(spans: readonly T[]): T[] {
  return spans.toSorted((a, b) => a.from - b.from);
}

/** The span that holds a position, among spans that are in order and do not overlap. */
export function spanAt<T extends Span>(spans: readonly T[], position: number): T | undefined {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.to ?? 0) <= position) low = middle + 1;
    else high = middle;
  }
  const span = spans[low];
  return span && span.from <= position ? span : undefined;
}
