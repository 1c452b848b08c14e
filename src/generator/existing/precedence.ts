import type { Target } from "../../detector/project.ts";
import { isRemote, namesSource } from "../../parser/direct-reference.ts";
import { canOverlap } from "../../python/environments.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, identityOf, implies } from "../../python/requirement.ts";
import { isSatisfiable, limitsNewest } from "../../python/versions.ts";
import { type Details, type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { keysAt, type Table } from "../../support/toml-data.ts";
import { byPackage, detailsOf } from "../lists/demands.ts";
import {
  type Entry,
  entriesOf,
  type Item,
  type Lists,
  mapLists,
  type Pin,
  writtenRequirement,
} from "../lists/items.ts";
import type { Placement } from "../lists/placement.ts";

/** The warning for a value of pyproject.toml that differs from the files, and is kept. */
export function existingWins(difference: string, outcome: string, details: Details): Diagnostic {
  return { ...diagnostic("existing-wins", `${difference}, ${outcome}`, details), difference };
}

export function overrules(other: Entry, { requirement }: Entry): boolean {
  return !!other.existing && canOverlap(other.requirement.marker, requirement.marker);
}

/** An entry of pyproject.toml wins over a line. What the line limits further is kept as a pin, if both can hold. */
export function yieldToExisting(
  target: Target,
  entry: Entry,
  known: readonly Entry[],
): { winner?: Entry; problem?: Diagnostic; pin?: Pin } {
  const wanted = writtenRequirement(entry);
  const existing = known.filter((other) => overrules(other, entry));
  const same = existing.find(({ requirement }) => identityOf(requirement) === identityOf(wanted));
  const covering = same ?? existing.find(({ requirement }) => implies(requirement, wanted));
  const winner = covering ?? existing[0];
  const origin = entry.origins.at(-1);
  if (!winner || !origin) return {};
  // Whether the two URLs agree is settled later.
  const hasUrlToo = !!covering?.requirement.url && isRemote(entry.source);
  if (same || hasUrlToo) return { winner };
  const difference = `pyproject.toml already has ${formatRequirement(winner.requirement)}`;
  if (covering) {
    const details = detailsOf(entry, "That also satisfies this line, so there is nothing to do.");
    return { winner, problem: diagnostic("existing-stricter", `${difference}, which is kept`, details) };
  }
  const canHold = limitsNewest(wanted.clauses) && isSatisfiable([...wanted.clauses, ...winner.requirement.clauses]);
  const hint = canHold
    ? "req2uv locks only a version that both allow. To keep that limit on upgrades, add it to pyproject.toml."
    : "Change pyproject.toml or this line, so that the two agree.";
  return {
    winner,
    problem: existingWins(difference, "which is kept", detailsOf(entry, hint)),
    pin: canHold ? { requirement: { ...wanted, extras: [] }, target, origin } : undefined,
  };
}

/** The lists beside declared dependencies, without the lines that those already satisfy. Such a line is placed there. */
export function withoutDeclared(
  { lists, besideDeclared, placed }: Placement,
  data: Table,
): Pick<Placement, "placed"> & { lists: Lists } {
  if (besideDeclared.size === 0) return { lists, placed };
  const inMain = byPackage(entriesOf(lists, "main").filter(({ existing, published }) => existing || published));
  const sourced = new Set(keysAt(data, "tool", "uv", "sources").map(normalizeName));
  const isInMain = (entry: Entry): boolean => {
    const { source, existing } = entry;
    const wanted = writtenRequirement(entry);
    const needsSource = source && source.kind !== "inline" && !sourced.has(wanted.key);
    const gives = ({ requirement }: Entry): boolean =>
      implies(requirement, wanted) &&
      (!needsSource || (isRemote(source) && !!requirement.url && namesSource(requirement.url, source)));
    return !existing && !!inMain.get(wanted.key)?.some(gives);
  };
  const beside = [...besideDeclared].filter((target) => target !== "main");
  const repeats = beside.flatMap((target) => entriesOf(lists, target).filter(isInMain));
  const dropped = new Set<Item>(repeats);
  const inDependencies = repeats.flatMap(({ origins }) => origins.map((line) => [line, "main"] as const));
  return {
    lists: mapLists(lists, (items) => items.filter((item) => !dropped.has(item))),
    placed: new Map([...placed, ...inDependencies]),
  };
}
