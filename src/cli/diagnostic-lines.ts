import { groupBy, unique } from "../support/collections.ts";
import { type Code, type Diagnostic, formatPlace, type Severity } from "../support/diagnostics.ts";
import { plainLine, quoteLine, shorten, someOf } from "../support/text.ts";
import { paint } from "./terminal.ts";

const LABELS: Record<Severity, string> = {
  error: paint.red.bold("error"),
  incomplete: paint.magenta.bold("incomplete"),
  warning: paint.yellow.bold("warning"),
  note: paint.cyan.bold("note"),
};
const MOST_OF_ONE_CODE = 3;
// Each of these is about another change or another cause.
const NEVER_ALIKE = new Set<Code>(["lock-repaired", "revived", "import-failed"]);
// These leave the user nothing to do or decide.
const ONLY_WHEN_VERBOSE = new Set<Code>(["comment-dropped", "sync-adds"]);
const LONGEST_TEXT = 200;
const LONGEST_MESSAGE = 2000;
const HINT_WIDTH = 116;
// A full stop inside a quotation, such as a program's error, ends no sentence of ours.
const BETWEEN_SENTENCES = /(?<=\S\.) (?=[A-Z`]|uv\b|req2uv |pip |-)(?=[^"]*(?:"[^"]*"[^"]*)*$)/;
const INDENT = "    ";

/** By code, with what needs action last. Of each code the first few are shown and the rest counted, unless `isVerbose`. */
export function diagnosticLines(diagnostics: readonly Diagnostic[], isVerbose = false): string[] {
  const ranked = (["note", "warning", "incomplete", "error"] as const).flatMap((rank) =>
    diagnostics.filter(({ severity, code }) => severity === rank && (isVerbose || !ONLY_WHEN_VERBOSE.has(code))),
  );
  return [...groupBy(ranked, ({ code }) => code).values()].flatMap((all) => {
    // A count of one saves nothing.
    const showsAll = isVerbose || all.length <= MOST_OF_ONE_CODE + 1 || all.some(({ code }) => NEVER_ALIKE.has(code));
    const shown = showsAll ? all : all.slice(0, MOST_OF_ONE_CODE);
    const byAdvice = [...groupBy(shown, ({ hint }) => hint ?? "")];
    return [
      ...byAdvice.flatMap(([hint, alike]) => [
        ...alike.flatMap((each) => statementLines(each, isVerbose)),
        ...hintLines(hint),
        ...(!isVerbose && alike.some(({ output }) => output) ? [paint.dim(`${INDENT}-v shows uv's full output.`)] : []),
      ]),
      ...countOfRest(all.slice(shown.length)),
    ];
  });
}

/** What happened, and where. */
function statementLines({ severity, place, message, text, output }: Diagnostic, isVerbose: boolean): string[] {
  const words = message.split(/[\s,:;]+/);
  const needsPlace = place && (place.line !== undefined || !words.includes(place.file));
  const where = needsPlace ? `${paint.bold(plainLine(formatPlace(place)))}: ` : "";
  const quote = text && quoteLine(text, LONGEST_TEXT);
  // With its number, the line is not mistaken for a suggestion.
  const gutter = place?.line === undefined ? "" : `${place.line} | `;
  const outputLines = isVerbose && output ? output.split("\n") : [];
  return [
    `${LABELS[severity]}: ${where}${shorten(plainLine(message), LONGEST_MESSAGE)}`,
    ...(quote && !words.includes(quote) ? [paint.dim(INDENT + gutter + quote)] : []),
    ...outputLines.map((line) => paint.dim(`${INDENT}| ${plainLine(line)}`.trimEnd())),
  ];
}

/** What to do. A long hint is broken between its sentences. */
function hintLines(hint: string): string[] {
  const lines: string[] = [];
  for (const sentence of hint ? plainLine(hint).split(BETWEEN_SENTENCES) : []) {
    const joined = lines.length > 0 ? `${lines.at(-1)} ${sentence}` : undefined;
    if (joined && joined.length <= HINT_WIDTH) lines[lines.length - 1] = joined;
    else lines.push(sentence);
  }
  return lines.map((line) => INDENT + line);
}

function countOfRest(rest: readonly Diagnostic[]): string[] {
  if (rest.length === 0) return [];
  const places = unique(rest.flatMap(({ place }) => (place ? [plainLine(formatPlace(place))] : [])));
  const where = places.length > 0 ? ` (${someOf(places, MOST_OF_ONE_CODE)})` : "";
  return [`${INDENT}There are ${rest.length} more like this${where}. -v shows all.`];
}
