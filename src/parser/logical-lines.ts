import { trimEndOf } from "../support/text.ts";

export interface LogicalLine {
  first: number;
  last: number;
  text: string;
  comment?: string;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the line ends of Python's str.splitlines.
export const LINE_END = /\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/;

/** Splits, joins continuations and cuts comments, in pip's order. */
export function logicalLines(text: string): LogicalLine[] {
  const physical = text.split(LINE_END);
  if (physical.at(-1) === "") physical.pop();
  const lines: LogicalLine[] = [];
  let joined = "";
  let first = 1;
  for (const [index, line] of physical.entries()) {
    const isComment = line.trimStart().startsWith("#");
    const continues = line.endsWith("\\") && !isComment;
    if (continues) joined += trimEndOf(line, "\\").replace(/^\\+/, "");
    else joined += isComment ? ` ${line}` : line;
    if (continues && index < physical.length - 1) continue;
    lines.push(withoutComment(joined, first, index + 1));
    joined = "";
    first = index + 2;
  }
  return lines;
}

function withoutComment(line: string, first: number, last: number): LogicalLine {
  let hash = line.indexOf("#");
  while (hash > 0 && !/\s/.test(line.charAt(hash - 1))) hash = line.indexOf("#", hash + 1);
  if (hash < 0) return { first, last, text: line.trim() };
  return { first, last, text: line.slice(0, hash).trim(), comment: line.slice(hash).trimEnd() };
}
