import { allEntries } from "../../generator/lists/items.ts";
import { allowsMinor, lowestMinor, MINORS, withFloor } from "../../python/python-range.ts";
import { describeRelease, limitsNewest, releaseOf } from "../../python/versions.ts";
import { byNumber, someOf } from "../../support/text.ts";
import type { Solution } from "../attempt.ts";
import { type Attempt, defaultLists, firstTime, isPinned, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import {
  certaintyOfPython,
  describePythonChange,
  knownPython,
  mayChoosePython,
  requiresPythonOf,
} from "../python-choice.ts";
import { syncHere } from "../uv/dry-run.ts";
import { environmentHere, hasOnlyWheels, type Locked, wheelHere } from "../uv/lockfile.ts";
import { withOlderWheels } from "../uv/trial.ts";

/** A Python version, and the packages that have no wheel for it. */
interface Candidate {
  minor: number;
  lacking: Locked[];
}

// A package that cannot be installed at all outweighs any number that must be compiled.
const COST_OF_NO_FILE = 10_000;

/** Chooses the newest Python on which the fewest packages have to be compiled. */
export async function repairWheels(attempt: Solution): Promise<boolean> {
  const { plan, project, repairs, lock } = attempt;
  const python = attempt.python.version;
  const installedOn = (version: string): Locked[] =>
    lock
      .broughtBy(defaultLists(attempt), environmentHere(version))
      .filter(({ registry, data }) => registry || data.wheels);
  const picked = candidateFor(releaseOf(python)[1] ?? 0, installedOn(python));
  if (picked.lacking.length === 0 || !mayChoosePython(attempt)) return false;
  // pip ran on a known Python. It is given up only for a pin that cannot be installed there at all.
  const { lacking } = await syncHere(attempt);
  if (knownPython(attempt) && !(lacking && isPinned(attempt, lacking.name))) return false;
  if (!firstTime(attempt, "wheels")) return false;
  const range = requiresPythonOf(attempt);
  const devRange = repairs.adjustments.groupPython.get("group:dev") ?? "";
  const mayLower =
    certaintyOfPython(attempt) === "guess" &&
    lowestMinor(range) === lowestMinor(project.metadata.requiresPython?.value ?? "") &&
    !devRange;
  const [best] = [
    ...MINORS.filter((minor) => allowsMinor(range, minor) && allowsMinor(devRange, minor)).map((minor) =>
      candidateFor(minor, installedOn(`3.${minor}.99`)),
    ),
    ...(mayLower ? await candidatesBelowFloor(attempt, installedOn(python), picked) : []),
  ].sort((a, b) => costOf(a) - costOf(b) || b.minor - a.minor);
  if (!best || costOf(best) >= costOf(picked)) return false;
  repairs.pythonVersion = `3.${best.minor}`;
  const lowered = best.minor < lowestMinor(range) ? withFloor(range, repairs.pythonVersion) : undefined;
  if (lowered) repairs.adjustments.requiresPython = lowered;
  const helped = picked.lacking.filter(({ name }) => !best.lacking.some((other) => other.name === name));
  const change = describePythonChange(repairs.pythonVersion, lowered);
  const hint = `To use another Python, upgrade ${byNumber(helped, "that package", "those packages")} and remove .python-version.`;
  const details = blame(plan, [...plan.lists.keys()], helped.map(({ name }) => name).join(" "), hint);
  const message = `${someOf(helped.map(describeRelease), 4)} ${byNumber(helped, "has no wheel", "have no wheels")} for Python 3.${picked.minor}, so ${change}`;
  return repaired(attempt, message, details);
}

/** The lock lists no wheels below its floor, so the releases that cannot move are looked up again. */
async function candidatesBelowFloor(attempt: Attempt, installed: Locked[], picked: Candidate): Promise<Candidate[]> {
  const demands = [...attempt.plan.pins, ...allEntries(attempt.plan.lists)].map(({ requirement }) => requirement);
  const fixed = new Set([
    ...demands.filter(({ clauses }) => limitsNewest(clauses)).map(({ key }) => key),
    ...picked.lacking.map(({ name }) => name),
  ]);
  const only = installed.flatMap(({ registry, name, version }) =>
    registry && version && fixed.has(name) ? [{ name, version }] : [],
  );
  const direct = installed.filter(({ registry }) => !registry);
  const older = MINORS.filter((minor) => minor < lowestMinor(requiresPythonOf(attempt)));
  const found = await withOlderWheels(
    attempt,
    only,
    older.map((minor) => `3.${minor}`),
  );
  const releases = [...direct, ...(found?.lock.packages.filter(({ registry }) => registry) ?? [])];
  return older
    .filter((minor) => found && minor >= (releaseOf(found.floor)[1] ?? 0))
    .map((minor) => candidateFor(minor, releases));
}

function candidateFor(minor: number, packages: Locked[]): Candidate {
  return { minor, lacking: packages.filter((locked) => !wheelHere(locked, minor)) };
}

function costOf({ lacking }: Candidate): number {
  return lacking.length + lacking.filter(hasOnlyWheels).length * COST_OF_NO_FILE;
}
