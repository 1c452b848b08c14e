import { kindOf, type Target } from "../../detector/project.ts";
import { directUrlOf, isRemote, namesSource } from "../../parser/direct-reference.ts";
import { covers } from "../../python/environments.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { valueAt } from "../../support/toml-data.ts";
import { dataOf, spelledAs } from "../existing/declared.ts";
import { existingWins } from "../existing/precedence.ts";
import { byPackage, detailsOf } from "./demands.ts";
import { allEntries, type Entry, entriesOf, type Item, isEntry, type Lists, mapLists } from "./items.ts";
import type { Context } from "./line-meaning.ts";
import type { Placement } from "./placement.ts";
import { uniteRepeats } from "./unite-repeats.ts";

interface Result {
  lists: Lists;
  placed: Placement["placed"];
  problems: Diagnostic[];
}

/**
 * Only uv reads [tool.uv.sources]. A wheel would ask for the bare name, and pip would take whichever package has that
 * name on the index. So a new dependency or extra of a project that builds carries its URL, and a path goes to `dev`.
 */
export function withSourcesFitForWheel(
  context: Context,
  { placed, installsItself }: Placement,
  given: Lists,
  constraints: readonly Entry[],
): Result {
  const unchanged = { lists: given, placed, problems: otherUrlsKept(given) };
  if (!buildsWheel(context, installsItself)) return unchanged;
  const sourced = withSourcesOfConstraints(given, constraints);
  const added = [...sourced.keys()].filter(isInWheel).flatMap((target) => entriesOf(sourced, target).filter(isNew));
  const remote = added.filter(({ source }) => isRemote(source));
  const local = added.filter(({ source }) => source?.kind === "path");
  const moved = withMovedToDev(withDirectReferences(sourced, remote), local, placed);
  return { ...moved, problems: [...unchanged.problems, ...remote.map(directReferenceNote), ...moved.problems] };
}

export function isInWheel(target: Target): boolean {
  return kindOf(target) !== "group";
}

function isNew({ existing, published }: Entry): boolean {
  return !existing && !published;
}

function buildsWheel({ project, adjustments }: Context, installsItself: boolean): boolean {
  const isAskedFor = installsItself || valueAt(dataOf(project), "tool", "uv", "package") === true;
  return !adjustments.notPackage && (project.packaging.buildable || isAskedFor);
}

/** To pip, a URL in a file of constraints says where the plain name comes from. */
function withSourcesOfConstraints(lists: Lists, constraints: readonly Entry[]): Lists {
  const located = byPackage(constraints.filter(({ source }) => isRemote(source) || source?.kind === "path"));
  const withSource = (item: Item): Item => {
    if (!isEntry(item) || !isNew(item) || item.source || item.requirement.url) return item;
    const { key, marker } = item.requirement;
    const constraint = located.get(key)?.find(({ requirement }) => covers(requirement.marker, marker));
    return constraint ? { ...item, source: constraint.source } : item;
  };
  return mapLists(lists, (items, target) => (isInWheel(target) && located.size > 0 ? items.map(withSource) : items));
}

/** The groups spell those packages in the same way, so that no entry of [tool.uv.sources] overrides the URL. */
function withDirectReferences(lists: Lists, entries: readonly Entry[]): Lists {
  if (entries.length === 0) return lists;
  const keys = new Set(entries.map(({ requirement }) => requirement.key));
  const withUrl = (item: Item): Item[] => {
    if (!isEntry(item) || !isNew(item) || !isRemote(item.source) || !keys.has(item.requirement.key)) return [item];
    const direct = { ...item, requirement: { ...item.requirement, clauses: [], url: directUrlOf(item.source) } };
    // One requirement cannot have both a URL and versions.
    const versions = { ...item, source: undefined, before: [], comment: undefined };
    return item.requirement.clauses.length > 0 ? [direct, versions] : [direct];
  };
  return mapLists(lists, (items) => items.flatMap(withUrl));
}

function directReferenceNote(entry: Entry): Diagnostic {
  const message = `${entry.requirement.name} is written with its URL, so that installing the project's wheel does not fetch another package of that name`;
  const hint = "PyPI refuses a wheel with a URL requirement. If you publish there, move it to a dependency group.";
  return diagnostic("direct-reference", message, detailsOf(entry, hint));
}

function withMovedToDev(given: Lists, entries: readonly Entry[], placedBefore: Result["placed"]): Result {
  if (entries.length === 0) return { lists: given, placed: placedBefore, problems: [] };
  const dev = spelledAs("group:dev", given);
  const moving = new Set<Item>(entries);
  const lists = new Map(mapLists(given, (items) => items.filter((item) => !moving.has(item))));
  const united = uniteRepeats(dev, [...(lists.get(dev) ?? []), ...entries]);
  lists.set(dev, united.items);
  const placed = new Map(placedBefore);
  for (const line of entries.flatMap(({ origins }) => origins)) placed.set(line, dev);
  const wasInDev = byPackage(entriesOf(given, dev).filter(({ existing }) => existing));
  const hint = "`uv sync` installs it, but `uv sync --no-dev` and `pip install .` do not.";
  const warnings = entries
    .filter(({ requirement }) => !wasInDev.has(requirement.key))
    .map((entry) => {
      const message = `the project's wheel cannot depend on a local path, so ${entry.requirement.name} goes to the dev group`;
      return diagnostic("moved-to-dev", message, detailsOf(entry, hint));
    });
  return { lists, placed, problems: [...warnings, ...united.problems] };
}

/** The entries of pyproject.toml whose URL is not the one that the lines ask for. */
function otherUrlsKept(lists: Lists): Diagnostic[] {
  return allEntries(lists).flatMap((entry) => {
    const { existing, requirement, source } = entry;
    if (!existing || !requirement.url || !isRemote(source) || namesSource(requirement.url, source)) return [];
    const details = detailsOf(entry, "To use this line instead, change pyproject.toml.");
    return [existingWins(`pyproject.toml already has ${formatRequirement(requirement)}`, "which is kept", details)];
  });
}
