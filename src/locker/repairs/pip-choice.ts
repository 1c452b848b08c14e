import type { Target } from "../../detector/project.ts";
import { sidesOf } from "../../generator/lists/items.ts";
import { HEAVY_PACKAGES, SEEDED } from "../../python/known-packages.ts";
import { formatRequirement, parseRequirement } from "../../python/requirement.ts";
import { compareVersions, isPrerelease, isSameVersion } from "../../python/versions.ts";
import { uniqueBy } from "../../support/collections.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { someOf } from "../../support/text.ts";
import { type Attempt, type Condition, firstTime, isPinned, repaired, type Solution } from "../attempt.ts";
import { blame, blameThrough, failingPackageIn, knownCauseOf } from "../blame.ts";
import type { Choice } from "../pip/answer.ts";
import { askPip } from "../pip/ask.ts";
import { compareWithPip, differencesOf, type ListComparison } from "../pip/comparison.ts";
import { demandsOf } from "../pip/demands.ts";
import { obstacleToPip } from "../pip/options.ts";
import { hiddenVersions } from "../proofs/held-back.ts";
import { pythonOf } from "../python-choice.ts";
import { environmentHere, type Release } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";
import { mildestSplit } from "./splits.ts";

const SUBJECT = "pip's choice";

/** Locks the versions that pip would install, as preferences, and with a split of the lock if they need one. */
export async function followPip(solution: Solution): Promise<false | Condition> {
  const { repairs, project, session } = solution;
  const comparisons = await compareWithPip(solution);
  // A lock of the user's has made its choice, and a version from another index could be an impostor's.
  const keepsLock = !!project.locked && session.options.pinsTo !== "nowhere";
  if (comparisons.flatMap(differencesOf).length === 0 || keepsLock) return false;
  if ((await hiddenVersions(solution)).diagnostics.length > 0) return false;

  const agreeing = withoutContradictions(comparisons);
  const preferred = uniqueBy(agreeing.flatMap(releasesWantedFor), ({ name }) => name);
  const differing = uniqueBy(agreeing.flatMap(differencesOf), ({ name }) => name);
  if (differing.length === 0 || !firstTime(solution, `${SUBJECT} ${JSON.stringify(preferred)}`)) return false;
  const split = await mildestSplit(solution, (environments) => missesWith(solution, agreeing, preferred, environments));
  const wanted = differing.filter(({ name }) => !split?.misses.includes(name));
  if (!split || wanted.length === 0) return false;

  repairs.preferred = preferred;
  const changes = someOf(
    wanted.map(({ name, pips, locked }) => `${name} ${pips}${locked ? ` instead of ${locked}` : ""}`),
    4,
  );
  const detailsWith = (hint: string) => blameThrough(solution, wanted[0]?.name ?? "", hint);
  const message = `uv.lock has ${changes}, to match what pip installs on this machine`;
  if (split.environments) {
    repairs.adjustments.environments = split.environments;
    repairs.adjustments.splitComment = `# Locked apart, so that other systems do not hold back ${someOf(
      wanted.map(({ name }) => name),
      2,
    )}.`;
    const hint = `To allow that, \`environments\` in [tool.uv] locks ${split.condition} separately. Other systems may get other versions.`;
    repaired(solution, message, detailsWith(hint), SUBJECT);
  } else {
    const hint = "Left to itself uv would choose differently, so `uv lock --upgrade` may undo this.";
    const note = diagnostic("pip-followed", message, detailsWith(hint));
    repairs.notes = [...repairs.notes, { diagnostic: note }];
  }
  return async (next) => isCloser(await compareWithPip(next), comparisons);
}

/** One lock holds one version, so where pip's answers for two lists disagree, the earlier list wins. */
function withoutContradictions(comparisons: readonly ListComparison[]): ListComparison[] {
  const versions = new Map<string, string>();
  return comparisons.filter((comparison) => {
    const releases = releasesWantedFor(comparison);
    const agrees = releases.every(({ name, version }) => isSameVersion(versions.get(name) ?? version, version));
    if (agrees) for (const { name, version } of releases) versions.set(name, version);
    return agrees;
  });
}

function releasesWantedFor(comparison: ListComparison): Release[] {
  return comparison.kind === "compared" ? releasesOf(comparison.choices) : [];
}

function releasesOf(choices: readonly Choice[]): Release[] {
  return choices.flatMap(({ name, version, isDirect }) => (isDirect || SEEDED.has(name) ? [] : [{ name, version }]));
}

/** The packages for which a lock with these preferences and environments still lacks pip's choice, if one can be made. */
async function missesWith(
  solution: Solution,
  comparisons: readonly ListComparison[],
  preferred: Release[],
  environments: string[] | undefined,
): Promise<string[] | undefined> {
  const trial = await runTrial(solution, { sides: sidesOf(solution.plan.lists), preferred, environments });
  if (!trial.ok) return undefined;
  const lock = trial.lock();
  const here = environmentHere(solution.python.version);
  const misses = comparisons.flatMap((comparison) => {
    const brought = lock.broughtBy(["main", ...comparison.sides], here);
    return releasesWantedFor(comparison).filter((wanted) =>
      brought.some(
        ({ name, version, registry }) => name === wanted.name && !(registry && isSameVersion(version, wanted.version)),
      ),
    );
  });
  return misses.map(({ name }) => name);
}

/** Whether some differences are gone, and nothing that was right or checked before has been given up for that. */
function isCloser(after: readonly ListComparison[], before: readonly ListComparison[]): boolean {
  const faultsIn = (comparisons: readonly ListComparison[]): string[] =>
    comparisons.flatMap((comparison) => {
      const names =
        comparison.kind === "not-compared" ? [comparison.why] : differencesOf(comparison).map(({ name }) => name);
      return names.map((name) => `${comparison.sides.join()} ${name}`);
    });
  const [now, old] = [faultsIn(after), faultsIn(before)];
  return now.length < old.length && now.every((fault) => old.includes(fault));
}

/** Where uv fails at a release that pip would take or pass over, constraints make uv do the same. */
export async function repairAsPip(attempt: Attempt, sides: readonly Target[], stderr: string): Promise<boolean> {
  const unbuilt = failingPackageIn(stderr);
  const failsToBuild = !!unbuilt && !isPinned(attempt, unbuilt) && knownCauseOf(stderr)?.kind !== "machine";
  if (!(failsToBuild || /yanked|pre-release/i.test(stderr)) || obstacleToPip(attempt)) return false;
  const python = await pythonOf(attempt, stderr);
  if (!firstTime(attempt, `ask pip about ${sides.join()} ${unbuilt} on ${python.version}`)) return false;
  const demands = demandsOf(attempt, sides, environmentHere(python.version));
  const isLarge = demands.requirements.some(({ key }) => HEAVY_PACKAGES.test(key));
  const answer = await askPip(attempt, { ...demands, python, isLarge });
  if (answer.kind === "none") return false;

  const constraints = answer.choices
    .filter(({ name, isDirect }) => !isDirect && !isPinned(attempt, name))
    .flatMap((choice) => constraintFor(choice, stderr) ?? []);
  for (const { text, comment, cause } of constraints) {
    const requirement = parseRequirement(text);
    attempt.repairs.adjustments.added.push({ requirement, comment: `# ${comment}` });
    const message = `${cause}, so the constraint ${formatRequirement(requirement)} is added to make uv choose as pip does`;
    const hint = "Remove it from constraint-dependencies in [tool.uv] once a newer release makes it unnecessary.";
    repaired(attempt, message, blame(attempt.plan, ["main", ...sides], stderr, hint));
  }
  return constraints.length > 0;
}

function constraintFor(
  { name, version, isYanked }: Choice,
  stderr: string,
): { text: string; comment: string; cause: string } | undefined {
  if (isYanked) {
    const cause = `another package pins ${name} ${version}, which is yanked`;
    return { text: `${name}==${version}`, comment: "it is yanked, but another package pins it", cause };
  }
  if (isPrerelease(version) && /pre-release/i.test(stderr)) {
    const cause = `another package needs the pre-release ${name} ${version}`;
    return { text: `${name}>=${version}`, comment: "another package needs a pre-release", cause };
  }
  const failing =
    failingPackageIn(stderr) === name ? /Failed to [a-z ]+`[\w.-]+==([^`]+)`/.exec(stderr)?.[1] : undefined;
  if (!failing || isSameVersion(failing, version)) return undefined;
  const text = compareVersions(failing, version) > 0 ? `${name}<=${version}` : `${name}>${failing}`;
  return {
    text,
    comment: `${failing} does not build`,
    cause: `${name} ${failing} does not build, and pip takes ${version}`,
  };
}
