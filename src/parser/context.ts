import type { Code } from "../support/diagnostics.ts";

export interface LocalPackage {
  /** From the project root. */
  path: string;
  kind: "project" | "package" | "plain-folder" | "file";
  name?: string;
}

/** What reading a line needs from outside it. */
export interface LineContext {
  keepSsh: boolean;
  /** Undefined if nothing is at that path. */
  findPackage(path: string): LocalPackage | undefined;
  /** A path relative to the file being read, as a path from the project root. */
  besideFile(path: string): { path: string; exists: boolean };
  /** The name of the file that a `-r` or `-c` line means. */
  includedFile(path: string): string;
  warn(code: Code, message: string, hint: string): void;
}

/** Ends the reading of one line, which is then left out. */
export class LineProblem {
  readonly code: Code;
  readonly message: string;
  readonly hint: string;

  constructor(code: Code, message: string, hint: string) {
    this.code = code;
    this.message = message;
    this.hint = hint;
  }
}

export function invalidLine(why: string): LineProblem {
  return new LineProblem(
    "invalid-line",
    why,
    "The line is not converted. Correct it and run req2uv again, or delete it and add the package with `uv add`.",
  );
}
