import { isDeepStrictEqual } from "node:util";
import { auditPlan } from "./audit/audit-plan.ts";
import { detect } from "./detector/detect.ts";
import { readLocked } from "./detector/environments/surroundings.ts";
import { oldReferences } from "./detector/hosts/old-references.ts";
import { pyenvNotes } from "./detector/hosts/pyenv.ts";
import type { Choices, Project } from "./detector/project.ts";
import { isFreeze } from "./detector/roles/freezes.ts";
import type { Change, Finished } from "./finisher/changes.ts";
import { noAdjustments } from "./generator/adjustments.ts";
import { missingFromPyproject } from "./generator/existing/check.ts";
import { generate } from "./generator/generate.ts";
import type { Plan, PlanOptions } from "./generator/plan.ts";
import { alreadyUv } from "./generator/remarks.ts";
import type { Solution } from "./locker/attempt.ts";
import { findUv } from "./locker/find-uv.ts";
import type { Locking } from "./locker/locking.ts";
import type { LockChoices } from "./locker/session.ts";
import { merge } from "./merger/merge.ts";
import { backupsToKeep, secretsInBackups } from "./repository/backups.ts";
import { isCommitted } from "./repository/git.ts";
import type { Repository } from "./repository/repository.ts";
import type { ReviveChoices } from "./reviver/consent.ts";
import { Cancelled, type Diagnostic, diagnostic, hasErrors } from "./support/diagnostics.ts";
import { type Remains, RolledBack, Transaction } from "./support/transaction.ts";
import type { ThawChoices, Thawing } from "./thawer/thaw.ts";
import type { Verdict } from "./thawer/verdict.ts";

export interface Request {
  repository: Repository;
  choices: Choices;
  options: PlanOptions;
  strict: boolean;
  finish?: { keepExport: boolean };
}

/** What only a run that writes needs. */
export interface Run {
  /** Absent if uv is not to be run. */
  lock?: LockChoices;
  revive: ReviveChoices;
  thaw: ThawChoices;
  signal: AbortSignal;
  /** Waits until the other projects of a tree are converted too. */
  beforeFinishing?(project: Project): Promise<void>;
  /** Shows the changes of --finish, and asks whether to make them. */
  approve?(changes: readonly Change[], wasAsked: boolean): Promise<boolean>;
}

export interface Result {
  project?: Project;
  plan?: Plan;
  /** The new pyproject.toml. Absent after an error, and for a project that is left alone. */
  text?: string;
  locking?: Locking;
  thawed?: Verdict[];
  finished?: Finished;
  written: string[];
  diagnostics: Diagnostic[];
}

export type Preview = Result & { project: Project };
type Conversion = Preview & { plan: Plan; text: string };

/** Everything up to the new text. It writes nothing and runs no uv. */
export async function preview({ repository, choices, options, strict, finish }: Request): Promise<Preview> {
  const detected = await detect(repository, choices);
  const hasExportsToRetire = finish && detected.locked && detected.roles.length > 0;
  if (detected.usesUvAlready && !hasExportsToRetire)
    return { project: detected, written: [], diagnostics: alreadyUv(detected) };
  // Exports add nothing to the project that they come from.
  const project = detected.usesUvAlready ? { ...detected, roles: [] } : detected;
  const plan = generate(project, options, noAdjustments());
  const found = [...plan.diagnostics, ...project.diagnostics];
  if (hasErrors(found)) return { project, plan, written: [], diagnostics: found };
  const text = await merge(project.pyproject?.text, plan.edits);
  const audited = [...found, ...auditPlan(project, plan, text, options, project.locked, found)];
  const diagnostics = withStrictness(audited, strict);
  return { project, plan, text: hasErrors(diagnostics) ? undefined : text, written: [], diagnostics };
}

/** Locks, revives, thaws, finishes and writes. If anything throws, or --strict objects, the changes are rolled back. */
export async function apply(previewed: Preview, request: Request, run: Run): Promise<Result> {
  if (!isConversion(previewed)) return previewed;
  const { root } = request.repository;
  const transaction = new Transaction(root);
  transaction.relyOn(previewed.project.asRead);
  try {
    const converted = await lockAndThaw(previewed, request, run, transaction);
    writePyproject(converted, transaction);
    await run.beforeFinishing?.(converted.project);
    if (run.signal.aborted) throw new Cancelled();
    const result = await finishIfWanted(converted, request, run, transaction);
    const backups = backupsToKeep(root, transaction.backups());
    const found = [...result.diagnostics, ...(await consequences(result, transaction))];
    const diagnostics = withStrictness([...found, ...secretsInBackups(backups)], request.strict);
    if (run.signal.aborted) throw new Cancelled();
    if (!hasErrors(diagnostics)) return { ...result, diagnostics, written: transaction.commit(backups) };
    const remains = rollBack(root, transaction);
    return { ...result, diagnostics: [...diagnostics, ...remains.diagnostics], written: remains.files };
  } catch (error) {
    throw new RolledBack(error, rollBack(root, transaction));
  }
}

/** A preview with what --finish would change. */
export async function rehearse(previewed: Preview, { finish }: Request): Promise<Result> {
  return finish && isConversion(previewed) ? withFinishing(previewed, finish.keepExport) : previewed;
}

/** What the requirements files ask for and the project lacks. */
export async function check(previewed: Preview): Promise<Result> {
  const { project, plan, diagnostics } = previewed;
  const missing = plan
    ? missingFromPyproject(project, plan)
    : (await import("./locker/stale-exports.ts")).staleExports(project);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return { ...previewed, text: undefined, diagnostics: [...errors, ...missing] };
}

function rollBack(root: string, transaction: Transaction): Remains {
  const { files, diagnostics } = transaction.rollBack((file, bytes) => isCommitted(root, file, bytes));
  return { files, diagnostics: [...diagnostics, ...secretsInBackups(transaction.backups())] };
}

function isConversion(previewed: Preview): previewed is Conversion {
  return previewed.text !== undefined && !!previewed.plan;
}

async function lockAndThaw(
  previewed: Conversion,
  request: Request,
  run: Run,
  transaction: Transaction,
): Promise<Conversion> {
  if (!run.lock) return previewed;
  const { repository, choices, options } = request;
  const [found, { withSession }, { lockProject }, { revive }] = await Promise.all([
    findUv(repository.root, run.signal),
    import("./locker/session.ts"),
    import("./locker/lock.ts"),
    import("./reviver/revive.ts"),
  ]);
  if ("skipped" in found) return withoutLock(previewed, found.skipped, run);
  const redetect = (published: Choices["published"]): Promise<Project> => detect(repository, { ...choices, published });
  const { lock, signal } = run;
  const lockRequest = {
    project: previewed.project,
    options,
    choices: lock,
    transaction,
    uv: found.uv,
    publicIndex: found.publicIndex,
    signal,
    redetect,
  };
  // Thawing reads the trial install, which lasts as long as the session.
  return withSession(lockRequest, async (session) => {
    const locked = await lockProject(session, (first) => revive(session, first, run.revive));
    const locking = { ...locked.locking, uvVersion: found.version };
    if (!locked.solution) return withoutLock(previewed, locking, run);
    return audited(await thawIfWanted(locked.solution, locking, run), locking, options);
  });
}

/** Without --thaw, thawing is only offered, and not to someone who is still trying to make the project start. */
async function thawIfWanted(solution: Solution, { proof, diagnostics }: Locking, run: Run): Promise<Thawing> {
  const { files, python2 } = solution.project;
  const starts =
    !python2 && !proof?.imports?.failures.length && diagnostics.every(({ severity }) => severity !== "incomplete");
  const isWorthOffering = starts && !run.revive.isAsked && [...files.values()].some(isFreeze);
  if (!run.thaw.isAsked && !isWorthOffering) return { solution, diagnostics: [] };
  return (await import("./thawer/thaw.ts")).thaw(solution, run.thaw);
}

/** Checks the text that is finally written against the inputs and its lock. */
function audited({ solution, verdicts, diagnostics }: Thawing, locking: Locking, options: PlanOptions): Conversion {
  const { project, plan, text } = solution;
  const found = [
    ...plan.diagnostics,
    ...locking.diagnostics,
    ...diagnostics,
    ...stillOpen(project.diagnostics, locking),
  ];
  const breaches = auditPlan(project, plan, text, options, readLocked(project.root), found);
  return { project, plan, text, locking, thawed: verdicts, written: [], diagnostics: [...found, ...breaches] };
}

/** The plain conversion stands, with its pins in pyproject.toml. */
function withoutLock(previewed: Conversion, locking: Locking, { thaw, lock }: Run): Conversion {
  const diagnostics = [...stillOpen(previewed.diagnostics, locking), ...locking.diagnostics];
  if (lock?.asOf && locking.status === "skipped")
    diagnostics.push(diagnostic("date-unusable", `--as-of ${lock.asOf} has no effect, because no uv.lock is written`));
  if (thaw.isAsked) diagnostics.push(diagnostic("not-thawed", "--thaw changed nothing, because it needs a uv.lock"));
  return { ...previewed, locking, diagnostics };
}

/** Once uv has run, it has answered whether the project is a member of a parent workspace. */
function stillOpen(diagnostics: readonly Diagnostic[], { uvVersion }: Locking): Diagnostic[] {
  return diagnostics.filter(({ code }) => code !== "parent-workspace" || !uvVersion);
}

function writePyproject({ project, text }: Conversion, transaction: Transaction): void {
  // An unchanged text keeps its old bytes, whatever their encoding.
  if (text === project.pyproject?.text) transaction.restore("pyproject.toml");
  else transaction.write("pyproject.toml", text);
}

/** Without --finish, the dialogue still offers it after a good lock. */
async function finishIfWanted(
  converted: Conversion,
  { finish }: Request,
  run: Run,
  transaction: Transaction,
): Promise<Conversion> {
  const isLocked = converted.locking?.status === "locked";
  if (!finish && !(run.approve && isLocked)) return converted;
  const { notFinished, writeChanges } = await import("./finisher/changes.ts");
  const isIncomplete = converted.diagnostics.some(({ severity }) => severity === "incomplete");
  if (!isLocked && !isIncomplete)
    return { ...converted, diagnostics: [...converted.diagnostics, notFinished("there is no checked uv.lock")] };
  // While a question waits, the user may change what the patch rests on. So it is made again after each answer.
  for (let approved: readonly Change[] | undefined; ; ) {
    const result = await withFinishing(converted, !!finish?.keepExport);
    const changes = result.finished?.changes ?? [];
    const isWanted = !!finish || !!approved;
    if (changes.length === 0) return isWanted ? result : converted;
    if (!run.approve || isDeepStrictEqual(changes, approved)) {
      writeChanges(changes, transaction);
      return result;
    }
    if (!(await run.approve(changes, isWanted))) return converted;
    approved = changes;
  }
}

async function withFinishing(converted: Conversion, keepExport: boolean): Promise<Conversion> {
  const { finishingOf, obstacleToFinishing } = await import("./finisher/changes.ts");
  const obstacle = obstacleToFinishing(converted.project, converted.plan, converted.diagnostics);
  if (obstacle) return { ...converted, diagnostics: [...converted.diagnostics, obstacle] };
  const finished = await finishingOf({ ...converted, keepExport });
  return { ...converted, finished, diagnostics: [...converted.diagnostics, ...finished.diagnostics] };
}

/** What the new files will break outside the project's environment, and what still reads the old ones. */
async function consequences(
  { project, locking, finished }: Conversion,
  transaction: Transaction,
): Promise<Diagnostic[]> {
  const readers = finished ? [] : oldReferences(project);
  if (locking?.status !== "locked") return readers;
  const { hostWarnings } = await import("./detector/hosts/hosts.ts");
  const { ignoreWarnings } = await import("./detector/hosts/ignored-files.ts");
  const pinsPython = transaction.isChanged(".python-version");
  const files = ["pyproject.toml", "uv.lock", ...(pinsPython ? [".python-version"] : [])];
  return [
    ...readers,
    ...hostWarnings(project.repository, !!finished),
    ...ignoreWarnings(project.repository, files),
    ...(pinsPython ? pyenvNotes(project) : []),
  ];
}

export function withStrictness(diagnostics: Diagnostic[], strict: boolean): Diagnostic[] {
  const hasWarnings = diagnostics.some(({ severity }) => severity === "warning" || severity === "incomplete");
  if (!strict || !hasWarnings) return diagnostics;
  return [
    ...diagnostics,
    diagnostic("strict", "--strict treats the warnings above as errors", {
      hint: "Fix them, or run without --strict.",
    }),
  ];
}
