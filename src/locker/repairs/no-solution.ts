import { describeTarget, isActive, type Target } from "../../detector/project.ts";
import { type Conflict, conflictHint } from "../../generator/lists/exclusive-groups.ts";
import { closureOf, sidesOf } from "../../generator/lists/items.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { type Attempt, repaired } from "../attempt.ts";
import { blameFailure, packagesNamedIn } from "../blame.ts";
import { withoutSecretsIn } from "../uv/credentials.ts";
import { isMachineFailure, reasonIn } from "../uv/failure.ts";
import { runTrial } from "../uv/trial.ts";
import { repairIndexes } from "./hiding-index.ts";
import { excludeOtherSystems } from "./other-systems.ts";
import { repairAsPip } from "./pip-choice.ts";
import { repairRange } from "./python-range.ts";

/** Finds by trial resolves which part of the project has no solution, and narrows or removes just that. */
export async function repairResolution(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan } = attempt;
  const sides = sidesOf(plan.lists);
  const main = sides.length > 0 ? await runTrial(attempt, { sides: [] }) : { ok: false, stderr };
  if (!main.ok && isMachineFailure(main.stderr)) return false;
  if (!main.ok) return (await changeChoices(attempt, [], main.stderr)) || narrow(attempt, "main", main.stderr);
  let [changed, allResolve] = [false, true];
  for (const side of sides) {
    const alone = await runTrial(attempt, { sides: [side] });
    if (alone.ok) continue;
    if (isMachineFailure(alone.stderr)) return false;
    allResolve = false;
    if (await changeChoices(attempt, [side], alone.stderr)) return true;
    const isNarrowed = await narrow(attempt, side, alone.stderr);
    changed = isNarrowed || leaveOut(attempt, side, alone.stderr) || changed;
  }
  return allResolve ? separate(attempt, sides) : changed;
}

/** Lets uv choose among the releases that pip did. */
async function changeChoices(attempt: Attempt, sides: readonly Target[], stderr: string): Promise<boolean> {
  return (await repairIndexes(attempt, sides, stderr)) || repairAsPip(attempt, sides, stderr);
}

/** Gives up the Pythons or the systems on which a list has no solution. */
async function narrow(attempt: Attempt, list: Target, stderr: string): Promise<boolean> {
  return (
    (await repairRange(attempt, list, stderr)) || excludeOtherSystems(attempt, list === "main" ? [] : [list], stderr)
  );
}

function leaveOut({ plan, project, repairs }: Attempt, side: Target, stderr: string): boolean {
  const roles = project.roles.filter(isActive).filter(({ target }) => target === side);
  const addsSomething =
    plan.lists.get(side)?.some((item) => item.kind !== "note" && !item.existing) ||
    plan.pins.some(({ target }) => target === side);
  if (
    roles.length === 0 ||
    roles.some(({ published }) => published) ||
    !addsSomething ||
    isMachineFailure(stderr) ||
    plan.leftOut.has(side)
  )
    return false;
  repairs.sideFailures = [...(repairs.sideFailures ?? []), stderr];
  repairs.adjustments.leftOut.set(
    side,
    withoutSecretsIn(diagnostic("file-left-out", reasonIn(stderr), blameFailure(plan, [side], stderr, "")), plan),
  );
  return true;
}

/** Each list resolves with the main set, so the trouble is between lists. */
async function separate(attempt: Attempt, sides: Target[]): Promise<boolean> {
  const { plan } = attempt;
  // A conflict spreads to the groups that include its members, so those come last.
  const ordered = sides.toSorted((a, b) => closureOf(plan.lists, a).size - closureOf(plan.lists, b).size);
  const together: Target[] = [];
  const apart: Target[] = [];
  let changed = false;
  for (const side of ordered) {
    const joined = together.length > 0 ? await runTrial(attempt, { sides: [...together, side] }) : undefined;
    const suspects = joined?.ok === false ? [...together, ...apart] : apart;
    let explained = false;
    for (const other of suspects) explained = (await separatePair(attempt, [other, side])) || explained;
    if (joined?.ok !== false) together.push(side);
    else if (explained || changed) apart.push(side);
    else explained = leaveOut(attempt, side, joined.stderr);
    changed ||= explained;
  }
  return changed;
}

async function separatePair(attempt: Attempt, pair: Conflict): Promise<boolean> {
  const { plan, repairs } = attempt;
  const { conflicts, scopedPins } = repairs.adjustments;
  const { ok, stderr } = await runTrial(attempt, { sides: pair });
  if (ok || isMachineFailure(stderr)) return false;
  const [first, second] = pair.map((side) => closureOf(plan.lists, side));
  // A pin binds all groups, in spite of a conflict, until it is an entry of its own group.
  const named = new Set(packagesNamedIn(stderr));
  const pins = plan.pins.filter(
    ({ target, requirement }) => (first?.has(target) || second?.has(target)) && named.has(requirement.key),
  );
  for (const { requirement } of pins) scopedPins.add(requirement.key);
  const isKnown = [...plan.conflicts, ...conflicts].some(
    ([a, b]) => (first?.has(a) && second?.has(b)) || (first?.has(b) && second?.has(a)),
  );
  if (isKnown) return pins.length > 0;
  conflicts.push(pair);
  const message = `${pair.map(describeTarget).join(" and ")} cannot be installed together, because ${reasonIn(stderr)}`;
  return repaired(attempt, message, blameFailure(plan, pair, stderr, conflictHint(pair)));
}
