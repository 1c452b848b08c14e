import type { Piece } from "../repository/pieces.ts";
import { countLineBreaks, lineStart, nextLine } from "../support/text-edits.ts";

/** A stretch of a piece's text. */
export interface Span {
  from: number;
  to: number;
}

const CONTINUED_LINE_END = "\\\n";
// How much of a very long line is kept on either side of what was found.
const REACH = 1000;

/** The line that holds a span, with its continuations. */
export function lineAround(text: string, span: Span): Span {
  const offset = Math.max(span.from - REACH, 0);
  const near = text.slice(offset, span.to + REACH);
  let from = lineStart(near, span.from - offset);
  while (near.endsWith(CONTINUED_LINE_END, from)) from = lineStart(near, from - 1);
  let to = nextLine(near, span.to - offset);
  while (to < near.length && near.endsWith(CONTINUED_LINE_END, to)) to = nextLine(near, to);
  return { from: offset + from, to: offset + to };
}

/** Only the spans that matter of a file's text, each on the line that it has in the file. The other lines are empty. */
export class Excerpt {
  private readonly parts: string[] = [];
  private lastLine = 1;

  get text(): string {
    return this.parts.join("");
  }

  /** The pieces must come in the order of the file. */
  add({ text, line: firstLine }: Piece, spans: readonly Span[]): void {
    let position = 0;
    let line = firstLine;
    for (const span of spans.toSorted((a, b) => a.from - b.from)) {
      if (span.to <= position) continue;
      const from = Math.max(span.from, position);
      line += countLineBreaks(text, position, from);
      const isAfterGap = from > position || position === 0;
      if (line > this.lastLine) this.parts.push("\n".repeat(line - this.lastLine));
      else if (isAfterGap && this.isInsideLine()) this.parts.push(" ");
      // A slice would keep the whole piece in memory, so the text is copied.
      this.parts.push(Buffer.from(text.slice(from, span.to)).toString());
      line += countLineBreaks(text, from, span.to);
      position = span.to;
      this.lastLine = line;
    }
  }

  private isInsideLine(): boolean {
    return this.parts.at(-1)?.endsWith("\n") === false;
  }
}
