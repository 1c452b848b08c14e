import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { LIMITS } from "../support/limits.ts";
import { readCompilation } from "./compilation.ts";
import { type LineContext, LineProblem } from "./context.ts";
import { readLine } from "./line.ts";
import { type LogicalLine, logicalLines } from "./logical-lines.ts";
import type { Body, RequirementsFile, Statement } from "./statements.ts";

export type FileContext = Omit<LineContext, "warn">;

const OTHER_FORMATS: { what: string; line: RegExp; hint: string }[] = [
  {
    what: "a conda export",
    line: /^(@EXPLICIT|[\w.-]+=[^=\s]+=[^=\s]+|(channels|dependencies):)$/,
    hint: "In the conda environment, run `pip list --format=freeze > requirements.txt`, then run again.",
  },
  {
    what: "a table printed by `pip list`",
    line: /^Package\s+Version\b/,
    hint: "Run `pip freeze > requirements.txt` in that environment, then run again.",
  },
];

export function parseText(path: string, text: string, context: FileContext): RequirementsFile {
  const lines = logicalLines(text);
  const long = lines.find((line) => line.text.length + (line.comment?.length ?? 0) > LIMITS.lineLength);
  if (long) {
    const details = { place: { file: path, line: long.first }, hint: "Shorten the line." };
    const problem = diagnostic(
      "limit-exceeded",
      `the line is longer than the limit of ${LIMITS.lineLength} characters`,
      details,
    );
    return { path, statements: [], problems: [problem] };
  }
  const statements = lines.map((line) => statementOf(path, line, context));
  const foreign = otherFormat(statements);
  if (foreign) return { path, statements: [], problems: [foreign] };
  return { path, statements, problems: [], compilation: readCompilation(statements) };
}

function statementOf(file: string, { first, last, text, comment }: LogicalLine, context: FileContext): Statement {
  const place = { file, line: first };
  const problems: Diagnostic[] = [];
  let body: Body = { kind: comment === undefined ? "blank" : "comment" };
  try {
    const warn: LineContext["warn"] = (code, message, hint) => {
      problems.push(diagnostic(code, message, { place, text, hint }));
    };
    if (text) body = readLine(text, { ...context, warn });
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    problems.length = 0;
    problems.push(diagnostic(error.code, error.message, { place, text, hint: error.hint }));
    body = { kind: "unsupported" };
  }
  return Object.assign(body, { place, lastLine: last, text, comment, problems });
}

function otherFormat(statements: Statement[]): Diagnostic | undefined {
  const troubled = statements.filter(({ problems }) => problems.length > 0);
  if (troubled.length * 2 < statements.filter(({ text }) => text).length) return undefined;
  for (const { what, line, hint } of OTHER_FORMATS) {
    const found = troubled.find(({ text }) => line.test(text));
    if (found) return diagnostic("not-requirements", `this is ${what}, not a requirements file`, { ...found, hint });
  }
  return undefined;
}
