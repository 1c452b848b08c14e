import type { Solution } from "../attempt.ts";
import { uvPip } from "../uv/dry-run.ts";
import { edgeHolds, edgesOf, environmentHere, type Locked, THIS_SYSTEM_ALONE } from "../uv/lockfile.ts";
import { runTrial, type Trial } from "../uv/trial.ts";
import { isListed, type Selection } from "./selection.ts";

/**
 * The packages that are not at the newest version which the lines and the pinned packages allow, unless a plain cap of
 * another installed package explains that.
 */
export async function heldBackPackages(solution: Solution, selection: Selection): Promise<string[]> {
  const { open } = selection;
  const names = [...open.keys()];
  const newest = await newestAllowed(solution, selection, names);
  const behind = names.filter((name) => newest.get(name) !== open.get(name));
  if (behind.some((name) => isListed(selection, name) || !newest.has(name))) return behind;

  // With only one package to ask for it, pip meets the cap before it can take a newer version.
  const metEarly = behind.filter((name) => parentsOf(solution, selection, name).length > 1);
  const [uncapped, ...fits] = await Promise.all([
    notCapped(solution, selection, behind),
    ...metEarly.map((name) => needsFit(solution, selection, name, newest.get(name) ?? "")),
  ]);
  return [...uncapped, ...metEarly.filter((_, at) => !fits[at])];
}

/** Those of these packages that have a newer pre-release which would fit. */
export async function withNewerPrerelease(
  solution: Solution,
  selection: Selection,
  names: readonly string[],
): Promise<string[]> {
  if (names.length === 0) return [];
  const allowed = await newestAllowed(solution, selection, names, ["--prerelease=allow"]);
  return names.filter((name) => allowed.get(name) !== selection.open.get(name));
}

/** Those that the other packages would allow to be newer. Another list, another system or a conflict holds them back. */
async function notCapped(
  solution: Solution,
  selection: Selection,
  behind: readonly string[],
): Promise<readonly string[]> {
  // The caps of a package count only once it has its dependencies back, so a chain of caps takes several resolves.
  for (let waiting = behind; waiting.length > 0; ) {
    const ready = waiting.filter(
      (name) => !parentsOf(solution, selection, name).some((parent) => waiting.includes(parent)),
    );
    if (ready.length === 0) return waiting;
    const allowed = await newestAllowed(solution, selection, waiting);
    const lower = ready.filter((name) => allowed.get(name) !== selection.open.get(name));
    if (lower.length > 0) return lower;
    waiting = waiting.filter((name) => !ready.includes(name));
  }
  return [];
}

/**
 * pip may take the newest release before it meets the cap, and then simply exchanges it. That leaves no trace, unless
 * what the release needs has moved other packages meanwhile.
 */
async function needsFit(solution: Solution, selection: Selection, name: string, newest: string): Promise<boolean> {
  const { scratch } = solution.session;
  const others = scratch.write(scratch.newName("other-versions"), versionsBut(selection, [name]).join("\n"));
  const words = ["compile", "-", `--constraints=${others}`, `--only-binary=${name}`];
  return (await uvPip(solution, solution.python.flags, words, `${name}==${newest}`)).ok;
}

/** Resolves for this platform and Python alone. The `movable` packages are taken to need nothing; the rest stays. */
async function newestAllowed(
  solution: Solution,
  selection: Selection,
  movable: readonly string[],
  moreFlags: readonly string[] = [],
): Promise<Map<string, string>> {
  const { python } = solution;
  const { sides, fixed, open } = selection;
  const flags = [...python.flags, ...moreFlags];
  const names = [...open.keys(), ...fixed.keys()];
  const parents = new Set(parentsOf(solution, selection, ...movable));
  // Only a parent can set a cap. For the others, uv might have to fetch the metadata of another wheel than the lock did.
  const maySetCap = (name: string): boolean => !movable.includes(name) && parents.has(name);
  const trial: Trial = {
    sides,
    asPipSaw: true,
    requiresPython: `==${python.version}`,
    environments: [THIS_SYSTEM_ALONE],
    leaves: names.filter((name) => !maySetCap(name)),
    alsoRequired: names.filter((name) => !isListed(selection, name)),
    alsoConstrained: versionsBut(selection, movable),
    preferred: [],
  };
  // The lock has just put the pages of these packages into uv's cache.
  const cached = await runTrial(solution, { ...trial, flags: [...flags, "--offline"] });
  const result = cached.ok ? cached : await runTrial(solution, { ...trial, flags });
  return new Map(result.ok ? result.lock().packages.map(({ name, version = "" }) => [name, version]) : []);
}

function versionsBut({ fixed, open }: Selection, names: readonly string[]): string[] {
  return [...fixed, ...open].filter(([name]) => !names.includes(name)).map(([name, version]) => `${name}==${version}`);
}

/** The installed packages that need one of these. Those from folders and URLs count whether they are installed or not. */
function parentsOf(solution: Solution, { fixed, open }: Selection, ...children: string[]): string[] {
  const installed = solution.lock.packages.filter(({ name, version, registry, isRoot }) =>
    registry ? (open.get(name) ?? fixed.get(name)) === version : !isRoot,
  );
  return installed.filter((locked) => needsHere(solution, locked, children)).map(({ name }) => name);
}

function needsHere({ python }: Solution, locked: Locked, children: readonly string[]): boolean {
  return edgesOf(locked).some(
    (edge) => children.includes(String(edge.name)) && edgeHolds(edge, environmentHere(python.version)),
  );
}
