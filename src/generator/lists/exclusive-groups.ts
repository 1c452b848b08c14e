import { VARIANT_WORD } from "../../detector/file-names.ts";
import { describeTarget, kindOf, nameOf, type Target } from "../../detector/project.ts";
import { groupBy, pairsOf, reachable } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { itemsAt, stringAt, type Table } from "../../support/toml-data.ts";
import { entriesOf, type Item, includesOf, isEntry, type Lists, sidesOf } from "../plan.ts";
import { byPackage, clashingPairs, describeDemand, detailsOf } from "./demands.ts";
import { mergeDuplicates } from "./unite-repeats.ts";

export type Conflict = [Target, Target];

export function conflictKey(pair: readonly Target[]): string {
  return [...pair].sort().join(" ");
}

export function existingConflicts(data: Table): Conflict[] {
  return itemsAt(data, "tool", "uv", "conflicts").flatMap((set) => {
    const members = itemsAt(set).map(
      (item): Target =>
        stringAt(item, "group") ? `group:${stringAt(item, "group")}` : `extra:${stringAt(item, "extra")}`,
    );
    return [...pairsOf(members)];
  });
}

export function closureOf(lists: Lists, target: Target): Set<Target> {
  return reachable([target], (each) => includesOf(lists, each));
}

/** The pairs of groups and extras whose entries exclude each other. */
export function findConflicts(lists: Lists, known: readonly Conflict[], problems: Diagnostic[]): Conflict[] {
  const found = new Map(known.map((pair) => [conflictKey(pair), pair]));
  const sides = sidesOf(lists);
  const owned = sides.flatMap((target) => entriesOf(lists, target).map((entry) => ({ ...entry, target })));
  for (const rivals of byPackage(owned).values()) {
    for (const [first, second] of clashingPairs(rivals)) {
      const pair: Conflict = [first.target, second.target];
      const isOld = found.has(conflictKey(pair)) || (first.existing && second.existing);
      if (first.target === second.target || isOld) continue;
      found.set(conflictKey(pair), pair);
      const cause = `${describeDemand(first)} and ${describeDemand(second)}`;
      const message = `${pair.map(describeTarget).join(" and ")} exclude each other: ${cause}`;
      problems.push(diagnostic("groups-conflict", message, detailsOf(second, conflictHint(pair))));
    }
  }
  return [...found.values()];
}

/** New groups such as cpu and gpu are alternatives even where no two of their lines clash. */
export function variantConflicts(lists: Lists, declared: ReadonlySet<Target>): Conflict[] {
  const isVariant = (target: Target): boolean =>
    nameOf(target)
      .split("-")
      .some((word) => VARIANT_WORD.test(word));
  const variants = [...lists.keys()].filter(
    (target) => kindOf(target) === "group" && !declared.has(target) && isVariant(target),
  );
  const families = groupBy(variants, (target) =>
    nameOf(target)
      .split("-")
      .filter((word) => !VARIANT_WORD.test(word))
      .join(),
  );
  const areApart = ([first, second]: Conflict): boolean =>
    ![...lists.keys()].some((target) => closureOf(lists, target).has(first) && closureOf(lists, target).has(second));
  return [...families.values()].flatMap((family) => [...pairsOf(family)].filter(areApart));
}

export function conflictHint(pair: Conflict): string {
  const other = pair.find((target) => target !== "group:dev") ?? pair[0];
  const command = `uv sync ${pair.includes("group:dev") ? "--no-dev " : ""}--${kindOf(other)} ${nameOf(other)}`;
  return `They are listed in [tool.uv] conflicts. Install one at a time: ${command}`;
}

/** uv refuses a group that includes its rival, so such a group gets copies of the included entries instead. */
export function inlineIncludes(lists: Lists, mustInline: (includer: Set<Target>, included: Target) => boolean): void {
  const original: Lists = new Map(lists);
  for (const [target, items] of original) {
    const closure = closureOf(original, target);
    const inlines = (item: Item): boolean =>
      item.kind === "include" &&
      !item.existing &&
      [...closureOf(original, item.group)].some((each) => mustInline(closure, each));
    if (!items.some(inlines)) continue;
    const pinned = new Set(
      items
        .filter(isEntry)
        .filter((entry) => entry.fromPin || entry.unpinned)
        .map(({ requirement }) => requirement.key),
    );
    const copies = (group: Target): Item[] =>
      [...closureOf(original, group)]
        .flatMap((each) => entriesOf(original, each))
        .filter((entry) => !entry.fromPin && !pinned.has(entry.requirement.key))
        .map((entry) => ({
          ...entry,
          requirement: entry.unpinned ?? entry.requirement,
          origins: entry.origins.slice(0, 1),
          before: [],
          existing: false,
        }));
    const flat = items.flatMap((item) => (item.kind === "include" && inlines(item) ? copies(item.group) : [item]));
    const own = new Set(items.filter(isEntry).filter(({ existing }) => existing));
    lists.set(
      target,
      mergeDuplicates(target, [...own, ...flat.filter((item) => !isEntry(item) || !own.has(item))]).items,
    );
  }
}
