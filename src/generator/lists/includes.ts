import { kindOf, type Target } from "../../detector/project.ts";
import { normalizeName } from "../../python/names.ts";
import { identityOf } from "../../python/requirement.ts";
import { keysAt, type Table } from "../../support/toml-data.ts";
import { implies } from "../existing/precedence.ts";
import { type Entry, entriesOf, type Item, isEntry, type Lists, writtenRequirement } from "../plan.ts";
import { byPackage } from "./demands.ts";
import { closureOf } from "./exclusive-groups.ts";
import { mergeDuplicates } from "./unite-repeats.ts";

/** Removes from new groups what the project already declares, and then the groups that have nothing left. */
export function dropRedundant(
  lists: Lists,
  declared: ReadonlySet<Target>,
  besideDeclared: ReadonlySet<Target>,
  data: Table,
): void {
  const newGroups = [...lists.keys()].filter((target) => kindOf(target) === "group" && !declared.has(target));
  if (lists.size === 1) return;
  const declaredIn = (target: Target): Entry[] =>
    entriesOf(lists, target).filter(({ existing, published }) => existing || published);
  const inMain = byPackage(declaredIn("main"));
  const sourced = new Set(keysAt(data, "tool", "uv", "sources").map(normalizeName));
  const isInMain = (entry: Entry): boolean => {
    const { source, existing } = entry;
    const wanted = writtenRequirement(entry);
    const needsSource = source && source.kind !== "inline" && !sourced.has(wanted.key);
    return !existing && !needsSource && !!inMain.get(wanted.key)?.some((known) => implies(known.requirement, wanted));
  };
  for (const target of besideDeclared) {
    if (target !== "main" && lists.has(target))
      lists.set(
        target,
        (lists.get(target) ?? []).filter((item) => !isEntry(item) || !isInMain(item)),
      );
  }
  const identityOfAll = (entries: Entry[]): string =>
    entries
      .map(({ requirement }) => identityOf(requirement))
      .sort()
      .join("\n");
  const extras = new Set(
    [...declared].filter((target) => kindOf(target) === "extra").map((target) => identityOfAll(declaredIn(target))),
  );
  const publishedAsMain = new Set(declaredIn("main").map(({ requirement }) => identityOf(requirement)));
  // Such a copy is a file that the packaging used to read, before an earlier run made its lines static.
  const contentOf = (target: Target): Entry[] =>
    [...closureOf(lists, target)].flatMap((each) => entriesOf(lists, each));
  const isMain = (entries: Entry[]): boolean =>
    entries.every(({ requirement, source }) => !source && publishedAsMain.has(identityOf(requirement)));
  const filled = newGroups.filter((target) => contentOf(target).length > 0);
  const copiesOfMain = filled.filter((target) => isMain(contentOf(target)));
  const copiesOfExtras = filled.filter((target) => extras.has(identityOfAll(contentOf(target))));
  for (const [target, items] of copiesOfExtras.length > 0 ? lists : []) {
    const isCopy = (item: Item): boolean => item.kind === "include" && copiesOfExtras.includes(item.group);
    const inlined = items.flatMap((item) =>
      item.kind === "include" && isCopy(item)
        ? contentOf(item.group).map((entry) => ({ ...entry, origins: [...entry.origins], before: [] }))
        : [item],
    );
    if (items.some(isCopy)) lists.set(target, mergeDuplicates(target, inlined).items);
  }
  for (const target of [...copiesOfMain, ...copiesOfExtras]) lists.delete(target);
  dropEmpty(lists, newGroups);
}

function dropEmpty(lists: Lists, groups: Target[]): void {
  for (const [target, items] of lists) {
    lists.set(
      target,
      items.filter((item) => item.kind !== "include" || item.existing || lists.has(item.group)),
    );
  }
  const empty = groups.filter((target) => lists.get(target)?.every((item) => item.kind === "note" && !item.comment));
  for (const target of empty) lists.delete(target);
  if (empty.length > 0) dropEmpty(lists, groups);
}
