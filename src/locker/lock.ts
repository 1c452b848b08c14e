import { noAdjustments } from "../generator/adjustments.ts";
import { diagnostic } from "../support/diagnostics.ts";
import { LIMITS } from "../support/limits.ts";
import type { Attempt, Condition, Repairs, Solution } from "./attempt.ts";
import { skippedLock } from "./find-uv.ts";
import { lockFailure } from "./lock-failure.ts";
import type { Locking } from "./locking.ts";
import { prove } from "./proofs/prove.ts";
import { hiddenIndexes } from "./proofs/sources.ts";
import { repairFailure, repairLock } from "./repairs/table.ts";
import { isWorkspaceMember, prepare, reinstate, runLock } from "./run-lock.ts";
import type { Session } from "./session.ts";

/** Repairs that are to be tried next. */
interface Proposal {
  repairs: Repairs;
  /** What the next lock must show for the latest repair to stay. */
  condition?: Condition;
  /** The last lock that was good, to go back to if these repairs do not help. */
  fallback?: Solution;
}

/** How a round of attempts ends. */
export type Ending =
  /** No repair has anything to add to this lock. */
  { kind: "locked"; solution: Solution } | { kind: "failed"; attempt: Attempt; stderr: string };

type Outcome = { kind: "repaired"; proposal: Proposal } | Ending;

/**
 * Locks, repairs what stops it, and checks the result against the inputs. `revive` may put a better ending in place of
 * the first. Without a `solution`, no lock is kept, and the caller writes the plain conversion.
 */
export async function lockProject(
  session: Session,
  revive: (first: Ending) => Promise<Ending>,
): Promise<{ locking: Locking; solution?: Solution }> {
  session.transaction.claim("pyproject.toml", "uv.lock");
  const first = await prepare(session, firstRepairs(session));
  if (await isWorkspaceMember(first)) return { locking: skippedForWorkspace(first) };
  const hidden = hiddenIndexes(first);
  if (hidden) return { locking: { status: "failed", diagnostics: [hidden] } };

  const unrevived = await lockWithRepairs(first);
  const ending = await revive(unrevived);
  if (ending.kind === "failed")
    return withoutLock(session, { diagnostics: [await lockFailure(ending.attempt, ending.stderr)] });
  const { solution } = ending;
  const { isSafeToKeep, ...shown } = await prove(
    solution,
    unrevived.kind === "locked" ? unrevived.solution : undefined,
  );
  if (!isSafeToKeep) return withoutLock(session, shown);
  // The session's temporary folder will be gone, and what uv is asked later must not make it again.
  const { UV_NO_CACHE, UV_CACHE_DIR } = process.env;
  const uv = solution.uv.withVariables({ UV_PROJECT_ENVIRONMENT: undefined, UV_NO_CACHE, UV_CACHE_DIR });
  return { solution, locking: { status: "locked", uv, ...shown } };
}

export function firstRepairs({ choices }: Session): Repairs {
  return { adjustments: noAdjustments(), notes: [], asOf: choices.asOf };
}

export async function lockWithRepairs(first: Attempt): Promise<Ending> {
  const { session } = first;
  let attempt = first;
  let proposal: Proposal = { repairs: first.repairs };
  for (let number = 1; ; number++) {
    if (number === 1) session.choices.progress("Locking with uv");
    else session.choices.progress(`Locking with uv, attempt ${number}`, true);
    const outcome = await tryAttempt(attempt, proposal, number < LIMITS.lockAttempts);
    switch (outcome.kind) {
      case "locked":
      case "failed":
        return outcome;
      case "repaired":
        proposal = outcome.proposal;
        attempt = await prepare(session, proposal.repairs);
    }
  }
}

async function tryAttempt(attempt: Attempt, { condition, fallback }: Proposal, mayRepair: boolean): Promise<Outcome> {
  const { solution, stderr, isOfDate } = await runLock(attempt, condition ? fallback?.lock : undefined);
  const isGood = solution && (!condition || (await condition(solution)));
  if (isGood) return improve(solution, mayRepair);
  // A repair that came with a condition is dropped if it fails, and not repaired in turn.
  if (!condition && mayRepair) {
    const repairs = await repairFailure(attempt, stderr, !!isOfDate);
    if (repairs) return { kind: "repaired", proposal: { repairs, fallback } };
  }
  if (!fallback) return { kind: "failed", attempt, stderr };
  reinstate(fallback);
  return improve(fallback, mayRepair);
}

/** A lock that uv accepts may still not give what pip did. */
async function improve(solution: Solution, mayRepair: boolean): Promise<Outcome> {
  const repair = mayRepair ? await repairLock(solution) : undefined;
  return repair ? { kind: "repaired", proposal: { ...repair, fallback: solution } } : { kind: "locked", solution };
}

function withoutLock({ transaction }: Session, shown: Pick<Locking, "proof" | "diagnostics">): { locking: Locking } {
  transaction.restore("uv.lock");
  transaction.restore(".python-version");
  return { locking: { status: "failed", ...shown } };
}

function skippedForWorkspace({ project: { workspace } }: Attempt): Locking {
  const skipped = skippedLock("a workspace has one lock, in its root folder", `Run \`uv lock\` in ${workspace}.`);
  const message = "this project is a member of that workspace, so uv takes its indexes and constraints from there";
  const overridden = diagnostic("settings-overridden", message, {
    place: { file: `${workspace}/pyproject.toml` },
    hint: "Move this project's [tool.uv] settings there, or add this folder to `exclude` in [tool.uv.workspace].",
  });
  return { ...skipped, diagnostics: [overridden, ...skipped.diagnostics] };
}
