import { kindOf, nameOf } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { stepsOf } from "../../generator/install-set.ts";
import type { Sync } from "../../generator/plan.ts";
import { syncArguments } from "../../generator/sync.ts";
import { isRequirement } from "../../parser/statements.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { valueAt } from "../../support/toml-data.ts";
import type { Move } from "../reader.ts";
import type { PipCommand } from "./pip-command.ts";
import type { Found } from "./places.ts";

/** Where and how some commands run. */
export interface ShellSetting {
  /** The environment of the `pip` on PATH: its folder, `provided` in UV_PROJECT_ENVIRONMENT, to `ask` Python, or `unfit` for uv. */
  ambient: { folder: string; python?: string } | "provided" | "ask" | "unfit";
  /** PowerShell and cmd get only what they read as a POSIX shell does. */
  isPosix: boolean;
  /** A place for an export; otherwise `mktemp` makes one. */
  temporary?: string;
  avoidsCache?: boolean;
  /** pip is set up with an index, which only pip would use. */
  hasMirror?: boolean;
  /** Not all that checking the lock needs is there. */
  isPartial?: boolean;
  seesPythonVersion: boolean;
  /** Make doubles the dollar sign. */
  dollar: string;
}

/** A command and what its files come to. */
export interface PipStep {
  command: PipCommand;
  sync: Sync;
  found: Found;
  /** Every file has exact versions, so `--upgrade` did nothing. */
  isPinned: boolean;
  isActive: boolean;
}

function quoted(word: string): string {
  return /^[\w./~@:=+-]+$/.test(word) ? word : `"${word}"`;
}

function projectFlag({ project, isElsewhere }: Found): string[] {
  return isElsewhere ? ["--project", quoted(project)] : [];
}

export function upgradeFlags({ options }: PipCommand): string[] {
  const packages = (options.get("upgrade-package") ?? []).flatMap((name) => ["--upgrade-package", quoted(name)]);
  return options.has("upgrade") ? ["--upgrade"] : packages;
}

export function lockCommand(command: PipCommand, found: Found): string {
  return ["uv lock", ...upgradeFlags(command), ...projectFlag(found)].join(" ");
}

/** `uv sync` into the environment that pip had, or undefined if that cannot be said. */
export function syncCommand(install: PipStep, setting: ShellSetting, move: Move): string | undefined {
  const { command, sync, found, isPinned } = install;
  const target = command.needsPip || (setting.hasMirror && !command.isUv) ? undefined : targetOf(install, setting);
  if (target === undefined || (!setting.isPosix && /[=$]/.test(target.variable + projectFlag(found)))) return undefined;
  const has = (...names: string[]): boolean => names.some((name) => command.options.has(name));
  const fresh = has("upgrade") && !isPinned;
  return [
    ...(target.variable ? [`UV_PROJECT_ENVIRONMENT=${target.variable}`] : []),
    "uv sync",
    fresh ? "--upgrade" : setting.isPartial ? "--frozen" : "--locked",
    ...(command.action === "sync" ? [] : ["--inexact"]),
    ...(target.isActive ? ["--active"] : []),
    // Any Python 3 will do, so uv keeps the environment whatever .python-version says.
    ...(setting.seesPythonVersion && !target.isUvs ? ["--python", "3"] : []),
    ...syncArguments(sync, move.plan, dataOf(move.project)),
    ...(sync.project && command.own?.editable === false ? ["--no-editable"] : []),
    ...(has("force-reinstall", "reinstall") ? ["--reinstall"] : []),
    ...(has("no-cache", "no-cache-dir") || setting.avoidsCache ? ["--no-cache"] : []),
    ...(has("quiet") ? ["--quiet"] : []),
    ...projectFlag(found),
  ].join(" ");
}

function targetOf(
  { command, found, isActive }: PipStep,
  { ambient, dollar }: ShellSetting,
): { variable: string; isActive?: boolean; isUvs?: boolean } | undefined {
  const [python] = command.options.get("python") ?? [];
  const named = python ? /^(.+)\/bin\/python[\d.]*$/.exec(python)?.[1] : command.environment;
  if (python && !named) return undefined;
  const folder = named?.replace(/^\.\//, "");
  if (folder === ".venv" && found.project === "" && ambient !== "provided") return { variable: "" };
  // uv takes a relative folder from the project, and not from where it runs.
  if (folder)
    return { variable: quoted(found.project === "" || /^[/~$]/.test(folder) ? folder : `${dollar}PWD/${folder}`) };
  const isOwnPython = typeof ambient === "object" && !!ambient.python && command.python === `python${ambient.python}`;
  if (command.options.has("other-python") && !isOwnPython && !isActive) return undefined;
  // Without --system, `uv pip` takes the active environment or .venv, as `uv sync --active` does.
  if (command.isUv ? !command.options.has("system") : isActive && !command.python?.includes("$"))
    return { variable: "", isActive: true };
  if (ambient === "unfit") return undefined;
  if (ambient === "ask" || command.python?.includes("$"))
    return { variable: `"${dollar}(${quoted(command.python ?? "python3")} -c 'import sys; print(sys.prefix)')"` };
  return { variable: ambient === "provided" ? "" : quoted(ambient.folder) };
}

/** An export for the old command to read, and the word that names it there. */
export function exportFor(
  { command, sync, found, isPinned }: PipStep,
  setting: ShellSetting,
  move: Move,
): { command: string; path: string } {
  const file = setting.temporary ?? `"${setting.dollar}locked"`;
  const fresh = command.options.has("upgrade") && !isPinned;
  const words = [
    `uv export ${fresh ? "--upgrade" : "--frozen"} --quiet`,
    // One hash would make pip ask for a hash of every other package on the line.
    ...(command.options.has("require-hashes") ? [] : ["--no-hashes"]),
    ...exportArguments(sync, move),
    ...projectFlag(found),
    `-o ${file}`,
  ];
  return {
    path: file,
    command: `${setting.temporary ? "" : `locked=${setting.dollar}(mktemp) && `}${words.join(" ")}`,
  };
}

export function exportArguments(sync: Sync, { plan, project }: Pick<Move, "plan" | "project">): string[] {
  return syncArguments(sync, plan, dataOf(project)).map((word) => word.replace("--no-install-", "--no-emit-"));
}

/** An export names no index, so pip would look for a private package on the public one. */
export function canExport({ plan, project }: Pick<Move, "plan" | "project">): boolean {
  const hasLinks =
    plan.edits.sections.some(({ fields }) => fields.some(({ key }) => key === "find-links")) ||
    !!valueAt(dataOf(project), "tool", "uv", "find-links");
  return plan.indexes.length === 0 && !hasLinks;
}

/** Whether the file, with all that it includes, leaves pip no choice of version. */
export function hasOnlyPins(file: string, { plan }: Move): boolean {
  const set = plan.installSets.ofFile.get(file);
  const steps = set ? [...stepsOf(set, ({ use, set: included }) => use !== "constraint" && !!included)] : [];
  const lines = steps.flatMap(({ line }) => (isRequirement(line) && !line.source ? [line] : []));
  return lines.length > 0 && lines.every(({ requirement }) => pinnedVersion(requirement.clauses));
}

/** Loose requirements gave way to the rest of the command, which the exact versions of an export would not. */
export function needsFreedom({ command: { packages, options }, isPinned }: PipStep): boolean {
  const hasOwnChoices = ["variable", "extra-index-url", "find-links"].some((name) => options.has(name));
  return !isPinned && (hasOwnChoices || packages.some(({ value }) => /[<=@]/.test(value)));
}

/** `uv pip install` can read the loose requirements from their new place. */
export function pyprojectArguments({ lists }: Sync): string {
  return lists.map((list) => (list === "main" ? "-r pyproject.toml" : `--${kindOf(list)} ${nameOf(list)}`)).join(" ");
}
