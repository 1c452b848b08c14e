import path from "node:path";
import type { Result } from "../convert.ts";
import { describeTarget, isActive, type Metadata, type Role } from "../detector/project.ts";
import type { Plan } from "../generator/plan.ts";
import { formatMarker } from "../python/markers.ts";
import { normalizeName } from "../python/names.ts";
import { groupBy } from "../support/collections.ts";
import { type Diagnostic, diagnosticKey, formatPlace, type Severity } from "../support/diagnostics.ts";
import { count, plainLine, quoteLine, shellWord, shorten } from "../support/text.ts";
import { fatesOf } from "./fates.ts";
import type { Outcome } from "./outcome.ts";
import { paint } from "./terminal.ts";

export type Verbosity = "quiet" | "normal" | "verbose";

const LABELS: Record<Severity, string> = {
  error: paint.red.bold("error"),
  incomplete: paint.magenta.bold("incomplete"),
  warning: paint.yellow.bold("warning"),
  note: paint.cyan.bold("note"),
};
const LONGEST_TEXT = 200;
const LONGEST_MESSAGE = 2000;

export function table(rows: readonly string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, Math.min(row[column]?.length ?? 0, 50)), 0),
  );
  return rows.map((row) =>
    `  ${row.map((cell, column) => plainLine(cell).padEnd(widths[column] ?? 0)).join("  ")}`.trimEnd(),
  );
}

export function describeRole(role: Role): string {
  if (!isActive(role)) return role.use === "unused" ? "not used" : "constraints";
  return `${role.use === "pins" ? "pins of " : ""}${describeTarget(role.target)}${role.marker ? ` where ${formatMarker(role.marker)}` : ""}`;
}

function resultOf(role: Role, plan: Plan): string {
  if (!isActive(role)) return describeRole(role);
  if (plan.leftOut.has(role.target)) return "left out";
  const isWritten = [...plan.lists.keys()].some((target) => normalizeName(target) === normalizeName(role.target));
  return isWritten || role.use === "pins" ? describeRole(role) : "nothing that the project lacks";
}

/** The files and their roles; `withOrigins` adds the reasons and the metadata. */
export function findings({ project, plan }: Result, withOrigins: boolean): string[] {
  if (!project || !plan) return [];
  const files = project.roles.map((role) => [
    role.path,
    "→",
    resultOf(role, plan),
    withOrigins ? `(${role.reason})` : "",
  ]);
  if (!withOrigins) return table(files);
  return [paint.bold("Files"), ...table(files), paint.bold("Metadata"), ...table(metadataRows(plan.metadata))];
}

function metadataRows(metadata: Metadata): string[][] {
  return (Object.entries(metadata) as [string, Metadata[keyof Metadata]][]).flatMap(([key, found]) => {
    if (!found) return [];
    const value = typeof found.value === "string" ? found.value : found.value.map(({ name }) => name).join(", ");
    return [[key === "requiresPython" ? "python" : key, shorten(value, 50), `(from ${found.origin})`]];
  });
}

/** A run of diagnostics with the same advice gives it once, at its end. */
export function diagnosticLines(diagnostics: readonly Diagnostic[]): string[] {
  const ranked = (["note", "warning", "incomplete", "error"] as const).flatMap((rank) =>
    diagnostics.filter(({ severity }) => severity === rank),
  );
  const sorted = [...groupBy(ranked, ({ code }) => code).values()].flat();
  return sorted.flatMap(({ severity, place, message, text, hint }, at) => [
    `${LABELS[severity]}: ${place ? `${paint.bold(plainLine(formatPlace(place)))}: ` : ""}${shorten(plainLine(message), LONGEST_MESSAGE)}`,
    ...(text ? [paint.dim(`    ${quoteLine(text, LONGEST_TEXT)}`)] : []),
    ...(hint && sorted[at + 1]?.hint !== hint ? [`    ${plainLine(hint)}`] : []),
  ]);
}

export function reportLines(outcome: Outcome, verbosity: Verbosity, alreadyShown?: readonly Diagnostic[]): string[] {
  const seen = new Set(alreadyShown?.map(diagnosticKey));
  const isStrict = outcome.diagnostics.some(({ code }) => code === "strict");
  const matters = ({ severity }: Diagnostic): boolean =>
    severity === "error" || severity === "incomplete" || (isStrict && severity === "warning");
  const shown = outcome.diagnostics.filter(
    (each) => !seen.has(diagnosticKey(each)) && (verbosity !== "quiet" || matters(each)),
  );
  if (verbosity === "quiet") return diagnosticLines(shown);
  const isCheck = outcome.status === "up-to-date" || outcome.status === "out-of-date";
  const verbose = verbosity === "verbose";
  const lines = verbose ? fatesOf(outcome).filter(({ line }) => line.text) : [];
  const fates = lines.map(({ line, fate, to }) => [
    formatPlace(line.place),
    quoteLine(line.text, 50),
    fate,
    to ? `→ ${to}` : "",
  ]);
  return [
    ...(verbose || (!isCheck && !alreadyShown && outcome.exitCode !== 1) ? findings(outcome, verbose) : []),
    ...(fates.length > 0 ? [paint.bold("Lines"), ...table(fates)] : []),
    ...diagnosticLines(shown),
    ...closingLines(outcome),
  ];
}

export function pinsKept({ locking }: Result): string | undefined {
  const pins = locking?.locked && locking.proof?.pins;
  return pins?.total ? `${pins.kept} of ${count(pins.total, "pin")} kept` : undefined;
}

function closingLines(outcome: Outcome): string[] {
  const { status, written, locking, plan, root } = outcome;
  if (status === "cancelled") return ["Cancelled. Nothing was written."];
  if (status === "error") return ["Nothing was written."];
  if (status === "up-to-date") return ["pyproject.toml has all that the requirements files ask for."];
  if (status === "out-of-date" || !plan) return [];
  const proof = locking?.locked && locking.proof;
  const lock = proof
    ? [
        `Locked ${count(proof.packages, "package")}: ${pinsKept(outcome) ?? "no pins to keep"}, ${count(proof.differences.length, "difference")}.`,
      ]
    : [];
  if (written.length === 0)
    return [...lock, outcome.mode === "write" ? "Nothing to change." : paint.dim("Dry run: nothing was written.")];
  const folder = path.relative(process.cwd(), root);
  const next =
    locking?.status === "failed" ? "" : ` Next: ${folder ? `cd ${shellWord(plainLine(folder))} && ` : ""}uv sync`;
  const wrote = `Wrote ${written.join(", ")}`;
  return [
    ...lock,
    (status === "incomplete" ? paint.yellow(`${wrote}, but not everything was converted.`) : paint.green(`${wrote}.`)) +
      next,
  ];
}
