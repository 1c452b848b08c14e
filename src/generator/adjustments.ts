import type { Target } from "../detector/project.ts";
import type { Requirement } from "../python/requirement.ts";
import type { Diagnostic } from "../support/diagnostics.ts";

/** What thawing makes of one pin of a freeze. */
export interface ThawedEntry {
  list: Target;
  pinned: Requirement;
  /** The pin as it stands in its array. */
  text: string;
  /** pyproject.toml had it before this run. */
  isExisting: boolean;
  /** A `direct` one stays in its list and a `dev` one moves, both as `loosened`. An `indirect` one is left to uv.lock. */
  outcome: "direct" | "dev" | "indirect";
  loosened: Requirement;
  /** Its list now relies on the main list to bring it. */
  needsMain: boolean;
}

/** A change to a requirement that cannot be installed. Without `to`, it is left out. */
export interface Revision {
  /** Only the name and the versions of these two count. */
  from: Requirement;
  to?: Requirement;
  /** It completes the sentence "… is replaced, because …". */
  reason: string;
  /** pyproject.toml records it already. */
  isEarlier?: boolean;
}

/** What locking, reviving and thawing have learnt. The plan is made again from the same inputs and these. */
export interface Adjustments {
  leftOut: Map<Target, Diagnostic>;
  realNames: Map<string, string>;
  /** Names of standard modules under which the index has the pinned release. */
  realPackages: Set<string>;
  projectName?: string;
  requiresPython?: string;
  groupPython: Map<Target, string>;
  /** The Python version from which a list's pins hold. */
  pinFloors: Map<Target, string>;
  environments?: string[];
  /** Why `environments` splits the lock, if it does. */
  splitComment?: string;
  requiredEnvironments?: string[];
  conflicts: [Target, Target][];
  /** The packages for which another project's [tool.uv.sources] is switched off. */
  ignoredSources: string[];
  /** The requirements that make the project's own source win over that of another project. */
  sourceOverrides: string[];
  /** The URL of the extra index that serves each package; such an index serves nothing else. */
  indexPins: Map<string, string>;
  explicitIndexes: Set<string>;
  buildDependencies: Map<string, string[]>;
  buildConstraint?: { text: string; comment: string };
  ownBuildRequires: string[];
  notPackage?: boolean;
  /** Packages whose pins hold only in the groups that have them. */
  scopedPins: Set<string>;
  /** Frozen packages that nothing else asks for. */
  promotedPins: Set<string>;
  /** Requirements that no line has. Without a target, a constraint. */
  added: { requirement: Requirement; target?: Target; comment: string }[];
  /** What stands in for a release's invalid metadata. */
  metadata: { name: string; version: string; "requires-dist": string[]; "provides-extra"?: string[] }[];
  revisions: Revision[];
  /** The packages that are never installed, even where another needs them, and the one that stands in for each. */
  standIns: Map<string, string>;
  thawed: ThawedEntry[];
}

export function noAdjustments(): Adjustments {
  return {
    leftOut: new Map(),
    realNames: new Map(),
    realPackages: new Set(),
    groupPython: new Map(),
    pinFloors: new Map(),
    conflicts: [],
    ignoredSources: [],
    sourceOverrides: [],
    indexPins: new Map(),
    explicitIndexes: new Set(),
    buildDependencies: new Map(),
    ownBuildRequires: [],
    scopedPins: new Set(),
    promotedPins: new Set(),
    added: [],
    metadata: [],
    revisions: [],
    standIns: new Map(),
    thawed: [],
  };
}
