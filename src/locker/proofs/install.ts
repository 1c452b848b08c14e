import path from "node:path";
import { type Installed, installedIn, pythonIn, siteOf } from "../../detector/environments/installed.ts";
import { HEAVY_PACKAGES } from "../../python/known-packages.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { statOf } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import { THIS_SYSTEM } from "../../support/platform.ts";
import { count, someOf } from "../../support/text.ts";
import { valueAt } from "../../support/toml-data.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { oncePerLock } from "../attempt.ts";
import { blameThrough, failingPackageIn } from "../blame.ts";
import { withNextSteps } from "../next-steps.ts";
import type { DryRun } from "../uv/dry-run.ts";
import { syncHere } from "../uv/dry-run.ts";
import { isMachineFailure, outputOf, reasonIn } from "../uv/failure.ts";
import { wheelHere } from "../uv/lockfile.ts";
import type { UvResult } from "../uv/uv.ts";
import { reasonsToDrop } from "./safety.ts";
import { unusedIndexes } from "./sources.ts";

export type Install =
  | { status: "installed"; packages: Installed[] }
  | { status: "failed"; stderr: string }
  | { status: "skipped"; diagnostic?: Diagnostic };

const MEGABYTE = 1_000_000;
const ENVIRONMENT = "environment";

/** Installs the default groups into a temporary environment. The project's own build has a proof of its own. */
export const trialInstall = oncePerLock(async (solution): Promise<Install> => {
  const { session, lock, text, python } = solution;
  const isWanted = session.choices.install;
  const here = await syncHere(solution);
  if (isWanted === false || !here.ok || (await reasonsToDrop(solution)).length > 0) return { status: "skipped" };
  const obstacle = isWanted ? undefined : (indexObstacle(solution) ?? (await sizeObstacle(solution, here)));
  if (obstacle)
    return {
      status: "skipped",
      diagnostic: diagnostic("install-skipped", `the trial install was skipped, because ${obstacle}`, {
        hint: "To test the install and your imports anyway, run `req2uv --install`.",
      }),
    };
  if (!session.round.isWorthInstalling({ lock, text, minor: python.minor, packages: here.packages }))
    return { status: "skipped" };
  const { ok, stderr } = await installAnew(solution, here);
  const folder = session.scratch.pathOf(ENVIRONMENT);
  if (ok) return { status: "installed", packages: installedIn(siteOf(folder) ?? folder) };
  if (!isMachineFailure(stderr)) return { status: "failed", stderr };
  const hint = "The network, a login or the disk is at fault, and not the project. Fix that, then run `uv sync`.";
  return {
    status: "skipped",
    diagnostic: diagnostic("install-unknown", `the trial install could not be finished: ${reasonIn(stderr)}`, {
      hint,
      output: outputOf(stderr),
    }),
  };
});

/** There is one trial environment. If a later attempt has taken it over, this solution is installed in it again. */
export async function restoreInstall(solution: Solution): Promise<void> {
  const isInstalled = (await trialInstall(solution)).status === "installed";
  if (isInstalled && solution.session.history.installedLock !== solution.lock)
    await installAnew(solution, await syncHere(solution));
}

export function trialPython({ session }: Solution): string {
  return pythonIn(session.scratch.pathOf(ENVIRONMENT));
}

async function installAnew({ session, uv, project, python, lock }: Solution, { packages }: DryRun): Promise<UvResult> {
  const { history, scratch, choices } = session;
  const heading = `Installing ${count(packages.size, "package")} in a temporary environment`;
  choices.progress(heading, true);
  // Where two packages share files, removing one of them would damage the other.
  if (history.installedLock) await scratch.removeEnvironment(ENVIRONMENT);
  history.installedLock = lock;
  const folder = scratch.pathOf(ENVIRONMENT);
  const uvThere = uv.withVariables({ UV_PROJECT_ENVIRONMENT: folder });
  const sync = (flags: string[]): Promise<UvResult> =>
    uvThere.run(["sync", "--frozen", "--no-install-project", ...python.flags, ...flags], project.root, {
      onMessage: (text) => {
        const step = /(?:Downloading|Building) [\w.=-]+(?: \([\d.]+\w+\))?/.exec(text)?.[0];
        if (step) choices.progress(`${heading}: ${step.charAt(0).toLowerCase()}${step.slice(1)}`, true);
      },
    });
  // Some packages cannot be imported through symbolic links.
  if (choices.checksImports || THIS_SYSTEM.platform === "win32") return sync([]);
  // Hard links are the quickest to remove. From another disk, only symbolic ones take no room.
  const cache = (await uv.run(["cache", "dir"], project.root)).stdout.trim();
  const isFar = statOf(path.resolve(project.root, cache))?.dev !== statOf(path.dirname(folder))?.dev;
  const linked = isFar ? await sync(["--link-mode=symlink"]) : undefined;
  return linked && (linked.ok || !/symlink/i.test(linked.stderr)) ? linked : sync([]);
}

/** A name that went to a public index by mistake may be a stranger's, whose build code must not run. */
export function indexObstacle(attempt: Attempt): string | undefined {
  const lostIndex = attempt.plan.diagnostics.some(
    ({ severity, text }) => severity === "incomplete" && /^(-i|--(extra-)?index)/.test(text ?? ""),
  );
  return lostIndex || unusedIndexes(attempt).length > 0
    ? "an index is missing from pyproject.toml, so a package may be a stranger's"
    : undefined;
}

async function sizeObstacle(solution: Solution, here: DryRun): Promise<string | undefined> {
  const download = here.stderr.includes("Would download") ? largeDownload(solution, here) : undefined;
  if (!download) return undefined;
  const { history, choices } = solution.session;
  history.allowsLargeInstall ??=
    (await choices.ask?.(`Test the install in a temporary environment? That downloads ${download}.`)) ?? false;
  return history.allowsLargeInstall ? undefined : `it would download ${download}`;
}

/** Describes the download, if the packages are too large to fetch unasked. */
export function largeDownload({ lock, python }: Solution, { packages }: Pick<DryRun, "packages">): string | undefined {
  const sizes = lock.packages
    .filter(({ name, version, registry }) => packages.has(name) && (!registry || packages.get(name) === version))
    .map((locked) => ({
      name: locked.name,
      size: wheelHere(locked, python.minor)?.size || Number(valueAt(locked.data, "sdist", "size") ?? 0),
    }));
  const total = sizes.reduce((sum, { size }) => sum + size, 0);
  const heavy = sizes.filter(({ name, size }) => size === 0 && HEAVY_PACKAGES.test(name)).map(({ name }) => name);
  if (total <= LIMITS.trialDownloadBytes && heavy.length === 0) return undefined;
  return heavy.length > 0 ? `large packages (${someOf(heavy, 3)})` : `up to ${Math.round(total / MEGABYTE)} MB`;
}

export async function proveInstall(solution: Solution): Promise<Diagnostic[]> {
  const install = await trialInstall(solution);
  if (install.status !== "failed")
    return install.status === "skipped" && install.diagnostic ? [install.diagnostic] : [];
  const { stderr } = install;
  const details = { ...blameThrough(solution, failingPackageIn(stderr), ""), output: outputOf(stderr) };
  return [diagnostic("install-failed", reasonIn(stderr), withNextSteps(solution, stderr, details))];
}
