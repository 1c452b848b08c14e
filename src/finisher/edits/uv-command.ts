import path from "node:path";
import type { Target } from "../../detector/project.ts";
import { allEntries, closureOf, entriesOf } from "../../generator/lists/items.ts";
import type { Sync } from "../../generator/plan.ts";
import { syncArguments } from "../../generator/sync.ts";
import { unique } from "../../support/collections.ts";
import { pathsDownTo } from "../../support/files.ts";
import { shellWord } from "../../support/text.ts";
import { stringsAt, valueAt } from "../../support/toml-data.ts";
import { ACTIVATED, isSameMinor } from "../judge/environments.ts";
import { isOnUsersMachine, nameOfEnvironment, projectPlaceOf, type Replacement } from "../judge/replacements.ts";
import { CHECKOUT, isWithin } from "../judge/scope.ts";
import type { PipStep } from "../judge/walk.ts";
import type { Migration } from "../migration.ts";
import type { Site } from "../sites/site.ts";

/** What the site around a command has already seen to. */
export interface Setting {
  setsEnvironment?: boolean;
  setsPython?: boolean;
  /** Other sites install into the same environment. */
  isShared?: boolean;
  /** A page of the docs installs too, perhaps into that environment. */
  pageInstalls?: boolean;
}

/** `uv lock` for a compiler, and otherwise `uv sync` into the environment that pip filled. */
export function uvCommand(replacement: Replacement, site: Site, migration: Migration, setting: Setting = {}): string {
  const { first, steps, sync, isEditable } = replacement;
  if (first.pip.action === "compile")
    return ["uv lock", ...upgradeFlags(steps), ...projectFlag(first, migration)].join(" ");
  const { folder } = first.environment ?? {};
  const name = nameOfEnvironment(first, site) ?? "";
  const needsTarget = !setting.setsEnvironment && folder !== `${CHECKOUT}/.venv`;
  const isActive = first.scope.get(ACTIVATED) === folder;
  const selection = syncArguments(sync, migration.plan, migration.data);
  // What a page tells people to install, or a plain `uv sync` has put into .venv, must stay.
  const isFilledByHand = isOnUsersMachine(site) && (setting.pageInstalls || folder === `${CHECKOUT}/.venv`);
  const mayHaveOtherLists = isFilledByHand && !selectsAll(sync.lists, migration);
  const keepsOthers = first.pip.action !== "sync" && (first.isAfterOthers || setting.isShared || mayHaveOtherLists);
  return [
    ...(needsTarget && !isActive ? [`UV_PROJECT_ENVIRONMENT=${name}`] : []),
    "uv sync",
    canCheckLock(first, migration) ? "--locked" : "--frozen",
    ...(keepsOthers ? ["--inexact"] : []),
    ...(needsTarget && isActive ? ["--active"] : []),
    ...selection,
    ...(sync.project && !isEditable && !isOnUsersMachine(site) ? ["--no-editable"] : []),
    ...(!setting.setsPython && mayPickOtherPython(first, migration) ? ["--python", name] : []),
    ...projectFlag(first, migration),
  ].join(" ");
}

/** What a person would type: the default groups and the project come along. */
export function plainSync(sync: Sync, { plan, data }: Migration): string {
  const words = syncArguments({ lists: unique(["main", "group:dev", ...sync.lists]), project: true }, plan, data);
  return ["uv sync", ...words].join(" ").replace(/ --group dev(?= |$)| --no-default-groups/g, "");
}

/** Whether these lists have all that the other ones do. Without `others`, that is every list of the project. */
export function selectsAll(lists: readonly Target[], { plan }: Migration, others = [...plan.lists.keys()]): boolean {
  const selected = new Set(lists.flatMap((list) => [...closureOf(plan.lists, list)]));
  return others.every((list) => selected.has(list) || entriesOf(plan.lists, list).length === 0);
}

function upgradeFlags(steps: readonly PipStep[]): string[] {
  if (steps.some(({ pip }) => pip.options.has("upgrade"))) return ["--upgrade"];
  const packages = unique(steps.flatMap(({ pip }) => pip.options.get("upgrade-package") ?? []));
  return packages.flatMap((name) => ["--upgrade-package", shellWord(name)]);
}

/** uv looks for the project upwards from where it runs, and stops at the first pyproject.toml. */
function projectFlag(step: PipStep, { old }: Migration): string[] {
  const [folder, projectFolder] = [step.scope.folder, projectPlaceOf(step)];
  if (projectFolder === folder) return [];
  if (!isWithin(folder, projectFolder)) return ["--project", shellWord(projectFolder)];
  const between = pathsDownTo(path.posix.relative(projectFolder, folder));
  const isShadowed = between.some((each) => old.tree.has(`${each}/pyproject.toml`));
  return isShadowed ? ["--project", path.posix.relative(folder, projectFolder)] : [];
}

/** To check the lock, uv reads the metadata of every local package, which an image may not have yet. */
function canCheckLock({ projectFolder }: PipStep, { plan, data }: Migration): boolean {
  const isComputed = stringsAt(data, "project", "dynamic").some((field) => /version|dependencies/.test(field));
  const hasLocalPackages =
    allEntries(plan.lists).some(({ source }) => source?.kind === "path") || !!valueAt(data, "tool", "uv", "workspace");
  return projectFolder !== undefined || !(isComputed || hasLocalPackages);
}

/** uv makes an environment again, or refuses it, if its Python does not fit requires-python or .python-version. */
function mayPickOtherPython({ environment, seesPythonVersion }: PipStep, { pythonVersion }: Migration): boolean {
  const pythons = environment?.pythons;
  if (pythons === "machine") return true;
  if (!pythonVersion || !seesPythonVersion || pythons === "project") return false;
  return !Array.isArray(pythons) || !pythons.every((python) => isSameMinor(python, pythonVersion));
}
