import { type ActiveRole, kindOf, type Target } from "../../detector/project.ts";
import { groupBy } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { type InstallSet, type Step, stepsOf } from "../install-set.ts";
import type { Conflict } from "./exclusive-groups.ts";
import { closureOf, entriesOf, type Item, isEntry, type Lists, mapLists } from "./items.ts";
import { uniteRepeats } from "./unite-repeats.ts";

/** What an include becomes: its lines in place, an `include-group`, or nothing, as another list has them for it. */
type Route = { kind: "follow"; besideDeclared?: boolean } | { kind: "group"; group: Target } | { kind: "covered" };
export type Router = (includer: ActiveRole, step: Step) => Route;

export function includeRouter(walks: readonly { role: ActiveRole; set: InstallSet }[]): Router {
  const roles = walks.map(({ role }) => role);
  const owners = groupBy(roles, ({ path }) => path);
  const listFiles = groupBy(
    roles.filter(({ use, marker }) => use === "requirements" && !marker),
    ({ target }) => target,
  );
  const mainSets = new Set<InstallSet>();
  for (const { role, set } of walks)
    if (role.target === "main" && role.use === "requirements" && !role.marker)
      for (const _ of stepsOf(set, ({ use }) => use === "requirement", mainSets));
  const inMain = new Set([...mainSets].map(({ file }) => file));
  return (includer, { use, set }) => {
    const file = set?.file ?? "";
    const owner = owners.get(file)?.[0];
    // To pip, a `-r` line in a file of constraints still gives requirements.
    if (use === "constraint" && !inMain.has(file) && set?.steps.some((step) => step.use === "requirement"))
      return { kind: "follow" };
    // One lock serves all lists, so the versions in such a file hold for the whole project.
    if (use !== "requirement") return { kind: (owner && !owner.marker) || inMain.has(file) ? "covered" : "follow" };
    if (includer.published) return { kind: "follow" };
    if (inMain.has(file) && (includer.target !== "main" || includer.marker)) return { kind: "covered" };
    // Including a group that several files make would bring in too much, or close a cycle.
    const isWholeGroup =
      owner &&
      kindOf(owner.target) === "group" &&
      !owner.besideDeclared &&
      !owner.marker &&
      listFiles.get(owner.target)?.length === 1;
    return isWholeGroup && kindOf(includer.target) === "group" && owner.target !== includer.target && !includer.marker
      ? { kind: "group", group: owner.target }
      : { kind: "follow", besideDeclared: owner?.besideDeclared };
  };
}

/** uv refuses a group that includes its rival, so such a group gets copies of the included entries instead. */
export function withRivalsInlined(
  lists: Lists,
  conflicts: readonly Conflict[],
): { lists: Lists; problems: Diagnostic[] } {
  const problems: Diagnostic[] = [];
  const inlined = mapLists(lists, (items, target) => {
    const closure = closureOf(lists, target);
    const rivals = new Set(conflicts.filter((pair) => pair.every((each) => closure.has(each))).flat());
    const inlines = (item: Item): boolean =>
      item.kind === "include" && !item.existing && [...closureOf(lists, item.group)].some((each) => rivals.has(each));
    if (!items.some(inlines)) return items;
    const copies = (group: Target): Item[] =>
      [...closureOf(lists, group)]
        .flatMap((each) => entriesOf(lists, each))
        .filter((entry) => !entry.fromPin && entry.origins.length > 0)
        .map((entry) => ({
          ...entry,
          requirement: entry.unpinned ?? entry.requirement,
          origins: entry.origins.slice(0, 1),
          before: [],
          existing: false,
        }));
    const flat = items.flatMap((item) => (item.kind === "include" && inlines(item) ? copies(item.group) : [item]));
    const isOld = (item: Item): boolean => isEntry(item) && !!item.existing;
    const united = uniteRepeats(target, [...flat.filter(isOld), ...flat.filter((item) => !isOld(item))]);
    problems.push(...united.problems.filter(({ code }) => code === "existing-wins"));
    return united.items;
  });
  return { lists: inlined, problems };
}

/** Drops the new groups that have nothing in them, and their includes. */
export function withoutEmptyGroups(lists: Lists, declared: Lists): Lists {
  const kept = [...lists].map(([target, items]): [Target, Item[]] => [
    target,
    items.filter((item) => item.kind !== "include" || item.existing || lists.has(item.group)),
  ]);
  const isEmpty = ([target, items]: [Target, Item[]]): boolean =>
    kindOf(target) === "group" && !declared.has(target) && items.every((item) => item.kind === "note" && !item.comment);
  const filled = new Map(kept.filter((list) => !isEmpty(list)));
  return filled.size < lists.size ? withoutEmptyGroups(filled, declared) : filled;
}
