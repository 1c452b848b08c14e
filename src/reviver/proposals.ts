import { isFetchFailure, isMachineFailure, refusalIn } from "../locker/uv/failure.ts";
import { normalizeName } from "../python/names.ts";
import { type Broken, brokenSidesOf, failuresOf, type Health, isBroken } from "./health.ts";
import { filesOfReleases } from "./releases.ts";
import { additionRemedies } from "./remedies/additions.ts";
import { dateRemedies } from "./remedies/date.ts";
import { pythonRemedies } from "./remedies/python.ts";
import { driverRemedies, nearestPinRemedies, nextPinRemedies, standardLibraryRemedies } from "./remedies/revisions.ts";
import { namesSetuptools, setuptoolsRemedies } from "./remedies/setuptools.ts";
import type { Circumstances, Remedy } from "./remedy.ts";

/** Whether there is a failure that a remedy may be about. */
export function needsRemedy(health: Health): boolean {
  if (!isBroken(health)) return failuresOf(health).length > 0 || brokenSidesOf(health).length > 0;
  const { culprit, stderr, attempt } = health;
  // Whatever was concluded from a failure of the network, a login or the disk would be written down for good.
  return (
    !!culprit &&
    culprit.name !== normalizeName(attempt.plan.metadata.name.value) &&
    !isMachineFailure(stderr) &&
    !refusalIn(stderr) &&
    !isFetchFailure(stderr)
  );
}

/** The remedies for a state, in the order in which they are tried. The project's files must be those of that state. */
export async function remediesFor(health: Health, circumstances: Circumstances): Promise<Remedy[]> {
  if (!needsRemedy(health)) return [];
  if (isBroken(health)) return remediesForBroken(health, circumstances);
  const [dates, pythons] = [
    dateRemedies(health, circumstances),
    await pythonRemedies(health, circumstances, undefined),
  ];
  const lacksPartOfPython = failuresOf(health).some(({ cause }) => cause.kind === "python");
  const setuptools = setuptoolsRemedies(health, undefined);
  const isAboutSetuptools = failuresOf(health).some(namesSetuptools);
  // The smallest change comes first, unless the error points at another.
  return [
    ...additionRemedies(health),
    ...(isAboutSetuptools ? setuptools : []),
    ...(lacksPartOfPython ? pythons : []),
    ...dates,
    ...(isAboutSetuptools ? [] : setuptools),
    ...(lacksPartOfPython ? [] : pythons),
    ...(await driverRemedies(health)),
    ...(await nextPinRemedies(health)),
    ...(await Promise.all(brokenSidesOf(health).map(remediesForSide))).flat(),
  ];
}

/** A group or an extra is no reason to change the versions or the Python of the main set. */
async function remediesForSide(side: Broken): Promise<Remedy[]> {
  return [...standardLibraryRemedies(side), ...(await driverRemedies(side)), ...(await nearestPinRemedies(side))];
}

async function remediesForBroken(health: Broken, circumstances: Circumstances): Promise<Remedy[]> {
  const { name = "", version, fault } = health.culprit ?? {};
  const [files] = version && fault !== "absent" ? await filesOfReleases(health, [{ name, version }]) : [];
  const pythons = await pythonRemedies(health, circumstances, files);
  const setuptools = setuptoolsRemedies(health, files);
  // The first two change no version of the code that runs. A date is offered only for a package that is not pinned.
  // A Python with wheels saves a build, and a pin moves last.
  return [
    ...standardLibraryRemedies(health),
    ...(await driverRemedies(health)),
    ...dateRemedies(health, circumstances),
    ...(files?.data.wheels ? [...pythons, ...setuptools] : [...setuptools, ...pythons]),
    ...(await nearestPinRemedies(health)),
  ];
}
