import type { Project } from "../detector/project.ts";
import { looksFrozen } from "../detector/roles/freezes.ts";
import { noAdjustments } from "../generator/adjustments.ts";
import type { Plan } from "../generator/plan.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { LIMITS } from "../support/limits.ts";
import { someOf } from "../support/text.ts";
import type { Thawing } from "../thawer/thaw.ts";
import type { Attempt, Condition, LockRequest, Solution } from "./attempt.ts";
import { blame, likelyCause } from "./blame.ts";
import { type Proof, prove } from "./proofs/prove.ts";
import { hiddenIndexes } from "./proofs/sources.ts";
import { repairFailure, repairLock } from "./repairs/table.ts";
import { withoutSecrets } from "./uv/credentials.ts";
import { watchLeftovers } from "./uv/leftovers.ts";
import type { Session } from "./uv/run-lock.ts";
import { hasDefaultIndex, isWorkspaceMember, prepare, reinstate, runLock } from "./uv/run-lock.ts";
import { Scratch } from "./uv/scratch.ts";
import { UserSettings } from "./uv/settings.ts";
import { isAccident, reasonIn, type Uv } from "./uv/uv.ts";

export interface LockOutcome {
  /** Absent if no lock is kept; the caller then writes the plain conversion. */
  locked?: { project: Project; plan: Plan; text: string };
  /** uv counts the project as a member of a parent workspace. */
  isMember?: boolean;
  proof?: Proof;
  /** The same conversion with only the direct dependencies, which then is what uv.lock is for. */
  thawed?: Thawing["thawed"];
  diagnostics: Diagnostic[];
}

/** Locks, repairs what stops it, and checks the result against the inputs. */
export async function lockProject(request: LockRequest, uv: Uv): Promise<LockOutcome> {
  const { project, transaction } = request;
  const scratch = new Scratch();
  const removeLeftovers = watchLeftovers(project);
  for (const file of ["pyproject.toml", "uv.lock"]) transaction.track(file);
  try {
    const run = { trials: 0, tried: new Set<string>(), advice: [] };
    const outcome = await lockWithRepairs({ ...request, uv, scratch, run, settings: new UserSettings(scratch) });
    if (!outcome.locked) for (const file of ["uv.lock", ".python-version"]) transaction.restore(file);
    return outcome;
  } finally {
    await scratch.remove();
    // What uv is asked later must not make that folder again.
    uv.env = { ...uv.env, UV_PROJECT_ENVIRONMENT: undefined };
    removeLeftovers();
  }
}

async function lockWithRepairs(session: Session): Promise<LockOutcome> {
  let attempt = await prepare(session, { adjustments: noAdjustments(), notes: [] });
  if (await isWorkspaceMember(attempt)) return { isMember: true, diagnostics: [] };
  const hidden = hiddenIndexes(attempt);
  if (hidden) return { diagnostics: [hidden] };
  let lastGood: Solution | undefined;
  let condition: Condition | undefined;
  for (let number = 1; ; number++) {
    session.progress(number === 1 ? "Locking with uv" : `Locking with uv, attempt ${number}`);
    const mayRepair = number < LIMITS.lockAttempts;
    const { solution, stderr } = await runLock(attempt, condition && lastGood?.lock);
    let repairs = structuredClone(attempt.repairs);
    if (solution || condition || !mayRepair || !(await repairFailure({ ...attempt, repairs }, stderr))) {
      if (solution && (!condition || (await condition(solution)))) lastGood = solution;
      else if (lastGood) reinstate(lastGood);
      else return { diagnostics: [failure(attempt, stderr)] };
      repairs = structuredClone(lastGood.repairs);
      const repair = mayRepair && (await repairLock({ ...lastGood, repairs }));
      if (!repair) return withThawing(lastGood, await prove(lastGood));
      condition = repair === true ? undefined : repair;
    }
    attempt = await prepare(session, repairs);
  }
}

async function withThawing(solution: Solution, outcome: LockOutcome): Promise<LockOutcome> {
  if (!outcome.locked || !(solution.thaw || [...solution.project.files.values()].some(looksFrozen))) return outcome;
  const { thawed, diagnostics } = await (await import("../thawer/thaw.ts")).thaw(solution);
  return { ...outcome, thawed, diagnostics: [...outcome.diagnostics, ...diagnostics] };
}

function failure(attempt: Attempt, stderr: string): Diagnostic {
  const { plan, run, settings } = attempt;
  const reason = withoutSecrets(reasonIn(stderr), plan);
  const ignored = settings.ignored(hasDefaultIndex(attempt));
  const hint = [
    ...new Set(run.advice),
    ...likelyCause(stderr),
    isAccident(stderr)
      ? "The project is not at fault; run req2uv again when that is mended."
      : "Fix the cause and run `uv lock`.",
    ...(ignored.length > 0 ? [`Your own uv settings were not used: ${someOf(ignored)}.`] : []),
    ...(plan.pins.length > 0 ? ["The pins stay in pyproject.toml; --upgrade locks fresh versions instead."] : []),
  ].join(" ");
  return diagnostic("lock-failed", `uv could not lock: ${reason}`, blame(plan, [...plan.lists.keys()], reason, hint));
}
