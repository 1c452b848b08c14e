import type { Solution } from "../locker/attempt.ts";
import { edgesOf, environmentHere, type Locked } from "../locker/uv/lockfile.ts";
import { PLATFORMS, type Platform } from "../python/environments.ts";
import { groupBy, unique } from "../support/collections.ts";
import { allOf, byNumber, someOf } from "../support/text.ts";

const SYSTEM_NAMES: Record<Platform, string> = { linux: "Linux", darwin: "macOS", win32: "Windows" };

/** For the packages that thawing has taken off this machine: "colorama is now installed only on Windows, where click needs it". */
export function describeOtherSystems(solution: Solution, keys: readonly string[]): string[] {
  return [...groupBy(keys, (key) => whereNeeded(solution, key))].map(
    ([where, names]) =>
      `${someOf(names)} ${byNumber(names, "is", "are")} now installed only ${where} ${byNumber(names, "it", "them")}`,
  );
}

/** As "on Windows, where click needs". */
function whereNeeded({ lock, plan, python }: Solution, key: string): string {
  const systems = (Object.keys(PLATFORMS) as Platform[]).filter((system) => {
    const environment = { ...environmentHere(python.version), ...PLATFORMS[system] };
    return lock.broughtBy([...plan.lists.keys()], environment).some(({ name }) => name === key);
  });
  // A marker may also name a processor or a Python version.
  const where = systems.length > 0 ? allOf(systems.map((system) => SYSTEM_NAMES[system])) : "other platforms";
  const parents = unique(lock.packages.filter((each) => !each.isRoot && needs(each, key)).map(({ name }) => name));
  return `on ${where}, where ${someOf(parents, 3) || "a dependency"} ${parents.length > 1 ? "need" : "needs"}`;
}

function needs(locked: Locked, key: string): boolean {
  return edgesOf(locked).some(({ name }) => name === key);
}
