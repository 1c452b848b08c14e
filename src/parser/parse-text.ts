import { NONE } from "../support/collections.ts";
import { type Diagnostic, diagnostic, type Place } from "../support/diagnostics.ts";
import { LIMITS } from "../support/limits.ts";
import { readCompilation } from "./compilation.ts";
import { type LineContext, LineProblem } from "./context.ts";
import { readLine } from "./line.ts";
import { type LogicalLine, logicalLines } from "./logical-lines.ts";
import { markPipInstructions } from "./pip-instructions.ts";
import { plainPinIn } from "./plain-pin.ts";
import type { Body, RequirementsFile, Statement } from "./statements.ts";

export type FileContext = Omit<LineContext, "warn">;

const OTHER_FORMATS: { what: string; line: RegExp; hint: string }[] = [
  {
    what: "a conda export",
    line: /^(@EXPLICIT|[\w.-]+=[^=\s]+=[^=\s]+|(channels|dependencies):)$/,
    hint: "In the conda environment, run `pip list --format=freeze > requirements.txt`, then run req2uv again.",
  },
  {
    what: "a table printed by `pip list`",
    line: /^Package\s+Version\b/,
    hint: "Run `pip freeze > requirements.txt` in that environment, then run req2uv again.",
  },
];

export function parseText(path: string, text: string, context: FileContext): RequirementsFile {
  const statements: Statement[] = [];
  for (const line of logicalLines(text)) {
    if (line.text.length + (line.comment?.length ?? 0) > LIMITS.lineLength)
      return { path, statements: [], problems: [lineTooLong({ file: path, line: line.first })] };
    statements.push(statementOf(path, line, context));
  }
  const foreign = otherFormat(statements);
  if (foreign) return { path, statements: [], problems: [foreign] };
  const compilation = readCompilation(statements);
  return { path, statements, problems: compilation ? [] : markPipInstructions(path, statements), compilation };
}

function lineTooLong(place: Place): Diagnostic {
  const message = `the line is longer than the limit of ${LIMITS.lineLength} characters`;
  return diagnostic("limit-exceeded", message, { place, hint: "Shorten the line." });
}

function statementOf(file: string, { first, last, text, comment }: LogicalLine, context: FileContext): Statement {
  const place = { file, line: first };
  if (!text) {
    const kind = comment === undefined ? "blank" : "comment";
    return { kind, place, lastLine: last, text, comment, via: undefined, generated: false, problems: NONE };
  }
  const pin = plainPinIn(text);
  if (pin) {
    const { requirement, hashes } = pin;
    return {
      kind: "requirement",
      requirement,
      hashes,
      configSettings: NONE,
      settings: NONE,
      place,
      lastLine: last,
      text,
      comment,
      via: undefined,
      generated: false,
      problems: NONE,
    };
  }
  const { body, problems } = bodyOf(text, place, context);
  return Object.assign(body, { place, lastLine: last, text, comment, problems });
}

function bodyOf(text: string, place: Place, context: FileContext): { body: Body; problems: Diagnostic[] } {
  const problems: Diagnostic[] = [];
  const warn: LineContext["warn"] = (code, message, hint) => {
    problems.push(diagnostic(code, message, { place, text, hint }));
  };
  try {
    return { body: readLine(text, { ...context, warn }), problems };
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    const problem = diagnostic(error.code, error.message, { place, text, hint: error.hint });
    return { body: { kind: "unsupported" }, problems: [problem] };
  }
}

function otherFormat(statements: Statement[]): Diagnostic | undefined {
  const troubled = statements.filter(({ problems }) => problems.length > 0);
  if (troubled.length === 0) return undefined;
  if (troubled.length * 2 < statements.filter(({ text }) => text).length) return undefined;
  for (const { what, line, hint } of OTHER_FORMATS) {
    const found = troubled.find(({ text }) => line.test(text));
    if (found) return diagnostic("not-requirements", `this is ${what}, not a requirements file`, { ...found, hint });
  }
  return undefined;
}
