import { describeTarget } from "../detector/project.ts";
import type { Difference, Proof } from "../locker/locking.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { count, plainLine, someOf } from "../support/text.ts";
import { paint } from "./terminal.ts";

const MOST_NAMED = 3;

/** Whether pip was asked, and chose the versions that `uv sync` installs. */
export function agreesWithPip({ pip, differences }: Proof): boolean {
  return pip.status === "compared" && differences.every(({ kind }) => kind === "requirement");
}

/** The closing lines on the locked versions that are not those that pip would install, or were not compared with them. */
export function versionLines(proof: Proof, diagnostics: readonly Diagnostic[], isVerbose: boolean): string[] {
  const most = isVerbose ? Number.POSITIVE_INFINITY : MOST_NAMED;
  const moved = proof.differences.filter(({ kind }) => kind === "moved");
  const fromPip = proof.differences.filter(({ kind }) => kind === "pip");
  const listed = (differences: Difference[]): string => plainLine(someOf(differences.map(describeDifference), most));
  const lines: string[] = [];
  if (moved.length > 0) {
    const amount = count(moved.length, "version was", "versions were");
    // The warning about each repair has named the packages that matter.
    const names = moved.length > most ? " (-v lists them)" : `: ${listed(moved)}`;
    lines.push(paint.yellow(`${amount} changed by repairs${names}.`));
  }
  if (fromPip.length > 0) {
    const amount = count(fromPip.length, "version differs", "versions differ");
    lines.push(paint.yellow(`${amount} from what pip would install: ${listed(fromPip)}.`));
  }
  const isExplained = diagnostics.some(({ code }) => code === "pip-not-compared" || code === "install-failed");
  const isOpen = proof.pip.status === "not-compared" && !isExplained;
  return lines.length === 0 && (isVerbose || isOpen) ? [comparisonLine(proof)] : lines;
}

function comparisonLine({ pip }: Proof): string {
  switch (pip.status) {
    case "compared":
      return `pip ${pip.version} was asked about ${someOf(pip.lists.map(describeTarget))}.`;
    case "fixed":
      return "pip was not asked, because every version is pinned or was already in use.";
    case "newest":
      return "pip was not asked, because every version is pinned or the newest that is allowed.";
    case "not-compared":
      return `The versions were not compared with pip's, because ${plainLine(pip.reason ?? "")}.`;
  }
}

/** As "flask 1.1.2 instead of 3.1.0", "numpy 2.1.0 instead of numpy<1.20" or "psycopg2 2.6.1 is not installed". */
function describeDifference({ package: name, wanted, locked }: Difference): string {
  const other = /^[\w.-]+==([^,;]+)$/.exec(wanted)?.[1];
  if (locked.length === 0) return `${other ? `${name} ${other}` : wanted} is not installed`;
  return `${name} ${locked.join(" and ")} instead of ${other ?? wanted}`;
}
