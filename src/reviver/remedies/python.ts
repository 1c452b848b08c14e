import { describeOrigin } from "../../detector/origins.ts";
import { knownCauseOf } from "../../locker/blame.ts";
import { certaintyOfPython, describePythonChange, findPython, requiresPythonOf } from "../../locker/python-choice.ts";
import { type Locked, uploadDayOf, wheelHere } from "../../locker/uv/lockfile.ts";
import { allowsMinor, lowestMinor, MINORS, minorOfDay, OLDEST_MINOR, withFloor } from "../../python/python-range.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { describeTrouble, failuresOf, type Health, isBroken } from "../health.ts";
import type { Circumstances, Remedy } from "../remedy.ts";
import { involvesSetuptools } from "./setuptools.ts";

const MOST_PYTHONS = 3;

/** The code or a package was written for another Python: use the one of its day. `culprit` has its files, if known. */
export async function pythonRemedies(
  health: Health,
  circumstances: Circumstances,
  culprit: Locked | undefined,
): Promise<Remedy[]> {
  const wanted = minorsWorthTrying(health, circumstances, culprit);
  if (wanted.length === 0) return [];
  const { obstacles } = circumstances;
  const owner = ownerOfPython(health, circumstances);
  const allowed = owner ? [] : wanted.filter((minor) => isAllowed(minor, health, circumstances));
  if (allowed.length === 0) {
    obstacles.add(`Python 3.${wanted[0]} might help, but ${owner ? `your ${owner}` : "requires-python"} rules it out.`);
    return [];
  }
  const found = await Promise.all(allowed.map((minor) => findPython(health.attempt, ["--no-project", `3.${minor}`])));
  const installed = allowed.filter((_, at) => found[at]);
  const mayDownload = !/^(never|manual|false|0)$/.test(process.env.UV_PYTHON_DOWNLOADS ?? "");
  const download = mayDownload ? allowed.find((minor) => MINORS.includes(minor)) : undefined;
  // Teammates cannot get the oldest Pythons from uv, so those are the last resort.
  const usual = [...installed.filter((minor) => MINORS.includes(minor)).slice(0, MOST_PYTHONS), download];
  const minors = [...new Set([...usual, installed.find((minor) => !MINORS.includes(minor))])].filter(Number);
  if (minors.length === 0)
    obstacles.add(`Python 3.${allowed[0]} might help, but uv can neither find nor download it here.`);
  return minors.flatMap((minor) => (minor ? [remedyFor(minor, health)] : []));
}

/** The most promising first. */
function minorsWorthTrying(health: Health, { days }: Circumstances, culprit: Locked | undefined): number[] {
  const hasWheel = (minor: number): boolean => !!culprit && !!wheelHere(culprit, minor);
  const day = days[0]?.day ?? (culprit && uploadDayOf(culprit));
  const ofItsDay = day ? minorOfDay(day) : health.minor;
  const isWorthIt = (minor: number): boolean => {
    if (isBroken(health)) {
      const mayBuildThere = health.culprit?.fault === "build" && knownCauseOf(health.stderr)?.kind !== "machine";
      return health.culprit?.fault !== "absent" && (hasWheel(minor) || (mayBuildThere && minor < health.minor));
    }
    return failuresOf(health).some((failure) => {
      if (failure.cause.kind === "python") return minor < health.minor || minor === ofItsDay;
      return (failure.cause.kind === "other" || involvesSetuptools(failure)) && minor < health.minor;
    });
  };
  const all = Array.from({ length: Math.max(...MINORS) - OLDEST_MINOR + 1 }, (_, at) => OLDEST_MINOR + at);
  return all
    .filter((minor) => minor !== health.minor && isWorthIt(minor))
    .sort((a, b) => Number(hasWheel(b)) - Number(hasWheel(a)) || Math.abs(a - ofItsDay) - Math.abs(b - ofItsDay));
}

/** Where the user has named the very Python, if they have. */
function ownerOfPython({ attempt }: Health, { mayRedo }: Circumstances): string | undefined {
  if (process.env.UV_PYTHON) return "UV_PYTHON";
  const isOfEarlierRun = mayRedo(".python-version") && mayRedo("pyproject.toml");
  return attempt.project.asRead.get(".python-version") && !isOfEarlierRun ? ".python-version" : undefined;
}

function isAllowed(minor: number, { attempt }: Health, { mayRedo }: Circumstances): boolean {
  const { metadata, packaging } = attempt.project;
  const [first, now] = [metadata.requiresPython?.value ?? "", requiresPythonOf(attempt)];
  if (allowsMinor(now, minor)) return true;
  const isRaisedByPins = lowestMinor(now) > lowestMinor(first);
  if (minor > lowestMinor(now) || isRaisedByPins) return false;
  switch (certaintyOfPython(attempt)) {
    case "guess":
      return true;
    // What a package promises its users stays.
    case "evidence":
      return !packaging.buildable;
    case "fixed":
      return !packaging.buildable && metadata.requiresPython?.origin.kind === "pyproject" && mayRedo("pyproject.toml");
  }
}

function remedyFor(minor: number, { attempt }: Health): Remedy {
  const version = `3.${minor}`;
  const range = attempt.project.metadata.requiresPython?.value ?? "";
  const lowered = !range || minor < lowestMinor(range) ? withFloor(range, version) : undefined;
  return {
    kind: "python",
    subject: "",
    label: `Python ${version}`,
    applyTo(repairs) {
      repairs.pythonVersion = version;
      if (lowered) repairs.adjustments.requiresPython = lowered;
    },
    async explain(before, after) {
      const { clause, error, details } = describeTrouble(before, after);
      const change = describePythonChange(version, lowered && requiresPythonOf(after.attempt));
      const message = `${clause} on Python 3.${before.minor}, so ${change}`;
      const hint = MINORS.includes(minor)
        ? "To use another Python, update the packages and the code, and remove .python-version."
        : `uv cannot download Python ${version}, so whoever runs the project must have it installed.`;
      const used = attempt.project.usedPython;
      const isAtOdds = used?.origin.kind === "file" && used.value !== minor;
      const atOdds = isAtOdds
        ? [`Update ${describeOrigin(used.origin)} too, which still names Python 3.${used.value}.`]
        : [];
      return [diagnostic("lock-repaired", message, { ...details, hint: [...error, ...atOdds, hint].join(" ") })];
    },
  };
}
