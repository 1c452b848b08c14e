import path from "node:path";
import type { Project } from "../detector/project.ts";
import type { Plan } from "../generator/plan.ts";
import type { TextEdit } from "../support/text-edits.ts";
import { applyEdits, lineStart, nextLine } from "../support/text-edits.ts";
import type { OldFiles } from "./old-files.ts";

/** One kind of file that may read the requirements files. Readers do no I/O. */
export interface FileReader {
  reads(file: string, text: string): boolean;
  rewrite(draft: Draft, move: Move): void;
  /** It can give uv to a script that it calls, or hands that need on to its own callers. */
  givesUv?: boolean;
  /** If the old text passes and the new one does not, the file is left alone. */
  parses?(text: string): boolean;
}

/** What readers know of the migration. */
export interface Move {
  project: Project;
  plan: Plan;
  old: OldFiles;
  uvVersion: string;
  hasPythonVersion: boolean;
  /** The old files that something still reads. A `frozen` one stays as it is, and the others become exports. */
  kept: ReadonlySet<string>;
  frozen: ReadonlySet<string>;
  /** The scripts, and the `make` targets, that now need uv. */
  needUv: ReadonlySet<string>;
}

/** The changes to one file, by positions in its old text. */
export class Draft {
  readonly file: string;
  readonly text: string;
  readonly edits: TextEdit[] = [];
  /** Why a line was left as it is. */
  readonly doubts: { at: number; until: number; why: string }[] = [];
  /** The old files that a command which stays compiles anew. */
  readonly remade = new Set<string>();
  /** Its own names in `needUv`. */
  readonly needsUv = new Set<string>();
  /** Those in `needUv` that it calls and cannot give uv to. */
  readonly blocks = new Set<string>();

  constructor(file: string, text: string) {
    this.file = file;
    this.text = text;
  }

  replace(from: number, to: number, text: string): void {
    if (this.text.slice(from, to) !== text) this.edits.push({ from, to, text });
  }

  insert(at: number, text: string): void {
    this.replace(at, at, text);
  }

  /** Adds whole lines after the line that holds `position`. */
  insertBelow(position: number, lines: readonly string[]): void {
    const at = nextLine(this.text, position);
    this.insert(at, `${at === 0 || this.text[at - 1] === "\n" ? "" : "\n"}${lines.join("\n")}\n`);
  }

  removeLines(from: number, to: number): void {
    this.replace(lineStart(this.text, from), nextLine(this.text, Math.max(from, to - 1)), "");
  }

  doubt(at: number, why: string, until: number = this.text.length): void {
    this.doubts.push({ at, until, why });
  }

  isEdited(position: number): boolean {
    return this.edits.some(({ from, to }) => from <= position && position < to);
  }

  result(): string {
    return applyEdits(this.text, this.edits);
  }
}

const STARTS_COMMAND = /(^\s*[-@]?|[;&|(`"'[:=]|\b(RUN|CMD|sudo|then|do|exec|time|run)|\w=\S*)\s*$/;

/** The scripts and targets in `needUv` that a command line may call. */
export function callsIn(text: string, { needUv }: Pick<Move, "needUv">): string[] {
  if (needUv.size === 0) return [];
  const code = text.replace(/(^|\s)#.*/g, "$1").replace(/\\\r?\n|_externals *=.*(\n[ \t].*)*/g, " ");
  const makes = [...code.matchAll(/(?:\bmake\b|\$[({]MAKE[)}])((?:[ \t]+[^\s;&|]+)*)/g)].flatMap(
    ({ 1: rest = "", index }) => {
      const targets = rest.split(/[\s"',\]]+/).filter((word) => word && !/^-|=/.test(word));
      // Elsewhere the bare word is English, or a package to install.
      const isCommand = STARTS_COMMAND.test(code.slice(Math.max(lineStart(code, index), index - 80), index));
      const calls = targets.length > 0 ? targets.map((target) => `make ${target}`) : ["make"];
      return calls.filter((call) => isCommand || (call !== "make" && !call.includes("$")));
    },
  );
  const words = code.split(/[\s"'`=:,;&|()[\]]+/);
  // A name without an ending, such as `install`, counts only with its folder.
  const isCalled = (script: string): boolean => {
    const name = script.includes(".") ? path.posix.basename(script) : script;
    return (
      words.some((word) => word === name || word.endsWith(`/${name}`)) &&
      (name.includes(".") || name.includes("/") || code.includes(`./${name}`))
    );
  };
  const anyTarget = makes.some((call) => call.includes("$"));
  return [...needUv].filter((need) => (/^make( |$)/.test(need) ? anyTarget || makes.includes(need) : isCalled(need)));
}
