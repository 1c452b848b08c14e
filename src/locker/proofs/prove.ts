import type { Diagnostic, Place } from "../../support/diagnostics.ts";
import type { Solution } from "../attempt.ts";
import type { LockOutcome } from "../lock.ts";
import { withoutSecrets } from "../uv/credentials.ts";
import { proveEnvironment } from "./environment.ts";
import { hashesElsewhere } from "./hashes.ts";
import { heldBack, hiddenVersions } from "./held-back.ts";
import { proveImports } from "./imports.ts";
import type { Install } from "./install.ts";
import { proveInstall, trialInstall } from "./install.ts";
import { proveOwnWheel } from "./own-wheel.ts";
import { otherPlatforms, provePlatforms, proveSyncHere } from "./platforms.ts";
import { reasonsToDrop } from "./safety.ts";
import { ignoredSettings } from "./sources.ts";
import { proveVersions } from "./versions.ts";

export interface Difference {
  package: string;
  wanted: string;
  locked: string[];
  place?: Place;
}

/** What was shown of a lock. */
export interface Proof {
  packages: number;
  pins: { kept: number; total: number };
  differences: Difference[];
  install: { status: Install["status"]; python: string };
  /** For each platform that was checked, whether `uv sync` finds a file for every package. */
  platforms: Record<string, boolean>;
}

export interface Findings {
  diagnostics: Diagnostic[];
  differences?: Difference[];
}

/** Checks uv.lock against the inputs, and that the project works with it. */
export async function prove(solution: Solution): Promise<LockOutcome> {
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
  };
  const unsafe = await reasonsToDrop(solution);
  if (unsafe.length > 0) return { proof, diagnostics: masked([...versions.diagnostics, ...unsafe]) };
  const here = await proveSyncHere(solution);
  const diagnostics = [
    ...repairs.notes,
    ...versions.diagnostics,
    ...here.diagnostics,
    ...(await provePlatforms(solution)),
    ...(await proveInstall(solution)),
    ...(await proveOwnWheel(solution)),
    ...(await proveImports(solution)),
    ...(await hashesElsewhere(solution)),
    ...proveEnvironment(solution),
    ...ignoredSettings(solution),
    ...(await heldBack(solution, lock)),
    ...(await hiddenVersions(solution, lock)),
  ];
  proof.differences.push(...(here.differences ?? []));
  proof.install.status = (await trialInstall(solution)).status;
  for (const { platform, ok } of await otherPlatforms(solution)) proof.platforms[platform] = ok;
  return { locked: solution, proof, diagnostics: masked(diagnostics) };
}
