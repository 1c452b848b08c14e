import { describeTarget, type Target } from "../../detector/project.ts";
import { covers } from "../../python/environments.ts";
import { bothMarkers, parseMarker } from "../../python/markers.ts";
import { identityOf } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { groupBy, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { LIMITS } from "../../support/limits.ts";
import { type Adjustments, type Entry, isEntry, type Lists, type Pin } from "../plan.ts";
import { byPackage, clash, clashingPairs, type Demand, demandOf, describeDemand, detailsOf } from "./demands.ts";

type Owned = Demand & { target: Target };

/**
 * Returns the pins that can hold for the whole project. A pin on which groups disagree, or that has a URL, becomes an
 * entry of its list instead, and one that contradicts the main set or its own input is reported.
 */
export function settlePins(
  all: readonly Pin[],
  lists: Lists,
  constraints: readonly Entry[],
  adjustments: Adjustments,
  problems: Diagnostic[],
): Pin[] {
  if (all.length === 0) return [];
  const entries = byPackage(
    [...lists].flatMap(([target, items]) => items.filter(isEntry).map((entry) => ({ ...entry, target, entry }))),
  );
  const limits = byPackage(constraints);
  const settled: Pin[] = [];
  for (const [key, pins] of byPackage(all)) {
    const asked = entries.get(key) ?? [];
    for (const pin of pins.filter(({ origin }) => origin.source)) {
      const own = asked.filter(({ target }) => target === pin.target || target === "main");
      adoptSource(
        pin,
        own.map(({ entry }) => entry),
        lists,
      );
    }
    const accepted = withoutContradicted(
      pins.filter(({ origin }) => !origin.source),
      asked,
      limits.get(key) ?? [],
      problems,
    );
    const contested = new Set(
      [...clashingPairs<Owned>([...accepted, ...asked])].filter(([a, b]) => a.target !== b.target).flat(),
    );
    const formOf = ({ target, requirement }: Owned): string =>
      `${target} ${identityOf({ ...requirement, extras: [] })}`;
    const existing = new Set(asked.filter((entry) => entry.existing).map(formOf));
    const global: Pin[] = [];
    for (const pin of accepted) {
      const isScoped = contested.has(pin) || adjustments.scopedPins.has(key) || existing.has(formOf(pin));
      const home = adjustments.promotedPins.has(key) ? pin.home : undefined;
      if (home || (isScoped && pin.target !== "main")) addEntry(pin, lists, home ?? pin.target);
      else global.push(withFloor(pin, adjustments.pinFloors.get(pin.target)));
    }
    settled.push(...uniqueBy(global, ({ requirement }) => identityOf(requirement)));
  }
  return settled;
}

/** One package's pins that agree with the main set, the constraints and their own list. The main set's come first. */
function withoutContradicted(pins: Pin[], asked: Owned[], limits: Demand[], problems: Diagnostic[]): (Pin & Owned)[] {
  const binding = groupBy(asked, ({ target }) => target);
  const accepted: (Pin & Owned)[] = [];
  for (const pin of pins.toSorted((a, b) => Number(b.target === "main") - Number(a.target === "main"))) {
    const demand = { ...pin, ...demandOf(pin) };
    const own = binding.get(pin.target) ?? [];
    const rival = [...own, ...(binding.get("main") ?? []), ...limits].find((other) => clash(demand, other));
    if (rival) {
      const message = `the pin of ${describeTarget(pin.target)} contradicts ${describeDemand(rival)}, which wins`;
      const hint = "uv.lock has one version for both. Compile the files again to make them agree.";
      problems.push(diagnostic("pin-left-out", message, detailsOf(demand, hint)));
    } else {
      accepted.push(demand);
      if (own.length < LIMITS.formsOfOnePackage) binding.set(pin.target, [...own, demand]);
    }
  }
  return accepted;
}

function withFloor(pin: Pin, floor: string | undefined): Pin {
  if (!floor) return pin;
  const marker = bothMarkers(pin.requirement.marker, parseMarker(`python_full_version >= '${floor}'`));
  return { ...pin, requirement: { ...pin.requirement, marker } };
}

/** The compiled file has the commit that was installed, where the input may name a moving branch. */
function adoptSource(pin: Pin, own: Entry[], lists: Lists): void {
  const { source } = pin.origin;
  if (own.length === 0) addEntry(pin, lists, pin.home ?? pin.target);
  for (const entry of own)
    if (!entry.requirement.url && (!entry.source || source?.kind === "git")) entry.source = source;
}

function addEntry({ requirement, origin }: Pin, lists: Lists, target: Target): void {
  const items = lists.get(target) ?? [];
  lists.set(target, items);
  const same = items.filter(isEntry).filter((entry) => entry.requirement.key === requirement.key);
  const isPin = (entry: Entry): boolean =>
    !!origin.source || identityOf({ ...entry.requirement, extras: [] }) === identityOf(requirement);
  const present = same.find((entry) => (entry.existing || !origin.source) && isPin(entry));
  if (present) {
    present.origins.push(origin);
    return;
  }
  const loose = same.find(
    (entry) => !entry.existing && !entry.published && !entry.requirement.marker && !requirement.marker,
  );
  if (loose) {
    loose.unpinned = loose.requirement;
    loose.requirement = { ...loose.requirement, clauses: requirement.clauses };
    loose.origins.push(origin);
  } else
    items.push({ kind: "entry", requirement, source: origin.source, origins: [origin], before: [], fromPin: true });
}

/** The pins that nothing in pyproject.toml or an existing uv.lock holds in place yet. */
export function unheldPins(
  pins: readonly Pin[],
  held: readonly Entry[],
  locked: ReadonlyMap<string, string[]> | undefined,
): Pin[] {
  const holders = byPackage(pins.length > 0 ? held : []);
  return pins.filter(({ requirement: { key, clauses, marker } }) => {
    const version = pinnedVersion(clauses);
    if (version && locked?.get(key)?.includes(version)) return false;
    const same = (entry: Entry): boolean => JSON.stringify(entry.requirement.clauses) === JSON.stringify(clauses);
    return !holders.get(key)?.some((entry) => same(entry) && covers(entry.requirement.marker, marker));
  });
}
