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
  install: { status: "installed" | "failed" | "skipped"; python: string };
  /** For each platform that was checked, whether `uv sync` finds a file for every package. */
  platforms: Record<string, boolean>;
  /** The day whose releases are locked, if it is not today. */
  asOf?: string;
  /** Absent if no import was run. */
  imports?: ImportProof;
}

/** What running the project's imports showed. Each name that a statement imports counts once. */
export interface ImportProof {
  working: number;
  /** Those that could not be judged here, such as the imports of a group that is not installed. */
  unchecked: number;
  failures: { statement: string; place: Required<Place>; error: string }[];
}

/** A way in which the lock does not give what an input asks for. */
export interface Difference {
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
