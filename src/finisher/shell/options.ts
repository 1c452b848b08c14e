import type { Places } from "./places.ts";
import type { PipStep, ShellSetting } from "./uv-command.ts";

/** What a reader tells the shell about the place where its commands run. */
export interface ShellOptions extends Partial<ShellSetting> {
  places: Places;
  /** Where the first command runs; undefined if that is not known. */
  folder: string | undefined;
  variables?: ReadonlyMap<string, string>;
  /** Each statement may get a line of its own. */
  hasLines?: boolean;
  /** Nothing else installs uv, so the first command that needs it does. */
  installsUv?: boolean;
  isActive?: boolean;
  /** For commands that stand inside quotes. */
  escape?(text: string): string;
  /** Writes the command in a way of the reader's own. */
  write?(install: PipStep): string | undefined;
}
