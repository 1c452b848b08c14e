import type { Locked, Release } from "../locker/uv/lockfile.ts";
import { withOlderWheels, writeTrial } from "../locker/uv/trial.ts";
import { OLDEST_MINOR } from "../python/python-range.ts";
import { compareVersions, releaseOf } from "../python/versions.ts";
import { isDefined, unique } from "../support/collections.ts";
import type { Health } from "./health.ts";

/** The releases with their files for every Python, without a build. Empty if one of them does not exist. */
export async function filesOfReleases({ attempt, minor }: Health, releases: Release[]): Promise<Locked[]> {
  if (releases.length === 0) return [];
  const floors = unique([OLDEST_MINOR, 8, minor]).map((each) => `3.${each}`);
  return (await withOlderWheels(attempt, releases, floors))?.lock.packages.filter(({ registry }) => registry) ?? [];
}

/** The next release on each side of a version that this Python can take, the nearer one first. */
export async function nearestVersions(
  { attempt, minor }: Health,
  { name, version }: Release,
  need: "any file" | "a wheel",
): Promise<string[]> {
  const flags = [`--python-version=3.${minor}`, ...(need === "a wheel" ? ["--only-binary=:all:"] : [])];
  // The copy has the project's indexes, but not its constraints, which may hold the very pin.
  const folder = writeTrial(attempt, { sides: [], only: [] }, attempt.session.scratch.newName("nearest"));
  const find = async (specifier: string, resolution: string): Promise<string | undefined> => {
    const words = ["pip", "compile", "-", "--system", "--no-deps", "--no-header", `--resolution=${resolution}`];
    const { stdout } = await attempt.uv.run([...words, ...flags], folder, { input: name + specifier });
    return /==(\S+)/.exec(stdout)?.[1];
  };
  // Without its label, such as +cu118, the very version may exist. `>1.1` would leave out 1.1.post1.
  const [plain = version] = version.split("+");
  const found = await Promise.all([
    find(`>=${plain},!=${plain}`, "lowest"),
    find(`<=${plain},!=${version}`, "highest"),
  ]);
  return found.filter(isDefined).sort((a, b) => distanceBetween(a, plain) - distanceBetween(b, plain));
}

/** A difference in an earlier part of the number outweighs any in a later one. */
function distanceBetween(first: string, second: string): number {
  if (compareVersions(first, second) === 0) return 0;
  const [one, other] = [releaseOf(first), releaseOf(second)];
  const differences = [0, 1, 2, 3].map((at) => Math.abs((one[at] ?? 0) - (other[at] ?? 0)));
  const at = differences.findIndex((difference) => difference > 0);
  return at < 0 ? 0 : (differences[at] ?? 0) * 10_000 ** (differences.length - at);
}
