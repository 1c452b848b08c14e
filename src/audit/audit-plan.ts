import type { Project } from "../detector/project.ts";
import { isActive } from "../detector/project.ts";
import { dataOf } from "../generator/existing/declared.ts";
import type { Plan, PlanOptions } from "../generator/plan.ts";
import { syncArguments } from "../generator/sync.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { audit } from "./audit.ts";

/** Hands the audit no more of a plan than its install sets, their `uv sync` arguments, and what is thawed or added. */
export function auditPlan(
  project: Project,
  plan: Plan,
  text: string,
  { pinsTo }: PlanOptions,
  locked: Project["locked"],
  diagnostics: readonly Diagnostic[],
): Diagnostic[] {
  const files = [...plan.installSets.ofRole].flatMap(([role, set]) => {
    const sync = plan.syncs.get(role.path);
    return sync && isActive(role)
      ? [{ set, marker: role.marker, words: syncArguments(sync, plan, dataOf(project)) }]
      : [];
  });
  return audit({
    text,
    files,
    locked,
    added: plan.added,
    keepsPins: pinsTo !== "nowhere",
    thawedLines: plan.thawedLines,
    diagnostics,
  });
}
