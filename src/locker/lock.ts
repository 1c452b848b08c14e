import { rmSync } from "node:fs";
import path from "node:path";
import type { Project } from "../detector/project.ts";
import { noAdjustments } from "../generator/adjustments.ts";
import { generate } from "../generator/generate.ts";
import { unheldPins } from "../generator/lists/pins.ts";
import type { Plan, PlanOptions } from "../generator/plan.ts";
import { merge } from "../merger/merge.ts";
import { formatRequirement } from "../python/requirement.ts";
import { type Diagnostic, diagnostic, hasErrors } from "../support/diagnostics.ts";
import { namesIn } from "../support/files.ts";
import { LIMITS } from "../support/limits.ts";
import type { Transaction } from "../support/transaction.ts";
import { type Attempt, pythonFlags, type Repairs } from "./attempt.ts";
import { blame } from "./blame.ts";
import { heldBack, hiddenVersions } from "./proofs/held-back.ts";
import { type Proof, verify } from "./proofs/prove.ts";
import { pickedPython } from "./repairs/interpreter.ts";
import { repairFailure, repairLock } from "./repairs/table.ts";
import { credentialVariables, secretsOf } from "./uv/credentials.ts";
import { Lockfile } from "./uv/lockfile.ts";
import { Scratch } from "./uv/scratch.ts";
import { reasonIn, type Uv, type UvResult } from "./uv/uv.ts";

export interface LockRequest {
  project: Project;
  options: PlanOptions;
  uv: Uv;
  transaction: Transaction;
  progress(message: string): void;
}

export interface LockOutcome {
  /** Absent if no lock is kept; the caller then writes the plain conversion. */
  locked?: { plan: Plan; text: string };
  proof?: Proof;
  diagnostics: Diagnostic[];
}

// Windows allows 32,767 characters.
const LONGEST_COMMAND_LINE = 24_000;

/** Locks, repairs what stops it, and checks the result against the inputs. */
export async function lockProject(request: LockRequest): Promise<LockOutcome> {
  const { project, transaction } = request;
  const scratch = new Scratch();
  const leftovers = buildLeftovers(project);
  for (const file of ["pyproject.toml", "uv.lock"]) transaction.track(file);
  try {
    const outcome = await lockWithRepairs(request, scratch);
    if (!outcome.locked) for (const file of ["uv.lock", ".python-version"]) transaction.restore(file);
    return outcome;
  } finally {
    scratch.remove();
    for (const folder of buildLeftovers(project))
      if (!leftovers.includes(folder)) rmSync(folder, { recursive: true, force: true });
  }
}

/** setuptools leaves these behind when uv asks it for the project's metadata. */
function buildLeftovers({ root, packaging }: Project): string[] {
  const folders = packaging.buildable ? [root, path.join(root, "src")] : [];
  return folders.flatMap((folder) =>
    namesIn(folder)
      .filter((name) => name.endsWith(".egg-info"))
      .map((name) => path.join(folder, name)),
  );
}

async function lockWithRepairs(request: LockRequest, scratch: Scratch): Promise<LockOutcome> {
  const { project, progress } = request;
  const run: Attempt["run"] = { trials: 0, tried: new Set(), advice: [] };
  let repairs: Repairs = { adjustments: noAdjustments(), notes: [] };
  let lastGood: Repairs | undefined;
  for (let number = 1; ; number++) {
    progress(number === 1 ? "Locking with uv" : `Locking with uv, attempt ${number}`);
    const attempt = await prepare(request, repairs, scratch, run);
    const { ok, stderr } = hasErrors(attempt.plan.diagnostics)
      ? refusedPlan(attempt.plan)
      : await runLock(request, attempt);
    const mayRepair = number < LIMITS.lockAttempts;
    const next = { ...attempt, repairs: structuredClone(repairs) };
    if (ok) {
      const lock = new Lockfile(project.root);
      const python = await pickedPython(attempt, stderr);
      if (!mayRepair || !(await repairLock(next, lock, python))) return prove(attempt, lock, python);
      [lastGood, repairs] = [repairs, next.repairs];
    } else if (mayRepair && (await repairFailure(next, stderr))) repairs = next.repairs;
    else if (lastGood) [repairs, lastGood] = [lastGood, undefined];
    else return { diagnostics: [failure(attempt, stderr)] };
  }
}

function refusedPlan({ diagnostics }: Plan): UvResult {
  return { ok: false, stdout: "", stderr: diagnostics.find(({ severity }) => severity === "error")?.message ?? "" };
}

async function prepare(
  { project, options, uv }: LockRequest,
  repairs: Repairs,
  scratch: Scratch,
  run: Attempt["run"],
): Promise<Attempt> {
  const plan = generate(
    project,
    { ...options, pinsTo: options.pinsTo === "nowhere" ? "nowhere" : "lock" },
    repairs.adjustments,
  );
  uv.variables = credentialVariables(plan, scratch);
  return { project, plan, text: await merge(project.pyproject?.text, plan.edits), repairs, uv, scratch, run };
}

async function runLock({ project, options, transaction, uv }: LockRequest, attempt: Attempt): Promise<UvResult> {
  const { plan, text, repairs } = attempt;
  const lock = (flags: string[]): Promise<UvResult> =>
    uv.run(["lock", ...pythonFlags(attempt), ...flags], project.root);
  transaction.restore("uv.lock");
  if (repairs.pythonVersion) transaction.write(".python-version", `${repairs.pythonVersion}\n`);
  else transaction.restore(".python-version");
  // Naming pins that a lock has already could make uv write that lock in another way.
  const unheld = unheldPins(plan.pins, [], project.locked).filter(({ requirement }) =>
    project.locked?.has(requirement.key),
  );
  const isSettled = text === project.pyproject?.text && project.locked && unheld.length === 0;
  const pinFlags = (isSettled ? [] : plan.pins).map(({ requirement }) => `-P${formatRequirement(requirement)}`);
  const fitsCommandLine = pinFlags.join(" ").length < LONGEST_COMMAND_LINE;
  if (!fitsCommandLine) {
    // The versions that constraints put into a lock stay there when the constraints go.
    const constrained = generate(
      { ...project, locked: undefined },
      { ...options, pinsTo: "constraints" },
      repairs.adjustments,
    );
    transaction.write("pyproject.toml", await merge(project.pyproject?.text, constrained.edits));
    const first = await lock([]);
    if (!first.ok) return first;
  }
  transaction.write("pyproject.toml", text);
  return lock(options.pinsTo === "nowhere" ? ["--upgrade"] : fitsCommandLine ? pinFlags : []);
}

async function prove(attempt: Attempt, lock: Lockfile, python: string | undefined): Promise<LockOutcome> {
  const proof = verify(attempt, lock, python);
  if (proof.unsafe) return { proof, diagnostics: proof.diagnostics };
  const diagnostics = [
    ...attempt.repairs.notes,
    ...proof.diagnostics,
    ...(await heldBack(attempt, lock)),
    ...(await hiddenVersions(attempt, lock)),
  ];
  return {
    locked: attempt,
    proof,
    diagnostics: diagnostics.map((each) => ({ ...each, message: withoutSecrets(each.message, attempt.plan) })),
  };
}

function withoutSecrets(text: string, plan: Plan): string {
  return secretsOf(plan).reduce(
    (masked, secret) => (secret.length > 3 ? masked.replaceAll(secret, "****") : masked),
    text,
  );
}

function failure({ plan, run }: Attempt, stderr: string): Diagnostic {
  const reason = withoutSecrets(reasonIn(stderr), plan);
  const upgrade =
    plan.pins.length > 0 ? ["The pins stay in pyproject.toml; --upgrade locks fresh versions instead."] : [];
  const hint = [...new Set(run.advice), "Fix the cause and run `uv lock`.", ...upgrade].join(" ");
  return diagnostic("lock-failed", `uv could not lock: ${reason}`, blame(plan, [...plan.lists.keys()], reason, hint));
}
