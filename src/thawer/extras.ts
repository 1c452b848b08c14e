import type { Installed } from "../detector/installed.ts";
import { type Environment, holds } from "../python/environments.ts";
import { normalizeName } from "../python/names.ts";
import { tryRequirement } from "../python/requirement.ts";
import { allows } from "../python/versions.ts";

// A freeze that has pytest and black is no sign that such an extra was asked for.
const FOR_ITS_AUTHORS = /dev|test|doc|lint|typ(e|ing)|check|build|bench|cov|example/;

/**
 * The extras of a package that explain some leftovers, each with those, the best first. An extra counts only if all that
 * it needs here is among the `versions` already.
 */
export function explainingExtras(
  installed: Installed,
  leftovers: ReadonlySet<string>,
  versions: ReadonlyMap<string, string>,
  environment: Environment,
): [extra: string, explained: string[]][] {
  const requirements = installed.field("Requires-Dist").flatMap((text) => tryRequirement(text) ?? []);
  const optional = requirements.filter(({ marker }) => !holds(marker, { ...environment, extra: "" }));
  const candidates = installed
    .field("Provides-Extra")
    .filter((extra) => !FOR_ITS_AUTHORS.test(extra))
    .flatMap((extra) => {
      const needed = optional.filter(({ marker }) =>
        [extra, normalizeName(extra)].some((name) => holds(marker, { ...environment, extra: name })),
      );
      const isThere = needed.every(
        ({ key, clauses, extras }) =>
          extras.length === 0 && versions.has(key) && allows(clauses, versions.get(key) ?? ""),
      );
      return isThere ? [{ extra: normalizeName(extra), keys: needed.map(({ key }) => key) }] : [];
    });
  const open = new Set([...leftovers].filter((key) => key !== installed.key));
  const countOf = (keys: string[]): number => keys.filter((key) => open.has(key)).length;
  return candidates
    .sort((a, b) => countOf(b.keys) - countOf(a.keys) || a.keys.length - b.keys.length)
    .flatMap(({ extra, keys }): [string, string[]][] => {
      const explained = [...new Set(keys.filter((key) => open.has(key)))];
      // One alone may be chance, unless it is a part of the same project, as psycopg-binary is.
      if (explained.length < 2 && !explained[0]?.startsWith(`${installed.key}-`)) return [];
      for (const key of explained) open.delete(key);
      return [[extra, explained]];
    });
}
