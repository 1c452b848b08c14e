import { auditPlan } from "./audit/audit-plan.ts";
import { detect } from "./detector/detect.ts";
import { readLocked } from "./detector/environments/surroundings.ts";
import { hostWarnings } from "./detector/hosts/hosts.ts";
import { oldReferences } from "./detector/hosts/old-references.ts";
import type { Choices, Project } from "./detector/project.ts";
import type { Change, Finished } from "./finisher/changes.ts";
import { noAdjustments } from "./generator/adjustments.ts";
import { missingFromPyproject } from "./generator/existing/check.ts";
import { generate } from "./generator/generate.ts";
import type { Plan, PlanOptions } from "./generator/plan.ts";
import { alreadyUv } from "./generator/remarks.ts";
import type { LockRequest } from "./locker/attempt.ts";
import type { Locking } from "./locker/start.ts";
import { lockIfPossible } from "./locker/start.ts";
import { merge } from "./merger/merge.ts";
import type { Diagnostic } from "./support/diagnostics.ts";
import { Cancelled, diagnostic, hasErrors } from "./support/diagnostics.ts";
import { Transaction } from "./support/transaction.ts";

export interface Request {
  root: string;
  choices: Choices;
  options: PlanOptions;
  strict: boolean;
  finish?: { keepExport: boolean };
}

export interface Result {
  project?: Project;
  plan?: Plan;
  /** The new pyproject.toml. Absent after an error, and for a project that is left alone. */
  text?: string;
  locking?: Locking;
  finished?: Finished;
  written: string[];
  diagnostics: Diagnostic[];
}

export type Preview = Result & { project: Project };
type Conversion = Preview & { plan: Plan; text: string };

export interface Run extends Pick<LockRequest, "install" | "platforms" | "progress" | "ask" | "thaw" | "chooseDirect"> {
  lock: boolean;
  signal: AbortSignal;
  /** Shows the changes, and asks whether to make them. */
  approve?(changes: readonly Change[], wasAsked: boolean): Promise<boolean>;
}

/** Everything up to the new text. It writes nothing and runs no uv. */
export async function preview({ root, choices, options, strict, finish }: Request): Promise<Preview> {
  const detected = await detect(root, choices);
  const hasExportsToRetire = finish && detected.locked && detected.roles.length > 0;
  if (detected.usesUvAlready && !hasExportsToRetire)
    return { project: detected, written: [], diagnostics: alreadyUv(detected) };
  // Exports add nothing to the project that they come from.
  const project = detected.usesUvAlready ? { ...detected, roles: [] } : detected;
  const plan = generate(project, options, noAdjustments());
  const found = [...plan.diagnostics, ...project.diagnostics];
  if (hasErrors(found)) return { project, plan, written: [], diagnostics: found };
  const text = await merge(project.pyproject?.text, plan.edits);
  const diagnostics = withStrictness(
    [...found, ...auditPlan(project, plan, text, options, project.locked, found)],
    strict,
  );
  return { project, plan, text: hasErrors(diagnostics) ? undefined : text, written: [], diagnostics };
}

export async function check(previewed: Preview): Promise<Result> {
  const { project, plan, diagnostics } = previewed;
  const missing = plan
    ? missingFromPyproject(project, plan)
    : (await import("./locker/stale-exports.ts")).staleExports(project);
  return {
    ...previewed,
    text: undefined,
    diagnostics: [...diagnostics.filter(({ severity }) => severity === "error"), ...missing],
  };
}

/** A preview with what --finish would change. */
export async function rehearse(previewed: Preview, { finish }: Request): Promise<Result> {
  return finish && isConversion(previewed) ? finished(previewed, finish.keepExport, undefined) : previewed;
}

/** Writes, locks and finishes. If anything throws, or --strict objects, every file is as it was. */
export async function apply(previewed: Preview, request: Request, run: Run): Promise<Result> {
  if (!isConversion(previewed)) return previewed;
  const transaction = new Transaction(request.root);
  try {
    const converted = run.lock ? await locked(previewed, request, run, transaction) : previewed;
    if (converted.text === previewed.project.pyproject?.text) transaction.restore("pyproject.toml");
    else transaction.write("pyproject.toml", converted.text);
    const result = await finishedIfWanted(converted, request, run, transaction);
    const diagnostics = withStrictness(
      [...result.diagnostics, ...(await consequences(result, transaction))],
      request.strict,
    );
    if (run.signal.aborted) throw new Cancelled();
    if (hasErrors(diagnostics)) transaction.rollBack();
    return { ...result, diagnostics, written: transaction.finish() };
  } catch (error) {
    transaction.rollBack();
    throw error;
  }
}

function isConversion(previewed: Preview): previewed is Conversion {
  return previewed.text !== undefined && !!previewed.plan;
}

async function locked(
  previewed: Conversion,
  { root, choices, options }: Request,
  run: Run,
  transaction: Transaction,
): Promise<Conversion> {
  const redetect: LockRequest["redetect"] = (published) => detect(root, { ...choices, published });
  const locking = await lockIfPossible(
    { ...run, project: previewed.project, options, transaction, redetect },
    run.signal,
  );
  // uv has answered what that note leaves open.
  const isOpen = ({ code }: Diagnostic): boolean => code !== "parent-workspace" || !locking.uvVersion;
  if (!locking.locked) {
    const unthawed = run.thaw
      ? [diagnostic("not-thawed", "the pins stay as they are, as there is no checked uv.lock")]
      : [];
    return {
      ...previewed,
      locking,
      diagnostics: [...previewed.diagnostics.filter(isOpen), ...locking.diagnostics, ...unthawed],
    };
  }
  const { project, plan, text } = locking.locked;
  const found = [...plan.diagnostics, ...locking.diagnostics, ...project.diagnostics.filter(isOpen)];
  return {
    project,
    plan: locking.thawed?.plan ?? plan,
    text: locking.thawed?.text ?? text,
    locking,
    written: [],
    diagnostics: [...found, ...auditPlan(project, plan, text, options, readLocked(root), found)],
  };
}

/** The dialogue offers it after a good conversion. */
async function finishedIfWanted(
  converted: Conversion,
  { root, finish }: Request,
  run: Run,
  transaction: Transaction,
): Promise<Conversion> {
  if (!finish && !(run.approve && converted.locking?.locked)) return converted;
  const { notFinished, writeChanges } = await import("./finisher/changes.ts");
  const isUnlocked =
    !converted.locking?.locked && converted.diagnostics.every(({ severity }) => severity !== "incomplete");
  if (isUnlocked)
    return { ...converted, diagnostics: [...converted.diagnostics, notFinished("there is no checked uv.lock")] };
  const result = await finished(converted, !!finish?.keepExport, converted.locking);
  const changes = result.finished?.changes ?? [];
  if (changes.length === 0) return finish ? result : converted;
  if (run.approve && !(await run.approve(changes, !!finish))) return converted;
  writeChanges(changes, root, transaction);
  return result;
}

async function finished(converted: Conversion, keepExport: boolean, locking: Locking | undefined): Promise<Conversion> {
  const { finishingOf, obstacleToFinishing } = await import("./finisher/changes.ts");
  const obstacle = obstacleToFinishing(converted.project, converted.plan, converted.diagnostics);
  const done = obstacle ? undefined : await finishingOf({ ...converted, keepExport, locking });
  return {
    ...converted,
    finished: done,
    diagnostics: [...converted.diagnostics, ...(done?.diagnostics ?? []), ...(obstacle ? [obstacle] : [])],
  };
}

/** What the new files will break outside the project's environment, and what still reads the old ones. */
async function consequences(
  { project, locking, finished: done }: Conversion,
  transaction: Transaction,
): Promise<Diagnostic[]> {
  const readers = done ? [] : oldReferences(project);
  if (!locking?.locked) return readers;
  const { ignoreWarnings } = await import("./detector/hosts/ignored-files.ts");
  const files = ["pyproject.toml", "uv.lock", ...(transaction.changed(".python-version") ? [".python-version"] : [])];
  return [...readers, ...hostWarnings(project.root, !!done), ...ignoreWarnings(project.root, files)];
}

function withStrictness(diagnostics: Diagnostic[], strict: boolean): Diagnostic[] {
  const objects = strict && diagnostics.some(({ severity }) => severity === "warning" || severity === "incomplete");
  return objects
    ? [
        ...diagnostics,
        diagnostic("strict", "--strict allows no warnings", { hint: "Fix them, or run without --strict." }),
      ]
    : diagnostics;
}
