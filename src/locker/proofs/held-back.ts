import { isActive, type Target } from "../../detector/project.ts";
import { type Demand, demandOf, detailsOf } from "../../generator/lists/demands.ts";
import { entriesOf, sidesOf } from "../../generator/lists/items.ts";
import { foreignConstraints, pinsOfProduction, scopeOf } from "../../generator/scope.ts";
import { compareVersions, limitsNewest } from "../../python/versions.ts";
import { groupBy, uniqueBy } from "../../support/collections.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { someOf } from "../../support/text.ts";
import { oncePerLock, type Solution } from "../attempt.ts";
import { blame } from "../blame.ts";
import type { Difference, Findings } from "../locking.ts";
import { wasMainInstalledAlone } from "../pip/comparison.ts";
import { environmentHere, type Lockfile } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";

const NOTHING: Required<Findings> = { diagnostics: [], differences: [] };

/** Warns of the lines in side files that keep a package of the main set below the version it would get alone. */
export async function heldBack(attempt: Solution): Promise<Required<Findings>> {
  const { plan, project, lock } = attempt;
  const sides = sidesOf(plan.lists);
  const demands = [
    ...sides.flatMap((side) => entriesOf(plan.lists, side)),
    ...plan.pins.filter(({ target }) => target !== "main").map(demandOf),
    ...foreignConstraints(plan, scopeOf(plan, [])),
  ];
  const suspects = demands.filter(({ origins }) => origins.length > 0);
  // An earlier lock or a date holds versions back by itself.
  if (suspects.length === 0 || project.locked || attempt.repairs.asOf) return NOTHING;
  // Nobody installs a .in file, so production's pins are then the main set's own.
  const isOnlyCompiled = project.roles.every(
    (role) => !isActive(role) || role.target !== "main" || role.path.endsWith(".in"),
  );
  const alsoConstrained = isOnlyCompiled ? pinsOfProduction(plan) : [];
  const trial = await runTrial(attempt, { sides: [], asPipSaw: true, alsoConstrained });
  if (!trial.ok) return NOTHING;
  const alone = trial.lock();
  const lower = lowerVersions(lock, alone);
  // A repair has limited these, and says so itself.
  for (const key of plan.added) lower.delete(key);
  const limiting = suspects.filter(({ requirement }) => limitsNewest(requirement.clauses));
  const needs = (from: Lockfile, key: string, other: string): boolean =>
    from.neededBy(key).some(({ name }) => name === other);
  const blamed = new Map<Demand, string[]>();
  for (const [key, text] of lower) {
    const culprit =
      limiting.find(({ requirement }) => requirement.key === key) ??
      limiting.find(({ requirement }) => lower.has(requirement.key) && needs(alone, key, requirement.key)) ??
      [...limiting, ...suspects].find(({ requirement }) => needs(lock, requirement.key, key)) ??
      suspects[0];
    if (culprit) blamed.set(culprit, [...(blamed.get(culprit) ?? []), text]);
  }
  const hint =
    "uv locks one version for the project and all its groups. To allow the newer one, loosen this line in pyproject.toml.";
  const diagnostics = [...blamed].map(([culprit, texts]) =>
    diagnostic(
      "held-back",
      `this line also limits the project's own dependencies: uv.lock has ${someOf(texts)}`,
      detailsOf(culprit, hint),
    ),
  );
  const differences = wasMainInstalledAlone(attempt) ? differencesHere(attempt, alone, ["main"], lower) : [];
  return { diagnostics, differences };
}

/** Warns where pip, which pools all indexes, took a newer version. Following it would invite dependency confusion. */
export const hiddenVersions = oncePerLock(async (attempt): Promise<Required<Findings>> => {
  const { plan, project, lock } = attempt;
  const hasOneSource = plan.indexes.every((index) => index.default || index.explicit);
  if (project.locked || attempt.repairs.asOf || hasOneSource) return NOTHING;
  const lists = [...plan.lists.keys()];
  const pooled = await runTrial(attempt, {
    sides: lists,
    flags: ["--index-strategy=unsafe-best-match", "--no-build"],
    preferred: [],
  });
  if (!pooled.ok) return NOTHING;
  const best = pooled.lock();
  const lower = lowerVersions(lock, best);
  if (lower.size === 0) return NOTHING;
  const hint =
    "uv stops at the first index that has a package. If you trust the newer releases, set `explicit = true` on the extra index, and name it in [tool.uv.sources] for its own packages.";
  const message = `uv.lock has ${someOf([...lower.values()])}, which pip would take from another index`;
  return {
    diagnostics: [diagnostic("index-hides", message, blame(plan, lists, [...lower.keys()].join(" "), hint))],
    differences: differencesHere(attempt, best, lists, lower),
  };
});

/** Says, for each package, by how much `lock` is behind `other`. */
function lowerVersions(lock: Lockfile, other: Lockfile): Map<string, string> {
  const newest = (from: Lockfile, key: string): string | undefined =>
    from
      .named(key)
      .flatMap(({ version, registry }) => (version && registry ? [version] : []))
      .sort(compareVersions)
      .at(-1);
  const lower = new Map<string, string>();
  for (const { name } of other.packages) {
    const [free, held] = [newest(other, name), newest(lock, name)];
    if (free && held && compareVersions(held, free) < 0) lower.set(name, `${name} ${held} instead of ${free}`);
  }
  return lower;
}

/** The lags that show in an install of these lists on this machine. The others are of other Pythons or platforms. */
function differencesHere(
  { lock, python }: Solution,
  other: Lockfile,
  lists: readonly Target[],
  lower: ReadonlyMap<string, string>,
): Difference[] {
  const here = environmentHere(python.version);
  const locked = groupBy(lock.broughtBy(lists, here), ({ name }) => name);
  const free = other.broughtBy(lists, here).filter(({ name }) => lower.has(name));
  return uniqueBy(free, ({ name }) => name).flatMap(({ name, version }): Difference[] => {
    const held = (locked.get(name) ?? []).flatMap((each) => each.version ?? []);
    if (!version || held.length === 0 || held.includes(version)) return [];
    return [{ kind: "pip", package: name, wanted: `${name}==${version}`, locked: held }];
  });
}
