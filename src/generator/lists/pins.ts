import type { Target } from "../../detector/project.ts";
import { canOverlap, covers } from "../../python/environments.ts";
import { bothMarkers, parseMarker } from "../../python/markers.ts";
import { formatRequirement, identityOf } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { groupBy, unique, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { LIMITS } from "../../support/limits.ts";
import type { Adjustments } from "../adjustments.ts";
import { byPackage, clash, clashingPairs, type Demand, demandOf, describeDemand, detailsOf } from "./demands.ts";
import { closureOf, type Entry, isEntry, type Lists, type Pin } from "./items.ts";
import { PRODUCTION_GROUP, strongestFirst, yieldsToProduction } from "./pin-ranks.ts";

type Owned = Demand & { target: Target };
/** An entry with its list, and its position there unless it is new. */
type Slot = Entry & { target: Target; at?: number };

/**
 * Returns the pins that can hold for the whole project. A pin on which groups disagree, or that has a URL, becomes an
 * entry of its list instead, and one that contradicts the main set or its own input is reported.
 */
export function settlePins(
  all: readonly Pin[],
  given: Lists,
  constraints: readonly Entry[],
  adjustments: Adjustments,
): { pins: Pin[]; lists: Lists; problems: Diagnostic[] } {
  const problems: Diagnostic[] = [];
  if (all.length === 0) return { pins: [], lists: given, problems };
  const lists = new Map([...given].map(([target, items]) => [target, [...items]]));
  const slots = byPackage(
    [...given].flatMap(([target, items]) =>
      items.flatMap((item, at): Slot[] => (isEntry(item) ? [{ ...item, target, at }] : [])),
    ),
  );
  const limits = byPackage(constraints);
  const settled: Pin[] = [];
  for (const [key, unranked] of byPackage(all)) {
    const pins = strongestFirst(unranked);
    const located = withoutOtherSources(
      pins.filter(({ origin }) => origin.source),
      problems,
    );
    const asked = located.reduce(
      (own, pin) => withSourceOf(own, pin, closureOf(given, pin.target)),
      slots.get(key) ?? [],
    );
    const versions = pins.filter(({ origin }) => !origin.source);
    const accepted = withoutContradicted(
      versions,
      [...asked, ...inheritedBy(versions, asked, given)],
      limits.get(key) ?? [],
      problems,
    );
    const contested = new Set(
      [...clashingPairs<Owned>([...accepted, ...asked])].filter(([a, b]) => a.target !== b.target).flat(),
    );
    const homeOf = (pin: Pin & Owned): Target | undefined => {
      if (adjustments.promotedPins.has(key) && pin.home && !pin.origin.via) return pin.home;
      const isListed = asked.some((slot) => slot.existing && slot.target === pin.target && isPin(slot, pin));
      const isScoped = contested.has(pin) || adjustments.scopedPins.has(key) || isListed;
      return isScoped && pin.target !== "main" ? pin.target : undefined;
    };
    for (const { target, at, ...entry } of accepted.reduce((own, pin) => withPin(own, pin, homeOf(pin)), asked)) {
      const items = lists.get(target) ?? [];
      items[at ?? items.length] = entry;
      lists.set(target, items);
    }
    const global = accepted
      .filter((pin) => !homeOf(pin))
      .map((pin) => withFloor(pin, adjustments.pinFloors.get(pin.target)));
    settled.push(...uniqueBy(global, ({ requirement }) => identityOf(requirement)));
  }
  return { pins: settled, lists, problems };
}

/** What the lines of included groups ask for binds the pins of the groups that include them. */
function inheritedBy(pins: readonly Pin[], asked: readonly Slot[], lists: Lists): Owned[] {
  return unique(pins.map(({ target }) => target)).flatMap((target) => {
    const included = target === "main" ? new Set() : closureOf(lists, target);
    const lines = asked
      .filter((slot) => slot.target !== target && included.has(slot.target))
      .flatMap(({ origins }) => origins);
    return lines.map((line) => ({ target, requirement: line.requirement, origins: [line] }));
  });
}

/** One package's pins that agree with the main set, the constraints and their own list. An earlier one wins. */
function withoutContradicted(pins: Pin[], asked: Owned[], limits: Demand[], problems: Diagnostic[]): (Pin & Owned)[] {
  const binding = groupBy(asked, ({ target }) => target);
  const accepted: (Pin & Owned)[] = [];
  for (const pin of pins) {
    const demand = { ...pin, ...demandOf(pin) };
    const own = binding.get(pin.target) ?? [];
    const ofProduction = binding.get(PRODUCTION_GROUP) ?? [];
    const stronger = ofProduction.length > 0 && yieldsToProduction(pin) ? ofProduction : [];
    const rival = [...own, ...(binding.get("main") ?? []), ...stronger, ...limits].find((other) =>
      clash(demand, other),
    );
    if (rival) {
      problems.push(pinLeftOut(pin, rival));
    } else {
      accepted.push(demand);
      if (own.length < LIMITS.formsOfOnePackage) binding.set(pin.target, [...own, demand]);
    }
  }
  return accepted;
}

/** A package of the main set has one source, so another file's commit or archive cannot hold beside it. */
function withoutOtherSources(pins: Pin[], problems: Diagnostic[]): Pin[] {
  const ofMain: Demand[] = [];
  return pins.filter((pin) => {
    const demand = { ...demandOf(pin), source: pin.origin.source };
    const rival = ofMain.find((other) => clash(demand, other));
    if (rival) problems.push(pinLeftOut(pin, rival));
    else if (pin.target === "main" && ofMain.length < LIMITS.formsOfOnePackage) ofMain.push(demand);
    return !rival;
  });
}

function pinLeftOut(pin: Pin, rival: Demand): Diagnostic {
  const hint =
    "uv.lock can have only one version for both. Test that it works, or make the two files agree and convert again.";
  const message = `the pin ${formatRequirement(pin.requirement)} is left out, because it contradicts ${describeDemand(rival)}`;
  return diagnostic("pin-left-out", message, detailsOf(demandOf(pin), hint));
}

function withFloor(pin: Pin, floor: string | undefined): Pin {
  if (!floor) return pin;
  const marker = bothMarkers(pin.requirement.marker, parseMarker(`python_full_version >= '${floor}'`));
  return { ...pin, requirement: { ...pin.requirement, marker } };
}

/** The compiled file has the commit that was installed, where the input may name a moving branch. */
function withSourceOf(slots: Slot[], pin: Pin, included: ReadonlySet<Target>): Slot[] {
  const { source } = pin.origin;
  const isOwn = ({ target, requirement }: Slot): boolean =>
    [...included, pin.home, "main"].includes(target) && canOverlap(requirement.marker, pin.requirement.marker);
  if (!slots.some(isOwn)) return [...slots, slotFor(pin, pin.home ?? pin.target)];
  const hasUrl = slots.some((slot) => isOwn(slot) && slot.requirement.url);
  const takesSource = (slot: Slot): boolean => (slot.source ? source?.kind === "git" : !hasUrl);
  return slots.map((slot) => (isOwn(slot) && takesSource(slot) ? { ...slot, source } : slot));
}

function withPin(slots: Slot[], pin: Pin, home: Target | undefined): Slot[] {
  if (!home) return slots;
  const own = slots.filter(({ target }) => target === home);
  const isLoose = ({ existing, published, requirement }: Slot): boolean =>
    !existing && !published && !requirement.marker && !pin.requirement.marker;
  const holder = own.find((slot) => isPin(slot, pin)) ?? own.find(isLoose);
  if (!holder) return [...slots, slotFor(pin, home)];
  const { requirement, origins } = holder;
  const narrowed = { unpinned: requirement, requirement: { ...requirement, clauses: pin.requirement.clauses } };
  // An earlier run narrowed or added the entry, which only its lines tell now.
  const known = holder.existing
    ? {
        fromPin: origins.length === 0,
        unpinned: origins[0] && { ...requirement, clauses: origins[0].requirement.clauses },
      }
    : {};
  const changed = { ...holder, ...(isPin(holder, pin) ? known : narrowed), origins: [...origins, pin.origin] };
  return slots.map((slot) => (slot === holder ? changed : slot));
}

function isPin(entry: Entry, { requirement }: Pin): boolean {
  return identityOf({ ...entry.requirement, extras: [] }) === identityOf(requirement);
}

function slotFor({ requirement, origin }: Pin, target: Target): Slot {
  return { kind: "entry", requirement, source: origin.source, origins: [origin], before: [], fromPin: true, target };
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
