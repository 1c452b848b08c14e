import type { Result } from "../convert.ts";
import { dataOf } from "../generator/existing/declared.ts";
import { fatesOf } from "../generator/fates.ts";
import { syncArguments } from "../generator/sync.ts";
import { type Diagnostic, formatPlace } from "../support/diagnostics.ts";
import { quoteLine } from "../support/text.ts";
import { closingLines } from "./closing-lines.ts";
import { diagnosticLines } from "./diagnostic-lines.ts";
import { fileRows, metadataLines, table } from "./findings.ts";
import type { Outcome } from "./outcome.ts";
import { paint } from "./terminal.ts";

export type Verbosity = "quiet" | "normal" | "verbose";

const ACTIONS = { edited: "edited", created: "created", deleted: "deleted", exported: "generated from uv.lock" };

/** All that a run prints at its end. `filesShown` says that the dialogue has listed the files already. */
export function reportLines(outcome: Outcome, verbosity: Verbosity, filesShown: boolean): string[] {
  const { status, exitCode, diagnostics, finished } = outcome;
  if (verbosity === "quiet") return diagnosticLines(onlyGrave(diagnostics));
  const isVerbose = verbosity === "verbose";
  const listsFiles = !isVerbose && !filesShown && status !== "up-to-date";
  const changeRows = (finished?.changes ?? []).map(({ file, action }) => [file, "→", ACTIONS[action]]);
  const rows = exitCode === 1 ? [] : [...(listsFiles ? fileRows(outcome, false) : []), ...changeRows];
  return [
    ...(isVerbose ? detailLines(outcome) : []),
    ...(isVerbose ? section("Changed by --finish", table(rows)) : table(rows)),
    ...diagnosticLines(isVerbose ? diagnostics : withoutProvenBuilds(outcome), isVerbose),
    ...closingLines(outcome, isVerbose),
  ];
}

/** The note on builds from source leaves nothing to do once the trial install has made those builds. */
function withoutProvenBuilds({ diagnostics, locking }: Outcome): Diagnostic[] {
  const isInstalled = locking?.status === "locked" && locking.proof?.install.status === "installed";
  return diagnostics.filter(({ code }) => !isInstalled || code !== "builds-from-source");
}

function onlyGrave(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const isStrict = diagnostics.some(({ code }) => code === "strict");
  return diagnostics.filter(
    ({ severity, code }) => code === "secret-exposed" || (severity === "warning" ? isStrict : severity !== "note"),
  );
}

function detailLines(outcome: Outcome): string[] {
  const commands = [...syncCommands(outcome)].map(([file, words]) => [file, "→", ["uv sync", ...words].join(" ")]);
  const lines = fatesOf(outcome)
    .filter(({ line }) => line.text)
    .map(({ line, fate, to }) => [formatPlace(line.place), quoteLine(line.text, 50), fate, to ? `→ ${to}` : ""]);
  const verdicts = (outcome.thawed ?? []).map(({ requirement, isDirect, movesToDev, reason }) => {
    const kind = isDirect ? "direct" : "indirect";
    return [requirement.name, movesToDev ? "dev" : kind, reason];
  });
  return [
    ...section("Files", table(fileRows(outcome, true))),
    ...section("Metadata", metadataLines(outcome)),
    ...section("The command that replaces each file", table(commands)),
    ...section("Lines", table(lines)),
    ...section("Direct and indirect dependencies", table(verdicts)),
  ];
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [paint.bold(heading), ...lines] : [];
}

/** The arguments of `uv sync` that replace each file. */
export function syncCommands({ project, plan }: Result): Map<string, string[]> {
  if (!project || !plan) return new Map();
  return new Map([...plan.syncs].map(([file, sync]) => [file, syncArguments(sync, plan, dataOf(project))]));
}
