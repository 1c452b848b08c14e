import path from "node:path";
import type { Choices, Sourced, Target } from "../detector/project.ts";
import { ORIGINS, type Project } from "../detector/project.ts";
import type { Adjustments } from "../generator/adjustments.ts";
import { dataOf } from "../generator/existing/declared.ts";
import { allEntries } from "../generator/lists/items.ts";
import type { Plan, PlanOptions } from "../generator/plan.ts";
import { defaultGroups } from "../generator/sync.ts";
import type { PlatformName } from "../python/platforms.ts";
import { allowsMinor } from "../python/python-range.ts";
import { pinnedVersion } from "../python/versions.ts";
import { type Details, type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { statOf } from "../support/files.ts";
import type { Transaction } from "../support/transaction.ts";
import type { Verdict } from "../thawer/verdicts.ts";
import type { Lockfile } from "./uv/lockfile.ts";
import type { Scratch } from "./uv/scratch.ts";
import type { UserSettings } from "./uv/settings.ts";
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
  /** uv cannot get the Python that the project is run with. */
  lacksUsedPython?: boolean;
  published?: Choices["published"];
}

export interface LockRequest {
  project: Project;
  options: PlanOptions;
  transaction: Transaction;
  /** Without a choice, only up to a size. */
  install?: boolean;
  platforms: readonly PlatformName[];
  /** Reads the project again, as its files are now. */
  redetect(published: Choices["published"]): Promise<Project>;
  /** A `passing` message is for a terminal only. */
  progress(message: string, passing?: boolean): void;
  ask?(question: string): Promise<boolean>;
  thaw?: boolean;
  /** Offers to thaw. The answer has the user's corrections, and is undefined for no. */
  chooseDirect?(
    proposed: readonly Verdict[],
    gain: string,
    wasAsked: boolean,
  ): Promise<Map<string, boolean> | undefined>;
}

/** One try at locking, as repairs see it. */
export interface Attempt extends LockRequest {
  plan: Plan;
  /** The pyproject.toml that was tried. */
  text: string;
  repairs: Repairs;
  uv: Uv;
  scratch: Scratch;
  settings: UserSettings;
  /** What lasts from one attempt to the next. */
  run: { trials: number; tried: Set<string>; advice: string[]; mayInstall?: boolean };
}

/** An attempt that has locked. */
export interface Solution extends Attempt {
  lock: Lockfile;
  /** The interpreter that uv chose, and the flags that name it again. */
  python: { version: string; minor: number; flags: string[] };
}

/** A repair that is only kept if this holds for the next lock. It may lead to no further repairs. */
export type Condition = (next: Solution) => Promise<boolean>;

/** Repairs and proofs ask the same questions, and uv answers each once for a lock. */
export function oncePerLock<T>(ask: (solution: Solution) => T): (solution: Solution) => T {
  const answers = new WeakMap<Lockfile, T>();
  return (solution) => {
    if (!answers.has(solution.lock)) answers.set(solution.lock, ask(solution));
    return answers.get(solution.lock) as T;
  };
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

/** The Python that the project is known to run with, as long as it can be used. */
export function knownPython(attempt: Attempt): Sourced<number> | undefined {
  const { project, repairs } = attempt;
  const used = project.usedPython;
  return used && !repairs.lacksUsedPython && allowsMinor(requiresPythonOf(attempt), used.value) ? used : undefined;
}

/** A package is for many Pythons, and a project with a lock has made its choice. */
export function newPythonVersion(attempt: Attempt): string | undefined {
  const { project, plan, repairs } = attempt;
  const known = (project.packaging.buildable && plan.isPackage) || project.locked ? undefined : knownPython(attempt);
  return repairs.pythonVersion ?? (known && `3.${known.value}`);
}

export function pythonFlags(attempt: Attempt): string[] {
  // `uv sync` will keep to the Python of .venv, which is hidden from these runs.
  const known = newPythonVersion(attempt) ? undefined : knownPython(attempt);
  const request = attempt.repairs.lockWith ?? (known?.origin === ".venv" ? `3.${known.value}` : undefined);
  return request ? [`--python=${request}`] : [];
}

/** The lists that a plain `uv sync` installs. */
export function defaultLists({ plan, project }: Attempt): Target[] {
  return ["main", ...defaultGroups(plan, dataOf(project))];
}

/** Neither the user's own .python-version nor UV_PYTHON is overruled, and a repair's choice stands. */
export function mayChoosePython(attempt: Attempt): boolean {
  const hasOwn = !newPythonVersion(attempt) && !!statOf(path.join(attempt.project.root, ".python-version"));
  return !hasOwn && !attempt.repairs.pythonVersion && !process.env.UV_PYTHON;
}

export function isPinned({ plan }: Attempt, key: string): boolean {
  return [...plan.pins, ...allEntries(plan.lists)].some(
    ({ requirement }) => requirement.key === key && pinnedVersion(requirement.clauses),
  );
}
