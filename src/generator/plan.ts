import type { Metadata, Target } from "../detector/project.ts";
import type { Credential, Statement } from "../parser/statements.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import type { Revision } from "./adjustments.ts";
import type { Edits } from "./edits.ts";
import type { InstallSets } from "./install-set.ts";
import type { Destination, Entry, Index, Lists, Pin } from "./lists/items.ts";

export interface PlanOptions {
  /** Where the old pins go: into pyproject.toml, into uv.lock alone, or nowhere. */
  pinsTo: "constraints" | "lock" | "nowhere";
  indexStrategy?: string;
}

/** The part of the project that one `uv sync` installs. */
export interface Sync {
  /** Without `main`, only groups. */
  lists: Target[];
  /** The project itself too. */
  project: boolean;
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
  placed: ReadonlyMap<Statement, Destination>;
  /** The lines of freezes whose versions only uv.lock holds now, and whether a list still names their package. */
  thawedLines: ReadonlyMap<Statement, { isListed: boolean }>;
  /** The changes that --revive has made to lines, in this run or an earlier one. */
  revisions: readonly Revision[];
  /** The packages that repairs have added. */
  added: ReadonlySet<string>;
  leftOut: Set<Target>;
  installSets: InstallSets;
  /** What replaces `pip install -r` of each converted file. */
  syncs: ReadonlyMap<string, Sync>;
  /** `uv sync` installs the project itself. */
  isPackage: boolean;
  /** A line asks for that. */
  installsItself: boolean;
  diagnostics: Diagnostic[];
}
