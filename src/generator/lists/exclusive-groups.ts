import { describeTarget, kindOf, nameOf, type Target } from "../../detector/project.ts";
import { VARIANT_WORD } from "../../detector/roles/file-names.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { groupBy, pairsOf } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { itemsAt, stringAt, type Table } from "../../support/toml-data.ts";
import { byPackage, clashingPairs, describeDemand, detailsOf } from "./demands.ts";
import { closureOf, entriesOf, type Lists, sidesOf } from "./items.ts";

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

/** The pairs of groups and extras whose entries exclude each other. */
export function findConflicts(
  lists: Lists,
  known: readonly Conflict[],
): { conflicts: Conflict[]; problems: Diagnostic[] } {
  const problems: Diagnostic[] = [];
  const found = new Map(known.map((pair) => [conflictKey(pair), pair]));
  const sides = sidesOf(lists);
  const owned = sides.flatMap((target) => entriesOf(lists, target).map((entry) => ({ ...entry, target })));
  for (const rivals of byPackage(owned).values()) {
    for (const [first, second] of clashingPairs(rivals)) {
      const pair: Conflict = [first.target, second.target];
      const isOld = found.has(conflictKey(pair)) || (first.existing && second.existing);
      if (first.target === second.target || isOld) continue;
      found.set(conflictKey(pair), pair);
      const cause = `${formatRequirement(second.requirement)} contradicts ${describeDemand(first)}`;
      const message = `${pair.map(describeTarget).join(" and ")} cannot be installed together, because ${cause}`;
      problems.push(diagnostic("groups-conflict", message, detailsOf(second, conflictHint(pair))));
    }
  }
  return { conflicts: [...found.values()], problems };
}

/** New groups such as cpu and gpu are alternatives even where no two of their lines clash. */
export function variantConflicts(lists: Lists, declared: Lists): Conflict[] {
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
  return `They are declared as conflicts in [tool.uv]. Install one at a time, for example with \`${command}\`.`;
}
