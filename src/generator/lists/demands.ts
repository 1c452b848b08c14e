import { canOverlap } from "../../python/environments.ts";
import { formatRequirement, identityOf, type Requirement } from "../../python/requirement.ts";
import { isSatisfiable } from "../../python/versions.ts";
import { groupBy, pairsOf } from "../../support/collections.ts";
import { type Details, formatPlace } from "../../support/diagnostics.ts";
import type { Entry, EntrySource, Pin } from "./items.ts";

/** Anything that asks for a package. */
export type Demand = Pick<Entry, "requirement" | "source" | "origins">;

export function demandOf({ requirement, origin }: Pin): Demand {
  return { requirement, origins: [origin] };
}

export function sameSource(first: EntrySource | undefined, second: EntrySource | undefined): boolean {
  return JSON.stringify(first) === JSON.stringify(second);
}

/** Whether no environment in which both apply can satisfy both. */
export function clash(first: Demand, second: Demand): boolean {
  const sourcesDiffer = !!first.source && !!second.source && !sameSource(first.source, second.source);
  const [one, other] = [first.requirement, second.requirement];
  const versionsDiffer = (): boolean =>
    one.clauses.length > 0 && other.clauses.length > 0 && !isSatisfiable([...one.clauses, ...other.clauses]);
  return (sourcesDiffer || versionsDiffer()) && canOverlap(one.marker, other.marker);
}

/** The pairs among one package's demands that clash. Most files repeat one form, which is then compared once. */
export function* clashingPairs<T extends Demand>(demands: readonly T[]): Generator<[T, T]> {
  if (demands.length < 2) return;
  const forms = groupBy(demands, ({ requirement, source }) => identityOf(requirement) + JSON.stringify(source));
  for (const [firsts, seconds] of pairsOf([...forms.values()])) {
    if (!firsts[0] || !seconds[0] || !clash(firsts[0], seconds[0])) continue;
    for (const first of firsts) for (const second of seconds) yield [first, second];
  }
}

export function byPackage<T extends { requirement: Requirement }>(demands: Iterable<T>): Map<string, T[]> {
  return groupBy(demands, ({ requirement }) => requirement.key);
}

export function firstClash<T extends Demand>(
  demands: readonly T[],
  others: ReadonlyMap<string, readonly Demand[]>,
): [T, Demand] | undefined {
  for (const demand of demands) {
    const other = others.get(demand.requirement.key)?.find((each) => clash(demand, each));
    if (other) return [demand, other];
  }
  return undefined;
}

export function describeDemand({ requirement, origins }: Demand): string {
  const origin = origins.at(-1);
  return `${formatRequirement(requirement)} (${origin ? formatPlace(origin.place) : "declared by the project"})`;
}

export function detailsOf({ origins }: Demand, hint: string): Details {
  return { place: origins.at(-1)?.place, text: origins.at(-1)?.text, hint };
}
