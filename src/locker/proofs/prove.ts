import type { Diagnostic } from "../../support/diagnostics.ts";
import { proveDate } from "../as-of.ts";
import type { Solution } from "../attempt.ts";
import { reportImports } from "../imports/report.ts";
import type { Proof } from "../locking.ts";
import { withoutSecrets } from "../uv/credentials.ts";
import { proveEnvironment } from "./environment.ts";
import { hashesElsewhere } from "./hashes.ts";
import { heldBack, hiddenVersions } from "./held-back.ts";
import { proveInstall, trialInstall } from "./install.ts";
import { proveOwnWheel } from "./own-wheel.ts";
import { otherPlatforms, provePlatforms, proveSyncHere } from "./platforms.ts";
import { reasonsToDrop } from "./safety.ts";
import { proveSeededImports } from "./seeded-imports.ts";
import { ignoredSettings } from "./sources.ts";
import { proveVersions } from "./versions.ts";

/** Checks uv.lock against the inputs, and that the project works with it. */
export async function prove(
  solution: Solution,
): Promise<{ isSafeToKeep: boolean; proof: Proof; diagnostics: Diagnostic[] }> {
  const { lock, plan, python, repairs } = solution;
  const masked = (all: Diagnostic[]): Diagnostic[] =>
    all.map((each) => ({ ...each, message: withoutSecrets(each.message, plan) }));
  const versions = proveVersions(solution);
  const proof: Proof = {
    packages: lock.packages.filter(({ isRoot }) => !isRoot).length,
    pins: versions.pins,
    differences: versions.differences,
    install: { status: "skipped", python: `3.${python.minor}` },
    platforms: {},
    asOf: solution.dateObstacle ? undefined : repairs.asOf,
  };
  const unsafe = await reasonsToDrop(solution);
  if (unsafe.length > 0)
    return { isSafeToKeep: false, proof, diagnostics: masked([...versions.diagnostics, ...unsafe]) };
  const here = await proveSyncHere(solution);
  const imports = await reportImports(solution);
  const diagnostics = [
    ...repairs.notes.map((note) => note.diagnostic),
    ...proveDate(solution),
    ...versions.diagnostics,
    ...here.diagnostics,
    ...(await provePlatforms(solution)),
    ...(await proveInstall(solution)),
    ...(await proveOwnWheel(solution)),
    ...(await proveSeededImports(solution)),
    ...imports.diagnostics,
    ...(await hashesElsewhere(solution)),
    ...proveEnvironment(solution),
    ...ignoredSettings(solution),
    ...(await heldBack(solution, lock)),
    ...(await hiddenVersions(solution, lock)),
  ];
  proof.differences.push(...(here.differences ?? []));
  proof.imports = imports.proof;
  proof.install.status = (await trialInstall(solution)).status;
  for (const { platform, ok } of await otherPlatforms(solution)) proof.platforms[platform] = ok;
  return { isSafeToKeep: true, proof, diagnostics: masked(diagnostics) };
}
