import { parse } from "smol-toml";
import { kindOf, type Target } from "../detector/project.ts";
import { isFreeze, isPin } from "../detector/roles/freezes.ts";
import { keysOfList } from "../generator/existing/declared.ts";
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
  /** It was in pyproject.toml before this run. */
  isExisting: boolean;
  requirement: Requirement;
  /** Empty if the entry is no pin. */
  version: string;
  lines: readonly RequirementStatement[];
  /** Set if it stays as written. */
  whyUnchanged?: string;
}

/** By list, the main one first. What a package publishes is never among them. */
export function frozenLists({ project, plan, text }: Solution): Map<Target, Frozen[]> {
  const data = parse(text);
  const freezes = new Set([...project.files.values()].filter(isFreeze).map(({ path }) => path));
  const sourced = new Set(keysAt(data, "tool", "uv", "sources").map(normalizeName));
  const isFromFreeze = (line: RequirementStatement): boolean => freezes.has(line.place.file);

  const whyUnchanged = ({ requirement, version, lines }: Frozen, hasComment: boolean): string | undefined => {
    if (hasComment) return "its line has a comment";
    if (requirement.marker) return "its line has a marker";
    // Only for a direct dependency does uv heed a source.
    if (requirement.url || sourced.has(requirement.key) || version.includes("+")) return "it has a source of its own";
    if (!version || !lines.every((line) => isPin(line) && isFromFreeze(line))) return "it was written by hand";
    return undefined;
  };

  const frozenIn = (list: Target): Frozen[] => {
    const asked = entriesOf(plan.lists, list).filter(({ fromPin, unpinned }) => !fromPin && !unpinned);
    const linesByKey = new Map(asked.map(({ requirement, origins }) => [requirement.key, origins]));
    const existing = new Set(stringsAt(project.pyproject?.data, ...keysOfList(list)));
    const commented = commentedItems(text, keysOfList(list));
    return stringsAt(data, ...keysOfList(list)).flatMap((written): Frozen[] => {
      const requirement = tryRequirement(written);
      const lines = linesByKey.get(requirement?.key ?? "") ?? [];
      if (!requirement || !lines.some(isFromFreeze)) return [];
      const version = pinnedVersion(requirement.clauses) ?? "";
      const frozen = { list, text: written, isExisting: existing.has(written), requirement, version, lines };
      return [{ ...frozen, whyUnchanged: whyUnchanged(frozen, commented.has(written)) }];
    });
  };

  const publishes = plan.isPackage || project.packaging.buildable;
  const lists = [...plan.lists.keys()].filter((list) => !publishes || kindOf(list) === "group");
  return new Map(lists.map((list) => [list, frozenIn(list)] as const).filter(([, frozen]) => frozen.length > 0));
}
