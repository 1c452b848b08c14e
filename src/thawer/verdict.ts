import type { Installed } from "../detector/environments/installed.ts";
import type { Solution } from "../locker/attempt.ts";
import type { Frozen } from "./frozen-lists.ts";
import type { Root } from "./graph.ts";
import type { Usage } from "./uses.ts";

/** What becomes of a frozen entry, and why. */
export interface Verdict extends Frozen {
  isDirect: boolean;
  reason: string;
  extras: string[];
  /** What its new extras need, of which the lock knows nothing yet. */
  extrasNeed?: Root[];
  movesToDev?: boolean;
  /** Why its list no longer installs it here. */
  leaves?: "with-tools" | "for-another-platform";
  /** It is the main list that brings it now. */
  needsMain?: boolean;
}

/** What the verdicts rest on. */
export interface Evidence {
  solution: Solution;
  installed: ReadonlyMap<string, Installed>;
  usage: Usage;
  /** The user's corrections: whether a package is direct. One that nothing brings is direct all the same. */
  chosen: ReadonlyMap<string, boolean>;
}
