import { ORIGINS, type Project } from "../detector/project.ts";
import type { Adjustments } from "../generator/adjustments.ts";
import type { Plan } from "../generator/plan.ts";
import { type Details, type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import type { Scratch } from "./uv/scratch.ts";
import type { Uv } from "./uv/uv.ts";

/** All that repairs have decided so far. Plain data, so that a repair that does not help can be dropped. */
export interface Repairs {
  adjustments: Adjustments;
  /** What was changed and why. */
  notes: Diagnostic[];
  /** A request for another interpreter than the one in .python-version. */
  lockWith?: string;
  /** The content of a new .python-version. */
  pythonVersion?: string;
}

/** One try at locking, as repairs see it. */
export interface Attempt {
  project: Project;
  plan: Plan;
  /** The pyproject.toml that was tried. */
  text: string;
  repairs: Repairs;
  uv: Uv;
  scratch: Scratch;
  /** What lasts from one attempt to the next. */
  run: { trials: number; tried: Set<string>; advice: string[] };
}

/** Records a repair. Returns true, which is how a repair says that another attempt is worth it. */
export function repaired({ repairs }: Attempt, message: string, details: Details): true {
  repairs.notes.push(diagnostic("lock-repaired", message, details));
  return true;
}

export function firstTime({ run }: Attempt, what: string): boolean {
  return !run.tried.has(what) && !!run.tried.add(what);
}

export function requiresPythonOf({ plan }: Attempt): string {
  return plan.metadata.requiresPython?.value ?? "";
}

/** A value of the user's is never changed; one from PATH is only a guess. */
export function pythonStanding({ project }: Attempt): "fixed" | "evidence" | "guess" {
  const origin = project.metadata.requiresPython?.origin ?? ORIGINS.path;
  return origin === ORIGINS.user || origin === ORIGINS.pyproject
    ? "fixed"
    : origin === ORIGINS.path
      ? "guess"
      : "evidence";
}

export function pythonFlags({ repairs }: Attempt): string[] {
  return repairs.lockWith ? [`--python=${repairs.lockWith}`] : [];
}
