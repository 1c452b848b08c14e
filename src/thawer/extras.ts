import type { Installed } from "../detector/environments/installed.ts";
import { type Environment, holds } from "../python/environments.ts";
import { normalizeName } from "../python/names.ts";
import { type Requirement, tryRequirement } from "../python/requirement.ts";
import { allows } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import type { Root } from "./graph.ts";

// A freeze that has pytest and black is no sign that such an extra was asked for.
const FOR_ITS_AUTHORS = /dev|test|doc|lint|typ(e|ing)|check|build|bench|cov|example/;

/** The frozen packages, as they are installed. */
export interface Present {
  installed: ReadonlyMap<string, Installed>;
  versions: ReadonlyMap<string, string>;
  environment: Environment;
}

export interface NewExtra {
  extra: string;
  /** The leftovers among what it needs. */
  explained: string[];
  needed: Root[];
}

/**
 * The extras of a package that explain some leftovers, the best first.
 * An extra counts only if all that it needs here is present already.
 */
export function explainingExtras(parent: string, leftovers: ReadonlySet<string>, present: Present): NewExtra[] {
  const { installed, versions } = present;
  const isPresent = ({ key, clauses, extras }: Requirement): boolean =>
    versions.has(key) && allows(clauses, versions.get(key) ?? "") && (extras.length === 0 || installed.has(key));
  const candidates = (installed.get(parent)?.field("Provides-Extra") ?? [])
    .filter((extra) => !FOR_ITS_AUTHORS.test(extra))
    .flatMap((extra) => {
      const needed = neededFor(parent, extra, present);
      return needed.every(isPresent)
        ? [{ extra: normalizeName(extra), needed, keys: unique(needed.map(({ key }) => key)) }]
        : [];
    });
  const open = new Set([...leftovers].filter((key) => key !== parent));
  const countOf = (keys: string[]): number => keys.filter((key) => open.has(key)).length;
  return candidates
    .sort((a, b) => countOf(b.keys) - countOf(a.keys) || a.keys.length - b.keys.length)
    .flatMap(({ extra, needed, keys }): NewExtra[] => {
      const explained = keys.filter((key) => open.has(key));
      // One alone may be chance, unless it is a part of the same project, as psycopg-binary is.
      if (explained.length < 2 && !explained[0]?.startsWith(`${parent}-`)) return [];
      for (const key of explained) open.delete(key);
      return [{ extra, explained, needed: needed.map(({ key, extras }) => ({ key, extras })) }];
    });
}

/** What an extra adds, also through the extras that it asks of other packages, or of its own. */
function neededFor(key: string, extra: string, present: Present, seen = new Set<string>()): Requirement[] {
  const id = `${key}[${normalizeName(extra)}]`;
  if (seen.has(id)) return [];
  seen.add(id);
  const holdsWith = ({ marker }: Requirement, name: string): boolean =>
    holds(marker, { ...present.environment, extra: name });
  return (present.installed.get(key)?.field("Requires-Dist") ?? [])
    .flatMap((text) => tryRequirement(text) ?? [])
    .filter((each) => !holdsWith(each, "") && (holdsWith(each, extra) || holdsWith(each, normalizeName(extra))))
    .flatMap((each) => [each, ...each.extras.flatMap((inner) => neededFor(each.key, inner, present, seen))]);
}
