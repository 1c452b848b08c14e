import path from "node:path";
import { allEntries } from "../generator/plan.ts";
import { platformMarker } from "../python/environments.ts";
import { allowsMinor, lowestMinor, MINORS, withFloor } from "../python/python-range.ts";
import { limitsNewest, releaseOf } from "../python/versions.ts";
import { statOf } from "../support/files.ts";
import { someOf } from "../support/text.ts";
import { type Attempt, firstTime, pythonStanding, repaired, requiresPythonOf } from "./attempt.ts";
import { blame } from "./blame.ts";
import {
  environmentHere,
  hasOnlyWheels,
  hasWheelHere,
  type Locked,
  type Lockfile,
  THIS_MACHINE,
  THIS_PLATFORM,
} from "./lockfile.ts";
import { runTrial } from "./trial.ts";

/** uv locks a release that has no file for this platform, unless it is told that the platform matters. */
export function repairPlatform(attempt: Attempt, installed: Locked[]): boolean {
  const missing = installed
    .filter((locked) => locked.registry && hasOnlyWheels(locked) && !hasWheelHere(locked))
    .map(({ name }) => name);
  if (missing.length === 0 || !firstTime(attempt, "required-environments")) return false;
  attempt.repairs.adjustments.requiredEnvironments = [
    `${platformMarker(THIS_PLATFORM)} and platform_machine == '${THIS_MACHINE}'`,
  ];
  const message = `the newest ${someOf(missing)} has nothing to install on this platform, so it is listed in required-environments`;
  return repaired(
    attempt,
    message,
    blame(attempt.plan, [...attempt.plan.lists.keys()], missing.join(" "), "Add the other platforms that you need."),
  );
}

/** Chooses the newest Python on which the fewest packages have to be compiled. */
export async function repairWheels(attempt: Attempt, lock: Lockfile, python: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const picked = releaseOf(python)[1] ?? 0;
  const installedOn = (version: string): Locked[] =>
    lock.defaultSet(environmentHere(version)).filter(({ registry, data }) => registry || data.wheels);
  const installed = installedOn(python);
  const lacking = installed.filter((locked) => !hasWheelHere(locked, picked));
  if (lacking.length === 0 || statOf(path.join(project.root, ".python-version")) || !firstTime(attempt, "wheels"))
    return false;
  const range = requiresPythonOf(attempt);
  const devRange = repairs.adjustments.groupPython.get("group:dev") ?? "";
  const costs = new Map<number, number>();
  for (const minor of MINORS.filter((each) => allowsMinor(range, each) && allowsMinor(devRange, each))) {
    costs.set(minor, costOf(installedOn(`3.${minor}.99`), minor));
  }
  // The lock lists no wheels below the floor, so a guessed floor needs a second look.
  if (pythonStanding(attempt) === "guess" && !repairs.adjustments.requiresPython && !devRange) {
    const held = new Set(
      [...plan.pins, ...allEntries(plan.lists)]
        .filter(({ requirement }) => limitsNewest(requirement.clauses))
        .map(({ requirement }) => requirement.key),
    );
    const only = installed.flatMap((locked) =>
      locked.registry && locked.version && (held.has(locked.name) || lacking.includes(locked))
        ? [{ name: locked.name, version: locked.version }]
        : [],
    );
    const older = MINORS.filter((minor) => minor < lowestMinor(range));
    // A release may refuse the oldest Pythons outright, so the floor rises until the trial resolves.
    for (const floor of older) {
      const trial = await runTrial(attempt, { sides: [], only, requiresPython: `>=3.${floor}` });
      if (!trial.ok) continue;
      const releases = trial.lock().packages.filter(({ registry }) => registry);
      for (const minor of older.filter((each) => each >= floor)) costs.set(minor, costOf(releases, minor));
      break;
    }
  }
  const [best, cost = 0] = [...costs].sort((a, b) => a[1] - b[1] || b[0] - a[0])[0] ?? [];
  if (best === undefined || cost >= costOf(installed, picked)) return false;
  repairs.pythonVersion = `3.${best}`;
  const lowered = best < lowestMinor(range) ? withFloor(range, `3.${best}`) : undefined;
  if (lowered) repairs.adjustments.requiresPython = lowered;
  const names = lacking.map(({ name }) => name);
  const message = `Python 3.${picked} has no wheels of ${someOf(names)}, so .python-version names 3.${best}${lowered ? ` and requires-python is ${lowered}` : ""}`;
  return repaired(
    attempt,
    message,
    blame(
      plan,
      [...plan.lists.keys()],
      names.join(" "),
      "To use a newer Python, upgrade the packages and remove .python-version.",
    ),
  );
}

/** A package that cannot be installed at all outweighs any number that must be compiled. */
function costOf(packages: Locked[], minor: number): number {
  const lacking = packages.filter((locked) => !hasWheelHere(locked, minor));
  return lacking.length + lacking.filter(hasOnlyWheels).length * packages.length;
}
