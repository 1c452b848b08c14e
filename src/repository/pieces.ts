import { closeSync, openSync, readSync } from "node:fs";
import { decode, pieceDecoder } from "../support/decode.ts";
import { countLineBreaks } from "../support/text-edits.ts";

/** A stretch of a file's text, with LF line ends. */
export interface Piece {
  text: string;
  /** The line on which it starts. */
  line: number;
}

// A multiple of four, so that no piece ends inside a UTF-16 or UTF-32 unit.
export const PIECE_BYTES = 256 * 1024;
// A line that is longer than a piece is cut. The next piece repeats this much, so that a search sees each word whole.
const OVERLAP = 1000;

/** A file's text in parts of bounded size, which may end anywhere. A binary file has none, unless `evenIfBinary`. */
export function* textPartsOf(file: string, evenIfBinary = false): Generator<string> {
  const descriptor = openSync(file, "r");
  try {
    const buffer = Buffer.allocUnsafe(PIECE_BYTES);
    let bytes = readInto(buffer, descriptor);
    const isWholeFile = bytes.length < PIECE_BYTES;
    const decodeNext = pieceDecoder(bytes);
    // The code page can be told only of a whole file. The names that we search for are the same in all of them.
    const start = (isWholeFile ? decode(bytes)?.text : undefined) ?? decodeNext(bytes);
    // A script may carry an archive after its last command.
    const isBinary = start.includes("\0") && !start.startsWith("#!");
    if (isBinary && !evenIfBinary) return;
    yield start;
    while (bytes.length === PIECE_BYTES) {
      bytes = readInto(buffer, descriptor);
      yield decodeNext(bytes);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Fills the buffer, unless the file ends first. */
function readInto(buffer: Buffer, descriptor: number): Buffer {
  let length = 0;
  while (length < buffer.length) {
    const added = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (added === 0) break;
    length += added;
  }
  return buffer.subarray(0, length);
}

/** Cuts the parts of a text anew, at the ends of lines. */
export function* piecesOf(parts: Iterable<string>): Generator<Piece> {
  let line = 1;
  let rest = "";
  for (const part of parts) {
    // A CR at the very end may be the first half of a CRLF.
    const text = (rest + part).replace(/\r\n|\r(?!$)/g, "\n");
    const end = endOfLastLine(text);
    if (end === 0 && text.length > OVERLAP * 2) {
      yield { text, line };
      rest = text.slice(-OVERLAP);
      continue;
    }
    if (end > 0) yield { text: text.slice(0, end), line };
    line += countLineBreaks(text, 0, end);
    rest = text.slice(end);
  }
  if (rest) yield { text: rest, line };
}

/** A line that ends in a backslash stays in one piece with its continuation, unless all lines are continued. */
function endOfLastLine(text: string): number {
  const last = text.lastIndexOf("\n");
  let lineBreak = last;
  while (lineBreak > 0 && text[lineBreak - 1] === "\\") lineBreak = text.lastIndexOf("\n", lineBreak - 1);
  return (lineBreak >= 0 ? lineBreak : last) + 1;
}
