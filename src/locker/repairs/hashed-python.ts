import { wheelFitsMachine, wheelFitsPython } from "../../python/distributions.ts";
import { lowestMinor, MINORS, withFloor } from "../../python/python-range.ts";
import type { Solution } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import { unmatchedHashes } from "../proofs/hashes.ts";
import {
  certaintyOfPython,
  describePythonChange,
  knownPython,
  mayChoosePython,
  requiresPythonOf,
} from "../python-choice.ts";
import { THIS_MACHINE, THIS_PLATFORM } from "../uv/lockfile.ts";

/** pip accepted only the files with these hashes, so it ran on the Python that they are for. */
export async function repairHashedPython(solution: Solution): Promise<boolean> {
  const unmatched = await unmatchedHashes(solution);
  const range = requiresPythonOf(solution);
  const fitsAll = (minor: number): boolean =>
    unmatched.every(({ wheels }) =>
      wheels.some((wheel) => wheelFitsPython(wheel, minor) && wheelFitsMachine(wheel, THIS_PLATFORM, THIS_MACHINE)),
    );
  const minor = unmatched.length > 0 ? MINORS.findLast(fitsAll) : undefined;
  const mayMove = certaintyOfPython(solution) === "guess" && mayChoosePython(solution) && !knownPython(solution);
  if (!minor || minor >= lowestMinor(range) || !mayMove || !firstTime(solution, "hashed python")) return false;
  solution.repairs.pythonVersion = `3.${minor}`;
  solution.repairs.adjustments.requiresPython = withFloor(range, `3.${minor}`);
  const message = `the --hash values are those of wheels for Python 3.${minor}, so ${describePythonChange(`3.${minor}`, solution.repairs.adjustments.requiresPython)}`;
  return repaired(solution, message, { ...unmatched[0]?.line, hint: "To use a newer Python, remove .python-version." });
}
