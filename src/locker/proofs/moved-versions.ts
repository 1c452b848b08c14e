import { formatRequirement } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { uniqueBy } from "../../support/collections.ts";
import type { Solution } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import type { Difference } from "../locking.ts";
import { syncHere } from "../uv/dry-run.ts";

/** The versions that remedies have moved to make the project start. `first` is the lock without them, if there was one. */
export async function movedVersions(solution: Solution, first: Solution | undefined): Promise<Difference[]> {
  if (first?.lock === solution.lock) return [];
  const now = (await syncHere(solution)).packages;
  const differenceOf = (name: string, wanted: string): Difference => ({
    kind: "moved",
    package: name,
    wanted,
    locked: now.has(name) ? [now.get(name) ?? ""] : [],
    place: blameThrough(solution, name, "").place,
  });
  const revised = solution.repairs.adjustments.revisions
    .filter(({ from }) => !pinnedVersion(from.clauses) || pinnedVersion(from.clauses) !== now.get(from.key))
    .map(({ from }) => differenceOf(from.key, formatRequirement(from)));
  const before = first ? [...(await syncHere(first)).packages] : [];
  const others = before
    .filter(
      ([name, version]) =>
        solution.lock.named(name).some(({ registry }) => registry) && (now.get(name) ?? version) !== version,
    )
    .map(([name, version]) => differenceOf(name, `${name}==${version}`));
  return uniqueBy([...revised, ...others], (each) => each.package);
}
