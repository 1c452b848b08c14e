import { allEntries, sidesOf } from "../generator/lists/items.ts";
import { SEEDED } from "../python/known-packages.ts";
import { normalizeName } from "../python/names.ts";
import { pinnedVersion } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import type { Attempt, Solution } from "./attempt.ts";
import { isBuildFailure, isMachineFailure, reasonIn } from "./uv/failure.ts";
import { type Locked, type Lockfile, type Release, uploadDayOf } from "./uv/lockfile.ts";
import { runTrial, type TrialResult } from "./uv/trial.ts";

export type Dated =
  | { kind: "found"; releases: Release[] }
  /** A release of that day has to be built to learn what it needs, and does not build. */
  | { kind: "unbuildable"; stderr: string }
  | { kind: "impossible"; why: string };

/** The last day for each package that may be newer than the rest. */
type Exemptions = Map<string, string | typeof NO_DATE>;

// Only newer versions of uv take this value, which is the one way to use a file that has no upload date.
const NO_DATE = false;
const ANY_DAY = "2999-01-01";
const MOST_RESOLVES = 12;
const HINTED_PACKAGE = /`([\w.-]+)` was filtered by/g;
const UNAVAILABLE_PACKAGE = /(?:no versions? of|only the following versions of|only) ([a-z0-9][\w.-]*)/g;

export const OLD_VERSIONS_RISK = "Old versions may have known vulnerabilities";
export const WITHOUT_UPLOAD_DATES = "the index gives no upload dates";

/** The releases that the project would have got on a day. A pin or a range that needs a newer one still gets that. */
export async function releasesAsOf(attempt: Attempt, day: string): Promise<Dated> {
  // uv applies the date to builds too, but later builds will have today's tools.
  const exemptions: Exemptions = new Map([...SEEDED].map((tool) => [tool, ANY_DAY]));
  let result = await resolve(attempt, day, exemptions);
  if (hasNoSolution(result)) {
    const undated = await runTrial(attempt, { sides: sidesOf(attempt.plan.lists) });
    if (hasNoSolution(undated)) return { kind: "impossible", why: reasonIn(undated.stderr) };
    const today = undated.ok ? undated.lock() : undefined;
    if (today && hasNoUploadDates(today)) return { kind: "impossible", why: WITHOUT_UPLOAD_DATES };
    const newestPinDay = exemptNewerPins(attempt, day, today, exemptions);
    for (const locked of today ? fromIndexes(today) : [])
      if (!uploadDayOf(locked)) exemptions.set(locked.name, NO_DATE);
    if (exemptions.size > SEEDED.size) result = await resolve(attempt, day, exemptions);
    for (let resolves = 2; resolves < MOST_RESOLVES && hasNoSolution(result); resolves++) {
      if (!exemptNamed(result.stderr, newestPinDay, exemptions)) break;
      result = await resolve(attempt, day, exemptions);
    }
  }
  if (result.ok) return { kind: "found", releases: fromIndexes(result.lock()) };
  if (isBuildFailure(result.stderr) || isMachineFailure(result.stderr))
    return { kind: "unbuildable", stderr: result.stderr };
  const needsNewerUv = /invalid value '[^']*=false'/.test(result.stderr);
  const why = needsNewerUv
    ? "an index gives no upload dates, which only a newer uv can work around"
    : reasonIn(result.stderr);
  return { kind: "impossible", why };
}

function resolve(attempt: Attempt, day: string, exemptions: Exemptions): Promise<TrialResult> {
  const flags = [
    `--exclude-newer=${endOf(day)}`,
    ...[...exemptions].map(([key, last]) => `--exclude-newer-package=${key}=${last && endOf(last)}`),
  ];
  return runTrial(attempt, { sides: sidesOf(attempt.plan.lists), flags });
}

/** uv would read a plain date in the machine's time zone. */
function endOf(day: string): string {
  return `${day}T23:59:59Z`;
}

function hasNoSolution({ ok, stderr }: TrialResult): boolean {
  return !ok && stderr.includes("No solution found");
}

/** Returns the day of the newest such pin. Without today's lock, any pin may be newer. */
function exemptNewerPins(attempt: Attempt, day: string, today: Lockfile | undefined, exemptions: Exemptions): string {
  const days: string[] = [];
  for (const { name } of pinnedReleases(attempt)) {
    const uploaded = today?.named(name).map(uploadDayOf).sort().at(-1) ?? ANY_DAY;
    if (uploaded <= day) continue;
    exemptions.set(name, ANY_DAY);
    days.push(uploaded);
  }
  return days.sort().at(-1) ?? ANY_DAY;
}

/** What a newer pin needs is first taken from that pin's day, and then from any. False if nothing is left to try. */
function exemptNamed(stderr: string, newestPinDay: string, exemptions: Exemptions): boolean {
  const namedBy = (pattern: RegExp): string[] =>
    unique([...stderr.matchAll(pattern)].map(([, name = ""]) => normalizeName(name.replace(/\.$/, "")))).filter(
      (key) => exemptions.get(key) !== ANY_DAY && exemptions.get(key) !== NO_DATE,
    );
  const hinted = namedBy(HINTED_PACKAGE);
  const keys = hinted.length > 0 ? hinted : namedBy(UNAVAILABLE_PACKAGE);
  for (const key of keys) exemptions.set(key, exemptions.has(key) ? ANY_DAY : newestPinDay);
  return keys.length > 0;
}

export function pinnedReleases({ plan }: Attempt): Release[] {
  return [...plan.pins, ...allEntries(plan.lists), ...plan.constraints].flatMap(({ requirement: { key, clauses } }) => {
    const version = pinnedVersion(clauses);
    return version ? [{ name: key, version }] : [];
  });
}

function fromIndexes(lock: Lockfile): (Locked & Release)[] {
  return lock.packages.flatMap(({ version, ...locked }) =>
    locked.registry && version ? [{ ...locked, version }] : [],
  );
}

export function hasNoUploadDates(lock: Lockfile): boolean {
  const releases = fromIndexes(lock);
  return releases.length > 0 && !releases.some(uploadDayOf);
}

/** The sentences about the locked releases that are not of the day. */
export function exceptionsToDate(lock: Lockfile, day: string): string[] {
  const releases = fromIndexes(lock).filter(({ name }) => !SEEDED.has(name));
  const newer = releases
    .filter((each) => (uploadDayOf(each) ?? "") > day)
    .map(({ name, version }) => `${name} ${version}`);
  const undated = releases.filter((each) => !uploadDayOf(each)).map(({ name }) => name);
  return [
    ...(newer.length > 0 ? [`The requirements need a later release of some packages: ${someOf(newer, 5)}.`] : []),
    ...(undated.length > 0
      ? [`The date does not apply to ${someOf(undated, 5)}, for which the index gives no upload dates.`]
      : []),
  ];
}

/** Says what became of --as-of. */
export function proveDate({ session, lock, dateObstacle }: Solution): Diagnostic[] {
  const day = session.choices.asOf;
  if (!day) return [];
  const place = { file: "uv.lock" };
  if (dateObstacle) {
    const hint = "uv.lock has the versions that it would have without --as-of. To get older ones, pin them.";
    return [diagnostic("date-unusable", `cannot lock as of ${day}, because ${dateObstacle}`, { place, hint })];
  }
  const beforeDeploying = `${OLD_VERSIONS_RISK}, so run \`uv lock --upgrade\` and test the project before you deploy.`;
  const hint = [...exceptionsToDate(lock, day), beforeDeploying].join(" ");
  return [
    diagnostic("locked-as-of", `uv.lock has the versions that were current on ${day}, as --as-of asks`, {
      place,
      hint,
    }),
  ];
}
