import { dataOf } from "../../generator/existing/declared.ts";
import { holds } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import type { PlatformName } from "../../python/platforms.ts";
import { machineMarker, TARGET_PLATFORMS } from "../../python/platforms.ts";
import { groupBy, unique } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { someOf } from "../../support/text.ts";
import { valueAt } from "../../support/toml-data.ts";
import type { Solution } from "../attempt.ts";
import { defaultLists, oncePerLock } from "../attempt.ts";
import { blameFailure, blameThrough } from "../blame.ts";
import type { Findings } from "../locking.ts";
import type { DryRun } from "../uv/dry-run.ts";
import { dryRun, syncHere } from "../uv/dry-run.ts";
import { reasonIn } from "../uv/failure.ts";
import type { Locked } from "../uv/lockfile.ts";
import { environmentHere, hasOnlyWheels, wheelHere, wheelsOf } from "../uv/lockfile.ts";

export async function proveSyncHere(solution: Solution): Promise<Findings> {
  const { plan, lock, python } = solution;
  const { ok, stderr, lacking, packages } = await syncHere(solution);
  if (ok) {
    const built = lock.packages.filter(
      (locked) => locked.registry && packages.get(locked.name) === locked.version && !wheelHere(locked, python.minor),
    );
    const names = built.map(({ name }) => name);
    const message = `\`uv sync\` builds ${someOf(names, 5)} from source, because there is no wheel for this machine`;
    const hint = "If a build fails, install the compiler or the system library that its error names.";
    return { diagnostics: built.length > 0 ? [diagnostic("builds-from-source", message, { hint })] : [] };
  }
  const lists = unique([...defaultLists(solution), ...plan.lists.keys()]);
  if (!lacking) {
    const details = blameFailure(plan, lists, stderr, "Correct that in pyproject.toml, then run req2uv again.");
    return { diagnostics: [diagnostic("lock-differs", `\`uv sync\` would fail: ${reasonIn(stderr)}`, details)] };
  }
  const { name, version } = lacking;
  const usual =
    "In pyproject.toml, give it a marker for the platforms that it supports, or choose another version or Python.";
  const details = blameThrough(solution, name, [...solution.session.round.advice, usual].join(" "));
  const wanted = `for Python 3.${python.minor} on this platform`;
  return {
    diagnostics: [
      diagnostic("lock-differs", `${name} ${version} has no wheel or source distribution ${wanted}`, details),
    ],
    differences: [
      { kind: "requirement", package: name, wanted: `a file ${wanted}`, locked: [version], place: details.place },
    ],
  };
}

/** uv's answer for each platform of the teammates. */
export const otherPlatforms = oncePerLock(
  (solution): Promise<(Pick<DryRun, "ok" | "lacking" | "stderr"> & { platform: PlatformName })[]> => {
    const { lock, repairs, project } = solution;
    // A source archive or a pure wheel installs anywhere, so most locks need no question.
    const isPortable = (locked: Locked): boolean =>
      !hasOnlyWheels(locked) || wheelsOf(locked).some(({ platforms }) => platforms.includes("any"));
    const isLimited = repairs.adjustments.environments ?? valueAt(dataOf(project), "tool", "uv", "environments");
    const needsAsking = isLimited || !lock.packages.every(isPortable);
    return Promise.all(
      solution.session.choices.platforms.map(async (platform) => ({
        platform,
        ...(needsAsking
          ? await dryRun(solution, [`--python-platform=${TARGET_PLATFORMS[platform].triple}`])
          : { ok: true, stderr: "" }),
      })),
    );
  },
);

export async function provePlatforms(solution: Solution): Promise<Diagnostic[]> {
  const failing = (await syncHere(solution)).ok ? (await otherPlatforms(solution)).filter(({ ok }) => !ok) : [];
  const causes = groupBy(failing, ({ lacking }) =>
    lacking ? `${lacking.name} ${lacking.version} has no wheel` : "uv.lock has no versions",
  );
  const message = [...causes]
    .map(
      ([cause, all]) =>
        `\`uv sync\` fails on ${all.map(({ platform }) => labelOf(platform, solution)).join(" and ")}, for which ${cause}`,
    )
    .join("; ");
  const hint =
    "If anyone uses the project there, give the package a marker in pyproject.toml that skips that platform. --platforms chooses which platforms are checked.";
  const name = failing.find(({ lacking }) => lacking)?.lacking?.name;
  return failing.length > 0
    ? [diagnostic("platform-unsupported", message, name ? blameThrough(solution, name, hint) : {})]
    : [];
}

/** uv checks each platform as an old system of its kind, so this machine's own may fail though the project syncs here. */
function labelOf(platform: PlatformName, { python }: Solution): string {
  const { label, system, machine } = TARGET_PLATFORMS[platform];
  const isHere = holds(parseMarker(machineMarker(system, machine)), environmentHere(python.version));
  return isHere ? `older systems of ${label}` : label;
}
