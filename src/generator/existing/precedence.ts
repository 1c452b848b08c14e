import type { Target } from "../../detector/project.ts";
import { canOverlap, covers } from "../../python/environments.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, identityOf, type Requirement } from "../../python/requirement.ts";
import { isSatisfiable, isWithin, limitsNewest } from "../../python/versions.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { detailsOf } from "../lists/demands.ts";
import { type Entry, type Pin, writtenRequirement } from "../plan.ts";

/** Whether installing `declared` gives all that `wanted` asks for. */
export function implies(declared: Requirement, wanted: Requirement): boolean {
  const extras = declared.extras.map(normalizeName);
  return (
    (!wanted.url || wanted.url === declared.url) &&
    wanted.extras.every((extra) => extras.includes(normalizeName(extra))) &&
    isWithin(declared.clauses, wanted.clauses) &&
    covers(declared.marker, wanted.marker)
  );
}

/** An entry of pyproject.toml wins over a line. What the line limits further is kept as a pin, if both can hold. */
export function yieldToExisting(
  target: Target,
  entry: Entry,
  known: readonly Entry[],
): { problem?: Diagnostic; pin?: Pin } {
  const wanted = writtenRequirement(entry);
  const existing = known.filter((other) => other.existing && canOverlap(other.requirement.marker, wanted.marker));
  const same = existing.find(({ requirement }) => identityOf(requirement) === identityOf(wanted));
  const covering = same ?? existing.find(({ requirement }) => implies(requirement, wanted));
  const winner = covering ?? existing[0];
  const origin = entry.origins.at(-1);
  if (!winner || !origin) return {};
  winner.origins = [...winner.origins, ...entry.origins];
  if (entry.source?.kind !== "inline" && !winner.requirement.url) winner.source ??= entry.source;
  if (same) return {};
  const message = `pyproject.toml has ${formatRequirement(winner.requirement)}, which stays`;
  if (covering)
    return { problem: diagnostic("existing-stricter", message, detailsOf(entry, "It satisfies this line.")) };
  const canHold = limitsNewest(wanted.clauses) && isSatisfiable([...wanted.clauses, ...winner.requirement.clauses]);
  const hint = canHold
    ? "The lock keeps to the versions that this line allows."
    : "To use this line instead, change pyproject.toml.";
  return {
    problem: diagnostic("existing-wins", message, detailsOf(entry, hint)),
    pin: canHold ? { requirement: { ...wanted, extras: [] }, target, origin } : undefined,
  };
}
