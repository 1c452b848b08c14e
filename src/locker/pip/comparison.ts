import { isActive, type Target } from "../../detector/project.ts";
import { spelledAs } from "../../generator/existing/declared.ts";
import { closureOf, entriesOf, sidesOf } from "../../generator/lists/items.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { parseRequirement } from "../../python/requirement.ts";
import { isPrerelease, isSameVersion } from "../../python/versions.ts";
import { LIMITS } from "../../support/limits.ts";
import { tablesAt } from "../../support/toml-data.ts";
import { areDefaultLists, defaultLists, oncePerLock, type Solution } from "../attempt.ts";
import { failingPackageIn } from "../blame.ts";
import { releasesInUse } from "../proofs/environment.ts";
import { largeDownload, trialInstall } from "../proofs/install.ts";
import { type DryRun, dryRun, selectingFlags, syncHere } from "../uv/dry-run.ts";
import { environmentHere } from "../uv/lockfile.ts";
import type { Choice } from "./answer.ts";
import { askPip, wasAnswered } from "./ask.ts";
import { type Demands, demandsOf, ownRequirement } from "./demands.ts";
import { obstacleToPip } from "./options.ts";
import { mayBePrereleases, reasonsToAsk } from "./reasons.ts";
import { type Selection, selectionOf } from "./selection.ts";

/** What is known of the versions that the main set and some groups or extras install here. */
export type ListComparison = { sides: readonly Target[]; installed: ReadonlyMap<string, string> } & (
  | /** No version is uv's choice. */ { kind: "fixed" }
  /** Each that is, is the newest allowed. */
  | { kind: "newest" }
  | { kind: "compared"; pipVersion: string; choices: Choice[]; differences: PipDifference[] }
  /** `why` completes the sentence "… was not compared with pip, because …". pip may choose otherwise for the `suspects`. */
  | { kind: "not-compared"; why: string; suspects: string[] }
);

/** A package that pip would install in another version, or from another place. */
export interface PipDifference {
  name: string;
  pips: string;
  /** Absent if `uv sync` does not install it. */
  locked?: string;
}

/** Each install that the old files stand for: the main set, then what a plain `uv sync` adds to it, then each other list. */
export const compareWithPip = oncePerLock(async (solution): Promise<ListComparison[]> => {
  const defaults = defaultGroupsOf(solution);
  const others = sidesOf(solution.plan.lists).filter((side) => !defaults.includes(side) && hasFile(solution, side));
  const installs = [
    ...(wasMainInstalledAlone(solution) ? [[]] : []),
    ...(defaults.some((group) => hasFile(solution, group)) ? [defaults] : []),
    ...others.map((side) => [side]),
  ];
  const comparisons: ListComparison[] = [];
  for (const sides of installs) comparisons.push(await compareList(solution, sides, comparisons));
  return comparisons;
});

/** False where the dependencies are only declared, and a file says how they were installed for development. */
export function wasMainInstalledAlone(solution: Solution): boolean {
  return hasFile(solution, "main") || !defaultGroupsOf(solution).some((group) => hasFile(solution, group));
}

function defaultGroupsOf(solution: Solution): Target[] {
  return defaultLists(solution).filter((list) => list !== "main");
}

/** Whether a requirements file, or a line of one, went to the list. */
function hasFile({ project, plan }: Solution, list: Target): boolean {
  return (
    project.roles.some((role) => isActive(role) && spelledAs(role.target, plan.lists) === list) ||
    (list !== "main" && entriesOf(plan.lists, list).some(({ origins }) => origins.length > 0))
  );
}

export function differencesOf(comparison: ListComparison): PipDifference[] {
  return comparison.kind === "compared" ? comparison.differences : [];
}

async function compareList(
  solution: Solution,
  sides: readonly Target[],
  earlier: readonly ListComparison[],
): Promise<ListComparison> {
  const { python, lock } = solution;
  const demands = demandsOf(solution, sides, environmentHere(python.version));
  const sync = await syncOf(solution, sides);
  const about = { sides, installed: sync.packages };
  const notCompared = (why: string, suspects: string[] = []): ListComparison => ({
    ...about,
    kind: "not-compared",
    why,
    suspects,
  });
  if (!sync.ok) return notCompared("it does not install here");

  const inUse = versionsInUse(solution, sync);
  const settled = await withoutReopened(solution, demands, settledVersions(solution, sides, earlier));
  const selection = selectionOf(solution, sides, sync.packages, demands, new Map([...inUse, ...settled]));
  if (selection.open.size === 0 && selection.relocated.length === 0) return { ...about, kind: "fixed" };
  const obstacle = obstacleToPip(solution) ?? (await installObstacle(solution, selection));
  if (obstacle) return notCompared(obstacle);
  const question = {
    ...demands,
    requirements: [...demands.requirements, ...(isNeededByPlugin(solution, sync) ? [ownRequirement(solution)] : [])],
    constraints: [
      ...demands.constraints,
      ...[...inUse].map(([name, version]) => parseRequirement(`${name}==${version}`)),
    ],
    python,
    lock,
    isLarge: !!largeDownload(solution, sync),
  };
  const suspects = await reasonsToAsk(solution, selection);
  // An answer that an earlier attempt has got costs nothing.
  if (suspects.length === 0 && !wasAnswered(solution, question)) return { ...about, kind: "newest" };
  if (earlier.filter(({ kind }) => kind === "compared").length >= LIMITS.pipQuestions)
    return notCompared(`req2uv asks pip about ${LIMITS.pipQuestions} groups at most`, suspects);

  const answer = await askPip(solution, question);
  if (answer.kind === "none") return notCompared(answer.why, suspects);
  const { pipVersion, choices } = answer;
  return { ...about, kind: "compared", pipVersion, choices, differences: differencesBetween(choices, sync) };
}

function syncOf(solution: Solution, sides: readonly Target[]): Promise<DryRun> {
  const isDefault = ["main", ...sides].join() === defaultLists(solution).join();
  if (isDefault) return syncHere(solution);
  return dryRun(solution, selectingFlags(sides));
}

/** The versions that an earlier lock or environment had are kept on purpose, so they count as pins. */
function versionsInUse(solution: Solution, { packages }: DryRun): Map<string, string> {
  const kept = releasesInUse(solution).filter(({ name, version }) => isSameVersion(packages.get(name), version));
  return new Map(kept.map(({ name, version }) => [name, version]));
}

/** What a part of these lists has answered for, or could not, is no reason to ask again. Other lists have other caps. */
function settledVersions(
  solution: Solution,
  sides: readonly Target[],
  earlier: readonly ListComparison[],
): [string, string][] {
  const members = new Set(sides.flatMap((side) => [...closureOf(solution.plan.lists, side)]));
  // Where pip had to go back, more lines can make it end elsewhere. What a plain `uv sync` installs is worth asking again.
  const isPlainSync = areDefaultLists(solution, sides);
  const parts = earlier
    .filter((comparison) => comparison.sides.every((side) => members.has(side)))
    .filter(({ kind }) => !isPlainSync || kind !== "compared");
  const differing = new Set(parts.flatMap(differencesOf).map(({ name }) => name));
  return parts.flatMap(({ installed }) => [...installed]).filter(([name]) => !differing.has(name));
}

/** A requirement that allows pre-releases may lift a package above the stable version that it had without that one. */
async function withoutReopened(
  solution: Solution,
  demands: Demands,
  settled: [string, string][],
): Promise<[string, string][]> {
  if (settled.length === 0) return settled;
  const install = await trialInstall(solution);
  const reopened = mayBePrereleases(demands, install.status === "installed" ? install.packages : []);
  return settled.filter(([name, version]) => !reopened.includes(name) || isPrerelease(version));
}

/** pip would try the same build, which may take minutes, and fail too. */
async function installObstacle(solution: Solution, { fixed }: Selection): Promise<string | undefined> {
  const install = await trialInstall(solution);
  return install.status === "failed" && fixed.has(failingPackageIn(install.stderr))
    ? "it does not install here"
    : undefined;
}

/** Whether one of the packages needs the project, which pip would otherwise look for on the index. */
function isNeededByPlugin({ lock, plan }: Solution, { packages }: DryRun): boolean {
  const ownName = lock.packages.find(({ isRoot }) => isRoot)?.name;
  const needsProject = lock.packages.some(
    ({ name, isRoot, data }) =>
      !isRoot && packages.has(name) && tablesAt(data, "dependencies").some((edge) => edge.name === ownName),
  );
  return needsProject && plan.isPackage;
}

/** pip, setuptools and wheel were in pip's environments before any requirement, so they are not compared. */
function differencesBetween(choices: readonly Choice[], { packages }: DryRun): PipDifference[] {
  const differences = choices
    .filter(
      ({ name, version, isDirect }) => !isDirect && !SEEDED.has(name) && !isSameVersion(packages.get(name), version),
    )
    .map(({ name, version }) => ({ name, pips: version, locked: packages.get(name) }));
  // Another version brings other dependencies, which need no mention of their own.
  const otherVersions = differences.filter(({ locked }) => locked);
  return otherVersions.length > 0 ? otherVersions : differences;
}
