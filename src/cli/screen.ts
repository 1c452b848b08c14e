import { wrapAnsi } from "fast-wrap-ansi";
import { paint } from "./terminal.ts";

/** Wraps long lines, and shortens the longest parts until all fit. */
export function fitted(given: readonly string[][], rows: number, columns: number): { lines: string[]; isCut: boolean } {
  const parts = given.map((part) => wrapped(part, rows, columns));
  const heights = parts.map(({ length }) => Math.min(length, rows));
  while (heights.reduce((sum, height) => sum + height) > Math.max(rows, parts.length))
    heights[heights.indexOf(Math.max(...heights))] = Math.max(...heights) - 1;
  const lines = parts.flatMap((part, at) => {
    const height = heights[at] ?? 0;
    return height < part.length
      ? [...part.slice(0, height - 1), paint.dim(`… ${part.length - height + 1} more lines`)]
      : part;
  });
  return { lines, isCut: parts.some(({ length }, at) => length > (heights[at] ?? 0)) };
}

/** Only the first `rows` lines can be shown, so the rest is left as it is. */
function wrapped(lines: readonly string[], rows: number, columns: number): string[] {
  const wrap = (line: string): string[] =>
    wrapAnsi(line.replaceAll("\t", "    "), columns, { hard: true, trim: false }).split("\n");
  return lines.flatMap((line, at) => (at <= rows ? wrap(line) : line));
}
