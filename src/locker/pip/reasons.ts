import type { Installed } from "../../detector/environments/installed.ts";
import { allowsPython } from "../../python/python-range.ts";
import { type Requirement, tryRequirement } from "../../python/requirement.ts";
import { isPrerelease, pinnedVersion } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { areDefaultLists, type Solution } from "../attempt.ts";
import { failingPackageIn, knownCauseOf } from "../blame.ts";
import { type Install, trialInstall } from "../proofs/install.ts";
import { wheelHere } from "../uv/lockfile.ts";
import type { Demands } from "./demands.ts";
import { heldBackPackages, withNewerPrerelease } from "./newest.ts";
import { locationKey } from "./scoped-options.ts";
import type { Selection } from "./selection.ts";
import { releasesOf } from "./side-releases.ts";

// A quick test that spares parsing thousands of lines.
const MAY_NAME_PRERELEASE = /\d[-_.]?(a|b|c|rc|pre|dev)/i;

/**
 * The packages for which pip may choose another version.
 *
 * pip takes the newest release that the requirements it has met so far allow, and goes back only on a conflict. If each
 * locked version is the newest allowed, pip meets no conflict and ends where uv did.
 */
export async function reasonsToAsk(solution: Solution, selection: Selection): Promise<string[]> {
  const { open, relocated } = selection;
  if (relocated.length > 0) return [...relocated];
  const install = await trialInstall(solution);
  const releases = install.status === "installed" ? await releasesOf(solution, selection, install.packages) : [];
  const [heldBack, belowPrerelease] = await Promise.all([
    heldBackPackages(solution, selection),
    withNewerPrerelease(
      solution,
      selection,
      mayBePrereleases(selection.demands, releases).filter((name) => open.has(name)),
    ),
  ]);
  const prereleases = [...open].filter(([, version]) => isPrerelease(version)).map(([name]) => name);
  const reasons = [
    ...heldBack,
    ...prereleases,
    // uv takes a yanked release that any line pins, also one for another platform.
    ...solution.yanked,
    ...belowPrerelease,
    ...excludingPython(solution, releases),
    ...unseenByInstall(solution, selection, install),
    ...besidePipsOptions(solution, selection),
  ];
  return unique(reasons).filter((name) => open.has(name));
}

/** The packages that the lock has under other options than pip's, or off a pin that only pip had. */
function besidePipsOptions({ lock, project, python }: Solution, { open, demands }: Selection): string[] {
  const { foreignLocations, foreignPackages, prefersWheels } = demands.options;
  const affected = lock.packages.filter(
    (locked) =>
      open.get(locked.name) === locked.version &&
      (foreignPackages.has(locked.name) ||
        foreignLocations.has(locationKey(project.root, locked.registry ?? "")) ||
        (prefersWheels && !wheelHere(locked, python.minor))),
  );
  // A pin leaves its package open only if the lock has another version.
  const offPin = demands.constraints.filter(({ clauses }) => pinnedVersion(clauses));
  return [...affected.map(({ name }) => name), ...offPin.map(({ key }) => key)];
}

/** uv ignores the upper bound of Requires-Python, and uv.lock does not record it. */
function excludingPython({ python }: Solution, releases: readonly Installed[]): string[] {
  const excludesPython = (range: string): boolean => !allowsPython(range, python.version);
  return releases.filter((each) => each.field("Requires-Python").some(excludesPython)).map(({ key }) => key);
}

/** The packages whose Requires-Python the trial install should have shown, and did not. */
function unseenByInstall(solution: Solution, { sides, open }: Selection, install: Install): string[] {
  switch (install.status) {
    case "skipped": {
      // pip makes up for a trial install that was too large, but not for one that the user has turned off.
      const isDefault = areDefaultLists(solution, sides);
      return isDefault && install.diagnostic?.code === "install-skipped" ? [...open.keys()] : [];
    }
    case "failed":
      return knownCauseOf(install.stderr)?.kind === "machine" ? [] : [failingPackageIn(install.stderr)];
    case "installed":
      return [];
  }
}

/** The packages of which pip considers pre-releases, going by the project's lines and those of the installed packages. */
export function mayBePrereleases(demands: Demands, releases: readonly Installed[]): string[] {
  const ofPackages = releases
    .flatMap((installed) => installed.field("Requires-Dist"))
    .filter((line) => MAY_NAME_PRERELEASE.test(line))
    .flatMap((line) => tryRequirement(line) ?? []);
  const allowing = [...demands.requirements, ...demands.constraints, ...ofPackages].filter(allowsPrereleases);
  return unique(allowing.map(({ key }) => key));
}

/** To pip, `lib>=2.0b1` allows any pre-release of lib. uv still takes a stable release if one fits. */
function allowsPrereleases({ clauses }: Requirement): boolean {
  return clauses.some(({ operator, version }) => operator !== "!=" && isPrerelease(version));
}
