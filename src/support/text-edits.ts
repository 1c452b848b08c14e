export interface TextEdit {
  from: number;
  to: number;
  text: string;
}

export function insertion(at: number, text: string): TextEdit {
  return { from: at, to: at, text };
}

/** New text gets the line ending of the old. */
export function applyEdits(old: string, edits: readonly TextEdit[]): string {
  const ending = /\r?\n/.exec(old)?.[0] ?? "\n";
  let [result, done] = ["", 0];
  for (const { from, to, text } of edits.toSorted((a, b) => a.from - b.from || a.to - b.to)) {
    result += old.slice(done, Math.max(from, done)) + text.replaceAll("\n", ending);
    done = Math.max(to, done);
  }
  return result + old.slice(done);
}

export function lineStart(text: string, position: number): number {
  return position === 0 ? 0 : text.lastIndexOf("\n", position - 1) + 1;
}

/** The position after the line's break, or the end of the text. */
export function nextLine(text: string, position: number): number {
  return text.indexOf("\n", position) + 1 || text.length;
}

export function lineNumber(text: string, position: number): number {
  return countLineBreaks(text, 0, position) + 1;
}

export function countLineBreaks(text: string, from: number, to: number): number {
  let breaks = 0;
  for (let at = text.indexOf("\n", from); at >= 0 && at < to; at = text.indexOf("\n", at + 1)) breaks++;
  return breaks;
}
