import type { Solution } from "../locker/attempt.ts";
import { edgeHolds, environmentHere } from "../locker/uv/lockfile.ts";
import { type Environment, holds, PLATFORMS } from "../python/environments.ts";
import { normalizeName } from "../python/names.ts";
import type { Requirement } from "../python/requirement.ts";

export type Root = Pick<Requirement, "key" | "extras" | "marker">;

/** These packages, and all that they bring in the environment. */
export function broughtIn({ lock }: Solution, roots: readonly Root[], environment: Environment): Set<string> {
  const edges = roots
    .filter(({ marker }) => holds(marker, environment))
    .map(({ key, extras }) => ({ name: key, extra: extras.map(normalizeName) }));
  return new Set(lock.follow(edges, (edge) => edgeHolds(edge, environment)).map(({ name }) => name));
}

/** With the lock's Python, on any platform: a freeze may come from another one. */
export function broughtAnywhere(solution: Solution, roots: readonly Root[]): Set<string> {
  const here = environmentHere(solution.python.version);
  return new Set(
    Object.values(PLATFORMS).flatMap((platform) => [...broughtIn(solution, roots, { ...here, ...platform })]),
  );
}
