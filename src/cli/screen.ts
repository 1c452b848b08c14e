import { stripVTControlCharacters } from "node:util";
import { paint } from "./terminal.ts";

/** Shortens the longest parts until all fit, and cuts lines that would wrap. */
export function fitted(parts: readonly string[][], rows: number, columns: number): { lines: string[]; isCut: boolean } {
  const heights = parts.map(({ length }) => Math.min(length, rows));
  while (heights.reduce((sum, height) => sum + height) > Math.max(rows, parts.length))
    heights[heights.indexOf(Math.max(...heights))] = Math.max(...heights) - 1;
  const kept = parts.flatMap((part, at) => {
    const height = heights[at] ?? 0;
    return height < part.length
      ? [...part.slice(0, height - 1), paint.dim(`… ${part.length - height + 1} more lines`)]
      : part;
  });
  const lines = kept.map((line) => narrowed(line, columns));
  return { lines, isCut: lines.join("\n") !== parts.flat().join("\n") };
}

function narrowed(line: string, columns: number): string {
  const characters = [...stripVTControlCharacters(line).replaceAll("\t", "        ")];
  let width = 0;
  // East Asian letters and emoji take two columns.
  const end = characters.findIndex((character) => {
    width += character >= "\u2e80" ? 2 : 1;
    return width > columns;
  });
  return end < 0 ? line : `${characters.slice(0, end - 1).join("")}…`;
}
