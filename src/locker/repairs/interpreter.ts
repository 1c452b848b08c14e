import { pythonVersionLine } from "../../detector/metadata/python-version.ts";
import { describeOrigin, type Sourced } from "../../detector/origins.ts";
import { allowsPython, lowestMinor, OLDEST_MINOR, withFloor } from "../../python/python-range.ts";
import { releaseOf } from "../../python/versions.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { type Attempt, firstTime, repaired } from "../attempt.ts";
import { certaintyOfPython, findPython, knownPython, pickedPython, requiresPythonOf } from "../python-choice.ts";

/** Helps when uv has no interpreter to lock with. */
export async function repairInterpreter(attempt: Attempt, stderr: string): Promise<boolean> {
  const { project, repairs } = attempt;
  const range = requiresPythonOf(attempt);
  const picked = await pickedPython(attempt, stderr);
  if (repairs.pythonVersion || (picked && allowsPython(range, picked))) return false;
  const known = knownPython(attempt);
  if (known) {
    repairs.notes.push({ diagnostic: unusablePython(known) });
    repairs.lacksUsedPython = true;
    return true;
  }
  const requested = pythonVersionLine(project.repository);
  const fitting = await findPython(attempt, ["--no-project", range || "3"]);
  const lowered = !fitting && (await lowerFloor(attempt));
  const request = repairs.adjustments.requiresPython ?? (range || "3");
  if (!requested || repairs.lockWith === request) return lowered;
  if (!repairs.lockWith) {
    const message = `uv cannot find Python ${requested}, or it is outside requires-python, so another Python was used`;
    const hint = `\`uv sync\` fails until this file names an installed Python ${request}. Run \`uv python install\`, or change it with \`uv python pin\`.`;
    const details = { place: { file: ".python-version" }, hint };
    repairs.notes.push({ diagnostic: diagnostic("python-unusable", message, details) });
  }
  repairs.lockWith = request;
  return true;
}

function unusablePython({ value: minor, origin }: Sourced<number>): Diagnostic {
  const isTooOld = minor < OLDEST_MINOR;
  const why = isTooOld ? "uv does not support" : "uv can neither find nor download here";
  const message = `${describeOrigin(origin)} names Python 3.${minor}, which ${why}, so another Python was used`;
  const hint = isTooOld
    ? `Test the project on a newer Python, and update ${describeOrigin(origin)}.`
    : `If the project needs Python 3.${minor}, install it and run \`uv python pin 3.${minor}\`.`;
  return diagnostic("python-unusable", message, { hint });
}

/** A Dockerfile and its like name the Python that is used, not the oldest that works. */
async function lowerFloor(attempt: Attempt): Promise<boolean> {
  const found = attempt.project.metadata.requiresPython;
  const isDeclared = certaintyOfPython(attempt) === "fixed" || found?.origin.kind === "setup";
  if (!found || isDeclared || attempt.repairs.adjustments.requiresPython || !firstTime(attempt, "lower the floor"))
    return false;
  const minor = releaseOf((await findPython(attempt, ["--no-project", "3"])) ?? "0")[1];
  if (!minor || minor >= lowestMinor(found.value)) return false;
  const range = withFloor(found.value, `3.${minor}`);
  attempt.repairs.adjustments.requiresPython = range;
  const message = `${describeOrigin(found.origin)} suggests Python ${found.value}, which uv can neither find nor download here, so requires-python is ${range}`;
  return repaired(attempt, message, {
    place: { file: "pyproject.toml" },
    hint: "If the code needs the newer Python, install it and raise requires-python.",
  });
}
