import { someOf } from "../../support/text.ts";
import { type Attempt, firstTime, repaired } from "../attempt.ts";
import { environmentHere, type Lockfile } from "../uv/lockfile.ts";
import { repairBuild, repairOwnBuild } from "./build-imports.ts";
import { repairInterpreter } from "./interpreter.ts";
import { repairResolution } from "./no-solution.ts";
import { repairProjectName, repairSourceNames, shadowedBy } from "./source-names.ts";
import { repairPlatform, repairWheels } from "./wheels.ts";

/** Tries the repairs for a failed lock, the cheapest first. True if one changed something. */
export async function repairFailure(attempt: Attempt, stderr: string): Promise<boolean> {
  return (
    (await repairInterpreter(attempt, stderr)) ||
    (await repairSourceNames(attempt, stderr)) ||
    (await repairBuild(attempt, stderr)) ||
    (/depends on your project|shadowed/.test(stderr) && repairProjectName(attempt)) ||
    repairResolution(attempt, stderr)
  );
}

/** Tries the repairs for a lock that uv accepts, but that would not install what pip did. */
export async function repairLock(attempt: Attempt, lock: Lockfile, python: string | undefined): Promise<boolean> {
  if (shadowedBy(lock, attempt.plan.metadata.name.value) && repairProjectName(attempt)) return true;
  if (promotePins(attempt, lock)) return true;
  if (
    python &&
    (repairPlatform(attempt, lock.defaultSet(environmentHere(python))) || (await repairWheels(attempt, lock, python)))
  )
    return true;
  return repairOwnBuild(attempt);
}

/** pip installed every line of a freeze, needed or not. */
function promotePins(attempt: Attempt, lock: Lockfile): boolean {
  const unused = attempt.plan.pins.filter(
    ({ home, origin, requirement }) => home && !origin.via && lock.named(requirement.key).length === 0,
  );
  const keys = unused.map(({ requirement }) => requirement.key);
  if (keys.length === 0 || !firstTime(attempt, "promote pins")) return false;
  for (const key of keys) attempt.repairs.adjustments.promotedPins.add(key);
  const details = { ...unused[0]?.origin, hint: "Remove those that are not used." };
  return repaired(
    attempt,
    `no declared dependency needs ${someOf(keys)}, but pip installed that too, so it is listed itself`,
    details,
  );
}
