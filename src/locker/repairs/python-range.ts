import { describeTarget, kindOf, nameOf, type Target } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { platformMarker } from "../../python/environments.ts";
import { allowsMinor, withCeiling, withFloor } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import type { Details } from "../../support/diagnostics.ts";
import { valueAt } from "../../support/toml-data.ts";
import { type Attempt, firstTime, hasOwnEnvironments, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import { certaintyOfPython, pythonOf, requiresPythonOf } from "../python-choice.ts";
import { runTrial } from "../uv/trial.ts";
import { findNarrowing, type Narrowing, usedMinor } from "./narrowing.ts";
import { coverOnly, type Explain, excludeOtherSystems } from "./other-systems.ts";

/** Narrows the Python versions or platforms of a list, in the place that changes the least. */
export async function repairRange(attempt: Attempt, target: Target, stderr: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const sides = target === "main" ? [] : [target];
  const found = await findNarrowing(attempt, sides, stderr);
  if (!found || !firstTime(attempt, `${target} ${JSON.stringify(found)}`)) return false;
  // The Python that pip installed on must not be given up for what only other systems lack.
  if ((await dropsPythonInUse(attempt, found, stderr)) && (await excludeOtherSystems(attempt, sides, stderr)))
    return true;
  const details = (hint: string): Details => blame(plan, [target], stderr, hint);
  const explain: Explain = (message, hint) => repaired(attempt, message, details(hint));
  const isFixed = certaintyOfPython(attempt) === "fixed";
  // What a package promises its users does not follow the pins of its development environment.
  const pinsMayYield = plan.pins.length > 0 && ((isFixed && target === "main") || project.packaging.buildable);
  if (found.floor && pinsMayYield && (await runTrial(attempt, { sides, withoutPins: true })).ok) {
    // The pins of the main set also bind a list that has none of its own.
    const pinned = plan.pins.some((pin) => pin.target === target) ? target : "main";
    repairs.adjustments.pinFloors.set(pinned, found.floor);
    const message = `the pins of ${describeTarget(pinned)} need Python ${found.floor} or newer, so they apply only there`;
    const hint = "On an older Python, uv.lock has the newest releases that support it.";
    return repaired(attempt, message, details(hint), `the floor of the pins of ${pinned}`);
  }
  const old = requiresPythonOf(attempt);
  const raised = found.floor ? withFloor(old, found.floor) : old;
  const range = found.ceiling ? withCeiling(raised, found.ceiling) : raised;
  const isPublished = project.packaging.buildable && certaintyOfPython(attempt) === "evidence";
  if (range === old || kindOf(target) === "extra" || ((isFixed || isPublished) && target === "main" && !found.floor)) {
    return limitEnvironments(attempt, found, explain);
  }
  if (target !== "main") {
    if (!limitGroup(attempt, target, range, found.floor, explain)) return false;
  } else if (isFixed) {
    attempt.session.round.pythonRange = range;
    return false;
  } else {
    repairs.adjustments.requiresPython = range;
    explain(
      `the requirements do not resolve on every Python ${old}, so requires-python is ${range}`,
      "To support the other Python versions, loosen this requirement and widen requires-python.",
    );
  }
  if (found.platforms) limitEnvironments(attempt, { platforms: found.platforms }, explain);
  return true;
}

async function dropsPythonInUse(attempt: Attempt, { floor, ceiling }: Narrowing, stderr: string): Promise<boolean> {
  if (!floor && !ceiling) return false;
  const { version, minor } = await pythonOf(attempt, stderr);
  const isKnown = minor > 0;
  return isKnown && ((!!floor && compareVersions(version, floor) < 0) || (!!ceiling && minor >= ceiling));
}

function limitGroup(
  attempt: Attempt,
  group: Target,
  range: string,
  floor: string | undefined,
  explain: Explain,
): boolean {
  const used = usedMinor(attempt);
  if (valueAt(dataOf(attempt.project), "tool", "uv", "dependency-groups", nameOf(group))) return false;
  // `uv sync` installs dev by default, and would then refuse the project's own Python.
  if (group === "group:dev" && used !== undefined && !allowsMinor(range, used)) return false;
  attempt.repairs.adjustments.groupPython.set(group, range);
  // Pins bind the whole project, also on the Pythons that the group no longer has.
  if (floor) attempt.repairs.adjustments.pinFloors.set(group, floor);
  return explain(
    `${describeTarget(group)} resolves only on Python ${range}, so it gets that requires-python of its own`,
    "The project's own requires-python is unchanged. To use the group on another Python, loosen this requirement.",
  );
}

function limitEnvironments(attempt: Attempt, { floor, ceiling, platforms }: Narrowing, explain: Explain): boolean {
  const { repairs } = attempt;
  if (hasOwnEnvironments(attempt)) return false;
  const python = [floor && `python_full_version >= '${floor}'`, ceiling && `python_version < '3.${ceiling}'`];
  const markers = platforms?.map(platformMarker) ?? repairs.adjustments.environments ?? [""];
  const environments = markers.map((marker) => [marker, ...python].filter(Boolean).join(" and "));
  if (environments.includes("")) return false;
  return coverOnly(attempt, environments, explain);
}
