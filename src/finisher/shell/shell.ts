import { isPackagingFile } from "../../detector/roles/pairing.ts";
import { closureOf } from "../../generator/lists/items.ts";
import type { Sync } from "../../generator/plan.ts";
import { unionOf } from "../../generator/sync.ts";
import { reachable } from "../../support/collections.ts";
import { lineStart, nextLine } from "../../support/text-edits.ts";
import type { Mention } from "../old-files.ts";
import type { Move } from "../reader.ts";
import { callsIn, type Draft } from "../reader.ts";
import type { ShellOptions } from "./options.ts";
import type { PipCommand } from "./pip-command.ts";
import { pipCommandOf } from "./pip-command.ts";
import type { Found } from "./places.ts";
import type { Input } from "./replacement.ts";
import { outputOf, Replacement } from "./replacement.ts";
import type { ShellWord, SimpleCommand } from "./syntax.ts";
import { commandsIn } from "./syntax.ts";
import type { PipStep, ShellSetting } from "./uv-command.ts";
import { hasOnlyPins } from "./uv-command.ts";
import { expandVariables, isUsedUp } from "./variables.ts";

/** Something that holds from a command on, inside the same branch or function. */
type Scoped<T> = { value: T; scope: object[] }[];

const FILE_TEST = /^-[fesr]$/;
const CHANGES_FILES =
  /(^|[\s(`])(sed|awk|grep|cat|cp|mv|perl|tee|wget|curl|pipreqs|freeze|export|touch|dos2unix|unzip|ln)\s|>>?\s*["']?$/;

/** Follows the commands that one shell runs, and rewrites those that read the old files. */
export class Shell {
  /** What the rewritten commands read. */
  readonly used: (Found & { at: number; isAmbient: boolean })[] = [];
  /** The scripts that it calls and that need uv now. */
  readonly calls: string[] = [];
  /** The `rm` arguments and the assignments that name old files. */
  readonly removals: (ShellWord & { found: Found })[] = [];
  private readonly assigned: (ShellWord & { name: string })[] = [];
  private readonly draft: Draft;
  readonly move: Move;
  private readonly options: ShellOptions;
  private readonly variables: Map<string, string | undefined>;
  private readonly folders: Scoped<string | undefined>;
  private readonly activations: Scoped<boolean>;
  private readonly tainted: Set<string>;
  private hasUv: boolean;

  constructor(draft: Draft, move: Move, options: ShellOptions) {
    this.draft = draft;
    this.move = move;
    this.options = options;
    this.variables = new Map(options.variables);
    this.folders = [{ value: options.folder, scope: [] }];
    this.activations = [{ value: !!options.isActive, scope: [] }];
    this.hasUv = !options.installsUv;
    this.tainted = changedFiles(draft, move);
  }

  get needsUv(): boolean {
    return this.used.length + this.calls.length > 0;
  }

  /** `code` is the text at `offset` in the file, in which what is not the shell's may be blanked. */
  run(code: string, offset: number, piece: Partial<ShellOptions> = {}): void {
    const options = { ...this.options, ...piece };
    const commands = commandsIn(code);
    if (!commands) {
      for (const need of callsIn(code, this.move)) this.draft.blocks.add(need);
      return;
    }
    const shift = <T extends ShellWord>(word: T): T => ({ ...word, from: word.from + offset, to: word.to + offset });
    const placed = commands.map((each) => ({
      ...each,
      from: each.from + offset,
      words: each.words.map(shift),
      assignments: each.assignments.map(shift),
    }));
    const guards: (() => void)[] = [];
    const before = this.used.length;
    for (const command of placed) {
      const pip = pipCommandOf(command, (word) => this.expand(word));
      if (pip) this.rewrite(command, pip, options);
      else guards.push(...this.follow(command, options));
    }
    if (this.used.length > before) for (const guard of guards) guard();
  }

  /** Removes the variables that only held the name of an old file for the rewritten commands. */
  dropUnusedVariables(): void {
    const { draft } = this;
    for (const { name, from, to } of this.assigned) {
      const isAlone =
        draft.text.slice(lineStart(draft.text, from), nextLine(draft.text, to)).trim() === draft.text.slice(from, to);
      if (isAlone && isUsedUp(draft, name)) draft.removeLines(from, to);
    }
  }

  private expand(word: string): string {
    return expandVariables(word, this.variables);
  }

  private current<T>(history: Scoped<T>, scope: object[], ifUnsure: T): T {
    const last = history.at(-1);
    const holds = (each: Scoped<T>[number]): boolean => each.scope.every((block, at) => scope[at] === block);
    const sure = history.findLast(holds);
    return sure && (sure === last || sure.value === last?.value) ? sure.value : ifUnsure;
  }

  private find(word: ShellWord, scope: object[], { places }: ShellOptions): Found | undefined {
    const folder = this.current(this.folders, scope, undefined);
    const found = places.find(folder, this.expand(word.value));
    if (!found?.isElsewhere) return found;
    // The project is named as the script named it, by its variables.
    const written = word.value.endsWith(`/${found.file}`) ? word.value.slice(0, -found.file.length - 1) : found.project;
    return { ...found, project: this.expand(written) === found.project ? written : found.project };
  }

  /** Keeps track of any other command. Returns the edits that go with a rewritten install. */
  private follow(command: SimpleCommand, options: ShellOptions): (() => void)[] {
    const { words, assignments, scope } = command;
    const [name = "", argument = ""] = words.map(({ value }) => this.expand(value));
    if (words.length === 0 || /^(export|local|readonly|declare)$/.test(name)) {
      for (const each of assignments) {
        this.variables.set(each.name, this.variables.has(each.name) || scope.length > 0 ? undefined : each.value);
        if (words.length === 0 && this.move.old.mentionsIn(each.value, this.draft.file).length > 0)
          this.assigned.push(each);
      }
    }
    const folder = this.current(this.folders, scope, undefined);
    if (name === "cd" || name === "pushd") this.folders.push({ value: options.places.cd(folder, argument), scope });
    if (name === "popd") this.folders.push({ value: this.folders.at(-2)?.value, scope });
    if (/^(\.|source)$/.test(name) && /\/(bin|Scripts)\/activate$/.test(argument) && !/conda/.test(argument))
      this.activations.push({ value: true, scope });
    if (name === "deactivate" || name === "conda") this.activations.push({ value: false, scope });
    const calls = /^(echo|printf|chmod|cp|\[+|test)$/.test(name)
      ? []
      : callsIn(words.map(({ value }) => this.expand(value)).join(" "), this.move);
    // A remote shell or another user has a PATH of its own.
    if (/^(ssh|sudo|su|docker|kubectl|vagrant)$/.test(name)) for (const need of calls) this.draft.blocks.add(need);
    else if (calls.length > 0) {
      this.calls.push(...calls);
      if (!this.hasUv) this.draft.insert(command.from, this.bootstrap());
    }
    return words.flatMap((word, at) => {
      const isTested = /^(\[+|test)$/.test(name) && FILE_TEST.test(words[at - 1]?.value ?? "");
      const found = isTested || name === "rm" ? this.find(word, scope, options) : undefined;
      if (found && !isTested) this.removals.push({ ...word, found });
      const lock = found?.project ? `"${found.project}/uv.lock"` : "uv.lock";
      return found && isTested && !this.tainted.has(found.file)
        ? [() => this.draft.replace(word.from, word.to, options.escape?.(lock) ?? lock)]
        : [];
    });
  }

  private bootstrap(pip = "pip"): string {
    const text = this.hasUv ? "" : `${pip} install uv==${this.move.uvVersion} && `;
    this.hasUv = true;
    return text;
  }

  private rewrite(command: SimpleCommand, pip: PipCommand, options: ShellOptions): void {
    const { draft, move } = this;
    const [first, last] = [command.words[0], command.words.at(-1)];
    if (!first || !last) return;
    const byDefault =
      pip.action === "sync" ? "requirements.txt" : pip.action === "compile" ? "requirements.in" : undefined;
    const hasInput = pip.files.some(({ as }) => as === "requirements");
    const named: Input[] =
      hasInput || !byDefault
        ? pip.files
        : [...pip.files, { as: "requirements", path: { ...first, value: byDefault }, words: [] }];
    const files = named
      .filter((each) => pip.action !== "compile" || !isPackagingFile(each.path.value))
      .map((each) => ({ ...each, found: this.find(each.path, command.scope, options) }));
    const found = files.find((each) => each.found)?.found;
    if (!found) return;
    const sync = unionOf(
      files.flatMap(({ as, found: each }) => (as === "requirements" && move.plan.syncs.get(each?.file ?? "")) || []),
    );
    const why = this.obstacle(pip, files, sync);
    if (why) {
      draft.doubt(first.from, why, last.to);
      if (pip.action === "compile") draft.remade.add(outputOf(files, found));
      return;
    }
    const setting: ShellSetting = {
      ambient: "ask",
      isPosix: true,
      dollar: "$",
      seesPythonVersion: move.hasPythonVersion,
      hasMirror: HAS_MIRROR.test(draft.text),
      ...options,
    };
    const isPinned =
      files.some(({ as, found: each }) => as === "constraints" && hasOnlyPins(each?.file ?? "", move)) ||
      files.every((each) => hasOnlyPins(each.found?.file ?? "", move));
    const install: PipStep = {
      command: pip,
      sync,
      found,
      isPinned,
      isActive: this.current(this.activations, command.scope, false),
    };
    const direct = new Replacement(draft, move, command, options, (each) => this.bootstrap(each)).write(
      install,
      files,
      setting,
    );
    if (!direct) {
      draft.doubt(first.from, "uv sync cannot do just what this command does", last.to);
      if (pip.action === "compile") draft.remade.add(outputOf(files, found));
      return;
    }
    const isAmbient = /uv sync/.test(direct) && !/--active|UV_PROJECT_ENVIRONMENT/.test(direct);
    for (const each of files) if (each.found) this.used.push({ ...each.found, at: first.from, isAmbient });
  }

  private obstacle(pip: PipCommand, files: Input[], sync: Sync): string | undefined {
    const { plan, frozen } = this.move;
    if (pip.unknown) return `the option ${pip.unknown} is not known`;
    if (files.some(({ found }) => !found || found.project !== files[0]?.found?.project))
      return "it also reads a file that is not the project's";
    if (files.some(({ found: { file = "" } = {} }) => this.tainted.has(file) || this.draft.remade.has(file)))
      return "another command here reads or changes the file";
    if (pip.action === "compile")
      return files.some(({ found }) => frozen.has(found?.file ?? "")) ? "the compiled file stays" : undefined;
    if (
      files.some(({ as, found }) => as === "requirements" && !plan.syncs.has(found?.file ?? "")) ||
      sync.lists.length === 0
    )
      return "it takes only constraints from the file";
    const chosen = new Set(sync.lists.flatMap((list) => [...closureOf(plan.lists, list)]));
    return plan.conflicts.some((pair) => pair.every((list) => chosen.has(list)))
      ? "its files are groups that exclude each other"
      : undefined;
  }
}

const HAS_MIRROR =
  /PIP_(EXTRA_)?INDEX_URL|PIP_FIND_LINKS|PIP_(USER|TARGET|PREFIX|CONSTRAINT)\b|pip3? config|pip\.(conf|ini)/;

/** The old files that some command in the text makes, copies or looks into. What is installed may then be another list. */
function changedFiles({ file, text }: Draft, { old, project }: Move): Set<string> {
  const isChanged = ({ from }: Mention): boolean => {
    const before = text.slice(lineStart(text, from), from);
    return (
      !/^\s*#/.test(before) &&
      CHANGES_FILES.test(
        before
          .replace(/(["']).*?\1/g, "")
          .split(/&&|\|\||;/)
          .at(-1) ?? "",
      )
    );
  };
  const changed = old
    .mentionsIn(text, file)
    .filter(isChanged)
    .flatMap(({ files }) => files);
  const includers = (included: string): string[] =>
    [...project.files.values()]
      .filter(({ statements }) => statements.some((line) => line.kind === "include" && line.file === included))
      .map((each) => each.path);
  return reachable(changed, includers);
}
