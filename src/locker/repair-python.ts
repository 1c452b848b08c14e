import path from "node:path";
import { pythonVersionLine } from "../detector/python-version.ts";
import { allEntries } from "../generator/plan.ts";
import { wheelFitsMachine, wheelFitsPython, type WheelName } from "../python/distributions.ts";
import { platformMarker } from "../python/environments.ts";
import { allowsMinor, allowsPython, lowestMinor, MINORS, withFloor } from "../python/python-range.ts";
import { limitsNewest, releaseOf } from "../python/versions.ts";
import { diagnostic } from "../support/diagnostics.ts";
import { statOf } from "../support/files.ts";
import { someOf } from "../support/text.ts";
import { type Attempt, firstTime, pythonStanding, repaired, requiresPythonOf } from "./attempt.ts";
import { blame } from "./blame.ts";
import { environmentHere, hasOnlyWheels, type Locked, type Lockfile, THIS_MACHINE, THIS_PLATFORM, wheelsOf } from "./lockfile.ts";
import { runTrial } from "./trial.ts";

/** The version of the interpreter that uv uses for the project. uv names it in `stderr` unless a .venv exists. */
export async function pickedPython({ uv, project }: Attempt, stderr: string): Promise<string | undefined> {
  const named = /^Using \w+ (3\.\d+\.\d+)/m.exec(stderr)?.[1];
  return named ?? /^3\.\d+\.\d+/.exec((await uv.run(["python", "find", "--show-version"], project.root)).stdout)?.[0];
}

export async function repairInterpreter(attempt: Attempt, stderr: string): Promise<boolean> {
  const { project, repairs } = attempt;
  const requested = pythonVersionLine(project.root);
  const range = requiresPythonOf(attempt);
  if (!requested || repairs.pythonVersion || repairs.lockWith === range) return false;
  const found = await pickedPython(attempt, stderr);
  if (found && allowsPython(range, found) && !repairs.lockWith) return false;
  repairs.lockWith = range || "3";
  const message = `Python ${requested} is missing or outside requires-python, so another one made the lock`;
  const hint = `\`uv sync\` needs a Python ${range} in that file: install it, or change the file with \`uv python pin\`.`;
  repairs.notes.push(diagnostic("python-unusable", message, { place: { file: ".python-version" }, hint }));
  return true;
}

export function fitsHere(wheels: WheelName[], minor?: number): boolean {
  return wheels.some((wheel) => wheelFitsMachine(wheel, THIS_PLATFORM, THIS_MACHINE) && (minor === undefined || wheelFitsPython(wheel, minor)));
}

/** uv locks a release that has no file for this platform, unless it is told that the platform matters. */
export function repairPlatform(attempt: Attempt, installed: Locked[]): boolean {
  const missing = installed.filter((locked) => locked.registry && hasOnlyWheels(locked) && !fitsHere(wheelsOf(locked))).map(({ name }) => name);
  if (missing.length === 0 || !firstTime(attempt, "required-environments")) return false;
  attempt.repairs.adjustments.requiredEnvironments = [`${platformMarker(THIS_PLATFORM)} and platform_machine == '${THIS_MACHINE}'`];
  const message = `the newest ${someOf(missing)} has nothing to install on this platform, so it is listed in required-environments`;
  return repaired(attempt, message, blame(attempt.plan, [...attempt.plan.lists.keys()], missing.join(" "), "Add the other platforms that you need."));
}

/** Chooses the newest Python on which the fewest packages have to be compiled. */
export async function repairWheels(attempt: Attempt, lock: Lockfile, python: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const picked = releaseOf(python)[1] ?? 0;
  const installedOn = (version: string): Locked[] => lock.defaultSet(environmentHere(version)).filter(({ registry, data }) => registry || data.wheels);
  const installed = installedOn(python);
  const lacking = installed.filter((locked) => !fitsHere(wheelsOf(locked), picked));
  if (lacking.length === 0 || statOf(path.join(project.root, ".python-version")) || !firstTime(attempt, "wheels")) return false;
  const range = requiresPythonOf(attempt);
  const devRange = repairs.adjustments.groupPython.get("group:dev") ?? "";
  const costs = new Map<number, number>();
  for (const minor of MINORS.filter((each) => allowsMinor(range, each) && allowsMinor(devRange, each))) {
    costs.set(minor, costOf(installedOn(`3.${minor}.99`), minor));
  }
  // The lock lists no wheels below the floor, so a guessed floor needs a second look.
  if (pythonStanding(attempt) === "guess" && !repairs.adjustments.requiresPython && !devRange) {
    const held = new Set([...plan.pins, ...allEntries(plan.lists)].filter(({ requirement }) => limitsNewest(requirement.clauses)).map(({ requirement }) => requirement.key));
    const only = installed.flatMap((locked) => (locked.registry && locked.version && (held.has(locked.name) || lacking.includes(locked)) ? [{ name: locked.name, version: locked.version }] : []));
    const trial = await runTrial(attempt, { sides: [], only, requiresPython: `>=3.${MINORS[0]}` });
    const older = trial.ok ? MINORS.filter((minor) => minor < lowestMinor(range)) : [];
    for (const minor of older) costs.set(minor, costOf(trial.lock().packages.filter(({ registry }) => registry), minor));
  }
  const [best, cost = 0] = [...costs].sort((a, b) => a[1] - b[1] || b[0] - a[0])[0] ?? [];
  if (best === undefined || cost >= costOf(installed, picked)) return false;
  repairs.pythonVersion = `3.${best}`;
  const lowered = best < lowestMinor(range) ? withFloor(range, `3.${best}`) : undefined;
  if (lowered) repairs.adjustments.requiresPython = lowered;
  const names = lacking.map(({ name }) => name);
  const message = `${someOf(names)} has no wheel for Python 3.${picked}, so .python-version names 3.${best}${lowered ? ` and requires-python is ${lowered}` : ""}`;
  return repaired(attempt, message, blame(plan, [...plan.lists.keys()], names.join(" "), "To use a newer Python, upgrade the packages and remove .python-version."));
}

/** A package that cannot be installed at all outweighs any number that must be compiled. */
function costOf(packages: Locked[], minor: number): number {
  const lacking = packages.filter((locked) => !fitsHere(wheelsOf(locked), minor));
  return lacking.length + lacking.filter(hasOnlyWheels).length * packages.length;
}
