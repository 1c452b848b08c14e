/** The source of one code cell. */
export interface Cell {
  lines: string[];
  /** For each of those, the line of the notebook's file on which it stands. */
  fileLines: number[];
  /** Python does not run it as it stands: the notebook is in another language, or a magic such as `%%bash` takes it. */
  isForeign: boolean;
}

/** A string of a JSON text, or a bracket. Nothing else matters for finding the cells. */
type Token = { kind: "open" | "close" } | { kind: "string"; raw: string; line: number } | { kind: "colon" };

const STRUCTURE = /["{}[\]:\n]/g;
// A key or a cell's type is shorter than this. Longer strings are kept only where they are source.
const LONGEST_NAME = 32;
// Version 3 of the format says `input`.
const SOURCE_KEYS = ["source", "input"];
const MAGIC_FOR_OTHER_CODE = /^\s*%%(?!time|capture|prun)/;

/**
 * The code cells of a Jupyter notebook, or undefined if the text is no notebook. It is read as a stream, because its
 * outputs can be of any size. A damaged notebook, such as one with a merge conflict, gives the cells that it still has.
 */
export function codeCellsOf(parts: Iterable<string>): Cell[] | undefined {
  const cells: Cell[] = [];
  // For each open bracket, the key whose value it starts.
  const keys: string[] = [];
  let key = "";
  let lastString: { raw: string; line: number } | undefined;
  let cellDepth: number | undefined;
  let cell = { type: "code", source: [] as { raw: string; line: number }[] };
  let hasCells = false;
  let isPython = true;

  const isInCell = (): boolean => keys.length === cellDepth;
  const isInSourceList = (): boolean => keys.length - 1 === cellDepth && SOURCE_KEYS.includes(keys.at(-1) ?? "");
  const expectsSource = (): boolean => isInSourceList() || (isInCell() && SOURCE_KEYS.includes(key));

  for (const token of tokensOf(parts, expectsSource)) {
    switch (token.kind) {
      case "colon":
        key = lastString?.raw ?? "";
        continue;
      case "string":
        if (expectsSource()) cell.source.push(token);
        if (isInCell() && key === "cell_type") cell.type = token.raw;
        if (keys.at(-1) === "kernelspec" && key === "language") isPython = /^i?py/i.test(token.raw);
        lastString = token;
        break;
      case "open":
        if (cellDepth === undefined && keys.at(-1) === "cells") cellDepth = keys.length + 1;
        hasCells ||= key === "cells";
        keys.push(key);
        break;
      case "close":
        if (isInCell()) {
          if (cell.type === "code") cells.push(cellOf(cell.source));
          cell = { type: "code", source: [] };
          cellDepth = undefined;
        }
        keys.pop();
        break;
    }
    key = "";
  }
  if (cell.type === "code" && cell.source.length > 0) cells.push(cellOf(cell.source));
  if (!hasCells) return undefined;
  return isPython ? cells : cells.map((each) => ({ ...each, isForeign: true }));
}

function cellOf(source: readonly { raw: string; line: number }[]): Cell {
  const cell: Omit<Cell, "isForeign"> = { lines: [], fileLines: [] };
  for (const { raw, line } of source) {
    for (const text of unescaped(raw)
      .replace(/\r?\n$/, "")
      .split(/\r?\n/)) {
      cell.lines.push(text);
      cell.fileLines.push(line);
    }
  }
  return { ...cell, isForeign: MAGIC_FOR_OTHER_CODE.test(cell.lines.find((line) => line.trim()) ?? "") };
}

function unescaped(raw: string): string {
  try {
    return JSON.parse(`"${raw}"`);
  } catch {
    return raw.replaceAll("\\n", "\n");
  }
}

function* tokensOf(parts: Iterable<string>, wantsWholeString: () => boolean): Generator<Token> {
  let line = 1;
  // The string that is being read, which may go on in the next part.
  let open: { raw: string; isWanted: boolean } | undefined;
  let carried = "";
  for (const part of parts) {
    const whole = carried + part;
    // An escape is never split between two parts.
    carried = endsInEscape(whole, whole.length) ? "\\" : "";
    const text = carried ? whole.slice(0, -1) : whole;
    let at = 0;
    while (at < text.length) {
      if (open) {
        const end = closingQuote(text, at);
        const wantedEnd = open.isWanted ? end : Math.min(end, at + LONGEST_NAME - open.raw.length);
        open.raw += text.slice(at, wantedEnd);
        at = end + 1;
        if (end === text.length) break;
        yield { kind: "string", raw: open.raw, line };
        open = undefined;
        continue;
      }
      STRUCTURE.lastIndex = at;
      const found = STRUCTURE.exec(text);
      if (!found) break;
      at = found.index + 1;
      const [sign] = found;
      if (sign === "\n") line++;
      else if (sign === '"') open = { raw: "", isWanted: wantsWholeString() };
      else if (sign === ":") yield { kind: "colon" };
      else yield { kind: sign === "{" || sign === "[" ? "open" : "close" };
    }
  }
}

/** The position of the quote that ends a string, or the length of the text if it goes on. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && endsInEscape(text, at)) at = text.indexOf('"', at + 1);
  return at < 0 ? text.length : at;
}

/** Whether an odd number of backslashes stands just before `end`. */
function endsInEscape(text: string, end: number): boolean {
  let start = end;
  while (text[start - 1] === "\\") start--;
  return (end - start) % 2 === 1;
}
