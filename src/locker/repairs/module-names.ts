import { isRequirement } from "../../parser/statements.ts";
import { STANDARD_LIBRARY } from "../../python/known-packages.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { formatPlace } from "../../support/diagnostics.ts";
import { type Condition, firstTime, keptIfItLocks, type Solution } from "../attempt.ts";
import { uvPip } from "../uv/dry-run.ts";

/**
 * A line that names a module of the standard library is left out. But if it pins a version of which the index has a
 * wheel, pip did install that. Without a pin, a package of that name is more likely a stranger's.
 */
export async function keepPinnedModuleNames(solution: Solution): Promise<false | Condition> {
  const { project, plan, repairs, python } = solution;
  const leftOut = new Set(
    plan.diagnostics.flatMap(({ code, place }) => (code === "not-a-package" && place ? formatPlace(place) : [])),
  );
  const lines =
    leftOut.size > 0 ? [...project.files.values()].flatMap(({ statements }) => statements.filter(isRequirement)) : [];
  for (const { requirement, place } of lines) {
    const isPinnedModule = STANDARD_LIBRARY.has(requirement.key) && !!pinnedVersion(requirement.clauses);
    if (!isPinnedModule || !leftOut.has(formatPlace(place)) || !firstTime(solution, `wheel of ${requirement.key}`))
      continue;
    const { ok } = await uvPip(
      solution,
      python.flags,
      ["compile", "-", "--no-deps", "--no-build"],
      formatRequirement(requirement),
    );
    if (!ok) continue;
    repairs.adjustments.realPackages.add(requirement.key);
    return keptIfItLocks;
  }
  return false;
}
