import { pythonVersionLine, requestedMinor, requestsOlderThan } from "../../detector/metadata/python-version.ts";
import { describeOrigin, type Origin, type Sourced } from "../../detector/origins.ts";
import { allowsMinor, allowsPython, lowestMinor, OLDEST_MINOR, withFloor } from "../../python/python-range.ts";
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
  const lowered = fitting ? undefined : await lowerFloor(attempt);
  const request = repairs.adjustments.requiresPython ?? (range || "3");
  const isNewRequest = !!requested && !repairs.lockWith;
  // The warning about .python-version also tells of a floor that came from that file.
  const isOneCause = isNewRequest && lowered?.origin.kind === "file" && lowered.origin.file === ".python-version";
  if (lowered && !isOneCause) noteLowerFloor(attempt, lowered);
  if (!requested || repairs.lockWith === request) return !!lowered;
  if (isNewRequest) {
    const warning = unusableRequest(
      requested,
      range,
      fitting ?? lowered?.python,
      isOneCause ? lowered.range : undefined,
    );
    repairs.notes.push({ diagnostic: warning });
  }
  repairs.lockWith = request;
  return true;
}

/** `usable` is a Python that uv has found and that fits. `newRange` is requires-python, if it had to change too. */
function unusableRequest(
  requested: string,
  range: string,
  usable: string | undefined,
  newRange: string | undefined,
): Diagnostic {
  const minor = requestedMinor(requested);
  const isTooOld = requestsOlderThan(requested, OLDEST_MINOR);
  const isRuledOut = !!minor && !allowsMinor(range, Number(minor));
  let cause = `uv can neither find nor download Python ${requested} here`;
  if (isTooOld) cause = `uv does not support Python ${requested}`;
  else if (isRuledOut) cause = `Python ${requested} is outside requires-python (${range})`;
  const message = `${cause}, so another Python was used${newRange ? `, and requires-python is ${newRange}` : ""}`;
  const pin = usable ? `run \`uv python pin 3.${releaseOf(usable)[1]}\`` : "name another one with `uv python pin`";
  const hint = `\`uv sync\` fails until you ${isTooOld || isRuledOut ? "" : "install that Python, or "}${pin}.`;
  return diagnostic("python-unusable", message, { place: { file: ".python-version" }, hint });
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

interface LowerFloor {
  /** The range that was found, and where. */
  suggested: string;
  origin: Origin;
  /** The Python that is here, and the range that lets it in. */
  python: string;
  range: string;
}

/** A Dockerfile and its like name the Python that is used, not the oldest that works. */
async function lowerFloor(attempt: Attempt): Promise<LowerFloor | undefined> {
  const found = attempt.project.metadata.requiresPython;
  const isDeclared = certaintyOfPython(attempt) === "fixed" || found?.origin.kind === "setup";
  if (!found || isDeclared || attempt.repairs.adjustments.requiresPython || !firstTime(attempt, "lower the floor"))
    return undefined;
  const minor = releaseOf((await findPython(attempt, ["--no-project", "3"])) ?? "0")[1];
  if (!minor || minor >= lowestMinor(found.value)) return undefined;
  const range = withFloor(found.value, `3.${minor}`);
  attempt.repairs.adjustments.requiresPython = range;
  return { suggested: found.value, origin: found.origin, python: `3.${minor}`, range };
}

function noteLowerFloor(attempt: Attempt, { suggested, origin, range }: LowerFloor): void {
  const message = `${describeOrigin(origin)} suggests Python ${suggested}, which uv can neither find nor download here, so requires-python is ${range}`;
  repaired(attempt, message, {
    place: { file: "pyproject.toml" },
    hint: "If the code needs the newer Python, install it and raise requires-python.",
  });
}
