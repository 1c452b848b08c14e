import type { Repairs } from "../locker/attempt.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { allOf, someOf } from "../support/text.ts";
import type { Health } from "./health.ts";

/** One change that may make a rotted project start. It is made before a new round of locking. */
export interface Remedy {
  kind: "date" | "python" | "setuptools" | "addition" | "revision";
  /** What it is about. It takes the place of an earlier remedy of the same kind and subject. */
  subject: string;
  /** It completes the sentence "req2uv tried …", and tells the remedy from all others. */
  label: string;
  /** For a change to the user's list, which needs their consent: how the dialogue offers it. */
  offer?: string;
  applyTo(repairs: Repairs): void;
  /** Whether a lock with these packages may help, so that it is worth a trial install. */
  isPromising?(packages: ReadonlyMap<string, string>): boolean;
  /** What the report says of it, given the state that it was tried on and the final one. */
  explain(before: Health, after: Health): Promise<Diagnostic[]>;
}

/** Whether one takes the place of the other. */
export function isRival(first: Remedy, second: Remedy): boolean {
  return first.kind === second.kind && first.subject === second.subject;
}

/** As "Python 3.8 and setuptools 56.0.0". Several `remedies` are additions. An earlier one that they replace is left out. */
export function describeOnTopOf(earlier: readonly Remedy[], remedies: readonly Remedy[]): string {
  const remaining = earlier.filter((each) => !remedies.some((remedy) => isRival(remedy, each)));
  const added = remedies.map(({ subject }) => subject);
  const own = remedies.length > 1 ? `adding ${someOf(added, 5)}` : (remedies[0]?.label ?? "");
  return allOf([...remaining.map(({ label }) => label), own]);
}

/** What a remedy may rest on besides the state that it is to mend. */
export interface Circumstances {
  /** The days on which the project probably worked, the latest first. */
  days: Day[];
  /** Whether a file that was there before the run may be changed, as an earlier run may have written it. */
  mayRedo(file: string): boolean;
  /** Collects sentences on what could not be tried. */
  obstacles: Set<string>;
}

export interface Day {
  /** As 2021-06-01. */
  day: string;
  /** It completes the phrase "the date of …". */
  event: string;
}
