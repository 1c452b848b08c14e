import { wheelFitsMachine } from "../../python/distributions.ts";
import { machineMarker, TARGET_PLATFORMS } from "../../python/platforms.ts";
import type { Condition, Solution } from "../attempt.ts";
import { firstTime, isPinned, keptIfItLocks, repaired } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import { otherPlatforms } from "../proofs/platforms.ts";
import { keepsVersions, syncHere } from "../uv/dry-run.ts";
import { THIS_MACHINE, THIS_PLATFORM, wheelHere, wheelsOf } from "../uv/lockfile.ts";

/** uv locks a release that has no file for a platform, unless it is told that the platform matters. */
function requirePlatform(solution: Solution, marker: string, name: string, where: string): boolean {
  const { adjustments } = solution.repairs;
  if (isPinned(solution, name) || !firstTime(solution, marker)) return false;
  adjustments.requiredEnvironments = [...(adjustments.requiredEnvironments ?? []), marker];
  const message = `the newest ${name} cannot be installed on ${where}, so uv.lock has an older release that can`;
  return repaired(
    solution,
    message,
    blameThrough(
      solution,
      name,
      "required-environments in [tool.uv] ensures this. Remove that setting to allow the newest release.",
    ),
  );
}

export async function repairThisPlatform(solution: Solution): Promise<false | Condition> {
  const { lacking } = await syncHere(solution);
  if (
    !lacking ||
    solution.lock.named(lacking.name).some((locked) => locked.version === lacking.version && wheelHere(locked))
  )
    return false;
  return (
    requirePlatform(solution, machineMarker(THIS_PLATFORM, THIS_MACHINE), lacking.name, "this platform") &&
    keptIfItLocks
  );
}

export async function repairOtherPlatforms(solution: Solution): Promise<false | Condition> {
  if (!(await syncHere(solution)).ok) return false;
  for (const { platform, lacking } of await otherPlatforms(solution)) {
    const { system, machine, label } = TARGET_PLATFORMS[platform];
    if (!lacking || !requirePlatform(solution, machineMarker(system, machine), lacking.name, label)) continue;
    return async (next) => {
      const there = (await otherPlatforms(next)).find((each) => each.platform === platform);
      // uv would also settle for an ancient release that has only a source archive.
      const hasWheel = next.lock
        .named(lacking.name)
        .flatMap(wheelsOf)
        .some((wheel) => wheelFitsMachine(wheel, system, machine));
      return !!there?.ok && hasWheel && keepsVersions(solution, next);
    };
  }
  return false;
}
