import { isPackagingFile } from "../../detector/roles/pairing.ts";
import type { Migration } from "../migration.ts";
import type { Block, Command, Site, Step, Word } from "../sites/site.ts";
import type { Environment } from "./environments.ts";
import { ImageFiles } from "./files.ts";
import { Machine, uvVersionIn } from "./machine.ts";
import { type PipCommand, pipCommandOf } from "./pip-command.ts";
import { hasHarmlessSubstitutions, runProgram } from "./programs.ts";
import type { Scope } from "./scope.ts";
import { copyIntoImage, startImage, useAction } from "./setup-steps.ts";

/** A pip command, with all that is known at the moment when it runs. */
export interface PipStep {
  command: Command;
  block: Block;
  pip: PipCommand;
  scope: Scope;
  /** Its files in the repository. An entry is missing where a path could not be followed. */
  files: (string | undefined)[];
  environment?: Environment;
  /** Something that is not from the project's files has been installed there. */
  isAfterOthers: boolean;
  /** Nothing but pip commands has run since the previous one. */
  isNeighbour: boolean;
  isEarlier: boolean;
  isConditional: boolean;
  isRoot: boolean;
  /** The folder in which its shell starts, and the one that has all of the project. */
  startFolder: string;
  projectFolder?: string;
  seesPythonVersion: boolean;
  /** The version of the uv that is there already, or the empty string if it is not pinned. */
  uv?: string;
  /** The first thing before it that is not understood. */
  doubt?: string;
}

/** `.`, with or without extras. */
export const OWN_PROJECT = /^\.\/?(?:\[([\w, .-]*)\])?$/;
const NAME_WITHOUT_VERSION = /^(?!.*\.(whl|zip|tar\.gz)$)[a-z\d][\w.-]*(\[[\w, -]*\])?$/i;
const SETS_VARIABLES = /^(export|readonly|local|declare)$/;

/** Follows the steps of a site in order, and notes what is known at each pip command. */
export class Walk extends Machine {
  readonly pipSteps: PipStep[] = [];
  /** The prerequisites of a recipe that are old files. */
  readonly prerequisites: Word[];
  private startFolder = "";
  private isAfterPip = false;

  constructor(site: Site, migration: Migration) {
    super(site, migration);
    for (const step of site.earlier ?? []) this.follow(step);
    const isOld = (word: Word): boolean => migration.old.files.has(this.fileAt(this.scope.valueOf(word)) ?? "");
    this.prerequisites = site.prerequisites?.filter(isOld) ?? [];
    this.isEarlier = false;
    this.isAfterPip = false;
    for (const step of site.steps) this.follow(step);
  }

  /** The installs from files in the sites that run before this one. */
  earlierInstalls(): PipStep[] {
    return this.pipSteps.filter(({ isEarlier, files }) => isEarlier && files.length > 0);
  }

  private follow(step: Step): void {
    const { scope } = this;
    if (step.kind !== "block") this.isAfterPip = false;
    if (step.kind === "block") this.runBlock(step);
    else if (step.kind === "variable") this.assign(step);
    else if (step.kind === "folder") scope.folder = scope.resolve(scope.valueOf(step.path));
    else if (step.kind === "user") this.isRoot = /^(root|0)(:|$)/.test(scope.valueOf(step.name));
    else if (step.kind === "image") startImage(this, step.name);
    else if (step.kind === "copy") copyIntoImage(this, step);
    else if (step.kind === "action") useAction(this, step);
    else this.environments.outer = { folder: step.folder, pythons: [step.python], hasOthers: true };
  }

  private runBlock(block: Block): void {
    const { scope: outer, doubt: doubtBefore } = this;
    this.startFolder = outer.folder;
    if (!this.site.isOneShell) this.scope = outer.copy();
    for (const variable of block.variables ?? []) this.assign(variable);
    if (block.folder) this.scope.folder = this.scope.resolve(this.scope.valueOf(block.folder));
    if (block.doubt) this.stopKnowing(block.doubt);
    for (const command of block.commands) this.run(command, block);
    this.scope = outer;
    if (this.site.kind !== "docs") return;
    // A page's earlier blocks are often other ways to start, which its reader does not run.
    this.doubt = doubtBefore;
    this.isAfterPip = false;
  }

  private run(command: Command, block: Block): void {
    const outer = this.scope;
    const words = outer.valuesOf(command.words);
    const onlySetsVariables = words.length === 0 || SETS_VARIABLES.test(words[0] ?? "");
    if (!onlySetsVariables && command.assignments.length > 0) this.scope = outer.copy();
    for (const each of command.assignments) this.assign(each, onlySetsVariables && command.isConditional);
    if (!hasHarmlessSubstitutions(command))
      this.stopKnowing(`${this.quoted(command)} runs a nested command that may affect the install`);
    const pip = pipCommandOf(words);
    if (pip) this.runPip(pip, command, block);
    else if (!onlySetsVariables && !runProgram(this, words, command, block))
      this.stopKnowing(`${this.quoted(command)} runs first, and may change what gets installed`);
    const output = command.outputs.find((word) => this.decidesInstall(this.scope.valueOf(word)));
    if (output) this.stopKnowing(`an earlier command writes to ${output.text}, which may change what gets installed`);
    this.isAfterPip = !!pip;
    this.scope = outer;
  }

  private runPip(pip: PipCommand, command: Command, block: Block): void {
    const purgesCache = command.words.at(-1)?.text === "purge" && !command.isConditional && !this.isEarlier;
    if (purgesCache) this.removals.push({ command, block, paths: [], oldFiles: [], pipCaches: command.words.slice(1) });
    if (pip.action === "look") return;
    const environment = this.environments.filledBy(pip, this.scope);
    const files = this.filesOf(pip);
    const guarded = command.guard && this.fileAt(this.scope.valueOf(command.guard.file));
    this.pipSteps.push({
      command,
      block,
      pip,
      scope: this.scope.copy(),
      files,
      environment,
      isAfterOthers: !!environment?.hasOthers,
      isNeighbour: this.isAfterPip,
      isEarlier: this.isEarlier,
      isConditional: command.isConditional && !(guarded && files.includes(guarded)),
      isRoot: this.isRoot,
      startFolder: this.startFolder,
      projectFolder: this.files.projectFolder(),
      seesPythonVersion: !(this.files instanceof ImageFiles) || this.files.mayHave(".python-version"),
      uv: this.uv,
      doubt: this.isCheckedOut ? this.doubt : "the job does not check out this repository first",
    });
    if (pip.action === "compile") return;
    const packages = pip.packages.map(({ text }) => text);
    const uv = packages.find((text) => /^uv(==|>=|$)/.test(text));
    if (uv && !command.isConditional && !pip.program.includes("/")) this.uv = uvVersionIn(uv.replace(/>=.*/, ""));
    const others = packages.filter((text) => text !== uv && !/^pip([<>=~]|$)/.test(text));
    if (environment && others.length > 0) environment.hasOthers = true;
    const leavesChoice =
      others.every((text) => OWN_PROJECT.test(text) || NAME_WITHOUT_VERSION.test(text)) &&
      files.every((file) => this.migration.old.files.has(file ?? ""));
    if (pip.action === "other" || pip.unknownOption || !leavesChoice) this.stopKnowing(this.reasonAfter(command));
    if (!environment)
      this.stopKnowing(`req2uv cannot tell which Python environment ${this.quoted(command)} installs into`);
  }

  /** Why an install cannot move after a pip command that chooses versions or sources. In tox, that is a line of `deps`. */
  private reasonAfter(command: Command): string {
    return this.site.kind === "tox"
      ? `\`deps\` also has ${this.quoted(command)}, which may change what gets installed`
      : `${this.quoted(command)} runs first, and \`uv sync\` could undo it`;
  }

  /** A compiler's output comes last. It is beside the input, or requirements.txt if that is a packaging file. */
  private filesOf({ action, files, output, isUv }: PipCommand): (string | undefined)[] {
    if (action !== "compile") return files.map((file) => this.fileAt(file));
    const [input = ""] = files;
    const byDefault = isPackagingFile(input) ? "requirements.txt" : input.replace(/\.in$/, ".txt");
    const all = [...files, output ?? (isUv ? "" : byDefault)].map((file) => this.fileAt(file));
    return all.filter((file) => !isPackagingFile(file ?? ""));
  }
}
