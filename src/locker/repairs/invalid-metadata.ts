import { installedIn } from "../../detector/environments/installed.ts";
import { repairSpecifier } from "../../parser/slips.ts";
import { isValidName } from "../../python/names.ts";
import type { Requirement } from "../../python/requirement.ts";
import { formatRequirement, tryRequirement } from "../../python/requirement.ts";
import { parseSpecifier } from "../../python/versions.ts";
import { isDefined } from "../../support/collections.ts";
import { someOf } from "../../support/text.ts";
import type { Attempt } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import { pythonFlags } from "../python-choice.ts";
import { uvPip } from "../uv/dry-run.ts";

/** Older pips took metadata that uv refuses. A mended copy of it goes into `dependency-metadata`. */
export async function repairInvalidMetadata(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan, repairs } = attempt;
  const { scratch, history } = attempt.session;
  const [, name, version] = /Metadata for `([\w.-]+)` \(v([^)]+)\) could not be parsed/.exec(stderr) ?? [];
  if (!name || !version || !firstTime(attempt, `metadata of ${name} ${version}`)) return false;
  const target = scratch.pathOf(`metadata-${history.nextTrial()}`);
  await uvPip(attempt, pythonFlags(attempt), ["install", "--no-deps", `--target=${target}`, `${name}==${version}`]);
  const [installed] = installedIn(target);
  const written = installed?.field("Requires-Dist") ?? [];
  const mended = written.map(mend).filter(isDefined);
  if (!installed || mended.length < written.length) {
    attempt.session.round.advice.push(
      `The metadata of ${name} ${version} is invalid. Use another release, or describe it in [[tool.uv.dependency-metadata]].`,
    );
    return false;
  }
  const extras = installed.field("Provides-Extra").filter(isValidName);
  repairs.adjustments.metadata.push({
    name,
    version,
    "requires-dist": mended.map(formatRequirement),
    "provides-extra": extras.length > 0 ? extras : undefined,
  });
  const changed = written.filter((line) => !tryRequirement(line));
  const message = `the metadata of ${name} ${version} is invalid${changed.length > 0 ? ` (${someOf(changed, 3)})` : ""}, so a corrected copy is in [[tool.uv.dependency-metadata]]`;
  return repaired(
    attempt,
    message,
    blame(plan, [...plan.lists.keys()], `${name} ${stderr}`, `Remove that table when you upgrade ${name}.`),
  );
}

/** To old pip, a version that is none sorted before all others, so as a lower bound it limited nothing. */
function mend(line: string): Requirement | undefined {
  const [, head = "", specifier = "", marker = ""] = /^([^(=<>!~;]*)([^;]*)(;.*)?$/s.exec(line) ?? [];
  const bare = specifier.replace(/[()]/g, "");
  const isLowerBound = (clause: string): boolean => /^\s*(>|!=)/.test(clause) && !parseSpecifier(clause);
  const withoutVoid = bare.split(",").filter((clause) => !isLowerBound(clause));
  return (
    tryRequirement(line) ??
    repairSpecifier(head + bare + marker)?.requirement ??
    tryRequirement(head + withoutVoid.join(",") + marker)
  );
}
