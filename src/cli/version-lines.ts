import { describeTarget } from "../detector/project.ts";
import type { Difference, Proof } from "../locker/locking.ts";
import { count, plainLine, someOf } from "../support/text.ts";
import { paint } from "./terminal.ts";

const MOST_NAMED = 4;

/** The closing lines that say how the locked versions relate to those that pip would install. */
export function versionLines(proof: Proof, namesAll: boolean): string[] {
  const most = namesAll ? Number.POSITIVE_INFINITY : MOST_NAMED;
  const moved = proof.differences.filter(({ kind }) => kind === "moved");
  const fromPip = proof.differences.filter(({ kind }) => kind === "pip");
  const listed = (differences: Difference[]): string => plainLine(someOf(differences.map(describeDifference), most));
  const lines: string[] = [];
  if (moved.length > 0) {
    const amount = count(moved.length, "version was", "versions were");
    lines.push(paint.yellow(`${amount} moved to make the project start: ${listed(moved)}.`));
  }
  if (fromPip.length > 0) {
    const amount = count(fromPip.length, "version differs", "versions differ");
    lines.push(paint.yellow(`${amount} from what pip would install here: ${listed(fromPip)}.`));
  }
  return lines.length > 0 ? lines : [comparisonLine(proof)];
}

function comparisonLine({ pip, install }: Proof): string {
  switch (pip.status) {
    case "compared":
      return `Compared with pip ${pip.version} on Python ${install.python} here, for ${someOf(pip.lists.map(describeTarget))}: the same versions.`;
    case "fixed":
      return "Not compared with pip, as each version that `uv sync` installs for the old files is pinned or was in use before.";
    case "newest":
      return "Not compared with pip, as each version that `uv sync` installs for the old files is pinned or the newest allowed.";
    case "not-compared":
      return `Not compared with pip, as ${plainLine(pip.reason ?? "")}.`;
  }
}

/** As "flask 1.1.2 instead of 3.1.0", or "numpy 2.1.0 instead of numpy<1.20". */
function describeDifference({ package: name, wanted, locked }: Difference): string {
  const other = /^[\w.-]+==([^,;]+)$/.exec(wanted)?.[1];
  if (locked.length === 0) return `no ${other ? `${name} ${other}` : wanted}`;
  return `${name} ${locked.join(" and ")} instead of ${other ?? wanted}`;
}
