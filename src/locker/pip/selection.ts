import { parse } from "smol-toml";
import type { Target } from "../../detector/project.ts";
import { byPackage } from "../../generator/lists/demands.ts";
import { allEntries, writtenRequirement } from "../../generator/lists/items.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { normalizeName } from "../../python/names.ts";
import type { Requirement } from "../../python/requirement.ts";
import { allows, pinnedVersion } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { keysAt } from "../../support/toml-data.ts";
import type { Solution } from "../attempt.ts";
import type { Demands } from "./demands.ts";

/** What `uv sync` installs here for the main set and some groups or extras. */
export interface Selection {
  sides: readonly Target[];
  demands: Demands;
  /** The version or the URL of each package. */
  installed: ReadonlyMap<string, string>;
  /** The versions that are not in question: pinned ones, and those that were in use or are checked already. */
  fixed: ReadonlyMap<string, string>;
  /** The versions that uv has chosen. */
  open: ReadonlyMap<string, string>;
  /** The packages that come from a URL or a folder although these lists do not ask for that. */
  relocated: readonly string[];
}

/** `settled` has the versions that count as pinned although no line pins them. */
export function selectionOf(
  solution: Solution,
  sides: readonly Target[],
  installed: ReadonlyMap<string, string>,
  demands: Demands,
  settled: ReadonlyMap<string, string>,
): Selection {
  const { lock } = solution;
  const asked = byPackage([...demands.requirements, ...demands.constraints].map((requirement) => ({ requirement })));
  const isAsked = (name: string, fits: (requirement: Requirement) => boolean): boolean =>
    !!asked.get(name)?.some(({ requirement }) => fits(requirement));
  const fromIndexes = [...installed].filter(
    ([name, version]) =>
      !SEEDED.has(name) && lock.named(name).some((each) => each.registry && each.version === version),
  );
  const isFixed = ([name, version]: [string, string]): boolean =>
    settled.get(name) === version ||
    isAsked(name, ({ clauses }) => !!pinnedVersion(clauses) && allows(clauses, version));
  return {
    sides,
    demands,
    installed,
    fixed: new Map(fromIndexes.filter(isFixed)),
    open: new Map(fromIndexes.filter((each) => !isFixed(each))),
    relocated: namesWithSources(solution).filter(
      (name) =>
        installed.has(name) &&
        !isAsked(name, ({ url }) => !!url) &&
        lock.named(name).every(({ registry }) => !registry),
    ),
  };
}

/** The packages for which pyproject.toml names a source, in any list. */
function namesWithSources({ text, plan }: Solution): string[] {
  const inline = allEntries(plan.lists).flatMap((entry) =>
    writtenRequirement(entry).url ? [entry.requirement.key] : [],
  );
  return unique([...keysAt(parse(text), "tool", "uv", "sources").map(normalizeName), ...inline]);
}

export function isListed({ demands }: Selection, name: string): boolean {
  return demands.requirements.some(({ key }) => key === name);
}
