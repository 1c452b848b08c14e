import type { Target } from "../../detector/project.ts";
import { isRemote } from "../../parser/direct-reference.ts";
import { formatMarker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, identityOf } from "../../python/requirement.ts";
import { append, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { LIMITS } from "../../support/limits.ts";
import { overrules, yieldToExisting } from "../existing/precedence.ts";
import { clash, describeDemand, detailsOf } from "./demands.ts";
import { type Entry, type Item, isEntry, type Pin } from "./items.ts";

// Each repeat copies the list of lines, so plain repeats count towards the limit too, if less.
const REPEATS_PER_FORM = 10;

export interface United {
  items: Item[];
  problems: Diagnostic[];
  /** Versions that an existing entry allows but does not ask for. */
  pins: Pin[];
}

/** Makes one entry of the lines that ask for a package under the same marker. An existing entry wins. */
export function uniteRepeats(target: Target, given: readonly Item[]): United {
  if (!hasRepeats(given)) return { items: [...given], problems: [], pins: [] };
  const { items, problems, pins }: United = { items: [], problems: [], pins: [] };
  const places = new Map<string, number[]>();
  const formsOf = ({ requirement }: Entry): Entry[] =>
    (places.get(requirement.key) ?? []).map((at) => items[at] as Entry);
  const replace = (old: Entry, entry: Entry): void => {
    for (const at of places.get(old.requirement.key) ?? []) if (items[at] === old) items[at] = entry;
  };
  const included = new Set<string>();
  const yielding: Entry[] = [];
  for (const item of given) {
    if (item.kind !== "entry") {
      if (item.kind === "note" || !included.has(normalizeName(item.group))) items.push(item);
      if (item.kind === "include") included.add(normalizeName(item.group));
      continue;
    }
    const known = item.existing ? [] : formsOf(item);
    const problem = known.length > 0 ? obstacleTo(item, known) : undefined;
    const twin = item.published ? undefined : known.find((other) => !other.published && canBeOne(other, item));
    if (problem?.code !== "limit-exceeded" && known.some((other) => overrules(other, item))) yielding.push(item);
    else if (item.origins.length > 0 && known.some((other) => isDeclaredAs(other, item))) continue;
    else if (problem && problems.at(-1)?.message !== problem.message) problems.push(problem);
    else if (twin && !problem) replace(twin, united(twin, item));
    else if (!problem) append(places, item.requirement.key, [items.push(item) - 1]);
  }
  // The lines are united among themselves first, so that a second run finds its own result unchanged.
  const lines = yielding.length > 0 ? uniteRepeats(target, yielding) : undefined;
  for (const entry of lines?.items.filter(isEntry) ?? []) {
    const { winner, problem, pin } = yieldToExisting(target, entry, formsOf(entry));
    if (winner) replace(winner, { ...winner, origins: [...winner.origins, ...entry.origins] });
    const holder = winner && holderOfSource(entry, formsOf(entry));
    if (holder) replace(holder, { ...holder, source: holder.source ?? entry.source });
    if (problem) problems.push(problem);
    if (pin) pins.push(pin);
  }
  return { items, pins, problems: [...(lines?.problems ?? []), ...problems] };
}

/**
 * The existing entry that takes the source of a line. One with a URL of its own only remembers it, and the two are
 * compared once the pins have given the source its commit.
 */
function holderOfSource(entry: Entry, known: readonly Entry[]): Entry | undefined {
  if (!entry.source || entry.source.kind === "inline") return undefined;
  const winner = known.find(({ origins }) => origins.some((line) => entry.origins.includes(line)));
  const withUrl = [winner ?? [], known].flat().find((other) => other.requirement.url && overrules(other, entry));
  if (!withUrl) return winner;
  return isRemote(entry.source) ? withUrl : undefined;
}

function hasRepeats(items: readonly Item[]): boolean {
  const names = new Set<string>();
  for (const item of items) {
    if (item.kind === "note") continue;
    const name = item.kind === "entry" ? item.requirement.key : normalizeName(item.group);
    if (names.has(name)) return true;
    names.add(name);
  }
  return false;
}

/** One requirement has one marker, and either a URL or versions. */
function canBeOne(first: Entry, second: Entry): boolean {
  const both = [first.requirement, second.requirement];
  const hasUrlAndVersions = both.some(({ url }) => url) && both.some(({ clauses }) => clauses.length > 0);
  return markerText(first) === markerText(second) && !hasUrlAndVersions;
}

function markerText({ requirement: { marker } }: Entry): string {
  return marker ? formatMarker(marker) : "";
}

function isDeclaredAs(declared: Entry, { requirement }: Entry): boolean {
  return declared.origins.length === 0 && identityOf(declared.requirement) === identityOf(requirement);
}

function obstacleTo(entry: Entry, known: readonly Entry[]): Diagnostic | undefined {
  const forms = known.reduce(
    (sum, { requirement, origins }) =>
      sum + Math.max(requirement.clauses.length, requirement.extras.length, origins.length / REPEATS_PER_FORM, 1),
    0,
  );
  if (forms > LIMITS.formsOfOnePackage) {
    const message = `${entry.requirement.name} is listed in more than the limit of ${LIMITS.formsOfOnePackage} forms`;
    return diagnostic("limit-exceeded", message, detailsOf(entry, "Remove the repeats."));
  }
  const rival = entry.published ? undefined : known.find((other) => clash(other, entry));
  if (!rival) return undefined;
  const earlier = rival.origins
    .slice(0, 5)
    .map((origin) => describeDemand({ requirement: origin.requirement, origins: [origin] }));
  const message = `${formatRequirement(entry.requirement)} contradicts ${earlier.join(" and ") || describeDemand(rival)}`;
  return diagnostic(
    "contradiction",
    message,
    detailsOf(entry, "pip refuses this too. Remove or change one of the lines, then run req2uv again."),
  );
}

function united(kept: Entry, repeat: Entry): Entry {
  const [first, second] = [kept.requirement, repeat.requirement];
  const clauses = uniqueBy([...first.clauses, ...second.clauses], ({ operator, version }) => operator + version);
  const displaced = kept.comment && repeat.comment && kept.comment !== repeat.comment ? [repeat.comment] : [];
  return {
    ...kept,
    requirement: { ...first, extras: uniqueBy([...first.extras, ...second.extras], normalizeName), clauses },
    source: kept.source ?? repeat.source,
    origins: [...kept.origins, ...repeat.origins],
    before: [...kept.before, ...repeat.before.filter(Boolean), ...displaced],
    comment: kept.comment ?? repeat.comment,
  };
}
