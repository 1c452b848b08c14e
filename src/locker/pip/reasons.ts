import type { Target } from "../../detector/project.ts";
import { machineMarker } from "../../python/platforms.ts";
import { allowsPython } from "../../python/python-range.ts";
import { type Requirement, tryRequirement } from "../../python/requirement.ts";
import { isPrerelease } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { keysAt, tablesAt } from "../../support/toml-data.ts";
import type { Solution } from "../attempt.ts";
import { failingPackageIn, knownCauseOf } from "../blame.ts";
import { trialInstall } from "../proofs/install.ts";
import { edgeHolds, environmentHere, THIS_MACHINE, THIS_PLATFORM } from "../uv/lockfile.ts";
import { runTrial, type Trial } from "../uv/trial.ts";
import type { Demands } from "./demands.ts";

// A quick test that spares parsing thousands of lines.
const MAY_NAME_PRERELEASE = /\d[-_.]?(a|b|c|rc|pre|dev)/i;

/** What `uv sync` installs here for some lists. */
export interface Selection {
  sides: readonly Target[];
  demands: Demands;
  /** The versions that are not in question: pinned ones, and those that were in use or are checked already. */
  fixed: ReadonlyMap<string, string>;
  /** The versions that uv has chosen from an index. */
  open: ReadonlyMap<string, string>;
}

/**
 * The packages for which pip may choose another version.
 *
 * pip takes the newest release that the requirements it has met so far allow, and goes back only on a conflict. If each
 * locked version is the newest that is allowed however pip gets to it, pip meets no conflict and ends where uv did.
 */
export async function reasonsToAsk(solution: Solution, selection: Selection): Promise<string[]> {
  const { open, demands } = selection;
  const prereleases = [...open].filter(([, version]) => isPrerelease(version)).map(([name]) => name);
  const mayBePrereleases = [...demands.requirements, ...demands.constraints]
    .filter(allowsPrereleases)
    .map(({ key }) => key);
  const [fromMetadata, notNewest] = await Promise.all([
    reasonsInMetadata(solution, selection),
    heldBackPackages(solution, selection),
  ]);
  return unique([...notNewest, ...prereleases, ...mayBePrereleases, ...fromMetadata]).filter((name) => open.has(name));
}

/** To pip, `lib>=2.0b1` allows any pre-release of lib. uv still takes a stable release if one fits. */
function allowsPrereleases({ clauses }: Requirement): boolean {
  return clauses.some(({ operator, version }) => operator !== "!=" && isPrerelease(version));
}

function isListed({ demands }: Selection, name: string): boolean {
  return demands.requirements.some(({ key }) => key === name);
}

/** uv.lock does not say which Pythons a release supports, nor how it names its dependencies. The trial install does. */
async function reasonsInMetadata(solution: Solution, { open }: Selection): Promise<string[]> {
  const install = await trialInstall(solution);
  switch (install.status) {
    case "skipped":
      return install.diagnostic?.code === "install-skipped" ? [...open.keys()] : [];
    case "failed": {
      const culprit = failingPackageIn(install.stderr);
      return knownCauseOf(install.stderr)?.kind !== "machine" ? [culprit] : [];
    }
    case "installed": {
      // uv ignores the upper bound of Requires-Python.
      const unsupported = install.packages.filter((installed) =>
        installed.field("Requires-Python").some((range) => !allowsPython(range, solution.python.version)),
      );
      const allowingPrereleases = install.packages
        .flatMap((installed) => installed.field("Requires-Dist"))
        .filter((line) => MAY_NAME_PRERELEASE.test(line))
        .flatMap((line) => tryRequirement(line) ?? [])
        .filter(allowsPrereleases);
      return [...unsupported, ...allowingPrereleases].map(({ key }) => key);
    }
  }
}

/** The packages below the newest version, unless the one package that needs them plainly asks for that. */
async function heldBackPackages(solution: Solution, selection: Selection): Promise<string[]> {
  const { open } = selection;
  const names = [...open.keys()];
  const newest = await newestAllowed(solution, selection, names, names);
  const behind = names.filter((name) => newest.get(name) !== open.get(name));
  const hasOneRoute = (name: string): boolean =>
    !isListed(selection, name) && parentsOf(solution, selection, name) === 1;
  if (!behind.every(hasOneRoute)) return behind;

  // A package shows up only once the one that needs it has its dependencies back, so a chain takes several resolves.
  for (let waiting = behind; waiting.length > 0; ) {
    const allowed = await newestAllowed(solution, selection, waiting, []);
    const reached = waiting.filter((name) => allowed.has(name));
    if (reached.length === 0) return waiting;
    const lower = reached.filter((name) => allowed.get(name) !== open.get(name));
    if (lower.length > 0) return lower;
    waiting = waiting.filter((name) => !allowed.has(name));
  }
  return [];
}

/** Resolves for this platform and Python alone. The `leaves` are taken to need nothing, so nothing they need holds them back. */
async function newestAllowed(
  solution: Solution,
  selection: Selection,
  leaves: readonly string[],
  required: readonly string[],
): Promise<Map<string, string>> {
  const { python } = solution;
  const { sides, fixed } = selection;
  const trial: Trial = {
    sides,
    requiresPython: `==${python.version}`,
    environments: [machineMarker(THIS_PLATFORM, THIS_MACHINE)],
    leaves,
    alsoRequired: [
      ...required.filter((name) => !isListed(selection, name)),
      ...[...fixed].filter(([name]) => !isListed(selection, name)).map(([name, version]) => `${name}==${version}`),
    ],
    alsoConstrained: [...fixed].map(([name, version]) => `${name}==${version}`),
    preferred: [],
  };
  // The lock has just put the pages of these packages into uv's cache.
  const cached = await runTrial(solution, { ...trial, flags: [...python.flags, "--offline"] });
  const result = cached.ok ? cached : await runTrial(solution, { ...trial, flags: python.flags });
  return new Map(result.ok ? result.lock().packages.map(({ name, version = "" }) => [name, version]) : []);
}

/** How many of the installed packages may need this one here. */
function parentsOf({ lock, python }: Solution, { fixed, open }: Selection, child: string): number {
  const here = environmentHere(python.version);
  const parents = lock.packages.filter(({ name, version, registry, isRoot, data }) => {
    const isInstalled = registry ? (open.get(name) ?? fixed.get(name)) === version : !isRoot;
    const edges = [
      ...tablesAt(data, "dependencies"),
      ...keysAt(data, "optional-dependencies").flatMap((extra) => tablesAt(data, "optional-dependencies", extra)),
    ];
    return isInstalled && edges.some((edge) => edge.name === child && edgeHolds(edge, here));
  });
  return parents.length;
}
