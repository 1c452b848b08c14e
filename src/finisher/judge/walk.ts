import path from "node:path";
import { isPackagingFile } from "../../detector/roles/pairing.ts";
import { slugOf } from "../../python/names.ts";
import { escapeRegExp, shorten } from "../../support/text.ts";
import type { Migration } from "../migration.ts";
import type { OldFiles } from "../old-files.ts";
import type { Action, Block, Command, Copy, Site, Step, Variable, Word } from "../sites/site.ts";
import { type Environment, Environments } from "./environments.ts";
import { checkoutFiles, type Files, ImageFiles } from "./files.ts";
import * as harmless from "./harmless.ts";
import { type PipCommand, pipCommandOf, withoutInterpreter } from "./pip-command.ts";
import { CHECKOUT, isKnown, Scope } from "./scope.ts";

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

/** A command that removes files, with those of its words that name old files or pip's cache. */
export interface Removal {
  command: Command;
  block: Block;
  paths: string[];
  oldFiles: Word[];
  pipCaches: Word[];
}

export const PYTHON_OF_ACTION = "${{ env.pythonLocation }}";
export const READ_THE_DOCS_ENVIRONMENT = "$READTHEDOCS_VIRTUALENV_PATH";
const PLAIN_NAME = /^[a-z\d][\w.-]*(\[[\w, -]*\])?$/i;
const ARCHIVE = /\.(whl|zip|tar\.gz)$/;
/** `.`, with or without extras. */
export const OWN_PROJECT = /^\.\/?(?:\[([\w, .-]*)\])?$/;

/** Follows the steps of a site in order, for as long as each is understood. */
export class Walk {
  readonly pipSteps: PipStep[] = [];
  readonly environments = new Environments();
  readonly files: Files;
  readonly removals: Removal[] = [];
  /** The prerequisites of a recipe that are old files. */
  readonly prerequisites: Word[];
  setupPython?: Action;
  private readonly site: Site;
  private readonly old: OldFiles;
  private readonly migration: Migration;
  private scope: Scope;
  private doubt?: string;
  private uv?: string;
  private startFolder = "";
  private isRoot = true;
  private isEarlier = true;
  private isAfterPip = false;
  private isCheckedOut: boolean;

  constructor(site: Site, migration: Migration) {
    const { old } = migration;
    [this.site, this.old, this.migration] = [site, old, migration];
    const start = site.kind === "recipe" ? path.posix.dirname(site.file) : ".";
    this.scope = new Scope(site.file, site.kind === "stage" ? "/" : path.posix.join(CHECKOUT, start));
    this.scope.isFolderAssumed = site.kind === "script" || site.kind === "docs";
    this.files = site.kind === "stage" ? new ImageFiles(old, site.file) : checkoutFiles(old);
    this.isCheckedOut = site.kind !== "github";
    if (site.kind === "script" || site.kind === "recipe") this.environments.outer = { pythons: "machine" };
    for (const step of site.earlier ?? []) this.follow(step);
    this.prerequisites = (site.prerequisites ?? []).filter((word) =>
      old.files.has(this.fileAt(this.scope.valueOf(word)) ?? ""),
    );
    this.isEarlier = false;
    this.isAfterPip = false;
    for (const step of site.steps) this.follow(step);
  }

  private follow(step: Step): void {
    const { scope } = this;
    if (step.kind !== "block") this.isAfterPip = false;
    if (step.kind === "block") this.runBlock(step);
    else if (step.kind === "variable") this.assign(step);
    else if (step.kind === "folder") scope.folder = scope.resolve(scope.valueOf(step.path));
    else if (step.kind === "user") this.isRoot = /^(root|0)(:|$)/.test(scope.valueOf(step.name));
    else if (step.kind === "image") this.startImage(scope.valueOf(step.name), step.name.text);
    else if (step.kind === "copy") this.copy(step);
    else if (step.kind === "action") this.useAction(step);
    else this.environments.outer = { folder: READ_THE_DOCS_ENVIRONMENT, pythons: [step.python], hasOthers: true };
  }

  private stopKnowing(reason: string): void {
    this.doubt ??= reason;
  }

  private startImage(image: string, written: string): void {
    const python = isKnown(image) ? harmless.pythonOfImage(image) : undefined;
    if (!python) this.stopKnowing(`the Python of the image ${written}, and what it has installed, are not known`);
    if (harmless.UV_IMAGE.test(image)) this.uv = uvVersionIn(image.replace(/python.*/, ""));
    this.environments.outer = { folder: "/usr/local", pythons: python ? [python] : undefined };
    const { files } = this;
    // Every earlier step is understood, so a Python can only be where the image or another stage has put one.
    this.environments.hasNoPython = (folder) =>
      !/^\/(usr)?$/.test(folder) && !(files instanceof ImageFiles && files.isFromOtherStage(folder));
  }

  private copy(copy: Copy): void {
    const bringsUv = harmless.UV_IMAGE.test(copy.origin ?? "") && /^(\/usr(\/local)?)?\/bin\b/.test(copy.target.text);
    if (bringsUv) this.uv = uvVersionIn(copy.origin ?? "");
    const setting = [...copy.sources, copy.target].find(({ text }) =>
      /pip\.(conf|ini)|\.netrc|site-packages/.test(text),
    );
    if (setting) this.stopKnowing(`an earlier step copies ${setting.text}, which only pip may heed`);
    if (copy.flags.some((flag) => /^--(parents|exclude)/.test(flag)))
      this.stopKnowing("a COPY has --parents or --exclude");
    if (this.files instanceof ImageFiles) this.files.add(copy, this.scope);
  }

  private useAction(action: Action): void {
    const { name, inputs, isConditional } = action;
    const versions = inputs.get("python-version")?.values;
    if (harmless.HARMLESS_ACTIONS.some((pattern) => pattern.test(name))) return;
    if (isConditional) this.stopKnowing(`the earlier step ${name} does not always run`);
    if (name === "actions/checkout") {
      const isHarmless = (input: string, text: string): boolean =>
        harmless.HARMLESS_CHECKOUT_INPUTS.has(input) || (input === "ref" && harmless.REF_BEING_BUILT.test(text));
      const other = [...inputs].find(([input, { text }]) => !isHarmless(input, text));
      if (other) this.stopKnowing(`the checkout has \`${other[0]}\`, so it may not be this project at this commit`);
      this.isCheckedOut = true;
    } else if (name === "actions/setup-python") {
      const readsFile =
        !inputs.has("python-version") && inputs.get("python-version-file")?.values?.[0] === ".python-version";
      const isOnPath = !inputs.has("update-environment") && !inputs.has("pip-install");
      const pythons = readsFile ? [this.migration.pythonVersion ?? ""] : versions;
      this.environments.outer = pythons && isOnPath ? { folder: PYTHON_OF_ACTION, pythons } : {};
      this.setupPython = action;
    } else if (name === "astral-sh/setup-uv" && !inputs.has("activate-environment")) {
      this.uv = uvVersionIn(inputs.has("version-file") ? "$" : (inputs.get("version")?.text ?? ""));
      const isSamePython = String(versions) === String(this.environments.outer.pythons);
      if (inputs.has("python-version") && !isSamePython) this.environments.outer = { pythons: versions ?? [""] };
    } else this.stopKnowing(`the earlier step ${name} may install packages or change the file`);
  }

  private assign(variable: Variable, isConditional = false): void {
    const { name } = variable;
    if (harmless.INSTALLER_VARIABLE.test(name) && !harmless.HARMLESS_VARIABLES.has(name))
      this.stopKnowing(`${name} is set, and may change what is installed`);
    this.scope.assign(variable, isConditional);
  }

  private runBlock(block: Block): void {
    const outer = this.scope;
    this.startFolder = outer.folder;
    if (!this.site.isOneShell) this.scope = outer.forNewShell(this.site.file);
    for (const variable of block.variables ?? []) this.assign(variable);
    if (block.folder) this.scope.folder = this.scope.resolve(this.scope.valueOf(block.folder));
    // A page's earlier blocks are often other ways to start, which its reader does not run.
    const doubtBefore = this.doubt;
    if (block.doubt) this.stopKnowing(block.doubt);
    for (const command of block.commands) this.run(command, block);
    if (this.site.kind === "docs") [this.doubt, this.isAfterPip] = [doubtBefore, false];
    this.scope = outer;
  }

  private run(command: Command, block: Block): void {
    const words = this.scope.valuesOf(command.words);
    const outer = this.scope;
    const isLasting = words.length === 0 || /^(export|readonly|local|declare)$/.test(words[0] ?? "");
    if (!isLasting && command.assignments.length > 0) this.scope = outer.forNewShell(this.site.file);
    for (const each of command.assignments) this.assign(each, isLasting && command.isConditional);
    const pip = pipCommandOf(words);
    if (!substitutionsIn(command).every((each) => harmless.HARMLESS_PROGRAMS.has(each) || /^(cd|git)$/.test(each)))
      this.stopKnowing(`\`${this.quoted(command)}\` runs a command within it, whose effect is not known`);
    const output = command.outputs.find((word) => this.decidesInstall(this.scope.valueOf(word)));
    if (pip) this.runPip(pip, command, block);
    else if (!isLasting && !this.runOther(words, command, block))
      this.stopKnowing(
        `\`${this.quoted(command)}\` runs before it, and is not known to leave Python and the files alone`,
      );
    if (output) this.stopKnowing(`an earlier step writes to ${output.text}`);
    this.isAfterPip = !!pip;
    this.scope = outer;
  }

  /** Says whether the command is understood. */
  private runOther(words: string[], command: Command, block: Block): boolean {
    const { scope } = this;
    const [program = "", ...rest] = words[0] === "sudo" ? withoutSudo(words) : words;
    const [first = ""] = rest;
    if (program === "rm") return this.remove(rest, command, block);
    if (program === "read") for (const name of rest) this.assign({ kind: "variable", name });
    // On a page, the lines after `docker run` may be typed into the container.
    if (program === "docker") return this.site.kind !== "docs";
    if (harmless.HARMLESS_PROGRAMS.has(program) || program === "read" || `${program} ${first}` === "command -v")
      return true;
    if (harmless.FILE_PROGRAMS.has(program)) return !rest.some((each) => this.decidesInstall(each));
    if (program === "git")
      return harmless.HARMLESS_GIT_COMMANDS.has(first) || (first === "clone" && this.site.kind === "docs");
    if (/^(--version|-V)$/.test(withoutInterpreter(words).slice(1).join())) return true;
    if (this.environments.make(command, scope)) return !command.isConditional || this.site.kind !== "stage";
    if (command.isConditional) return false;
    // A page shows the activation for Windows beside the other.
    if (this.site.kind === "docs" && /Scripts[/\\]+activate/i.test(command.words.at(-1)?.text ?? "")) return true;
    if (program === "cd" && rest.length === 1) return this.changeFolder(first);
    if (!/^(\.|source)$/.test(program) || !first.endsWith("/activate")) return false;
    if (!this.environments.activate(first, scope))
      this.stopKnowing("it activates an environment that it does not make, whose Python and packages are not known");
    return true;
  }

  private remove(words: string[], command: Command, block: Block): boolean {
    const { scope, old } = this;
    const isOld = (word: Word): boolean => {
      const file = this.files.at(scope.resolve(scope.valueOf(word)));
      return !!file && old.mayBeIn(file) && old.isOnlyOld(file);
    };
    const own = this.isEarlier || command.isConditional ? [] : command.words.slice(1);
    const pipCaches = own.filter(({ text }) => /\.cache\/pip\b/.test(text));
    this.removals.push({
      command,
      block,
      paths: words.map((each) => scope.resolve(each)),
      oldFiles: own.filter(isOld),
      pipCaches,
    });
    return words.every(
      (each) => !harmless.DECIDING_FILE.test(each.replace(".cache/pip", "")) && (isKnown(each) || each.includes("/")),
    );
  }

  private changeFolder(written: string): boolean {
    const { scope } = this;
    const entersClone =
      this.site.kind === "docs" && scope.isFolderAssumed && this.isOwnClone(written.replace(/\/$/, ""));
    scope.folder = entersClone ? CHECKOUT : scope.resolve(written);
    scope.isFolderAssumed &&= !entersClone;
    scope.isFolderAssumed &&= !written.startsWith("/");
    return written !== "-";
  }

  /** The reader of a page enters the clone by the project's name, which a package in it may have too. */
  private isOwnClone(folder: string): boolean {
    const { root, metadata } = this.migration.project;
    const names = [path.basename(root), metadata.name.value, path.posix.basename(metadata.repository?.value ?? "")];
    const isCloned = new RegExp(`git clone .*[/ ]${escapeRegExp(folder)}(\\.git)?\\s`).test(this.site.text);
    return names.some((name) => slugOf(name) === slugOf(folder)) && (isCloned || !this.old.tree.has(folder));
  }

  /** Whether writing to this path may change what pip installs. */
  private decidesInstall(written: string): boolean {
    if (!isKnown(written) || harmless.DECIDING_FILE.test(written)) return true;
    const file = this.files.at(this.scope.resolve(written));
    if (file !== undefined) return file === "" || this.old.files.has(file) || this.old.under(file).length > 0;
    return this.old.namedIn(written, this.site.file).length > 0;
  }

  private runPip(pip: PipCommand, command: Command, block: Block): void {
    const purgesCache =
      /cache purge$/.test(this.quoted(command)) && !pip.isUv && !command.isConditional && !this.isEarlier;
    if (purgesCache) this.removals.push({ command, block, paths: [], oldFiles: [], pipCaches: command.words.slice(1) });
    if (pip.action === "look") return;
    const scope = this.scope.forNewShell(this.site.file);
    const environment = this.environments.filledBy(pip, scope);
    const fileAt = (written: string): string | undefined => this.fileAt(written);
    const files = pip.files.map(fileAt).filter((file) => !(pip.action === "compile" && isPackagingFile(file ?? "")));
    const guarded = command.guard && fileAt(scope.valueOf(command.guard.file));
    this.pipSteps.push({
      command,
      block,
      pip,
      scope,
      files: pip.action === "compile" ? [...files, fileAt(pip.output ?? outputOf(pip))] : files,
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
      doubt: this.isCheckedOut ? this.doubt : "the job has no checkout of this project before it",
    });
    if (pip.action === "compile") return;
    const packages = pip.packages.map(({ text }) => text);
    const uv = packages.find((text) => /^uv(==|>=|$)/.test(text));
    if (uv && !command.isConditional && !pip.program.includes("/")) this.uv = uvVersionIn(uv.replace(/>=.*/, ""));
    const others = packages.filter((text) => text !== uv && !/^pip([<>=~]|$)/.test(text));
    if (environment && others.length > 0) environment.hasOthers = true;
    const leavesChoice = (text: string): boolean =>
      OWN_PROJECT.test(text) || (PLAIN_NAME.test(text) && !ARCHIVE.test(text));
    const readsOthers = files.some((file) => !this.old.files.has(file ?? ""));
    if (pip.action === "other" || pip.unknownOption || readsOthers || !others.every(leavesChoice) || !environment)
      this.stopKnowing(`\`${this.quoted(command)}\` may choose versions or sources that uv would replace`);
  }

  private quoted({ from, to }: Command): string {
    return shorten(this.site.text.slice(from, to).replace(/[\s\\]*\n\s*/g, " "), 60);
  }

  private fileAt(written: string): string | undefined {
    const { scope, old, site } = this;
    const file = isKnown(written) ? this.files.at(scope.resolve(written)) : undefined;
    if (!scope.isFolderAssumed) return file;
    // Run from its own folder, the script would mean another file; and with an absolute path, it may be run from anywhere.
    const beside = path.posix.join(path.posix.dirname(site.file), written);
    return written.startsWith("/") || (beside !== file && old.tree.has(beside) && scope.folder === CHECKOUT)
      ? undefined
      : file;
  }
}

/** A version that a variable chooses counts as the oldest. */
function uvVersionIn(text: string): string {
  return /\d+\.\d+/.exec(text)?.[0] ?? (text.includes("$") ? "0" : "");
}

function withoutSudo(words: readonly string[]): string[] {
  const start = words.findIndex((word, at) => at > 0 && !/^-|^\w+=/.test(word) && words[at - 1] !== "-u");
  return words.slice(start);
}

/** pip-compile writes beside its input, or to requirements.txt if that is a packaging file. */
function outputOf({ files: [input = ""], isUv }: PipCommand): string {
  if (isUv) return "";
  return isPackagingFile(input) ? "requirements.txt" : input.replace(/\.in$/, ".txt");
}

/** The programs of its `$(…)` and backquotes. */
function substitutionsIn({ words, assignments }: Command): string[] {
  const parts = [...words, ...assignments.flatMap(({ value }) => value ?? [])].flatMap((word) => word.parts);
  const computed = parts.flatMap((part) =>
    typeof part === "string" ? [] : [...part.variable.matchAll(/(?:\$\(|^`|[|;]|&&) *([\w./-]+)/g)],
  );
  return computed.map(([, program = ""]) => program);
}
