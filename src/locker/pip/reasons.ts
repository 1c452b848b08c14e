import { allowsPython } from "../../python/python-range.ts";
import { type Requirement, tryRequirement } from "../../python/requirement.ts";
import { isPrerelease } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { defaultLists, type Solution } from "../attempt.ts";
import { failingPackageIn, knownCauseOf } from "../blame.ts";
import { type Install, trialInstall } from "../proofs/install.ts";
import { heldBackPackages, withNewerPrerelease } from "./newest.ts";
import type { Selection } from "./selection.ts";

// A quick test that spares parsing thousands of lines.
const MAY_NAME_PRERELEASE = /\d[-_.]?(a|b|c|rc|pre|dev)/i;

/**
 * The packages for which pip may choose another version.
 *
 * pip takes the newest release that the requirements it has met so far allow, and goes back only on a conflict. If each
 * locked version is the newest allowed, pip meets no conflict and ends where uv did.
 */
export async function reasonsToAsk(solution: Solution, selection: Selection): Promise<string[]> {
  const { open } = selection;
  const install = await trialInstall(solution);
  const [heldBack, belowPrerelease] = await Promise.all([
    heldBackPackages(solution, selection),
    withNewerPrerelease(solution, selection, mayBePrereleases(selection, install)),
  ]);
  const prereleases = [...open].filter(([, version]) => isPrerelease(version)).map(([name]) => name);
  const reasons = [...heldBack, ...prereleases, ...belowPrerelease, ...mayExcludePython(solution, selection, install)];
  return unique(reasons).filter((name) => open.has(name));
}

/** uv ignores the upper bound of Requires-Python, and uv.lock does not record it. The trial install does. */
function mayExcludePython(solution: Solution, { sides, open }: Selection, install: Install): string[] {
  switch (install.status) {
    case "skipped": {
      // pip makes up for a trial install that was too large, but not for one that the user has turned off.
      const isDefault = sides.every((side) => defaultLists(solution).includes(side));
      return isDefault && install.diagnostic?.code === "install-skipped" ? [...open.keys()] : [];
    }
    case "failed":
      return knownCauseOf(install.stderr)?.kind === "machine" ? [] : [failingPackageIn(install.stderr)];
    case "installed": {
      const excludesPython = (range: string): boolean => !allowsPython(range, solution.python.version);
      return install.packages
        .filter((each) => each.field("Requires-Python").some(excludesPython))
        .map(({ key }) => key);
    }
  }
}

/** The packages of which pip considers pre-releases, going by the project's lines and those of the installed packages. */
function mayBePrereleases({ demands, open }: Selection, install: Install): string[] {
  const ofPackages = (install.status === "installed" ? install.packages : [])
    .flatMap((installed) => installed.field("Requires-Dist"))
    .filter((line) => MAY_NAME_PRERELEASE.test(line))
    .flatMap((line) => tryRequirement(line) ?? []);
  const allowing = [...demands.requirements, ...demands.constraints, ...ofPackages].filter(allowsPrereleases);
  return unique(allowing.map(({ key }) => key)).filter((name) => open.has(name));
}

/** To pip, `lib>=2.0b1` allows any pre-release of lib. uv still takes a stable release if one fits. */
function allowsPrereleases({ clauses }: Requirement): boolean {
  return clauses.some(({ operator, version }) => operator !== "!=" && isPrerelease(version));
}
