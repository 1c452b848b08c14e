import type { Target } from "../../detector/project.ts";
import { canOverlap, holds } from "../../python/environments.ts";
import { bothMarkers, formatMarker, type Marker, negate, parseMarker } from "../../python/markers.ts";
import { type Attempt, firstTime, hasOwnEnvironments, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import { pythonOf } from "../python-choice.ts";
import { environmentHere } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";
import { floorsIn } from "./narrowing.ts";

export type Explain = (message: string, hint: string) => true;

const MOST_EXCLUSIONS = 6;
// One comparison of a marker, as uv's messages write it: platform_machine == 'riscv64'
const COMPARISON =
  /\b(sys_platform|os_name|platform_machine|platform_python_implementation|implementation_name|python_full_version) [=!<>]=? '[\w.*-]+'/g;

/** Leaves out of the lock the machines, implementations or Pythons that uv's message names, until the rest resolves. */
export async function excludeOtherSystems(
  attempt: Attempt,
  sides: readonly Target[],
  stderr: string,
): Promise<boolean> {
  const { plan, repairs } = attempt;
  if (hasOwnEnvironments(attempt)) return false;
  const here = environmentHere((await pythonOf(attempt, stderr)).version);
  let parts: (Marker | undefined)[] = repairs.adjustments.environments?.map(parseMarker) ?? [undefined];
  let message = stderr;
  for (let exclusions = 0; exclusions < MOST_EXCLUSIONS; exclusions++) {
    // A release that needs a newer Python shows that `requires-python` is wrong, which must not be hidden.
    const mayExcludePython = floorsIn(message).length === 0;
    const elsewhere = (message.match(COMPARISON) ?? [])
      .filter((text) => mayExcludePython || !text.startsWith("python"))
      .map(parseMarker)
      .find((marker) => !holds(marker, here) && parts.some((part) => canOverlap(part, marker)));
    if (!elsewhere) return false;
    const kept = parts
      .filter((part) => canOverlap(part, negate(elsewhere)))
      .flatMap((part) => bothMarkers(part, negate(elsewhere)) ?? []);
    const environments = kept.map(formatMarker);
    const trial = await runTrial(attempt, { sides, environments });
    if (trial.ok && firstTime(attempt, `environments ${environments}`)) {
      const explain: Explain = (text, hint) => repaired(attempt, text, blame(plan, ["main", ...sides], stderr, hint));
      return coverOnly(attempt, environments, explain);
    }
    [parts, message] = [kept, trial.stderr];
  }
  return false;
}

/** Limits the lock to the environments that have a solution, and says so. */
export function coverOnly({ repairs }: Attempt, environments: string[], explain: Explain): true {
  repairs.adjustments.environments = environments;
  return explain(
    `the requirements resolve only where ${environments.join(" or ")}, so uv.lock is limited to that`,
    "`uv sync` fails on other systems. To support them, change the version or marker of this requirement or of what it conflicts with there, and remove `environments` from [tool.uv].",
  );
}
