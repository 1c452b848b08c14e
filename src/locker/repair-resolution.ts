import { describeTarget, isActive, kindOf, type Target } from "../detector/project.ts";
import { type Conflict, conflictHint, conflictKey } from "../generator/conflicts.ts";
import { platformMarker } from "../python/environments.ts";
import { allowsMinor, withCeiling, withFloor } from "../python/python-range.ts";
import { type Details, diagnostic } from "../support/diagnostics.ts";
import { valueAt } from "../support/toml-data.ts";
import { type Attempt, firstTime, pythonStanding, repaired, requiresPythonOf } from "./attempt.ts";
import { blame } from "./blame.ts";
import { findNarrowing, type Narrowing, usedMinor } from "./narrowing.ts";
import { repairIndexes } from "./repair-indexes.ts";
import { runTrial } from "./trial.ts";
import { reasonIn } from "./uv.ts";

const UNREACHABLE = /error sending request|dns error|Connection refused|operation timed out|Could not resolve host/i;

/** Finds by trial resolves which part of the project has no solution, and narrows or removes just that. */
export async function repairResolution(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan } = attempt;
  const sides = [...plan.lists.keys()].filter((target) => target !== "main");
  const main = sides.length > 0 ? await runTrial(attempt, { sides: [] }) : { ok: false, stderr };
  if (!main.ok) return !UNREACHABLE.test(main.stderr) && ((await repairIndexes(attempt, [], main.stderr)) || repairRange(attempt, undefined, main.stderr));
  let [changed, allResolve] = [false, true];
  for (const side of sides) {
    const alone = await runTrial(attempt, { sides: [side] });
    if (alone.ok) continue;
    allResolve = false;
    if (await repairIndexes(attempt, [side], alone.stderr)) return true;
    const isNarrowed = !UNREACHABLE.test(alone.stderr) && (await repairRange(attempt, side, alone.stderr));
    changed = isNarrowed || leaveOut(attempt, side, alone.stderr) || changed;
  }
  return allResolve ? separate(attempt, sides) : changed;
}

async function repairRange(attempt: Attempt, side: Target | undefined, stderr: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const sides = side ? [side] : [];
  const found = await findNarrowing(attempt, sides, stderr);
  if (!found || !firstTime(attempt, `${side} ${JSON.stringify(found)}`)) return false;
  const details = (hint: string): Details => blame(plan, side ? sides : ["main"], stderr, hint);
  const keepsRange = pythonStanding(attempt) === "fixed";
  // What a package promises its users does not follow the pins of its development environment.
  const pinsMayYield = plan.pins.length > 0 && ((keepsRange && !side) || project.packaging.buildable);
  if (found.floor && pinsMayYield && (await runTrial(attempt, { sides, withoutPins: true })).ok) {
    repairs.adjustments.pinFloors.set(side ?? "main", found.floor);
    return repaired(attempt, `the pins of ${describeTarget(side ?? "main")} need Python ${found.floor}, so they hold from that version on`, details("Older versions get the newest releases that they support."));
  }
  const range = narrowed(requiresPythonOf(attempt), found);
  const changesRange = range !== requiresPythonOf(attempt);
  if (side && kindOf(side) === "group" && changesRange) {
    const used = usedMinor(attempt);
    const isOwnFloor = valueAt(project.pyproject?.data, "tool", "uv", "dependency-groups", side.slice("group:".length));
    // `uv sync` installs dev by default, and would refuse the project's own Python.
    if (isOwnFloor || (side === "group:dev" && used !== undefined && !allowsMinor(range, used))) return false;
    repairs.adjustments.groupPython.set(side, range);
    repaired(attempt, `${describeTarget(side)} resolves only on Python ${range}, which is now its requires-python`, details("The main set keeps its range."));
  } else if (changesRange && !keepsRange) {
    repairs.adjustments.requiresPython = range;
    repaired(attempt, `requires-python is ${range} instead of ${requiresPythonOf(attempt)}, as other versions have no solution`, details("To support them, loosen this requirement."));
  } else if (found.floor) {
    attempt.run.advice.push(`It resolves with requires-python = "${range}"; that value is yours, so change it yourself.`);
    return false;
  }
  const ceiling = keepsRange && (!side || kindOf(side) === "extra") ? found.ceiling : undefined;
  if (!found.platforms && !ceiling) return changesRange;
  if (valueAt(project.pyproject?.data, "tool", "uv", "environments")) return changesRange && !keepsRange;
  const markers = found.platforms?.map(platformMarker) ?? repairs.adjustments.environments ?? [""];
  const environments = markers.map((marker) => [marker, ceiling && `python_version < '3.${ceiling}'`].filter(Boolean).join(" and "));
  repairs.adjustments.environments = environments;
  return repaired(attempt, `the lock covers only ${environments.join(" or ")}, as there is no solution elsewhere`, details("To cover more, change `environments` in [tool.uv]."));
}

function narrowed(range: string, { floor, ceiling }: Narrowing): string {
  const raised = floor ? withFloor(range, floor) : range;
  return ceiling ? withCeiling(raised, ceiling) : raised;
}

function leaveOut({ plan, project, repairs }: Attempt, side: Target, stderr: string): boolean {
  const roles = project.roles.filter(isActive).filter(({ target }) => target === side);
  const addsSomething = plan.lists.get(side)?.some((item) => item.kind !== "note" && !item.existing) || plan.pins.some(({ target }) => target === side);
  if (roles.length === 0 || roles.some(({ published }) => published) || !addsSomething || plan.leftOut.has(side)) return false;
  repairs.adjustments.leftOut.set(side, diagnostic("file-left-out", `uv cannot resolve it: ${reasonIn(stderr)}`, blame(plan, [side], stderr, "")));
  return true;
}

/** Each list resolves with the main set, so the trouble is between lists. */
async function separate(attempt: Attempt, sides: Target[]): Promise<boolean> {
  const { plan, repairs } = attempt;
  const known = new Set(plan.conflicts.map(conflictKey));
  const together: Target[] = [];
  let changed = false;
  for (const side of sides) {
    const joined = together.length > 0 ? await runTrial(attempt, { sides: [...together, side] }) : { ok: true, stderr: "" };
    if (joined.ok) {
      together.push(side);
      continue;
    }
    let explained = false;
    for (const pair of together.map((other): Conflict => [other, side]).filter((each) => !known.has(conflictKey(each)))) {
      const { ok, stderr } = await runTrial(attempt, { sides: pair });
      if (ok) continue;
      repairs.adjustments.conflicts.push(pair);
      const message = `${pair.map(describeTarget).join(" and ")} cannot be installed together: ${reasonIn(stderr)}`;
      explained = repaired(attempt, message, blame(plan, pair, stderr, conflictHint(pair)));
    }
    changed = explained || leaveOut(attempt, side, joined.stderr) || changed;
  }
  return changed;
}
