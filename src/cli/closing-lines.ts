import type { Result } from "../convert.ts";
import type { Change } from "../finisher/changes.ts";
import type { Proof } from "../locker/locking.ts";
import type { Code } from "../support/diagnostics.ts";
import { projectPath } from "../support/files.ts";
import { allOf, count, plainLine, shellWord, someOf } from "../support/text.ts";
import type { Outcome } from "./outcome.ts";
import { paint } from "./terminal.ts";
import { agreesWithPip, versionLines } from "./version-lines.ts";

/** What keeps a run from being complete. The `clause` completes the sentence "Wrote the files, but …". */
interface Shortfall {
  codes: Code[];
  clause: string;
  /** `uv sync` is known to fail, or to be of no use, so it is not advised. */
  stopsSync?: true;
}

// The gravest come first. Every code of the severity `incomplete` is here.
export const SHORTFALLS: Shortfall[] = [
  { codes: ["python-2"], clause: "the project is for Python 2", stopsSync: true },
  { codes: ["lock-failed"], clause: "uv could not lock the requirements", stopsSync: true },
  { codes: ["hash-mismatch", "secret-in-lock", "wrong-source"], clause: "it is not safe to lock", stopsSync: true },
  { codes: ["install-failed"], clause: "the project does not install", stopsSync: true },
  { codes: ["lock-differs"], clause: "uv cannot install what the requirements ask for", stopsSync: true },
  { codes: ["file-left-out"], clause: "not every file was converted" },
  {
    codes: [
      "invalid-line",
      "unsupported-source",
      "remote-include",
      "outside-include",
      "variable",
      "missing-path",
      "pin-left-out",
      "line-lost",
    ],
    clause: "not every line was converted",
  },
  { codes: ["import-missing", "import-failed"], clause: "the project may not start" },
  { codes: ["wheel-differs"], clause: "the project's wheel has changed" },
  { codes: ["date-unusable"], clause: "--as-of had no effect" },
  { codes: ["not-thawed"], clause: "--thaw had no effect" },
  { codes: ["not-finished"], clause: "--finish had no effect" },
];
const MOST_SHORTFALLS = 2;
// The message of each says what has to be done before `uv sync`, or instead of it.
const HAS_OWN_NEXT_STEP = new Set<Code>(["uv-missing", "lock-skipped"]);

/** The end of a report: what was locked, what was checked, what was written, and what to run next. */
export function closingLines(outcome: Outcome, isVerbose: boolean): string[] {
  const { status, written, locking, plan, diagnostics } = outcome;
  if (status === "cancelled") return [`Cancelled. ${whatIsLeft(written)}`];
  if (status === "error") return [whatIsLeft(written)];
  if (status === "up-to-date") return ["pyproject.toml has everything that the requirements files ask for."];
  if (status === "out-of-date" || !plan) return [];
  const proof = locking?.status === "locked" ? locking.proof : undefined;
  const ofLock = proof
    ? [lockLine(proof, outcome), ...versionLines(proof, diagnostics, isVerbose), ...checkLines(proof)]
    : [];
  return [...ofLock, lastLine(outcome)];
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

function lockLine({ packages }: Proof, outcome: Outcome): string {
  const pins = pinsKept(outcome);
  return `Locked ${count(packages, "package")}${pins ? ` (${pins})` : ""}.`;
}

/** The last line says that an install failed. */
function checkLines(proof: Proof): string[] {
  const { install, imports } = proof;
  const ofPip = agreesWithPip(proof) ? ["pip would install the same versions"] : [];
  switch (install.status) {
    case "failed":
      return [];
    case "skipped":
      return [`There was no trial install${ofPip.map((clause) => `, but ${clause}`).join("")}.`];
    case "installed": {
      const ofImports = importResults(imports);
      const results = ["the packages install", ...ofPip, ...ofImports];
      const foundNoImport = imports && ofImports.length === 0;
      const line = `Checked on Python ${install.python}: ${allOf(results)}.${foundNoImport ? " No import was found to check." : ""}`;
      return [imports?.failures.length ? paint.yellow(line) : line];
    }
  }
}

function importResults(imports: Proof["imports"]): string[] {
  const { working = 0, unchecked = 0, failures = [] } = imports ?? {};
  return [
    ...(working > 0 ? [count(working, "import works", "imports work")] : []),
    ...(failures.length > 0 ? [count(failures.length, "import fails", "imports fail")] : []),
    ...(unchecked > 0 ? [`${count(unchecked, "import")} could not be checked`] : []),
  ];
}

function lastLine(outcome: Outcome): string {
  const { mode, diagnostics, root } = outcome;
  const shortfalls = SHORTFALLS.filter(({ codes }) => diagnostics.some(({ code }) => codes.includes(code)));
  const stopsSync = shortfalls.some((each) => each.stopsSync);
  // Beside a project that cannot be installed, the other shortfalls do not matter yet.
  const clauses = shortfalls.slice(0, stopsSync ? 1 : MOST_SHORTFALLS).map(({ clause }) => clause);
  const trouble = clauses.length > 0 ? `${clauses.join(", and ")} (see above)` : undefined;
  if (mode !== "write") return paint.dim("Dry run: nothing was written.");
  const changes = describeChanges(outcome);
  if (!changes) return trouble ? paint.yellow(`Nothing was changed, and ${trouble}.`) : "Nothing to change.";
  const summary = trouble ? paint.yellow(`${changes}, but ${trouble}.`) : paint.green(`${changes}.`);
  const lacksPython = diagnostics.some(
    ({ code, place }) => code === "python-unusable" && place?.file === ".python-version",
  );
  const hasOwnStep = lacksPython || diagnostics.some(({ code }) => HAS_OWN_NEXT_STEP.has(code));
  if (hasOwnStep || stopsSync) return summary;
  const folder = projectPath(process.cwd(), root);
  return `${summary} Next: ${folder === "." ? "" : `cd ${shellWord(plainLine(folder))} && `}uv sync`;
}

/** As "Wrote pyproject.toml and uv.lock, edited 2 files, and deleted 1 file". Undefined if nothing has changed. */
function describeChanges({ written, finished }: Outcome): string | undefined {
  const changes = finished?.changes ?? [];
  const counted = (verb: string, ...actions: Change["action"][]): string[] => {
    const amount = changes.filter(({ action }) => actions.includes(action)).length;
    return amount > 0 ? [`${verb} ${count(amount, "file")}`] : [];
  };
  const whole = written.filter((name) => !changes.some(({ file, action }) => file === name && action !== "created"));
  const parts = [
    ...(whole.length > 0 ? [`wrote ${plainLine(someOf(whole))}`] : []),
    ...counted("edited", "edited", "exported"),
    ...counted("deleted", "deleted"),
  ];
  const text = parts.length > 1 ? `${parts.slice(0, -1).join(", ")}, and ${parts.at(-1)}` : parts[0];
  return text && text.charAt(0).toUpperCase() + text.slice(1);
}
