import type { Target } from "../../detector/project.ts";
import type { Credential, Statement } from "../../parser/statements.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import type { Destination, Item, Pin, PlacedSetting } from "./items.ts";

/** Where each line of the install sets goes. */
export interface Placement {
  lists: Map<Target, Item[]>;
  /** By the list whose file asked for them. */
  constraints: Map<Target, Item[]>;
  pins: Pin[];
  settings: PlacedSetting[];
  credentials: Credential[];
  /** A line that is left out is not in here. */
  placed: Map<Statement, Destination>;
  problems: Map<Target, Diagnostic[]>;
  /** The lists whose files stand beside declared dependencies. */
  besideDeclared: Set<Target>;
  installsItself: boolean;
  /** The first list whose files have hashes. */
  hashed?: Target;
}
