export interface LogicalLine {
  first: number;
  last: number;
  text: string;
  comment?: string;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the line ends of Python's str.splitlines.
export const LINE_END = /\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: see above.
const LINE_END_BUT_LF = /\r\n|[\r\v\f\x1c-\x1e\x85\u2028\u2029]/g;
// This is sticky, so that it tests one line in the middle of the text.
const COMMENT_LINE = /[^\S\n]*#/y;

/** Splits, joins continuations and cuts comments, in pip's order. It works by position, as a file may be huge. */
export function* logicalLines(written: string): Generator<LogicalLine> {
  const text = written.replace(LINE_END_BUT_LF, "\n");
  let joined = "";
  let first = 1;
  for (let start = 0, number = 1; start < text.length; number++) {
    const lineBreak = text.indexOf("\n", start);
    const end = lineBreak < 0 ? text.length : lineBreak;
    COMMENT_LINE.lastIndex = start;
    const isComment = COMMENT_LINE.test(text);
    const continues = !isComment && text[end - 1] === "\\";
    if (isComment && joined) joined += " ";
    joined += continues ? withoutOuterBackslashes(text, start, end) : text.slice(start, end);
    start = end + 1;
    if (continues && start < text.length) continue;
    yield withoutComment(joined, first, number);
    joined = "";
    first = number + 1;
  }
}

/** pip strips them from both ends of a continued line. */
function withoutOuterBackslashes(text: string, start: number, end: number): string {
  let [from, to] = [start, end];
  while (to > from && text[to - 1] === "\\") to--;
  while (from < to && text[from] === "\\") from++;
  return text.slice(from, to);
}

function withoutComment(line: string, first: number, last: number): LogicalLine {
  let hash = line.indexOf("#");
  while (hash > 0 && !/\s/.test(line.charAt(hash - 1))) hash = line.indexOf("#", hash + 1);
  if (hash < 0) return { first, last, text: line.trim() };
  return { first, last, text: line.slice(0, hash).trim(), comment: line.slice(hash).trimEnd() };
}
