import type { Target } from "../../detector/project.ts";
import { canOverlap } from "../../python/environments.ts";
import { formatMarker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { identityOf } from "../../python/requirement.ts";
import { uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { LIMITS } from "../../support/limits.ts";
import { yieldToExisting } from "../existing/precedence.ts";
import { type Entry, type Item, isEntry, type Pin } from "../plan.ts";
import { clash, describeDemand, detailsOf } from "./demands.ts";

export interface Merged {
  items: Item[];
  problems: Diagnostic[];
  /** Versions that an existing entry allows but does not ask for. */
  pins: Pin[];
}

/** Makes one entry of the lines that ask for a package under the same marker. An existing entry wins. */
export function mergeDuplicates(target: Target, items: readonly Item[]): Merged {
  const merged: Merged = { items: [], problems: [], pins: [] };
  const forms = new Map<string, Entry[]>();
  const included = new Set<string>();
  const yielded: Entry[] = [];
  for (const item of items) {
    if (item.kind !== "entry") {
      if (item.kind === "note" || !included.has(normalizeName(item.group))) merged.items.push(item);
      if (item.kind === "include") included.add(normalizeName(item.group));
      continue;
    }
    const known = forms.get(item.requirement.key) ?? [];
    forms.set(item.requirement.key, known);
    if (known.length > 0 && !item.existing && absorb(known, item, yielded, merged.problems)) continue;
    known.push(item);
    merged.items.push(item);
  }
  // The lines are merged among themselves first, so that a second run finds its own result unchanged.
  const lines = yielded.length > 0 ? mergeDuplicates(target, yielded) : undefined;
  for (const problem of lines?.problems ?? []) merged.problems.push(problem);
  for (const entry of lines?.items.filter(isEntry) ?? []) {
    const { problem, pin } = yieldToExisting(target, entry, forms.get(entry.requirement.key) ?? []);
    if (problem) merged.problems.push(problem);
    if (pin) merged.pins.push(pin);
  }
  return merged;
}

function markerText({ requirement: { marker } }: Entry): string {
  return marker ? formatMarker(marker) : "";
}

/** Whether the entry needs no place of its own. */
function absorb(known: Entry[], entry: Entry, yielded: Entry[], problems: Diagnostic[]): boolean {
  const forms = known.reduce(
    (sum, { requirement }) => sum + Math.max(requirement.clauses.length, requirement.extras.length, 1),
    0,
  );
  if (forms > LIMITS.formsOfOnePackage) {
    const message = `${entry.requirement.name} is listed in more than the limit of ${LIMITS.formsOfOnePackage} forms`;
    if (problems.at(-1)?.message !== message)
      problems.push(diagnostic("limit-exceeded", message, detailsOf(entry, "Remove the repeats.")));
    return true;
  }
  if (known.some((other) => other.existing && canOverlap(other.requirement.marker, entry.requirement.marker))) {
    yielded.push(entry);
    return true;
  }
  const isDeclared = (other: Entry): boolean =>
    other.origins.length === 0 && identityOf(other.requirement) === identityOf(entry.requirement);
  if (entry.origins.length > 0 && known.some(isDeclared)) return true;
  if (entry.published) return false;
  const rival = known.find((other) => clash(other, entry));
  if (rival) {
    const earlier = rival.origins
      .slice(0, 5)
      .map((origin) => describeDemand({ requirement: origin.requirement, origins: [origin] }));
    const message = `${describeDemand(entry)} contradicts ${earlier.join(" and ") || describeDemand(rival)}`;
    problems.push(
      diagnostic("contradiction", message, detailsOf(entry, "Remove or change one of them; pip refuses this too.")),
    );
    return true;
  }
  const twin = known.find((other) => !other.published && markerText(other) === markerText(entry));
  if (twin) unite(twin, entry);
  return !!twin;
}

function unite(kept: Entry, repeat: Entry): void {
  const [first, second] = [kept.requirement, repeat.requirement];
  const clauses = uniqueBy([...first.clauses, ...second.clauses], ({ operator, version }) => operator + version);
  kept.requirement = { ...first, extras: uniqueBy([...first.extras, ...second.extras], normalizeName), clauses };
  kept.source ??= repeat.source;
  kept.origins.push(...repeat.origins);
  for (const line of repeat.before) if (line) kept.before.push(line);
  if (kept.comment && repeat.comment && kept.comment !== repeat.comment) kept.before.push(repeat.comment);
  kept.comment ??= repeat.comment;
}
