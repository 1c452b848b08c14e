import type { Diagnostic } from "../../support/diagnostics.ts";
import { proveDate } from "../as-of.ts";
import type { Solution } from "../attempt.ts";
import { reportImports } from "../imports/report.ts";
import type { Proof } from "../locking.ts";
import { withoutSecretsIn } from "../uv/credentials.ts";
import { proveEnvironment } from "./environment.ts";
import { hashesElsewhere } from "./hashes.ts";
import { proveInstall, trialInstall } from "./install.ts";
import { movedVersions } from "./moved-versions.ts";
import { proveOwnWheel } from "./own-wheel.ts";
import { provePipVersions } from "./pip-versions.ts";
import { otherPlatforms, provePlatforms, proveSyncHere } from "./platforms.ts";
import { reasonsToDrop } from "./safety.ts";
import { proveSeededImports } from "./seeded-imports.ts";
import { proveNoSharedFiles } from "./shared-files.ts";
import { ignoredSettings, lockedMirror } from "./sources.ts";
import { proveVersions } from "./versions.ts";

/** Checks uv.lock against the inputs, and against pip, and that the project works with it. `unrevived` is the lock before any remedy. */
export async function prove(
  solution: Solution,
  unrevived: Solution | undefined,
): Promise<{ isSafeToKeep: boolean; proof: Proof; diagnostics: Diagnostic[] }> {
  const { lock, plan, python, repairs } = solution;
  const masked = (all: Diagnostic[]): Diagnostic[] => all.map((each) => withoutSecretsIn(each, plan));
  const versions = proveVersions(solution);
  const proof: Proof = {
    packages: lock.packages.filter(({ isRoot }) => !isRoot).length,
    pins: versions.pins,
    differences: versions.differences,
    pip: { status: "not-compared", reason: "the lock is not kept", lists: [] },
    install: { status: "skipped", python: `3.${python.minor}` },
    platforms: {},
    asOf: solution.dateObstacle ? undefined : repairs.asOf,
  };
  const unsafe = await reasonsToDrop(solution);
  if (unsafe.length > 0)
    return { isSafeToKeep: false, proof, diagnostics: masked([...versions.diagnostics, ...unsafe]) };
  const here = await proveSyncHere(solution);
  const install = await trialInstall(solution);
  const imports = await reportImports(solution);
  const againstPip = await provePipVersions(solution);
  const diagnostics = [
    ...repairs.notes.map((note) => note.diagnostic),
    ...proveDate(solution),
    ...versions.diagnostics,
    // That a package is built from source is no news once its build has failed.
    ...(install.status === "failed" ? [] : here.diagnostics),
    ...(await provePlatforms(solution)),
    ...(await proveInstall(solution)),
    ...(await proveOwnWheel(solution)),
    ...(await proveSeededImports(solution)),
    ...imports.diagnostics,
    ...(await hashesElsewhere(solution)),
    ...proveEnvironment(solution),
    ...ignoredSettings(solution),
    ...lockedMirror(solution),
    ...(await proveNoSharedFiles(solution)),
    ...againstPip.diagnostics,
  ];
  proof.differences.push(
    ...(here.differences ?? []),
    ...againstPip.differences,
    ...(await movedVersions(solution, unrevived)),
  );
  proof.pip = againstPip.proof;
  proof.imports = imports.proof;
  proof.install.status = install.status;
  for (const { platform, ok } of await otherPlatforms(solution)) proof.platforms[platform] = ok;
  return { isSafeToKeep: true, proof, diagnostics: masked(diagnostics) };
}
