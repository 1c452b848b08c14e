import type { Attempt, Condition, Solution } from "../attempt.ts";
import { reasonsToDrop } from "../proofs/safety.ts";
import { isAccident } from "../uv/uv.ts";
import { repairBuild, repairInstallBuild, repairOwnBuild } from "./build-imports.ts";
import { repairOwnWheel } from "./changed-wheel.ts";
import { repairHashedPython } from "./hashed-python.ts";
import { repairInterpreter } from "./interpreter.ts";
import { repairInvalidMetadata } from "./invalid-metadata.ts";
import { repairMissingImports } from "./missing-imports.ts";
import { repairResolution } from "./no-solution.ts";
import { repairOtherPlatforms, repairThisPlatform } from "./platforms.ts";
import { repairHiddenNamesake, repairShadowingName } from "./project-name.ts";
import { repairBrokenRelease, repairUnfitRelease } from "./skipped-release.ts";
import { repairSourceNames } from "./source-names.ts";
import { promotePins } from "./unneeded-pins.ts";
import { repairUrlDependency } from "./url-dependency.ts";
import { repairWheels } from "./wheels.ts";

/** A repair changes `attempt.repairs`, and says whether it did. The first that does ends the round. */
type FailureRepair = (attempt: Attempt, stderr: string) => boolean | Promise<boolean>;
type LockRepair = (solution: Solution) => boolean | Condition | Promise<boolean | Condition>;

/** For a lock that fails, the cheapest first. */
const FAILURE_REPAIRS: FailureRepair[] = [
  repairSourceNames,
  repairBuild,
  repairShadowingName,
  repairUrlDependency,
  repairInvalidMetadata,
  repairResolution,
];

/** For a lock that uv accepts, but that would not give what pip did. Those that need an install come last. */
const LOCK_REPAIRS: LockRepair[] = [
  repairHiddenNamesake,
  promotePins,
  repairHashedPython,
  repairThisPlatform,
  repairWheels,
  repairUnfitRelease,
  repairOtherPlatforms,
  repairOwnBuild,
  repairOwnWheel,
  repairBrokenRelease,
  repairInstallBuild,
  repairMissingImports,
];

export async function repairFailure(attempt: Attempt, stderr: string): Promise<boolean> {
  if (await repairInterpreter(attempt, stderr)) return true;
  // Whatever a repair concluded from an accident would be written down for good.
  if (isAccident(stderr)) return false;
  for (const repair of FAILURE_REPAIRS) if (await repair(attempt, stderr)) return true;
  return false;
}

export async function repairLock(solution: Solution): Promise<boolean | Condition> {
  if ((await reasonsToDrop(solution)).length > 0) return false;
  for (const repair of LOCK_REPAIRS) {
    const result = await repair(solution);
    if (result) return result;
  }
  return false;
}
