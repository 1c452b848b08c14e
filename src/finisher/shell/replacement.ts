import { spelledAs } from "../../generator/existing/declared.ts";
import { unionOf } from "../../generator/sync.ts";
import { lineStart } from "../../support/text-edits.ts";
import { renewalOf } from "../exports.ts";
import type { Draft, Move } from "../reader.ts";
import type { ShellOptions } from "./options.ts";
import type { PipCommand } from "./pip-command.ts";
import type { Found } from "./places.ts";
import type { ShellWord, SimpleCommand } from "./syntax.ts";
import type { PipStep, ShellSetting } from "./uv-command.ts";
import { canExport, exportFor, lockCommand, needsFreedom, pyprojectArguments, syncCommand } from "./uv-command.ts";

export type Input = PipCommand["files"][number] & { found?: Found };

/** Edits one pip command. */
export class Replacement {
  private readonly draft: Draft;
  private readonly move: Move;
  private readonly command: SimpleCommand;
  private readonly options: ShellOptions;
  /** The command that installs uv with this pip, unless uv is there by then. */
  private readonly bootstrap: (pip: string) => string;

  constructor(
    draft: Draft,
    move: Move,
    command: SimpleCommand,
    options: ShellOptions,
    bootstrap: (pip: string) => string,
  ) {
    this.draft = draft;
    this.move = move;
    this.command = command;
    this.options = options;
    this.bootstrap = bootstrap;
  }

  /** Writes the shortest form that does the same, and returns the uv command in it. */
  write(install: PipStep, files: Input[], setting: ShellSetting): string | undefined {
    const { move, command, options } = this;
    const { command: pip, sync, found } = install;
    const [from = 0, to = 0] = [command.words[0]?.from, command.words.at(-1)?.to];
    const extras = pip.own?.extras.map((name) => spelledAs(`extra:${name}`, move.plan.lists)) ?? [];
    const takesOwn =
      !!pip.own &&
      move.plan.isPackage &&
      found.project === "" &&
      !setting.isPartial &&
      extras.every((extra) => move.plan.lists.has(extra));
    const whole = takesOwn
      ? { ...install, sync: unionOf([sync, { lists: ["main", ...extras], project: true }]) }
      : install;
    const direct =
      pip.action === "compile"
        ? this.relock(pip, outputOf(files, found), found)
        : (options.write ?? ((each: PipStep) => syncCommand(each, setting, move)))(whole);
    const isOwnPip = pip.action === "install" && !pip.environment && !pip.isUv && !pip.needsPip;
    const ambientPip = isOwnPip ? this.draft.text.slice(from, pip.program.at(-2)?.to) : "pip";
    const putBefore = (text: string, gone: readonly ShellWord[], edit?: () => void): string => {
      this.wrapped(to, true, () => {
        this.replace(command.from, command.from, this.bootstrap(ambientPip) + text + this.joiner());
        edit?.();
        this.removeWords(gone);
      });
      return text;
    };
    if (direct && pip.packages.length === 0 && (!pip.own || takesOwn)) {
      const setUp = this.bootstrap(ambientPip);
      this.wrapped(to, setUp !== "" || direct.includes(" && "), () => {
        this.replace(command.from, command.from, setUp);
        this.replace(from, to, direct);
      });
      return direct;
    }
    if (direct && command.assignments.length === 0)
      return putBefore(direct, [...files.flatMap(({ words }) => words), ...(takesOwn ? (pip.own?.words ?? []) : [])]);
    if (options.write || pip.action === "compile") return undefined;
    const input = files.find(({ as }) => as === "requirements");
    const others = files.filter((each) => each !== input).flatMap(({ words }) => words);
    const [start = to, end = to] = [input?.words[0]?.from, input?.words.at(-1)?.to];
    if (needsFreedom(install)) {
      if (!pip.isUv || pip.action !== "install" || sync.project || found.project !== "") return undefined;
      this.replace(start, end, pyprojectArguments(sync));
      this.removeWords(others);
      return "uv pip";
    }
    if (!setting.isPosix || !canExport(move) || (!install.isPinned && pip.options.has("no-deps"))) return undefined;
    const feed = exportFor(install, setting, move);
    return putBefore(feed.command, others, () => {
      if (start < end) this.replace(end - (input?.path.text.length ?? 0), end, feed.path);
      else this.replace(to, to, ` ${feed.path}`);
    });
  }

  /** A compiled file that lives on as an export is renewed with the lock. */
  private relock(pip: PipCommand, output: string, found: Found): string | undefined {
    if (!this.move.old.files.has(output) || pip.needsPip || this.move.frozen.has(output)) return undefined;
    if (!this.move.kept.has(output)) return lockCommand(pip, found);
    return found.project === ""
      ? `${lockCommand(pip, found)} && ${["uv", ...renewalOf(output, this.move)].join(" ")}`
      : undefined;
  }

  /** Under `set -e`, only a line of its own stops the script when it fails. */
  private joiner(): string {
    const [{ from, place }, { hasLines }] = [this.command, this.options];
    const before = this.draft.text.slice(lineStart(this.draft.text, from), from);
    const isOwnLine =
      hasLines &&
      place === "statement" &&
      before.trim() === "" &&
      !/\\\r?\n$/.test(this.draft.text.slice(0, from - before.length));
    return isOwnLine ? `\n${before}` : " && ";
  }

  private wrapped(to: number, isCompound: boolean, edit: () => void): void {
    const { from, place } = this.command;
    const needsBraces = isCompound && place === "tight";
    if (needsBraces) this.replace(from, from, "{ ");
    edit();
    if (needsBraces) this.replace(to, to, "; }");
  }

  /** Each word goes with the blanks and line continuations before it. */
  private removeWords(gone: readonly ShellWord[]): void {
    const { words } = this.command;
    for (const [at, word] of words.entries())
      if (gone.includes(word)) this.draft.replace(words[at - 1]?.to ?? word.from, word.to, "");
  }

  private replace(from: number, to: number, text: string): void {
    this.draft.replace(from, to, this.options.escape?.(text) ?? text);
  }
}

export function outputOf(files: readonly Input[], input: Found): string {
  return files.find(({ as }) => as === "output")?.found?.file ?? input.file.replace(/\.in$/, ".txt");
}
