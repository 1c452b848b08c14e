import { type Import, importsIn } from "../python/imports.ts";
import type { Cell } from "./notebooks.ts";

/** The Python code in one file of the project. */
export interface Code {
  file: string;
  /** Of a notebook, only its code cells. */
  text: string;
  /** With the lines that they have in the file. */
  imports: Import[];
  /** The line of the file on which a line of `text` stands. They differ in a notebook. */
  lineInFile(lineOfText: number): number;
}

// Such a line is no Python, so its quotes and brackets need not match.
const SHELL_OR_MAGIC = /^\s*(![^=]|%%?[a-z])/;

export function codeOfModule(file: string, text: string): Code {
  return { file, text, imports: importsIn(text), lineInFile: (line) => line };
}

export function codeOfNotebook(file: string, cells: readonly Cell[]): Code {
  // Each cell is scanned alone, so that a stray bracket in one hides nothing in the next.
  const imports = cells.flatMap(({ lines, fileLines, isForeign }) =>
    importsIn(lines.map((line) => (SHELL_OR_MAGIC.test(line) ? "" : line)).join("\n")).map((found) => ({
      ...found,
      line: fileLines[found.line - 1] ?? 1,
      // A cell such as `%%writefile app.py` still shows that a package is used.
      isNested: found.isNested || isForeign,
    })),
  );
  const fileLines = cells.flatMap((cell) => cell.fileLines);
  const text = cells.flatMap(({ lines }) => lines).join("\n");
  return { file, text, imports, lineInFile: (line) => fileLines[line - 1] ?? 1 };
}
