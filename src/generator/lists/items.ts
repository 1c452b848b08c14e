import type { Target } from "../../detector/project.ts";
import type { RequirementStatement, Setting, Source, Statement } from "../../parser/statements.ts";
import type { Requirement } from "../../python/requirement.ts";
import { reachable } from "../../support/collections.ts";
import type { Login } from "../../support/secrets.ts";

export type EntrySource = Source | { kind: "index"; url: string };

interface Commented {
  /** The comment lines above it; an empty string is a blank line. */
  readonly before: readonly string[];
  comment?: string;
}

interface EntryFields extends Commented {
  kind: "entry";
  requirement: Requirement;
  source?: EntrySource;
  /** The lines that asked for it. None if the packaging declares it. */
  origins: readonly RequirementStatement[];
  /** pyproject.toml has it already. */
  existing?: boolean;
  /** It goes into the wheel's metadata, so it is not merged with others. */
  published?: boolean;
  /** Only a pin put it into this list. */
  fromPin?: boolean;
  /** What it asked for before a pin narrowed it. */
  unpinned?: Requirement;
}

export type Entry = Readonly<EntryFields>;
export type Item =
  Entry | (Commented & { kind: "include"; group: Target; existing?: boolean }) | (Commented & { kind: "note" });
export type Lists = ReadonlyMap<Target, readonly Item[]>;

/** A version that was installed before, and belongs in uv.lock. */
export interface Pin {
  requirement: Requirement;
  target: Target;
  origin: RequirementStatement;
  /** The list that gets it if it is wanted for itself, as a line of a freeze may be. */
  home?: Target;
}

/** Where an input line went: into a list, or elsewhere. `project` is for a line that names the project itself. */
export type Destination = Target | "project" | "pins" | "constraints" | "settings";

export interface PlacedSetting {
  setting: Setting;
  target: Target;
  origin: Statement;
  /** It comes from pip's configuration, and not from a requirements file. */
  isConfigured: boolean;
}

export interface Index {
  name: string;
  url: string;
  default: boolean;
  explicit: boolean;
  existing: boolean;
  login?: Login;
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

export function mapLists(lists: Lists, change: (items: readonly Item[], target: Target) => readonly Item[]): Lists {
  return new Map([...lists].map(([target, items]) => [target, change(items, target)]));
}

/** The list and all that it includes. */
export function closureOf(lists: Lists, target: Target): Set<Target> {
  return reachable([target], (each) => includesOf(lists, each));
}
