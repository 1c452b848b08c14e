import { pythonVersionLine, requestedMinor } from "../../detector/metadata/python-version.ts";
import type { Target } from "../../detector/project.ts";
import { PLATFORMS, platformMarker } from "../../python/environments.ts";
import { allowsMinor, lowestMinor, MINORS } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import type { Attempt } from "../attempt.ts";
import { certaintyOfPython, requiresPythonOf } from "../python-choice.ts";
import { THIS_PLATFORM } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";

/** The part of the Python versions and platforms on which a resolve succeeds. */
export interface Narrowing {
  floor?: string;
  /** The first minor version that fails. */
  ceiling?: number;
  platforms?: string[];
}

const MOST_FLOORS = 6;

/** The minor version that the project is run with, as far as that is known. */
export function usedMinor(attempt: Attempt): number | undefined {
  const minor = requestedMinor(pythonVersionLine(attempt.project.repository));
  return minor && !attempt.repairs.lockWith ? Number(minor) : undefined;
}

/** Trials narrow `environments` and not `requires-python`, which would need an interpreter for each version. */
export async function findNarrowing(
  attempt: Attempt,
  sides: readonly Target[],
  stderr: string,
): Promise<Narrowing | undefined> {
  const mayLower = certaintyOfPython(attempt) === "guess" && sides.length === 0;
  const resolves = async (
    python: string | undefined,
    platform?: string,
    lowered = false,
  ): Promise<{ ok: boolean; stderr: string }> => {
    const platforms = platform ? [platformMarker(platform)] : (attempt.repairs.adjustments.environments ?? [""]);
    const environments = platforms.map((marker) => [python, marker].filter(Boolean).join(" and "));
    return runTrial(attempt, { sides, environments, requiresPython: lowered ? `>=3.${MINORS[0]}` : undefined });
  };
  const workingPlatforms = async (python: string | undefined, lowered = false): Promise<string[]> => {
    const working: string[] = [];
    for (const platform of Object.keys(PLATFORMS))
      if (platform === THIS_PLATFORM || (await resolves(python, platform, lowered)).ok) working.push(platform);
    return working;
  };

  let floor: string | undefined;
  for (let step = 0, message = stderr; step < MOST_FLOORS; step++) {
    const next = floorsIn(message).find(
      (named) => compareVersions(named, floor ?? `3.${lowestMinor(requiresPythonOf(attempt))}`) > 0,
    );
    if (!next) break;
    floor = next;
    const trial = await resolves(`python_full_version >= '${floor}'`);
    if (trial.ok) return { floor };
    message = trial.stderr;
  }
  if ((await resolves(undefined, THIS_PLATFORM)).ok) return { platforms: await workingPlatforms(undefined) };

  const range = requiresPythonOf(attempt);
  const candidates = MINORS.filter((minor) => mayLower || allowsMinor(range, minor));
  const working: number[] = [];
  for (const minor of candidates) {
    const patchFloor = floor?.startsWith(`3.${minor}.`) ? ` and python_full_version >= '${floor}'` : "";
    if ((await resolves(`python_version == '3.${minor}'${patchFloor}`, THIS_PLATFORM, mayLower)).ok)
      working.push(minor);
  }
  const [lowest, highest] = runAround(working, usedMinor(attempt) ?? lowestMinor(range), mayLower);
  if (lowest === undefined || highest === undefined) return undefined;
  const found: Narrowing = {
    floor: floor?.startsWith(`3.${lowest}.`)
      ? floor
      : lowest === (mayLower ? lowestMinor(range) : candidates[0])
        ? undefined
        : `3.${lowest}`,
    ceiling: highest === candidates.at(-1) ? undefined : highest + 1,
  };
  const python = `python_full_version >= '${found.floor ?? `3.${lowest}`}' and python_full_version < '3.${highest + 1}'`;
  return (await resolves(python, undefined, mayLower)).ok
    ? found
    : { ...found, platforms: await workingPlatforms(python, mayLower) };
}

/** The floors that uv's message names, lowest first. They only say what to try. */
export function floorsIn(message: string): string[] {
  return [...message.matchAll(/(?:depends? on|requires?|supports?) Python ?>=? ?(3\.\d+(?:\.\d+)?)/g)]
    .map(([, floor = ""]) => floor.replace(/^(3\.\d+)\.0$/, "$1"))
    .sort(compareVersions);
}

/** The unbroken run of working versions that is nearest to the wanted one. */
function runAround(working: number[], wanted: number, startsThere: boolean): [number?, number?] {
  const [nearest] = [...working].sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
  if (nearest === undefined) return [];
  let [lowest, highest] = [nearest, nearest];
  while (!startsThere && working.includes(lowest - 1)) lowest--;
  while (working.includes(highest + 1)) highest++;
  return [lowest, highest];
}
