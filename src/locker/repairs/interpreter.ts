import { pythonVersionLine } from "../../detector/metadata/python-version.ts";
import { describeOrigin } from "../../detector/origins.ts";
import { allowsPython, lowestMinor, withFloor } from "../../python/python-range.ts";
import { releaseOf } from "../../python/versions.ts";
import { diagnostic } from "../../support/diagnostics.ts";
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
    const message = `${describeOrigin(known.origin)} names Python 3.${known.value}, which is not installed and which uv cannot download, so another Python was used`;
    const hint = `If the project needs Python 3.${known.value}, install it and run \`uv python pin 3.${known.value}\`.`;
    repairs.notes.push({ diagnostic: diagnostic("python-unusable", message, { hint }) });
    repairs.lacksUsedPython = true;
    return true;
  }
  const requested = pythonVersionLine(project.repository);
  const fitting = await findPython(attempt, ["--no-project", range || "3"]);
  const lowered = !fitting && (await lowerFloor(attempt));
  const request = repairs.adjustments.requiresPython ?? (range || "3");
  if (!requested || repairs.lockWith === request) return lowered;
  if (!repairs.lockWith) {
    const message = `Python ${requested} is not installed or is outside requires-python, so another Python was used`;
    const hint = `\`uv sync\` fails until this file names an installed Python ${request}. Run \`uv python install\`, or change it with \`uv python pin\`.`;
    const details = { place: { file: ".python-version" }, hint };
    repairs.notes.push({ diagnostic: diagnostic("python-unusable", message, details) });
  }
  repairs.lockWith = request;
  return true;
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
  const message = `${describeOrigin(found.origin)} suggests Python ${found.value}, which is not installed and which uv cannot download, so requires-python is ${range}`;
  return repaired(attempt, message, {
    place: { file: "pyproject.toml" },
    hint: "If the code needs the newer Python, install it and raise requires-python.",
  });
}
