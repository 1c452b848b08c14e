import type { Result } from "../convert.ts";
import { describeOrigin } from "../detector/origins.ts";
import { describeTarget, isActive, type Metadata, type Role } from "../detector/project.ts";
import { dataOf } from "../generator/existing/declared.ts";
import { fatesOf } from "../generator/fates.ts";
import type { Plan } from "../generator/plan.ts";
import { syncArguments } from "../generator/sync.ts";
import type { Proof } from "../locker/locking.ts";
import { formatMarker } from "../python/markers.ts";
import { normalizeName } from "../python/names.ts";
import { groupBy } from "../support/collections.ts";
import { type Diagnostic, formatPlace, type Severity } from "../support/diagnostics.ts";
import { projectPath } from "../support/files.ts";
import { count, plainLine, quoteLine, shellWord, shorten, someOf } from "../support/text.ts";
import type { Outcome } from "./outcome.ts";
import { paint } from "./terminal.ts";
import { versionLines } from "./version-lines.ts";

export type Verbosity = "quiet" | "normal" | "verbose";

const LABELS: Record<Severity, string> = {
  error: paint.red.bold("error"),
  incomplete: paint.magenta.bold("incomplete"),
  warning: paint.yellow.bold("warning"),
  note: paint.cyan.bold("note"),
};
const INSTALLS = { installed: "installs", failed: "does not install", skipped: "not installed on trial" };
const MOST_OF_ONE_CODE = 3;
// Each of these is about another change or another cause.
const NEVER_ALIKE = new Set(["lock-repaired", "revived", "import-failed"]);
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
  if (!isActive(role)) return role.use === "unused" ? "not used" : role.use;
  return `${role.use === "pins" ? "pins of " : ""}${describeTarget(role.target)}${role.marker ? ` where ${formatMarker(role.marker)}` : ""}`;
}

function resultOf(role: Role, plan: Plan): string {
  if (!isActive(role)) return describeRole(role);
  if (plan.leftOut.has(role.target)) return "left out";
  const isWritten = [...plan.lists.keys()].some((target) => normalizeName(target) === normalizeName(role.target));
  return isWritten || role.use === "pins" ? describeRole(role) : "nothing that the project lacks";
}

/** The files and their roles; `withOrigins` adds the reasons and the metadata. */
export function findings({ project, plan }: Result, withOrigins: boolean): [files: string[], metadata: string[]] {
  if (!project || !plan) return [[], []];
  const files = project.roles.map((role) => [
    role.path,
    "→",
    resultOf(role, plan),
    withOrigins ? `(${role.reason})` : "",
  ]);
  if (!withOrigins) return [table(files), []];
  return [table(files), table(metadataRows(plan.metadata))];
}

function metadataRows(metadata: Metadata): string[][] {
  return (Object.entries(metadata) as [string, Metadata[keyof Metadata]][]).flatMap(([key, found]) => {
    if (!found) return [];
    const value = typeof found.value === "string" ? found.value : found.value.map(({ name }) => name).join(", ");
    return [[key === "requiresPython" ? "python" : key, shorten(value, 50), `(from ${describeOrigin(found.origin)})`]];
  });
}

/** By code, with what needs action last. Of each code the first `most` are shown, and the rest counted. */
export function diagnosticLines(diagnostics: readonly Diagnostic[], most: number = MOST_OF_ONE_CODE): string[] {
  const ranked = (["note", "warning", "incomplete", "error"] as const).flatMap((rank) =>
    diagnostics.filter(({ severity }) => severity === rank),
  );
  return [...groupBy(ranked, ({ code }) => code)].flatMap(([code, all]) => {
    // A count of one saves nothing.
    const shown = all.length <= most + 1 || NEVER_ALIKE.has(code) ? all : all.slice(0, most);
    const lines = shown.flatMap(({ severity, place, message, text, hint }, at) => [
      `${LABELS[severity]}: ${place ? `${paint.bold(plainLine(formatPlace(place)))}: ` : ""}${shorten(plainLine(message), LONGEST_MESSAGE)}`,
      ...(text ? [paint.dim(`    ${quoteLine(text, LONGEST_TEXT)}`)] : []),
      // A run of diagnostics with the same advice gives it once, at its end.
      ...(hint && shown[at + 1]?.hint !== hint ? [`    ${plainLine(hint)}`] : []),
    ]);
    const rest = all.slice(shown.length);
    const places = someOf(
      rest.flatMap(({ place }) => (place ? [plainLine(formatPlace(place))] : [])),
      most,
    );
    return rest.length > 0
      ? [...lines, `    and ${rest.length} more like this (${places || code}); -v shows all`]
      : lines;
  });
}

export function reportLines(outcome: Outcome, verbosity: Verbosity, filesShown: boolean): string[] {
  const isStrict = outcome.diagnostics.some(({ code }) => code === "strict");
  const matters = ({ severity, code }: Diagnostic): boolean =>
    code === "secret-exposed" ||
    severity === "error" ||
    severity === "incomplete" ||
    (isStrict && severity === "warning");
  const shown = outcome.diagnostics.filter((each) => verbosity !== "quiet" || matters(each));
  if (verbosity === "quiet") return diagnosticLines(shown);
  const isCheck = outcome.status === "up-to-date" || outcome.status === "out-of-date";
  const verbose = verbosity === "verbose";
  const lines = verbose ? fatesOf(outcome).filter(({ line }) => line.text) : [];
  const [files, metadata] = findings(outcome, verbose);
  const commands = verbose
    ? [...syncCommands(outcome)].map(([file, words]) => [file, "→", ["uv sync", ...words].join(" ")])
    : [];
  const verdicts = (verbose ? (outcome.thawed ?? []) : []).map(({ requirement, isDirect, movesToDev, reason }) => [
    requirement.name,
    movesToDev ? "dev" : isDirect ? "direct" : "indirect",
    reason,
  ]);
  const fates = lines.map(({ line, fate, to }) => [
    formatPlace(line.place),
    quoteLine(line.text, 50),
    fate,
    to ? `→ ${to}` : "",
  ]);
  return [
    ...(verbose && files.length + metadata.length > 0
      ? [paint.bold("Files"), ...files, paint.bold("Metadata"), ...metadata]
      : []),
    ...(!verbose && !isCheck && !filesShown && outcome.exitCode !== 1 ? files : []),
    ...(commands.length > 0 ? [paint.bold("Commands"), ...table(commands)] : []),
    ...(fates.length > 0 ? [paint.bold("Lines"), ...table(fates)] : []),
    ...(verdicts.length > 0 ? [paint.bold("Thawed"), ...table(verdicts)] : []),
    ...(outcome.exitCode === 1
      ? []
      : table(outcome.finished?.changes.map(({ file, action }) => [file, "→", action]) ?? [])),
    ...diagnosticLines(shown, verbose ? Number.POSITIVE_INFINITY : undefined),
    ...closingLines(outcome, verbosity),
  ];
}

/** The arguments of `uv sync` that replace each file. */
export function syncCommands({ project, plan }: Result): Map<string, string[]> {
  if (!project || !plan) return new Map();
  return new Map([...plan.syncs].map(([file, sync]) => [file, syncArguments(sync, plan, dataOf(project))]));
}

export function pinsKept({ locking }: Result): string | undefined {
  const pins = locking?.status === "locked" ? locking.proof?.pins : undefined;
  return pins?.total ? `${pins.kept} of ${count(pins.total, "pin")} kept` : undefined;
}

/** After a rollback, `written` has the files that it could not undo. */
function whatIsLeft(written: readonly string[]): string {
  if (written.length === 0) return "Nothing was written.";
  return `Not everything could be undone. Still changed or new: ${plainLine(written.join(", "))}.`;
}

function closingLines(outcome: Outcome, verbosity: Verbosity): string[] {
  const { status, written, locking, plan, root } = outcome;
  if (status === "cancelled") return [`Cancelled. ${whatIsLeft(written)}`];
  if (status === "error") return [whatIsLeft(written)];
  if (status === "up-to-date") return ["pyproject.toml has all that the requirements files ask for."];
  if (status === "out-of-date" || !plan) return [];
  const proof = locking?.status === "locked" ? locking.proof : undefined;
  const lock = proof
    ? [lockLine(proof, outcome), ...versionLines(proof, verbosity === "verbose"), ...importsLine(proof)]
    : [];
  const changes = outcome.mode === "write" ? (outcome.finished?.changes ?? []) : [];
  if (written.length + changes.length === 0)
    return [...lock, outcome.mode === "write" ? "Nothing to change." : paint.dim("Dry run: nothing was written.")];
  const folder = projectPath(process.cwd(), root);
  const next =
    locking?.status === "failed"
      ? ""
      : ` Next: ${folder === "." ? "" : `cd ${shellWord(plainLine(folder))} && `}uv sync`;
  const own = written.filter((name) => !changes.some(({ file }) => file === name));
  const parts = [
    ...(own.length > 0 ? [`wrote ${someOf(own)}`] : []),
    ...(changes.length > 0 ? [`moved ${count(changes.length, "file")} to uv`] : []),
  ].join(", and ");
  const wrote = parts.charAt(0).toUpperCase() + parts.slice(1);
  const shortfall = shortfallOf(outcome);
  return [...lock, (shortfall ? paint.yellow(`${wrote}, but ${shortfall}.`) : paint.green(`${wrote}.`)) + next];
}

function lockLine({ packages, differences, install }: Proof, outcome: Outcome): string {
  const pins = pinsKept(outcome) ?? "no pins to keep";
  const installs = INSTALLS[install.status] + (install.status === "skipped" ? "" : ` on Python ${install.python}`);
  const unmet = differences.filter(({ kind }) => kind === "requirement").length;
  const requirements = unmet > 0 ? `, ${count(unmet, "requirement")} not met` : "";
  return `Locked ${count(packages, "package")}: ${pins}${requirements}; ${installs}.`;
}

function importsLine({ imports, install }: Proof): string[] {
  if (!imports) return [];
  const { working, unchecked, failures } = imports;
  const rest = unchecked > 0 ? `, and ${unchecked} could not be checked` : "";
  if (failures.length > 0) {
    const failing = count(failures.length, "import fails", "imports fail");
    return [paint.yellow(`${failing} on Python ${install.python}; ${count(working, "works", "work")}${rest}.`)];
  }
  return working > 0 ? [`${count(working, "import works", "imports work")} on Python ${install.python}${rest}.`] : [];
}

/** Completes the sentence "The files are written, but …". */
function shortfallOf({ status, locking, project }: Outcome): string | undefined {
  if (project?.python2) return "uv cannot run a Python 2 project";
  if (locking?.proof?.install.status === "failed") return "it does not install yet";
  if (status === "incomplete") return "not everything was converted";
  return locking?.proof?.imports?.failures.length ? "the project may not start" : undefined;
}
