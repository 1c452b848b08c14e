import { parse } from "smol-toml";
import { kindOf, nameOf, type Target } from "../detector/project.ts";
import { isPin, looksFrozen } from "../detector/roles/freezes.ts";
import { entriesOf } from "../generator/lists/items.ts";
import type { Solution } from "../locker/attempt.ts";
import { commentedItems } from "../merger/array-items.ts";
import type { RequirementStatement } from "../parser/statements.ts";
import { normalizeName } from "../python/names.ts";
import { type Requirement, tryRequirement } from "../python/requirement.ts";
import { pinnedVersion } from "../python/versions.ts";
import { keysAt, stringsAt } from "../support/toml-data.ts";

/** An entry of pyproject.toml that a freeze put there. */
export interface Frozen {
  list: Target;
  /** As it stands in the array. */
  text: string;
  requirement: Requirement;
  version: string;
  lines: RequirementStatement[];
  /** Why it stays as written. */
  standing?: string;
}

export function keysOf(list: Target): string[] {
  if (list === "main") return ["project", "dependencies"];
  return kindOf(list) === "group"
    ? ["dependency-groups", nameOf(list)]
    : ["project", "optional-dependencies", nameOf(list)];
}

/** By list, the main one first. What a package publishes is never among them. */
export function frozenLists({ project, plan, text }: Solution): Map<Target, Frozen[]> {
  const data = parse(text);
  const freezes = new Set([...project.files.values()].filter(looksFrozen).map(({ path }) => path));
  const sourced = new Set(keysAt(data, "tool", "uv", "sources").map(normalizeName));
  const publishes = plan.isPackage || project.packaging.buildable;
  const lists = [...plan.lists.keys()].filter((list) => !publishes || kindOf(list) === "group");
  const frozenIn = (list: Target): Frozen[] => {
    const origins = new Map(
      entriesOf(plan.lists, list)
        .filter(({ fromPin, unpinned }) => !fromPin && !unpinned)
        .map((entry) => [entry.requirement.key, entry.origins]),
    );
    const commented = commentedItems(text, keysOf(list));
    return stringsAt(data, ...keysOf(list)).flatMap((written): Frozen[] => {
      const requirement = tryRequirement(written);
      const lines = origins.get(requirement?.key ?? "") ?? [];
      if (!requirement || !lines.some(({ place }) => freezes.has(place.file))) return [];
      const version = pinnedVersion(requirement.clauses) ?? "";
      const reasons = {
        "its line has a comment": commented.has(written),
        "its line has a marker": !!requirement.marker,
        // Only for a direct dependency does uv heed a source.
        "it has a source of its own": !!requirement.url || sourced.has(requirement.key) || version.includes("+"),
        "it was written by hand": !version || !lines.every((line) => isPin(line) && freezes.has(line.place.file)),
      };
      const standing = Object.entries(reasons).find(([, holds]) => holds)?.[0];
      return [{ list, text: written, requirement, version, lines: [...lines], standing }];
    });
  };
  return new Map(lists.map((list) => [list, frozenIn(list)] as const).filter(([, frozen]) => frozen.length > 0));
}
