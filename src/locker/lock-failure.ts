import { sidesOf } from "../generator/lists/items.ts";
import { normalizeName } from "../python/names.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import { type Attempt, hasDefaultIndex } from "./attempt.ts";
import { blameFailure } from "./blame.ts";
import { dynamicFieldFailure } from "./dynamic-fields.ts";
import { nextStepsAfter } from "./next-steps.ts";
import { withoutSecretsIn } from "./uv/credentials.ts";
import { isMachineFailure, reasonIn, unbuiltPackageIn } from "./uv/failure.ts";
import { runTrial } from "./uv/trial.ts";

/** The message for a lock that no repair could bring about. */
export async function lockFailure(attempt: Attempt, stderr: string): Promise<Diagnostic> {
  const { plan } = attempt;
  const ownKey = normalizeName(plan.metadata.name.value);
  const isOwnBuild = unbuiltPackageIn(stderr, ownKey) === ownKey && !isMachineFailure(stderr);
  const ofOwnBuild = isOwnBuild ? await dynamicFieldFailure(attempt, stderr) : undefined;
  if (ofOwnBuild) return withoutSecretsIn(ofOwnBuild, plan);
  const details = blameFailure(plan, [...plan.lists.keys()], stderr, (await nextSteps(attempt, stderr)).join(" "));
  return withoutSecretsIn(diagnostic("lock-failed", `uv could not lock: ${reasonIn(stderr)}`, details), plan);
}

async function nextSteps(attempt: Attempt, stderr: string): Promise<string[]> {
  const ignored = attempt.session.settings.ignored(hasDefaultIndex(attempt));
  const ofSettings = ignored.length > 0 ? [`req2uv did not use your own uv settings (${someOf(ignored)}).`] : [];
  if (isMachineFailure(stderr))
    return ["Check the network, the login for the index and the disk, then run req2uv again.", ...ofSettings];
  const upgrade = (await resolvesWithoutPins(attempt))
    ? ["It resolves without the old pins. To lock the newest versions instead, run `req2uv --upgrade`."]
    : [];
  return [...nextStepsAfter(attempt, stderr, upgrade), ...ofSettings];
}

async function resolvesWithoutPins(attempt: Attempt): Promise<boolean> {
  const { pins, lists } = attempt.plan;
  return pins.length > 0 && (await runTrial(attempt, { sides: sidesOf(lists), withoutPins: true })).ok;
}
