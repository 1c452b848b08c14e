import { canOverlap, PLATFORMS } from "../../python/environments.ts";
import { bothMarkers, formatMarker, type Marker, negate, parseMarker } from "../../python/markers.ts";
import { hasOwnEnvironments, type Solution } from "../attempt.ts";
import { lockScope } from "../proofs/versions.ts";
import { THIS_MACHINE, THIS_PLATFORM } from "../uv/lockfile.ts";

/** Without `environments`, the lock needs no split. */
export interface Split {
  environments?: string[];
  /** What holds for the part that this machine is in. */
  condition?: string;
}

/** `misses` names the packages for which the aim is still not met. */
type TriedSplit = Split & { misses: string[] };

/**
 * uv takes one version for all systems where it can, so what only Windows needs can hold Linux back. This finds the
 * mildest split of the lock that comes as close to some aim as any does. Undefined if no lock can be made.
 */
export async function mildestSplit(
  solution: Solution,
  missesWith: (environments: string[] | undefined) => Promise<string[] | undefined>,
): Promise<TriedSplit | undefined> {
  const attempt = async (split: Split): Promise<TriedSplit | undefined> => {
    const misses = await missesWith(split.environments);
    return misses && { ...split, misses };
  };
  const distanceOf = (tried: TriedSplit | undefined): number => tried?.misses.length ?? Number.POSITIVE_INFINITY;
  const unsplit = await attempt({});
  if (distanceOf(unsplit) === 0 || hasOwnEnvironments(solution)) return unsplit;
  const splits = conditionsFor(solution).flatMap((condition) => splitBy(solution, condition) ?? []);
  const last = splits.pop();
  const finest = last && (await attempt(last));
  if (distanceOf(finest) >= distanceOf(unsplit)) return unsplit;
  for (const split of splits) {
    const milder = await attempt(split);
    if (distanceOf(milder) <= distanceOf(finest)) return milder;
  }
  return finest;
}

/** Each holds on this machine. Those that keep the most systems together come first, and the last one the fewest. */
function conditionsFor({ python }: Solution): string[] {
  const otherPlatforms = Object.keys(PLATFORMS).filter((platform) => platform !== THIS_PLATFORM);
  const platform = `sys_platform == '${THIS_PLATFORM}'`;
  const minor = `python_version == '3.${python.minor}'`;
  const machine = `platform_machine == '${THIS_MACHINE}'`;
  const implementation = "platform_python_implementation == 'CPython'";
  return [
    ...otherPlatforms.toReversed().map((other) => `sys_platform != '${other}'`),
    platform,
    `python_version >= '3.${python.minor}'`,
    `python_version <= '3.${python.minor}'`,
    minor,
    machine,
    implementation,
    `${platform} and ${minor}`,
    `${platform} and ${minor} and ${machine} and ${implementation}`,
  ];
}

/** uv wants the parts disjoint, and each within `requires-python`. Undefined if the lock has nothing to split off. */
function splitBy(solution: Solution, condition: string): Split | undefined {
  const here = parseMarker(condition);
  const scope = lockScope(solution);
  if (!canOverlap(negate(here), scope)) return undefined;
  const wholes: (Marker | undefined)[] = solution.repairs.adjustments.environments?.map(parseMarker) ?? [undefined];
  const parts = [here, negate(here)].flatMap((side) => wholes.flatMap((whole) => bothMarkers(whole, side) ?? []));
  return { condition, environments: parts.filter((part) => canOverlap(part, scope ?? part)).map(formatMarker) };
}
