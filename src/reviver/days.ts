import { pinnedReleases } from "../locker/as-of.ts";
import { isPinned } from "../locker/attempt.ts";
import { uploadDayOf } from "../locker/uv/lockfile.ts";
import { dayOfLastCommit } from "../repository/git.ts";
import { uniqueBy } from "../support/collections.ts";
import { liesOutside } from "../support/files.ts";
import type { Health } from "./health.ts";
import { filesOfReleases } from "./releases.ts";
import type { Day } from "./remedy.ts";

/** The days on which the project probably worked, the latest first. */
export async function workingDays(health: Health): Promise<Day[]> {
  const { root, files } = health.attempt.project;
  const inProject = [...files.keys()].filter((file) => !liesOutside(file));
  const days = [
    { day: dayOfLastCommit(root, ["."]), event: "the last commit" },
    { day: dayOfLastCommit(root, inProject), event: "the last change to the requirements" },
    await dayOfNewestPin(health),
  ];
  const known = days.flatMap((each) => (each?.day ? [{ day: each.day, event: each.event }] : []));
  return uniqueBy(known, ({ day }) => day).sort((a, b) => b.day.localeCompare(a.day));
}

/** A pin may be much older than the project, and load only with what was current when it was released. */
export function dayOfFailingPin(health: Health): Day | undefined {
  if (health.kind !== "installed") return undefined;
  const { attempt, failures } = health;
  const name = failures.flatMap(({ packages }) => packages).findLast((key) => isPinned(attempt, key));
  const release = name ? attempt.lock.named(name)[0] : undefined;
  const day = release && uploadDayOf(release);
  return day ? { day, event: `the release of ${release.name} ${release.version}` } : undefined;
}

async function dayOfNewestPin(health: Health): Promise<Day | undefined> {
  const pins = uniqueBy(pinnedReleases(health.attempt), ({ name }) => name);
  const locked = health.kind === "unlockable" ? await filesOfReleases(health, pins) : health.attempt.lock.packages;
  const pinned = new Set(pins.map(({ name }) => name));
  const days = locked.flatMap((release) => {
    const day = pinned.has(release.name) ? uploadDayOf(release) : undefined;
    return day ? [{ day, event: `the newest pinned release, ${release.name} ${release.version}` }] : [];
  });
  return days.sort((a, b) => a.day.localeCompare(b.day)).at(-1);
}
