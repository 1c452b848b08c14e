import path from "node:path";
import { parse } from "smol-toml";
import { readTomlHint } from "../../detector/packaging/pyproject.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { allEntries, sidesOf } from "../../generator/lists/items.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, requirementNamed, tryRequirement } from "../../python/requirement.ts";
import { isDefined, unique } from "../../support/collections.ts";
import { someOf } from "../../support/text.ts";
import { keysAt, stringsAt, stringsUnder, type Table, tableAt, tablesAt } from "../../support/toml-data.ts";
import { type Attempt, type Condition, firstTime, keptIfItLocks, repaired, type Solution } from "../attempt.ts";
import { blame, blameThrough } from "../blame.ts";
import type { Locked } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";

// pip never read [tool.uv.sources]. uv obeys that of each dependency that comes from a folder or from git.

const CONFLICTING_URLS = /conflicting (?:URLs|indexes) for package `([\w.-]+)`/;

/** For a lock that fails at a source which only a dependency names. */
export async function repairForeignSources(attempt: Attempt, stderr: string): Promise<boolean> {
  if (isUvProject(attempt)) return false;
  const own = packagesWithOwnSource(attempt);
  const disputed = normalizeName(CONFLICTING_URLS.exec(stderr)?.[1] ?? "");
  if (own.has(disputed)) return insistOnOwnSource(attempt, disputed, stderr);

  const foreign = unique(localProjects(attempt).flatMap(namesInSources)).filter((name) => !own.has(name));
  const names = unique([...foreign, ...(disputed ? [disputed] : [])]);
  if (names.length === 0 || !firstTime(attempt, `sources of ${names.join()}`)) return false;
  if (!(await lockWithoutSources(attempt, names))) return false;
  attempt.repairs.adjustments.ignoredSources.push(...names);
  return repaired(attempt, describeIgnored(names), blame(attempt.plan, [...attempt.plan.lists.keys()], stderr, HINT));
}

/** For a lock that has a package from a place that no input names. If pip got it there too, that place is a URL in the metadata. */
export async function repairSwappedSources(solution: Solution): Promise<false | Condition> {
  const { lock } = solution;
  const hasOtherProjects = lock.packages.some(({ registry, isRoot }) => !registry && !isRoot);
  if (!hasOtherProjects || isUvProject(solution)) return false;
  const own = packagesWithOwnSource(solution);
  const inLocalSources = new Set(localProjects(solution).flatMap(namesInSources));
  const isSuspect = ({ name, registry, isRoot }: Locked): boolean =>
    !isRoot && !own.has(name) && (!registry || inLocalSources.has(name));
  for (const { name } of lock.packages.filter(isSuspect)) {
    if (!firstTime(solution, `source of ${name}`)) continue;
    const without = await lockWithoutSources(solution, [name]);
    const registries = (packages: Locked[]): string =>
      unique(packages.flatMap((each) => (each.name === name ? [each.registry] : []))).join();
    if (!without || registries(without) === registries(lock.packages)) continue;
    solution.repairs.adjustments.ignoredSources.push(name);
    const ignored = solution.repairs.adjustments.ignoredSources;
    repaired(solution, describeIgnored(ignored), blameThrough(solution, name, HINT), "ignored sources");
    return keptIfItLocks;
  }
  return false;
}

const HINT =
  "To use the other source, remove the name from no-sources-package in [tool.uv]. Older versions of uv lack that setting.";

function describeIgnored(names: readonly string[]): string {
  return `a dependency's [tool.uv.sources] names another source for ${someOf(names)}; pip used the index, so no-sources-package makes uv do the same`;
}

/** An override takes the place of the dependency's requirement, and so of its source. It has to keep the extras. */
function insistOnOwnSource(attempt: Attempt, key: string, stderr: string): boolean {
  const { plan, repairs } = attempt;
  if (!firstTime(attempt, `own source of ${key}`)) return false;
  const listed = allEntries(plan.lists).map(({ requirement }) => requirement);
  const ofDependencies = localProjects(attempt)
    .flatMap(requirementLines)
    .flatMap((line) => tryRequirement(line) ?? []);
  const extras = unique([...listed, ...ofDependencies].flatMap((each) => (each.key === key ? each.extras : [])));
  repairs.adjustments.sourceOverrides.push(formatRequirement(requirementNamed(key, { extras })));
  const message = `a dependency's [tool.uv.sources] names another source for ${key}; pip used this line, so override-dependencies makes uv do the same`;
  const hint = "Remove the override once both name the same source.";
  return repaired(attempt, message, blame(plan, [...plan.lists.keys()], `${key} ${stderr}`, hint));
}

/** Undefined if there is no such lock, as when the index lacks one of the packages, or this uv lacks the option. */
async function lockWithoutSources(attempt: Attempt, names: readonly string[]): Promise<Locked[] | undefined> {
  const flags = names.map((name) => `--no-sources-package=${name}`);
  const trial = await runTrial(attempt, { sides: sidesOf(attempt.plan.lists), flags });
  return trial.ok ? trial.lock().packages : undefined;
}

/** A project that has a lock or a workspace has been using those sources. */
function isUvProject({ project }: Attempt): boolean {
  return !!project.locked || !!tableAt(dataOf(project), "tool", "uv", "workspace");
}

function packagesWithOwnSource({ text, plan }: Attempt): Set<string> {
  const byUrl = [...allEntries(plan.lists), ...plan.constraints].filter(
    ({ requirement, source }) => requirement.url || source,
  );
  return new Set([...namesInSources(parse(text)), ...byUrl.map(({ requirement }) => requirement.key)]);
}

/** The pyproject.toml of each folder that the project takes a package from. */
function localProjects({ project, text }: Attempt): Table[] {
  const sources = Object.values(tableAt(parse(text), "tool", "uv", "sources") ?? {}).flatMap((each) => tablesAt(each));
  const folders = unique(sources.flatMap((source) => stringsAt(source, "path")));
  return folders.map((folder) => readTomlHint(path.resolve(project.root, folder), "pyproject.toml")).filter(isDefined);
}

function namesInSources(pyproject: Table): string[] {
  return keysAt(pyproject, "tool", "uv", "sources").map(normalizeName);
}

function requirementLines(pyproject: Table): string[] {
  return [
    ...stringsAt(pyproject, "project", "dependencies"),
    ...stringsUnder(pyproject, "project", "optional-dependencies"),
  ];
}
