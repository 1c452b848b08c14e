import path from "node:path";
import type { Target } from "../../detector/project.ts";
import { sidesOf } from "../../generator/lists/items.ts";
import { someOf, trimEndOf } from "../../support/text.ts";
import { type Attempt, repaired } from "../attempt.ts";
import { blame, blameIndex } from "../blame.ts";
import { pythonFlags } from "../python-choice.ts";
import { refusalIn } from "../uv/failure.ts";
import type { Locked } from "../uv/lockfile.ts";
import { hashesOf } from "../uv/lockfile.ts";
import { runTrial } from "../uv/trial.ts";

/** If searching all indexes as pip does would help, each extra index is limited to the packages that need it. */
export async function repairIndexes(attempt: Attempt, sides: readonly Target[], stderr: string): Promise<boolean> {
  const { plan, repairs } = attempt;
  const extras = plan.indexes.filter((index) => !index.default && !index.explicit && !index.existing);
  if (extras.length === 0) return false;
  const everything = sidesOf(plan.lists);
  // This strategy prefers the extra index, so a namesake on a public one cannot displace a private package.
  const flags = ["--index-strategy=unsafe-first-match"];
  // The other lists lose the index too, so their packages are pinned in the same step if they resolve.
  const whole = await runTrial(attempt, { sides: everything, flags });
  const pooled = whole.ok ? whole : await runTrial(attempt, { sides, flags });
  if (!pooled.ok) return false;
  const refusal = refusalIn(stderr);
  for (const index of extras) {
    const location = trimEndOf(
      index.url.includes("://") ? index.url : path.resolve(attempt.project.root, index.url),
      "/",
    );
    const served = pooled
      .lock()
      .packages.filter(({ registry }) => registry && trimEndOf(registry, "/").endsWith(location));
    const needed: string[] = [];
    for (const locked of served) if (!(await isOnDefaultIndex(attempt, locked))) needed.push(locked.name);
    repairs.adjustments.explicitIndexes.add(index.url);
    for (const name of needed) repairs.adjustments.indexPins.set(name, index.url);
    const use = needed.length > 0 ? `${someOf(needed)} only` : "no package";
    const howToUse = "To take another package from it, name the index for that package in [tool.uv.sources].";
    if (refusal && trimEndOf(refusal.url, "/") === location) {
      const hint = `If it has private packages, check your login, because uv.lock may have public ones of the same name. ${howToUse}`;
      repaired(
        attempt,
        `${refusal.reason}, so it is now used for ${use}`,
        blameIndex(attempt.project, index.url, hint),
      );
    } else {
      const message = `the index ${index.name} kept uv from finding a version that another index has, so it is now used for ${use}`;
      repaired(attempt, message, blame(plan, ["main", ...sides], stderr, howToUse));
    }
  }
  return true;
}

/** A stranger can publish the same name and version, so only equal hashes count. */
async function isOnDefaultIndex(attempt: Attempt, locked: Locked): Promise<boolean> {
  const main = attempt.plan.indexes.find((index) => index.default);
  const flags = [
    ...(main ? [`--default-index=${main.name ? `${main.name}=` : ""}${main.url}`] : []),
    ...pythonFlags(attempt),
  ];
  const folder = path.dirname(attempt.session.scratch.write("index-check/empty", ""));
  const words = ["pip", "compile", "-", "--no-deps", "--no-build", "--generate-hashes", "--system", ...flags];
  const { stdout } = await attempt.uv.run(words, folder, { input: `${locked.name}==${locked.version}\n` });
  const hashes = hashesOf(locked);
  return hashes.length > 0 && hashes.every((hash) => stdout.includes(hash));
}
