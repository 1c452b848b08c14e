import { isBuiltAsPackage, isPinned } from "../../locker/attempt.ts";
import { knownCauseOf } from "../../locker/blame.ts";
import type { ImportFailure } from "../../locker/imports/check.ts";
import { describeHome, homeOfAddition } from "../../locker/repairs/missing-imports.ts";
import { type Locked, uploadDayOf } from "../../locker/uv/lockfile.ts";
import { minorOfDay } from "../../python/python-range.ts";
import { parseRequirement } from "../../python/requirement.ts";
import { unique } from "../../support/collections.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { describeTrouble, failuresOf, type Health, isBroken } from "../health.ts";
import type { Remedy } from "../remedy.ts";

/** The setuptools that `python -m venv` installed, by Python's minor version. From 3.12 on it installs none. */
const BUNDLED = new Map([
  // uv's builds need 40.8, which is the next release after the one of Python 3.6.
  [6, "40.8.0"],
  [7, "47.1.0"],
  [8, "56.0.0"],
  [9, "58.1.0"],
  [10, "65.5.0"],
  [11, "65.5.0"],
]);
const COMPILER_ERROR = /error: command '[^']*' failed|\.(c|cc|cpp|h):\d+:\d+: error/;

/** Old packages need the setuptools that their Python came with. `culprit` has the files of a release that fails. */
export function setuptoolsRemedies(health: Health, culprit: Locked | undefined): Remedy[] {
  const bundled = BUNDLED.get(health.minor);
  if (!bundled) return [];
  if (!isBroken(health)) {
    const mayHelp = failuresOf(health).some(involvesSetuptools) && !isPinned(health.attempt, "setuptools");
    return mayHelp ? [forImports(bundled, health)] : [];
  }
  const { stderr } = health;
  const failsInSetuptools = stderr.includes("setuptools") && !knownCauseOf(stderr) && !COMPILER_ERROR.test(stderr);
  if (health.culprit?.fault !== "build" || !failsInSetuptools) return [];
  // The limit would hold for the project's own build too, and an old setuptools cannot read [project].
  if (isBuiltAsPackage(health.attempt)) return [];
  const { name } = health.culprit;
  const day = culprit && uploadDayOf(culprit);
  const ofItsDay = Math.min(day ? minorOfDay(day) : health.minor, health.minor);
  // The setuptools of Python 3.8 still runs on new Pythons, and still has `use_2to3`.
  const minors = [Math.min(Math.max(ofItsDay, 8), health.minor), Math.max(ofItsDay, 6)];
  return unique(minors.flatMap((minor) => BUNDLED.get(minor) ?? [])).map((version) => forBuilds(name, version));
}

export function namesSetuptools({ packages, error }: ImportFailure): boolean {
  return packages[0] === "setuptools" || /\b(setuptools|pkg_resources|distutils)\b/.test(error);
}

/** It may also be at fault where it was merely loaded before. */
export function involvesSetuptools(failure: ImportFailure): boolean {
  return namesSetuptools(failure) || failure.packages.includes("setuptools");
}

function forImports(version: string, { attempt, minor }: Health): Remedy {
  const text = `setuptools<=${version}`;
  const target = homeOfAddition(attempt, "setuptools", "main");
  return {
    kind: "setuptools",
    subject: "",
    label: `setuptools ${version}`,
    applyTo({ adjustments }) {
      const comment = `# the pins need the setuptools that Python 3.${minor} came with`;
      adjustments.added.push({ requirement: parseRequirement(text), target, comment });
    },
    async explain(before, after) {
      const { clause, error, details } = describeTrouble(before, after);
      const message = `${clause} without the setuptools that Python 3.${minor} came with, so ${text} is added to ${describeHome(target)}`;
      const hint = [...error, "Remove that limit when you upgrade the pinned packages."].join(" ");
      return [diagnostic("lock-repaired", message, { ...details, hint })];
    },
  };
}

/**
 * The limit has to hold for all builds. An old setuptools asks for wheel, and uv then resolves the build's environment
 * again, without the extra-build-dependencies of the package.
 */
function forBuilds(name: string, version: string): Remedy {
  const text = `setuptools<=${version}`;
  return {
    kind: "setuptools",
    subject: "builds",
    label: `setuptools ${version} for builds`,
    applyTo({ adjustments }) {
      adjustments.buildConstraint = { text, comment: `# ${name} does not build with a newer one` };
    },
    async explain(before, after) {
      const { clause, details } = describeTrouble(before, after);
      const message = `${clause} with today's setuptools, so ${text} is added to build-constraint-dependencies`;
      return [
        diagnostic("lock-repaired", message, {
          ...details,
          hint: `Remove it from [tool.uv] when you upgrade ${name}.`,
        }),
      ];
    },
  };
}
