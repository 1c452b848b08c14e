import { type Installed, installedIn, siteOf } from "../../detector/environments/installed.ts";
import type { Solution } from "../attempt.ts";
import { largeDownload } from "../proofs/install.ts";
import { selectingFlags } from "../uv/dry-run.ts";
import { wheelHere } from "../uv/lockfile.ts";
import type { Selection } from "./selection.ts";

/**
 * The releases of a selection whose metadata can be read. `installed` are those of the trial install. What uv has chosen
 * for another list is unpacked beside them, if it has a wheel and is not too large.
 */
export async function releasesOf(
  solution: Solution,
  { sides, open, fixed, installed: wanted }: Selection,
  installed: readonly Installed[],
): Promise<Installed[]> {
  const { lock, python, session, uv, project } = solution;
  const known = installed.filter(({ key, version }) => (open.get(key) ?? fixed.get(key) ?? version) === version);
  const hasWheel = (name: string, version: string): boolean =>
    lock.named(name).some((each) => each.version === version && wheelHere(each, python.minor));
  const packages = new Map(
    [...open].filter(([name, version]) => !known.some(({ key }) => key === name) && hasWheel(name, version)),
  );
  if (packages.size === 0 || largeDownload(solution, { packages })) return known;

  const folder = session.scratch.pathOf(session.scratch.newName("side-releases"));
  const skipped = [...wanted.keys()].filter((name) => !packages.has(name));
  const words = [
    ...["sync", "--frozen", "--no-install-project", ...python.flags, ...selectingFlags(sides)],
    ...skipped.map((name) => `--no-install-package=${name}`),
  ];
  await uv.withVariables({ UV_PROJECT_ENVIRONMENT: folder }).run(words, project.root);
  return [...known, ...installedIn(siteOf(folder) ?? folder)];
}
