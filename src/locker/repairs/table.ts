import type { Attempt, Condition, Repairs, Solution } from "../attempt.ts";
import { reasonsToDrop } from "../proofs/safety.ts";
import { isMachineFailure } from "../uv/failure.ts";
import { repairBuild, repairInstallBuild, repairOwnBuild } from "./build-imports.ts";
import { repairOwnWheel } from "./changed-wheel.ts";
import { repairForeignSources, repairSwappedSources } from "./foreign-sources.ts";
import { repairHashedPython } from "./hashed-python.ts";
import { repairInterpreter } from "./interpreter.ts";
import { repairInvalidMetadata } from "./invalid-metadata.ts";
import { repairMissingImports } from "./missing-imports.ts";
import { keepPinnedModuleNames } from "./module-names.ts";
import { repairResolution } from "./no-solution.ts";
import { followPip } from "./pip-choice.ts";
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
  repairForeignSources,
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
  repairSwappedSources,
  keepPinnedModuleNames,
  promotePins,
  repairHashedPython,
  repairThisPlatform,
  repairWheels,
  repairUnfitRelease,
  repairOtherPlatforms,
  repairOwnBuild,
  repairOwnWheel,
  repairBrokenRelease,
  followPip,
  repairInstallBuild,
  repairMissingImports,
];

/**
 * The repairs to try after a lock that failed, or undefined if no cause is known. Trial resolves know no date, so they
 * cannot find the cause of a failure that `isOfDate`.
 */
export async function repairFailure(failed: Attempt, stderr: string, isOfDate: boolean): Promise<Repairs | undefined> {
  const attempt = withOwnRepairs(failed);
  if (await repairInterpreter(attempt, stderr)) return attempt.repairs;
  // Whatever a repair concluded from a failure of the network or the disk would be written down for good.
  if (isMachineFailure(stderr)) return undefined;
  const repairs: FailureRepair[] = isOfDate ? [repairBuild] : FAILURE_REPAIRS;
  for (const repair of repairs) if (await repair(attempt, stderr)) return attempt.repairs;
  return undefined;
}

/** The repairs to try after a lock that succeeded, or undefined if it needs none. */
export async function repairLock(locked: Solution): Promise<{ repairs: Repairs; condition?: Condition } | undefined> {
  const solution = withOwnRepairs(locked);
  if ((await reasonsToDrop(solution)).length > 0) return undefined;
  for (const repair of LOCK_REPAIRS) {
    const result = await repair(solution);
    if (result) return { repairs: solution.repairs, condition: result === true ? undefined : result };
  }
  return undefined;
}

/** Repairs change a copy, so that the attempt stays as it was if they are dropped. */
function withOwnRepairs<T extends Attempt>(attempt: T): T {
  return { ...attempt, repairs: structuredClone(attempt.repairs) };
}
