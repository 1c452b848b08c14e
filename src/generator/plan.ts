import type { Metadata, Target } from "../detector/project.ts";
import type { Credential, RequirementStatement, Setting, Source, Statement } from "../parser/statements.ts";
import type { Requirement } from "../python/requirement.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import type { Login } from "../support/secrets.ts";
import type { Edits } from "./edits.ts";

export type EntrySource = Source | { kind: "index"; url: string };

interface Commented {
  /** The comment lines above it; an empty string is a blank line. */
  before: string[];
  comment?: string;
}

export interface Entry extends Commented {
  kind: "entry";
  requirement: Requirement;
  source?: EntrySource;
  /** The lines that asked for it. None if the packaging declares it. */
  origins: RequirementStatement[];
  /** pyproject.toml has it already. */
  existing?: boolean;
  /** It goes into the wheel's metadata, so it is not merged with others. */
  published?: boolean;
  /** Only a pin put it into this list. */
  fromPin?: boolean;
  /** What it asked for before a pin narrowed it. */
  unpinned?: Requirement;
}

export type Item =
  Entry | (Commented & { kind: "include"; group: Target; existing?: boolean }) | (Commented & { kind: "note" });
export type Lists = Map<Target, Item[]>;

/** A version that was installed before, and belongs in uv.lock. */
export interface Pin {
  requirement: Requirement;
  target: Target;
  origin: RequirementStatement;
  /** For a line of a freeze, which may be wanted for itself: the list that gets it if nothing else asks for it. */
  home?: Target;
}

export interface PlacedSetting {
  setting: Setting;
  target: Target;
  origin: Statement;
}

export interface Index {
  name: string;
  url: string;
  default: boolean;
  explicit: boolean;
  existing: boolean;
  login?: Login;
}

/** What the locker has learnt. The plan is made again from the same inputs and these. */
export interface Adjustments {
  leftOut: Map<Target, Diagnostic>;
  realNames: Map<string, string>;
  projectName?: string;
  requiresPython?: string;
  groupPython: Map<Target, string>;
  /** The Python version from which a list's pins hold. */
  pinFloors: Map<Target, string>;
  environments?: string[];
  requiredEnvironments?: string[];
  conflicts: [Target, Target][];
  /** The URL of the extra index that serves each package; such an index serves nothing else. */
  indexPins: Map<string, string>;
  explicitIndexes: Set<string>;
  buildDependencies: Map<string, string[]>;
  ownBuildRequires: string[];
  notPackage?: boolean;
  /** Packages whose pins hold only in the groups that have them. */
  scopedPins: Set<string>;
  /** Frozen packages that nothing else asks for. */
  promotedPins: Set<string>;
}

export function noAdjustments(): Adjustments {
  return {
    leftOut: new Map(),
    realNames: new Map(),
    groupPython: new Map(),
    pinFloors: new Map(),
    conflicts: [],
    indexPins: new Map(),
    explicitIndexes: new Set(),
    buildDependencies: new Map(),
    ownBuildRequires: [],
    scopedPins: new Set(),
    promotedPins: new Set(),
  };
}

export interface PlanOptions {
  /** Where the old pins go: into pyproject.toml, into uv.lock alone, or nowhere. */
  pinsTo: "constraints" | "lock" | "nowhere";
  indexStrategy?: string;
}

export interface Plan {
  edits: Edits;
  metadata: Metadata;
  lists: Lists;
  constraints: Entry[];
  pins: Pin[];
  indexes: Index[];
  conflicts: [Target, Target][];
  credentials: Credential[];
  /** Where each input line went. */
  placed: Map<Statement, string>;
  leftOut: Set<Target>;
  diagnostics: Diagnostic[];
}

export function isEntry(item: Item): item is Entry {
  return item.kind === "entry";
}

export function entriesOf(lists: Lists, target: Target): Entry[] {
  return (lists.get(target) ?? []).filter(isEntry);
}

export function includesOf(lists: Lists, target: Target): Target[] {
  return (lists.get(target) ?? []).flatMap((item) => (item.kind === "include" ? [item.group] : []));
}

export function allEntries(lists: Lists): Entry[] {
  return [...lists.values()].flat().filter(isEntry);
}

/** The groups and extras. */
export function sidesOf(lists: Lists): Target[] {
  return [...lists.keys()].filter((target) => target !== "main");
}

/** The requirement as it stands in pyproject.toml, where an inline source is part of it. */
export function writtenRequirement({ requirement, source }: Entry): Requirement {
  return source?.kind === "inline" ? { ...requirement, url: source.url } : requirement;
}
