import type { Target } from "../../detector/project.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { pinnedVersion } from "../../python/versions.ts";
import type { Solution } from "../attempt.ts";
import type { Demands } from "./demands.ts";

/** What `uv sync` installs here from indexes, for the main set and some groups or extras. */
export interface Selection {
  sides: readonly Target[];
  demands: Demands;
  /** The versions that are not in question: pinned ones, and those that were in use or are checked already. */
  fixed: ReadonlyMap<string, string>;
  /** The versions that uv has chosen. */
  open: ReadonlyMap<string, string>;
}

/** `settled` has the versions that count as pinned although no line pins them. */
export function selectionOf(
  { lock }: Solution,
  sides: readonly Target[],
  installed: ReadonlyMap<string, string>,
  demands: Demands,
  settled: ReadonlyMap<string, string>,
): Selection {
  const pins = [...demands.requirements, ...demands.constraints].filter(({ clauses }) => pinnedVersion(clauses));
  const pinned = new Set(pins.map(({ key }) => key));
  const fromIndexes = [...installed].filter(
    ([name, version]) =>
      !SEEDED.has(name) && lock.named(name).some((each) => each.registry && each.version === version),
  );
  const isFixed = ([name, version]: [string, string]): boolean => pinned.has(name) || settled.get(name) === version;
  return {
    sides,
    demands,
    fixed: new Map(fromIndexes.filter(isFixed)),
    open: new Map(fromIndexes.filter((each) => !isFixed(each))),
  };
}

export function isListed({ demands }: Selection, name: string): boolean {
  return demands.requirements.some(({ key }) => key === name);
}
