import path from "node:path";
import { shorten } from "../../support/text.ts";
import type { Migration } from "../migration.ts";
import type { Action, Block, Command, Site, Variable, Word } from "../sites/site.ts";
import { Environments } from "./environments.ts";
import { checkoutFiles, type Files, ImageFiles } from "./files.ts";
import { DECIDING_FILE, HARMLESS_VARIABLES, INSTALLER_VARIABLE } from "./harmless.ts";
import { CHECKOUT, isKnown, Scope } from "./scope.ts";

/** A command that removes files, with those of its words that name old files or pip's cache. */
export interface Removal {
  command: Command;
  block: Block;
  paths: string[];
  oldFiles: Word[];
  pipCaches: Word[];
}

/** What is known of the machine that runs a site, at one of its steps. */
export class Machine {
  readonly site: Site;
  readonly migration: Migration;
  readonly environments = new Environments();
  readonly files: Files;
  readonly removals: Removal[] = [];
  scope: Scope;
  /** The first thing that was not understood. */
  doubt?: string;
  /** The version of the uv that is there, or the empty string if it is not pinned. */
  uv?: string;
  setupPython?: Action;
  isRoot = true;
  isCheckedOut: boolean;
  /** The step belongs to a site that runs before this one. */
  isEarlier = true;

  constructor(site: Site, migration: Migration) {
    const { kind, file } = site;
    this.site = site;
    this.migration = migration;
    const start = kind === "recipe" ? path.posix.dirname(file) : ".";
    this.scope = new Scope(file, kind === "stage" ? "/" : path.posix.join(CHECKOUT, start));
    this.scope.isFolderAssumed = kind === "script" || kind === "docs";
    this.files = kind === "stage" ? new ImageFiles(migration.old, file) : checkoutFiles(migration.old);
    this.isCheckedOut = kind !== "github";
    if (kind === "script" || kind === "recipe") this.environments.outer = { pythons: "machine" };
  }

  stopKnowing(reason: string): void {
    this.doubt ??= reason;
  }

  assign(variable: Variable, isConditional = false): void {
    const { name } = variable;
    if (INSTALLER_VARIABLE.test(name) && !HARMLESS_VARIABLES.has(name))
      this.stopKnowing(`${name} is set, and may change what gets installed`);
    this.scope.assign(variable, isConditional);
  }

  /** The file of the repository that a command means by a path. */
  fileAt(written: string): string | undefined {
    const { scope, site } = this;
    const file = isKnown(written) ? this.files.at(scope.resolve(written)) : undefined;
    if (!scope.isFolderAssumed) return file;
    const beside = path.posix.join(path.posix.dirname(site.file), written);
    const meansOtherInOwnFolder = scope.folder === CHECKOUT && beside !== file && this.migration.old.tree.has(beside);
    const mayRunAnywhere = written.startsWith("/");
    return meansOtherInOwnFolder || mayRunAnywhere ? undefined : file;
  }

  /** Whether writing to this path may change what pip installs. */
  decidesInstall(written: string): boolean {
    const { old } = this.migration;
    if (!isKnown(written) || DECIDING_FILE.test(written)) return true;
    const file = this.files.at(this.scope.resolve(written));
    if (file === undefined) return old.namedIn(written, this.site.file).length > 0;
    return file === "" || old.at(file).length > 0;
  }

  /** The command in backquotes, on one line. */
  quoted({ from, to }: Command): string {
    return `\`${shorten(this.site.text.slice(from, to).replace(/\\?\s+/g, " "), 60)}\``;
  }
}

/** A version that a variable chooses counts as the oldest. */
export function uvVersionIn(text: string): string {
  return /\d+\.\d+/.exec(text)?.[0] ?? (text.includes("$") ? "0" : "");
}
