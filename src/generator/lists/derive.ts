import type { Target } from "../../detector/project.ts";
import { identityOf } from "../../python/requirement.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { itemsAt, type Table } from "../../support/toml-data.ts";
import { dataOf, itemsOf } from "../existing/declared.ts";
import { withoutDeclared } from "../existing/precedence.ts";
import type { InstallSets } from "../install-set.ts";
import { type Conflict, existingConflicts, findConflicts, variantConflicts } from "./exclusive-groups.ts";
import { withoutEmptyGroups, withRivalsInlined } from "./includes.ts";
import { planIndexes } from "./indexes.ts";
import { type Index, type Item, isEntry, type Lists } from "./items.ts";
import { sideFailures } from "./left-out.ts";
import type { Context } from "./line-meaning.ts";
import { settlePins } from "./pins.ts";
import { placeLines } from "./place-lines.ts";
import type { Placement } from "./placement.ts";
import { uniteRepeats } from "./unite-repeats.ts";
import { withSourcesFitForWheel } from "./wheel-sources.ts";

export interface Derived extends Omit<Placement, "lists" | "constraints" | "problems"> {
  lists: Lists;
  constraints: Item[];
  indexes: Index[];
  conflicts: Conflict[];
  leftOut: ReadonlyMap<Target, Diagnostic>;
  problems: Diagnostic[];
}

/** Decides what each list holds. A side file that would sink the main set is left out, and the rest derived anew. */
export function deriveLists(context: Context, sets: InstallSets, leftOut: ReadonlyMap<Target, Diagnostic>): Derived {
  const { project, declared, adjustments } = context;
  const data = dataOf(project);
  const placement = withRepeatsUnited(placeLines(context, sets, leftOut), data);
  const indexed = planIndexes(placement.settings, placement.lists, placement.pins, data, adjustments);
  const failures = [...sideFailures(project, { ...placement, lists: indexed.lists })].filter(
    ([side]) => !leftOut.has(side),
  );
  if (failures.length > 0) return deriveLists(context, sets, new Map([...leftOut, ...failures]));

  const constraints = uniteConstraints(data, [...[...placement.constraints.values()].flat(), ...indexed.carriers]);
  const asked = constraints.items.filter(isEntry).filter(({ origins }) => origins.length > 0);
  const pinned = settlePins(placement.pins, indexed.lists, asked, adjustments);
  const fitted = withSourcesFitForWheel(context, placement, pinned.lists, asked);
  const filled = withoutEmptyGroups(fitted.lists, declared);
  const known = [...existingConflicts(data), ...variantConflicts(filled, declared), ...adjustments.conflicts].filter(
    (pair) => pair.every((target) => !leftOut.has(target)),
  );
  const inlined = withRivalsInlined(filled, findConflicts(filled, known).conflicts);
  const { lists } = inlined;
  const rivals = findConflicts(lists, known);
  const stages = [indexed, constraints, pinned, fitted, inlined, rivals];
  return {
    ...placement,
    lists,
    placed: fitted.placed,
    constraints: constraints.items,
    pins: pinned.pins,
    indexes: indexed.indexes,
    conflicts: rivals.conflicts,
    leftOut,
    problems: [...placement.problems.values(), ...stages.map(({ problems }) => problems)].flat(),
  };
}

function withRepeatsUnited(placement: Placement, data: Table): Placement {
  const { lists: lean, placed } = withoutDeclared(placement, data);
  const oldConflicts = existingConflicts(data);
  const united = [...lean].map(([target, items]) => ({ target, ...uniteRepeats(target, items) }));
  const problems = new Map(placement.problems);
  for (const { target, problems: found } of united) {
    // The entries of conflicting groups were narrowed to their pins, so that is no news.
    const isNarrowed = oldConflicts.some((pair) => pair.includes(target));
    const news = found.filter(({ code }) => !isNarrowed || code !== "existing-stricter");
    problems.set(target, [...(problems.get(target) ?? []), ...news]);
  }
  return {
    ...placement,
    placed,
    problems,
    lists: new Map(united.map(({ target, items }) => [target, items])),
    pins: [...placement.pins, ...united.flatMap(({ pins }) => pins)],
  };
}

function uniteConstraints(data: Table, added: readonly Item[]): { items: Item[]; problems: Diagnostic[] } {
  const existing = itemsOf(itemsAt(data, "tool", "uv", "constraint-dependencies"), true);
  const present = new Set(existing.filter(isEntry).map(({ requirement }) => identityOf(requirement)));
  const plain = added.map((item) =>
    isEntry(item) ? { ...item, requirement: { ...item.requirement, extras: [] } } : item,
  );
  const { items, problems } = uniteRepeats("main", plain);
  const isPresent = (item: Item): boolean => isEntry(item) && present.has(identityOf(item.requirement));
  return {
    items: [...existing, ...items.map((item) => (isPresent(item) ? { ...item, existing: true } : item))],
    problems,
  };
}
