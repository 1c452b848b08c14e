import type { Piece } from "../repository/pieces.ts";
import { countLineBreaks, lineStart, nextLine } from "../support/text-edits.ts";

/** A stretch of a piece's text. */
export interface Span {
  from: number;
  to: number;
}

const CONTINUED_LINE_END = "\\\n";

/** The line that holds a span, with its continuations, but no more than `reach` characters on either side. */
export function lineAround(text: string, span: Span, reach: number): Span {
  const offset = Math.max(span.from - reach, 0);
  const near = text.slice(offset, span.to + reach);
  let from = lineStart(near, span.from - offset);
  while (near.endsWith(CONTINUED_LINE_END, from)) from = lineStart(near, from - 1);
  let to = nextLine(near, span.to - offset);
  while (to < near.length && near.endsWith(CONTINUED_LINE_END, to)) to = nextLine(near, to);
  return { from: offset + from, to: offset + to };
}

/**
 * Only the spans that matter of a file's text, each on the line that it has in the file. That is all that a search needs,
 * and it takes little memory however large the file is.
 */
export function excerptOf(pieces: Iterable<Piece>, spansIn: (piece: Piece) => Span[]): string {
  const parts: string[] = [];
  let excerptLine = 1;
  for (const piece of pieces) {
    const { text } = piece;
    let [position, line] = [0, piece.line];
    for (const span of spansIn(piece).sort((a, b) => a.from - b.from)) {
      if (span.to <= position) continue;
      const from = Math.max(span.from, position);
      line += countLineBreaks(text, position, from);
      const isAfterGap = from > position || position === 0;
      if (line > excerptLine) parts.push("\n".repeat(line - excerptLine));
      else if (isAfterGap && parts.length > 0 && !parts.at(-1)?.endsWith("\n")) parts.push(" ");
      // A slice would keep the whole piece in memory, so the text is copied.
      parts.push(Buffer.from(text.slice(from, span.to)).toString());
      line += countLineBreaks(text, from, span.to);
      [position, excerptLine] = [span.to, line];
    }
  }
  return parts.join("");
}
