import path from "node:path";
import { parse, stringify } from "smol-toml";
import { withLocations } from "../../detector/environments/surroundings.ts";
import { readTomlHint } from "../../detector/packaging/pyproject.ts";
import { kindOf, nameOf, type Target } from "../../detector/project.ts";
import { closureOf, entriesOf } from "../../generator/lists/items.ts";
import { constraintsThatPipSaw } from "../../generator/scope.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { readHint } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import { itemsAt, stringsAt, type Table, tableAt, tablesAt } from "../../support/toml-data.ts";
import type { Attempt } from "../attempt.ts";
import { pythonFlags } from "../python-choice.ts";
import { Lockfile, type Release } from "./lockfile.ts";
import { preferencesOf } from "./preferences.ts";
import type { UvResult } from "./uv.ts";

/** A question to uv: does this part of the project resolve under these conditions? */
export interface Trial {
  /** The groups and extras that join the main set. */
  sides: readonly Target[];
  requiresPython?: string;
  environments?: string[];
  withoutPins?: boolean;
  /** Without the constraints that only the files of other lists have. */
  asPipSaw?: boolean;
  flags?: string[];
  /** Packages that are taken to need nothing. */
  leaves?: readonly string[];
  /** Requirements and constraints besides the project's. */
  alsoRequired?: readonly string[];
  alsoConstrained?: readonly string[];
  /** The versions that uv is to prefer, in place of those that the repairs name. */
  preferred?: readonly Release[];
  /** Resolve just these releases, without their dependencies. */
  only?: { name: string; version: string }[];
}

export type TrialResult = UvResult & { lock(): Lockfile };

/** Resolves a copy of the project in a temporary folder. */
export async function runTrial(attempt: Attempt, trial: Trial): Promise<TrialResult> {
  const number = attempt.session.history.nextTrial();
  const folder = writeTrial(attempt, trial, `trial-${number}`);
  const lock = (): Lockfile => new Lockfile(folder);
  if (number > LIMITS.trialResolves)
    return { ok: false, stdout: "", stderr: `more than the limit of ${LIMITS.trialResolves} trial resolves`, lock };
  const flags = [...(trial.requiresPython ? [] : pythonFlags(attempt)), ...(trial.flags ?? [])];
  return { ...(await attempt.uv.run(["lock", ...flags], folder)), lock };
}

/** Writes the copy under this name, and returns its folder. */
export function writeTrial(attempt: Attempt, trial: Trial, name: string): string {
  const { session, project } = attempt;
  const { scratch } = session;
  const [config, python] = [readTomlHint(project.root, "uv.toml"), readHint(project.root, ".python-version")];
  if (config)
    scratch.write(`${name}/uv.toml`, stringify(withLocations(config, (place) => path.resolve(project.root, place))));
  if (python && !trial.requiresPython) scratch.write(`${name}/.python-version`, python);
  const preferences = preferencesOf(attempt, trial.preferred ?? attempt.repairs.preferred ?? []);
  if (preferences) scratch.write(`${name}/uv.lock`, preferences);
  return path.dirname(scratch.write(`${name}/pyproject.toml`, stringify(trialProject(attempt, trial))));
}

/** The pyproject.toml of the copy. Its paths are absolute, and the old pins are among its constraints. */
export function trialProject({ project, plan, text }: Attempt, trial: Trial): Table {
  const data = parse(text);
  const ownName = plan.metadata.name.value;
  const members = new Set<Target>(["main", ...trial.sides.flatMap((side) => [...closureOf(plan.lists, side)])]);
  for (const target of members) {
    const own = entriesOf(plan.lists, target).filter(({ requirement }) => requirement.key === normalizeName(ownName));
    for (const extra of own.flatMap(({ requirement }) => requirement.extras)) members.add(`extra:${extra}`);
  }
  const has = (kind: string, name: unknown): boolean =>
    [...members].some(
      (target) => kindOf(target) === kind && normalizeName(nameOf(target)) === normalizeName(String(name)),
    );
  const inTrial = ({ group, extra }: Table): boolean => (group ? has("group", group) : !extra || has("extra", extra));
  const only = (kind: string, table: Table | undefined): Table =>
    Object.fromEntries(Object.entries(table ?? {}).filter(([key]) => has(kind, key)));
  const absolute = (place: string): string => path.resolve(project.root, place);
  const {
    workspace,
    "default-groups": _defaults,
    ...settings
  } = withLocations(tableAt(data, "tool", "uv") ?? project.inherited ?? {}, absolute);
  const folders = (key: string): string[] => stringsAt(workspace, key).map(absolute);
  const sources = Object.entries(tableAt(settings, "sources") ?? {})
    .map(([key, source]): [string, Table[]] => [
      key,
      tablesAt(source)
        .filter((each) => inTrial(each) && !(trial.only && each.workspace))
        .map((each) => ({ ...each, path: typeof each.path === "string" ? absolute(each.path) : undefined })),
    ])
    .filter(([, tables]) => tables.length > 0);
  // Only the project's own build knows dynamic dependencies, so the trial then depends on the project.
  const isDynamic = stringsAt(data, "project", "dynamic").includes("dependencies") && !trial.only;
  if (isDynamic) sources.push([ownName, [{ path: project.root }]]);
  const pins = trial.withoutPins
    ? []
    : plan.pins.filter(({ target }) => members.has(target)).map(({ requirement }) => formatRequirement(requirement));
  const written = stringsAt(settings, "constraint-dependencies");
  const constraints = trial.asPipSaw ? constraintsThatPipSaw(plan, trial.sides, written) : written;
  return {
    project: {
      name: isDynamic ? "req2uv-trial" : ownName,
      version: plan.metadata.version?.value ?? "9999",
      "requires-python": trial.requiresPython ?? plan.metadata.requiresPython?.value,
      dependencies: trial.only?.map(({ name, version }) => `${name}==${version}`) ?? [
        ...(isDynamic ? [ownName] : itemsAt(data, "project", "dependencies")),
        ...(trial.alsoRequired ?? []),
      ],
      "optional-dependencies": only("extra", tableAt(data, "project", "optional-dependencies")),
    },
    "dependency-groups": only("group", tableAt(data, "dependency-groups")),
    tool: {
      uv: {
        ...settings,
        package: false,
        sources: Object.fromEntries(sources),
        workspace: workspace && !trial.only ? { members: folders("members"), exclude: folders("exclude") } : undefined,
        "dependency-groups": only("group", tableAt(settings, "dependency-groups")),
        conflicts: itemsAt(settings, "conflicts")
          .map((set) => tablesAt(set).filter(inTrial))
          .filter((set) => set.length > 1),
        environments: trial.only ? undefined : (trial.environments ?? settings.environments),
        "required-environments": trial.environments || trial.only ? undefined : settings["required-environments"],
        "constraint-dependencies": trial.only ? [] : [...constraints, ...pins, ...(trial.alsoConstrained ?? [])],
        "dependency-metadata": trial.only ?? [
          ...itemsAt(settings, "dependency-metadata"),
          ...(trial.leaves ?? []).map((name) => ({ name })),
        ],
      },
    },
  };
}

/** The releases with their files for older Pythons, which a lock leaves out, and the oldest Python that they allow. */
export async function withOlderWheels(
  attempt: Attempt,
  only: NonNullable<Trial["only"]>,
  floors: readonly string[],
): Promise<{ floor: string; lock: Lockfile } | undefined> {
  // A release may refuse the oldest Pythons outright, so the floor rises until the trial resolves.
  for (const floor of floors) {
    const trial = await runTrial(attempt, { sides: [], only, requiresPython: `>=${floor}` });
    if (trial.ok) return { floor, lock: trial.lock() };
  }
  return undefined;
}
