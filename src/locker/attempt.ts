import type { Choices, Project, Target } from "../detector/project.ts";
import type { Adjustments } from "../generator/adjustments.ts";
import { dataOf } from "../generator/existing/declared.ts";
import { allEntries } from "../generator/lists/items.ts";
import type { Plan } from "../generator/plan.ts";
import { defaultGroups } from "../generator/sync.ts";
import { pinnedVersion } from "../python/versions.ts";
import { type Details, type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { valueAt } from "../support/toml-data.ts";
import type { Session } from "./session.ts";
import type { Lockfile, Release } from "./uv/lockfile.ts";
import type { Uv } from "./uv/uv.ts";

/** All that repairs have decided so far. Plain data, so that a repair that does not help can be dropped. */
export interface Repairs {
  adjustments: Adjustments;
  /** What was changed and why. A note with a `subject` is replaced by a later one with the same. */
  notes: { diagnostic: Diagnostic; subject?: string }[];
  /** A request for another interpreter than the one in .python-version. */
  lockWith?: string;
  /** The content of a new .python-version. */
  pythonVersion?: string;
  /** uv cannot get the Python that the project is run with. */
  lacksUsedPython?: boolean;
  published?: Choices["published"];
  /** What uv said of each group or extra that is left out. */
  sideFailures?: string[];
  /** The versions that pip chooses, which uv is to prefer. */
  preferred?: Release[];
  /** The day, as 2021-06-01, whose releases are locked. */
  asOf?: string;
}

/** One try at locking: some repairs, and what follows from them. */
export interface Attempt {
  readonly session: Session;
  /** A repair adds to these in a copy of the attempt, from which the next attempt is made. */
  readonly repairs: Repairs;
  readonly project: Project;
  readonly plan: Plan;
  /** The pyproject.toml that is tried. */
  readonly text: string;
  /** uv with the logins and settings that this plan needs. */
  readonly uv: Uv;
}

/** The interpreter that uv chose, and the flags that name it again. */
export interface Interpreter {
  version: string;
  minor: number;
  flags: string[];
}

/** An attempt that has locked. */
export interface Solution extends Attempt {
  readonly lock: Lockfile;
  readonly python: Interpreter;
  /** The packages of which uv has taken a yanked release. uv.lock does not record that. */
  readonly yanked: readonly string[];
  /** Why the lock is not as of the day that its repairs name. */
  readonly dateObstacle?: string;
}

/** A repair that is only kept if this holds for the next lock. It may lead to no further repairs. */
export type Condition = (next: Solution) => Promise<boolean>;

export const keptIfItLocks: Condition = async () => true;

/** Repairs and proofs ask the same questions, and uv answers each once for a lock. */
export function oncePerLock<T>(ask: (solution: Solution) => T): (solution: Solution) => T {
  const answers = new WeakMap<Lockfile, T>();
  return (solution) => {
    if (!answers.has(solution.lock)) answers.set(solution.lock, ask(solution));
    return answers.get(solution.lock) as T;
  };
}

/** Records a repair. Returns true, which is how a repair says that another attempt is worth it. */
export function repaired({ repairs }: Attempt, message: string, details: Details, subject?: string): true {
  const others = repairs.notes.filter((note) => !subject || note.subject !== subject);
  repairs.notes = [...others, { diagnostic: diagnostic("lock-repaired", message, details), subject }];
  return true;
}

/** True only the first time in a round, so that no repair is tried twice. */
export function firstTime({ session }: Attempt, repair: string): boolean {
  return session.round.isNew(repair);
}

/** The lists that a plain `uv sync` installs. */
export function defaultLists({ plan, project }: Attempt): Target[] {
  return ["main", ...defaultGroups(plan, dataOf(project))];
}

/** Whether the project has packaging of its own, and uv is to build it. */
export function isBuiltAsPackage({ project, plan }: Pick<Attempt, "project" | "plan">): boolean {
  return project.packaging.buildable && plan.isPackage;
}

export function isPinned({ plan }: Attempt, key: string): boolean {
  return [...plan.pins, ...allEntries(plan.lists)].some(
    ({ requirement }) => requirement.key === key && pinnedVersion(requirement.clauses),
  );
}

/** Whether a plain `uv sync` installs all of these groups and extras. */
export function areDefaultLists(attempt: Attempt, sides: readonly Target[]): boolean {
  return sides.every((side) => defaultLists(attempt).includes(side));
}

/** The user's own `environments` are never changed. */
export function hasOwnEnvironments({ project }: Attempt): boolean {
  return !!valueAt(dataOf(project), "tool", "uv", "environments");
}

export function hasDefaultIndex({ plan }: Pick<Attempt, "plan">): boolean {
  return plan.indexes.some((index) => index.default);
}
