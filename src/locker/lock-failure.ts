import { sidesOf } from "../generator/lists/items.ts";
import { normalizeName } from "../python/names.ts";
import { type Details, type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import { type Attempt, hasDefaultIndex } from "./attempt.ts";
import { blameFailure, blameIndex } from "./blame.ts";
import { dynamicFieldFailure } from "./dynamic-fields.ts";
import { withNextSteps } from "./next-steps.ts";
import { requiresPythonOf } from "./python-choice.ts";
import { withoutSecretsIn } from "./uv/credentials.ts";
import { isMachineFailure, lacksInterpreter, outputOf, reasonIn, refusalIn, unbuiltPackageIn } from "./uv/failure.ts";
import { runTrial } from "./uv/trial.ts";

/** The message for a lock that no repair could bring about. */
export async function lockFailure(attempt: Attempt, stderr: string): Promise<Diagnostic> {
  const { plan } = attempt;
  if (lacksInterpreter(stderr)) return missingPython(attempt, stderr);
  const ownKey = normalizeName(plan.metadata.name.value);
  const isOwnBuild = unbuiltPackageIn(stderr, ownKey) === ownKey && !isMachineFailure(stderr);
  const ofOwnBuild = isOwnBuild ? await dynamicFieldFailure(attempt, stderr) : undefined;
  if (ofOwnBuild) return withoutSecretsIn(ofOwnBuild, plan);
  const details = await detailsOfFailure(attempt, stderr);
  const ignored = attempt.session.settings.ignored(hasDefaultIndex(attempt));
  const ofSettings = ignored.length > 0 ? ` req2uv did not use your own uv settings (${someOf(ignored)}).` : "";
  const message = `uv could not lock: ${reasonIn(stderr)}`;
  return withoutSecretsIn(diagnostic("lock-failed", message, { ...details, hint: details.hint + ofSettings }), plan);
}

function missingPython(attempt: Attempt, stderr: string): Diagnostic {
  const python = `Python ${requiresPythonOf(attempt) || "3"}`;
  const needs = attempt.repairs.adjustments.requiresPython ? "the requirements resolve only on" : "the project needs";
  const message = `uv could not lock: ${needs} ${python}, which uv can neither find nor download here`;
  const hint = `Install such a Python and put it on PATH, then ${tryAgain(attempt)}.`;
  return diagnostic("lock-failed", message, { hint, output: outputOf(stderr) });
}

/** A plain second run would take the values in the new pyproject.toml for the user's own, and repair none of them. */
function tryAgain({ project }: Attempt): string {
  return project.pyproject ? "run req2uv again" : "run `req2uv --overwrite`";
}

async function detailsOfFailure(attempt: Attempt, stderr: string): Promise<Details> {
  const { plan } = attempt;
  const targets = [...plan.lists.keys()];
  const refusal = refusalIn(stderr);
  if (refusal) {
    const hint = `Check the URL of the index and your login for it, then ${tryAgain(attempt)}.`;
    return { ...blameIndex(attempt.project, refusal.url, hint), output: outputOf(stderr) };
  }
  if (isMachineFailure(stderr)) {
    const hint = `Check the network, the login for the index and the disk, then ${tryAgain(attempt)}.`;
    return blameFailure(plan, targets, stderr, hint);
  }
  const arePinsAtFault =
    plan.pins.length > 0 && (await runTrial(attempt, { sides: sidesOf(plan.lists), withoutPins: true })).ok;
  if (!arePinsAtFault) return withNextSteps(attempt, stderr, blameFailure(plan, targets, stderr, ""));
  const ofPin = blameFailure({ ...plan, lists: new Map() }, targets, stderr, "");
  const upgrade = "The requirements resolve without the old pins. To lock the newest versions, run `req2uv --upgrade`.";
  return withNextSteps(attempt, stderr, ofPin, [upgrade]);
}
