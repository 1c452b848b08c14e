import { kindOf, type Target } from "../detector/project.ts";
import { identityOf } from "../python/requirement.ts";
import { entriesOf, includesOf, isEntry, type Lists } from "./plan.ts";

/** Removes from new groups what the project already declares, and then the groups that have nothing left. */
export function dropRedundant(lists: Lists, declared: ReadonlySet<Target>, besideDeclared: ReadonlySet<Target>): void {
  const newGroups = [...lists.keys()].filter((target) => kindOf(target) === "group" && !declared.has(target));
  if (newGroups.length + besideDeclared.size === 0) return;
  const identities = (target: Target, onlyDeclared: boolean): Set<string> =>
    new Set(
      entriesOf(lists, target)
        .filter(({ existing, published }) => !onlyDeclared || existing || published)
        .map(({ requirement }) => identityOf(requirement)),
    );
  const inMain = identities("main", true);
  const inExtras = [...declared]
    .filter((target) => kindOf(target) === "extra")
    .map((target) => identities(target, true));
  for (const target of besideDeclared) {
    if (target === "main") continue;
    const kept = (lists.get(target) ?? []).filter(
      (item) => !isEntry(item) || item.existing || item.source || !inMain.has(identityOf(item.requirement)),
    );
    lists.set(target, kept);
  }
  for (const target of newGroups) {
    const own = [...identities(target, false)];
    const isCopyOf = (other: Set<string>): boolean => own.every((identity) => other.has(identity));
    const isCopy =
      own.length > 0 && (isCopyOf(inMain) || inExtras.some((extra) => extra.size === own.length && isCopyOf(extra)));
    // A copy of an extra is what an earlier run converted; it may still be included by a new group.
    const isWanted = newGroups.some((other) => includesOf(lists, other).includes(target)) && !isCopyOf(inMain);
    if (isCopy && !isWanted && includesOf(lists, target).length === 0) lists.delete(target);
  }
  for (let removed = true; removed; ) {
    for (const [target, items] of lists)
      lists.set(
        target,
        items.filter((item) => item.kind !== "include" || item.existing || lists.has(item.group)),
      );
    const empty = newGroups.filter((target) =>
      lists.get(target)?.every((item) => item.kind === "note" && !item.comment),
    );
    for (const target of empty) lists.delete(target);
    removed = empty.length > 0;
  }
}
