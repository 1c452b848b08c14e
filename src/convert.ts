import { audit } from "./audit/audit.ts";
import { detect } from "./detector/detect.ts";
import { hostWarnings } from "./detector/hosts.ts";
import { oldReferences } from "./detector/old-references.ts";
import { type Choices, isActive, type Project } from "./detector/project.ts";
import { readLocked } from "./detector/surroundings.ts";
import { noAdjustments } from "./generator/adjustments.ts";
import { missingFromPyproject } from "./generator/existing/check.ts";
import { dataOf } from "./generator/existing/declared.ts";
import { generate } from "./generator/generate.ts";
import type { Plan, PlanOptions } from "./generator/plan.ts";
import { alreadyUv } from "./generator/remarks.ts";
import { syncArguments } from "./generator/sync.ts";
import type { LockRequest } from "./locker/attempt.ts";
import { type Locking, lockIfPossible } from "./locker/start.ts";
import { merge } from "./merger/merge.ts";
import { Cancelled, type Diagnostic, diagnostic, hasErrors } from "./support/diagnostics.ts";
import { Transaction } from "./support/transaction.ts";

export interface Request {
  root: string;
  choices: Choices;
  options: PlanOptions;
  strict: boolean;
}

export interface Result {
  project?: Project;
  plan?: Plan;
  /** The new pyproject.toml. Absent after an error, and for a project that is left alone. */
  text?: string;
  locking?: Locking;
  written: string[];
  diagnostics: Diagnostic[];
}

export type Preview = Result & { project: Project };

export interface Run extends Pick<LockRequest, "install" | "platforms" | "progress" | "ask"> {
  lock: boolean;
  signal: AbortSignal;
}

/** Everything up to the new text. It writes nothing and runs no uv. */
export async function preview({ root, choices, options, strict }: Request): Promise<Preview> {
  const project = await detect(root, choices);
  if (project.usesUvAlready) return { project, written: [], diagnostics: alreadyUv(project) };
  const plan = generate(project, options, noAdjustments());
  const found = [...plan.diagnostics, ...project.diagnostics];
  if (hasErrors(found)) return { project, plan, written: [], diagnostics: found };
  const text = await merge(project.pyproject?.text, plan.edits);
  const diagnostics = withStrictness(audited(project, plan, text, options, project.locked, found), strict);
  return { project, plan, text: hasErrors(diagnostics) ? undefined : text, written: [], diagnostics };
}

export function check(previewed: Preview): Result {
  const missing = previewed.plan ? missingFromPyproject(previewed.project, previewed.plan) : [];
  return {
    ...previewed,
    text: undefined,
    diagnostics: [...previewed.diagnostics.filter(({ severity }) => severity === "error"), ...missing],
  };
}

/** Writes and locks. If anything throws, or --strict objects, every file is as it was. */
export async function apply(
  previewed: Preview,
  { root, choices, options, strict }: Request,
  run: Run,
): Promise<Result> {
  if (previewed.text === undefined || !previewed.plan) return previewed;
  const transaction = new Transaction(root);
  try {
    const redetect: LockRequest["redetect"] = (published) => detect(root, { ...choices, published });
    const request = { ...run, project: previewed.project, options, transaction, redetect };
    const locking = run.lock ? await lockIfPossible(request, run.signal) : undefined;
    const { project, plan, text } = locking?.locked ?? { ...previewed, plan: previewed.plan, text: previewed.text };
    const references = oldReferences(root, project.scripts, project.roles, [...plan.lists.keys()], plan.leftOut);
    const found = [...plan.diagnostics, ...(locking?.diagnostics ?? []), ...project.diagnostics];
    const checked = locking?.locked
      ? [...audited(project, plan, text, options, readLocked(root), found), ...(await consequences(root, transaction))]
      : [...previewed.diagnostics, ...(locking?.diagnostics ?? [])];
    // uv has answered what that note leaves open.
    const open = checked.filter(({ code }) => code !== "parent-workspace" || !locking?.uvVersion);
    const diagnostics = withStrictness([...open, ...references], strict);
    if (run.signal.aborted) throw new Cancelled();
    if (hasErrors(diagnostics)) transaction.rollBack();
    else if (text === project.pyproject?.text) transaction.restore("pyproject.toml");
    else transaction.write("pyproject.toml", text);
    return { project, plan, text, locking, written: transaction.finish(), diagnostics };
  } catch (error) {
    transaction.rollBack();
    throw error;
  }
}

/** What the new files will break outside the project's environment. */
async function consequences(root: string, transaction: Transaction): Promise<Diagnostic[]> {
  const { ignoreWarnings } = await import("./detector/ignored-files.ts");
  const files = ["pyproject.toml", "uv.lock", ...(transaction.changed(".python-version") ? [".python-version"] : [])];
  return [...hostWarnings(root), ...ignoreWarnings(root, files)];
}

/** Adds what the check of the rule finds in the final text. */
function audited(
  project: Project,
  plan: Plan,
  text: string,
  { pinsTo }: PlanOptions,
  locked: Project["locked"],
  diagnostics: Diagnostic[],
): Diagnostic[] {
  const files = [...plan.installSets.ofRole].flatMap(([role, set]) => {
    const sync = plan.syncs.get(role.path);
    return sync && isActive(role)
      ? [{ set, marker: role.marker, words: syncArguments(sync, plan, dataOf(project)) }]
      : [];
  });
  return [...diagnostics, ...audit({ text, files, locked, keepsPins: pinsTo !== "nowhere", diagnostics })];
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
