import type { Target } from "../detector/project.ts";
import type { Diagnostic, Place } from "../support/diagnostics.ts";
import type { Uv } from "./uv/uv.ts";

/** How locking ended. */
export interface Locking {
  status: "locked" | "failed" | "skipped";
  uvVersion?: string;
  /** The uv that locked, for further questions about that lock. */
  uv?: Uv;
  /** It is also there for a lock that was checked and then dropped. */
  proof?: Proof;
  diagnostics: Diagnostic[];
}

/** What was shown of a lock. */
export interface Proof {
  packages: number;
  pins: { kept: number; total: number };
  differences: Difference[];
  pip: PipProof;
  install: { status: "installed" | "failed" | "skipped"; python: string };
  /** For each platform that was checked, whether `uv sync` finds a file for every package. */
  platforms: Record<string, boolean>;
  /** The day whose releases are locked, if it is not today. */
  asOf?: string;
  /** Absent if no import was run. */
  imports?: ImportProof;
}

/** How the versions were checked against those that pip would install here. */
export interface PipProof {
  /**
   * For what a plain `uv sync` installs. With `fixed`, each version is pinned or was in use before. With `newest`, each
   * other one is the newest allowed. Neither needs pip.
   */
  status: "compared" | "fixed" | "newest" | "not-compared";
  /** For `not-compared`, it completes the sentence "… because …". */
  reason?: string;
  /** The pip that was asked, and the lists that it answered for. */
  version?: string;
  lists: Target[];
}

/** What running the project's imports showed. Each name that a statement imports counts once. */
export interface ImportProof {
  working: number;
  /** Those that could not be judged here, such as the imports of a group that is not installed. */
  unchecked: number;
  failures: { statement: string; place: Required<Place>; error: string }[];
}

/** A way in which the lock does not give what an input asks for, what pip would install, or what it had before a remedy. */
export interface Difference {
  kind: "requirement" | "pip" | "moved";
  package: string;
  wanted: string;
  locked: string[];
  place?: Place;
}

/** The result of one check. */
export interface Findings {
  diagnostics: Diagnostic[];
  differences?: Difference[];
}
