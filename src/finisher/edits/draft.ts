import type { Place } from "../../support/diagnostics.ts";
import { applyEdits, countLineBreaks, lineStart, nextLine, type TextEdit } from "../../support/text-edits.ts";
import type { Span } from "../sites/site.ts";

/** The changes to one file, by positions in its old text. */
export class Draft {
  readonly file: string;
  readonly text: string;
  private readonly edits = new Map<string, TextEdit>();

  constructor(file: string, text: string) {
    this.file = file;
    this.text = text;
  }

  /** The same edit is made once, however often it is asked for. */
  replace({ from, to }: Span, text: string): void {
    if (this.text.slice(from, to) !== text) this.edits.set(`${from} ${to} ${text}`, { from, to, text });
  }

  insert(at: number, text: string): void {
    this.replace({ from: at, to: at }, text);
  }

  /** Adds whole lines after the line that holds `position`. */
  insertBelow(position: number, lines: readonly string[]): void {
    const at = nextLine(this.text, position);
    this.insert(at, `${at === 0 || this.text[at - 1] === "\n" ? "" : "\n"}${lines.join("\n")}\n`);
  }

  /** Adds a paragraph above the line that holds `position` and above its comments, spaced as that line is. */
  insertAbove(position: number, lines: readonly string[]): void {
    const at = this.startOfComments(position);
    this.insert(at, `${lines.join("\n")}\n${this.isAfterBlankLine(at) ? "\n" : ""}`);
  }

  /** A comment above the lines goes with them if they are all of its paragraph, and it speaks of `subject`. */
  removeLines({ from, to }: Span, subject?: RegExp): void {
    const [ownStart, end] = [lineStart(this.text, from), nextLine(this.text, Math.max(from, to - 1))];
    const next = this.text.slice(end, nextLine(this.text, end));
    const comments = this.startOfComments(ownStart);
    const takesComments = /^\s*(#|$)/.test(next) && !!subject?.test(this.text.slice(comments, ownStart));
    const start = takesComments ? comments : ownStart;
    const wasParagraph = next.trim() === "" && this.isAfterBlankLine(start);
    this.replace({ from: wasParagraph ? lineStart(this.text, start - 1) : start, to: end }, "");
  }

  /** Removes a word with the blanks and line continuations before it. */
  removeWord({ from, to }: Span): void {
    let start = from;
    while (/[\s\\]/.test(this.text.charAt(start - 1))) start--;
    this.replace({ from: start, to }, "");
  }

  /** What stands before a position on its line. */
  prefixAt(position: number): string {
    return this.text.slice(lineStart(this.text, position), position);
  }

  result(): string {
    return applyEdits(this.text, this.effective());
  }

  /** The things that the edits do not touch, which are in order, with their lines in the new text. */
  follow<T extends Span & { place: Required<Place> }>(things: readonly T[]): T[] {
    const edits = this.effective().reverse();
    const breaksIn = (text: string): number => countLineBreaks(text, 0, text.length);
    let shift = 0;
    return things.flatMap((thing) => {
      for (let edit = edits.at(-1); edit && edit.to <= thing.from; edit = edits.at(-1)) {
        shift += breaksIn(edit.text) - breaksIn(this.text.slice(edit.from, edit.to));
        edits.pop();
      }
      const isEdited = (edits.at(-1)?.from ?? Number.POSITIVE_INFINITY) <= thing.from;
      return isEdited ? [] : [{ ...thing, place: { ...thing.place, line: thing.place.line + shift } }];
    });
  }

  /** In order, and without the edits within text that another edit removes. */
  private effective(): TextEdit[] {
    const isInsertion = ({ from, to }: Span): number => Number(from === to);
    const sorted = [...this.edits.values()].sort(
      (a, b) => a.from - b.from || isInsertion(b) - isInsertion(a) || b.to - a.to,
    );
    let done = 0;
    return sorted.filter((edit) => {
      const isKept = edit.to > done || edit.from === done;
      done = Math.max(done, edit.to);
      return isKept;
    });
  }

  private startOfComments(position: number): number {
    let start = lineStart(this.text, position);
    while (start > 0 && /^\s*#(?!!| *syntax)/.test(this.prefixAt(start - 1))) start = lineStart(this.text, start - 1);
    return start;
  }

  private isAfterBlankLine(start: number): boolean {
    return start > 0 && this.prefixAt(start - 1).trim() === "";
  }
}
