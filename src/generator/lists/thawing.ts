import type { Target } from "../../detector/project.ts";
import type { Statement } from "../../parser/statements.ts";
import { formatRequirement, identityOf } from "../../python/requirement.ts";
import { groupBy, unique } from "../../support/collections.ts";
import type { ThawedEntry } from "../adjustments.ts";
import type { Edits } from "../edits.ts";
import { keysOfList, spelledAs } from "../existing/declared.ts";
import type { Plan, Sync } from "../plan.ts";
import type { Derived } from "./derive.ts";
import { type Entry, type Item, isEntry, mapLists } from "./items.ts";

/** The lists with only the direct dependencies of their freezes. */
export interface Thawed extends Derived {
  /** The entries that are no longer listed. What their lines set besides a version, such as `-C`, still holds. */
  unlisted: Entry[];
  thawedLines: Plan["thawedLines"];
}

export function withThawing(derived: Derived, thawed: readonly ThawedEntry[]): Thawed {
  const unlisted: Entry[] = [];
  const thawedLines = new Map<Statement, { isListed: boolean }>();
  if (thawed.length === 0) return { ...derived, unlisted, thawedLines };

  const dev = spelledAs("group:dev", derived.lists);
  const tools: Entry[] = [];
  const placed = new Map(derived.placed);
  const decisions = new Map(thawed.map((each) => [`${each.list} ${identityOf(each.pinned)}`, each]));
  const thawEntry = (entry: Entry, list: Target): Item[] => {
    const decision = decisions.get(`${list} ${identityOf(entry.requirement)}`);
    if (!decision) return [entry];
    const { outcome, loosened } = decision;
    // A file that two lists include may be direct in only one of them.
    for (const line of entry.origins)
      thawedLines.set(line, { isListed: outcome !== "indirect" && thawedLines.get(line)?.isListed !== false });
    if (outcome === "direct") return [{ ...entry, requirement: loosened }];
    for (const line of entry.origins) placed.set(line, outcome === "dev" ? dev : "pins");
    if (outcome === "dev") tools.push({ ...entry, requirement: loosened, before: [], existing: false });
    else unlisted.push(entry);
    return commentsAbove(entry);
  };
  const lists = new Map(
    mapLists(derived.lists, (items, list) => items.flatMap((item) => (isEntry(item) ? thawEntry(item, list) : [item]))),
  );
  if (tools.length > 0) lists.set(dev, [...(lists.get(dev) ?? []), ...tools]);
  return { ...derived, lists, placed, unlisted, thawedLines };
}

/** A heading stays where it was when the entry below it goes. */
function commentsAbove({ before }: Entry): Item[] {
  return before.map((comment) => (comment ? { kind: "note", before: [], comment } : { kind: "note", before: [""] }));
}

/** The changes to the pins that pyproject.toml has already, from an earlier conversion. */
export function editsOfExistingPins(thawed: readonly ThawedEntry[]): Pick<Edits, "removals" | "replacements"> {
  const edits: Pick<Edits, "removals" | "replacements"> = { removals: [], replacements: [] };
  const existing = thawed.filter(({ isExisting }) => isExisting);
  for (const [list, entries] of groupBy(existing, (each) => each.list)) {
    const keys = keysOfList(list as Target);
    const staying = entries.filter(({ outcome }) => outcome === "direct");
    const items = entries.filter(({ outcome }) => outcome !== "direct").map(({ text }) => text);
    const values = new Map(staying.map(({ text, loosened }) => [text, formatRequirement(loosened)]));
    if (values.size > 0) edits.replacements.push({ keys, values });
    if (items.length > 0) edits.removals.push({ keys, items });
  }
  return edits;
}

/** Each file's `uv sync` must still install the packages that moved to `dev`, and those that the main list now brings. */
export function syncsAfterThawing(syncs: Map<string, Sync>, thawed: readonly ThawedEntry[]): Map<string, Sync> {
  if (thawed.length === 0) return syncs;
  const withMain: Target[] = thawed.some(({ outcome }) => outcome === "dev") ? ["main", "group:dev"] : ["main"];
  const needMain = new Set<Target>(["main", ...thawed.filter((each) => each.needsMain).map(({ list }) => list)]);
  const widened = (sync: Sync): Sync =>
    sync.lists.some((list) => needMain.has(list)) ? { ...sync, lists: unique([...withMain, ...sync.lists]) } : sync;
  return new Map([...syncs].map(([file, sync]) => [file, widened(sync)]));
}
