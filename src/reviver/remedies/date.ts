import { entriesOf } from "../../generator/lists/items.ts";
import { exceptionsToDate, hasNoUploadDates, OLD_VERSIONS_RISK, WITHOUT_UPLOAD_DATES } from "../../locker/as-of.ts";
import { isPinned } from "../../locker/attempt.ts";
import { syncHere } from "../../locker/uv/dry-run.ts";
import { uploadDayOf } from "../../locker/uv/lockfile.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { seemsToProvide } from "../../python/providers.ts";
import { unique } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { allOf } from "../../support/text.ts";
import { dayOfFailingPin } from "../days.ts";
import { describeTrouble, failuresOf, type Health, isBroken, mendedFailures } from "../health.ts";
import type { Circumstances, Day, Remedy } from "../remedy.ts";

const MOST_NAMED = 3;
const BEFORE_DEPLOYING = `${OLD_VERSIONS_RISK}, so update your requirements and code before you deploy. \`uv lock --upgrade\` alone brings the error back.`;

/** Unpinned packages have moved on: lock the releases of a day on which the project worked. */
export function dateRemedies(health: Health, { days, mayRedo, obstacles }: Circumstances): Remedy[] {
  const { session, project, repairs } = health.attempt;
  const wantsOtherVersions = session.choices.asOf || session.options.pinsTo === "nowhere";
  if (wantsOtherVersions || !mayDependOnVersions(health)) return [];
  if (health.kind !== "unlockable" && hasNoUploadDates(health.attempt.lock)) {
    obstacles.add(`req2uv could not try older versions of the unpinned packages, because ${WITHOUT_UPLOAD_DATES}.`);
    return [];
  }
  if (project.locked && !mayRedo("uv.lock")) {
    // The last commit may be the one that added the lock.
    const day = (days[1] ?? days[0])?.day;
    if (day) obstacles.add(`The versions in your uv.lock were kept. To try older ones, run \`req2uv --as-of ${day}\`.`);
    return [];
  }
  const ofPin = dayOfFailingPin(health);
  const isEarliest = ofPin && days.every(({ day }) => ofPin.day < day);
  return [...days, ...(isEarliest ? [ofPin] : [])]
    .filter(({ day }) => day !== repairs.asOf && mayMoveSomething(day, health))
    .map((day) => remedyFor(day, health));
}

/** Pins stay, so a day changes nothing for a freeze, nor for a lock that is older. */
function mayMoveSomething(day: string, { kind, attempt }: Health): boolean {
  if (kind === "unlockable" || attempt.repairs.asOf) return true;
  return attempt.lock.packages.some(
    (locked) => (uploadDayOf(locked) ?? "") > day && !SEEDED.has(locked.name) && !isPinned(attempt, locked.name),
  );
}

function mayDependOnVersions(health: Health): boolean {
  if (isBroken(health)) return health.culprit?.fault === "build" && !isPinned(health.attempt, health.culprit.name);
  return failuresOf(health).some(({ cause }) => ["unlisted", "moved", "python", "other"].includes(cause.kind));
}

function remedyFor({ day, event }: Day, health: Health): Remedy {
  // A missing package may have come with another one in those days. If it did not, an install would show nothing.
  const mayMend = (packages: ReadonlyMap<string, string>): boolean =>
    failuresOf(health).some(({ cause, packages: involved }) => {
      if (cause.kind !== "unlisted") return ["moved", "python", "other"].includes(cause.kind);
      return involved.length > 0 || [...packages.keys()].some((key) => seemsToProvide(key, cause.module));
    });
  return {
    kind: "date",
    subject: "",
    label: `the versions of ${day}`,
    applyTo(repairs) {
      repairs.asOf = day;
    },
    isPromising: (packages) => isBroken(health) || mayMend(packages),
    async explain(before, after): Promise<Diagnostic[]> {
      if (after.kind === "unlockable") return [];
      const { clause, error, details } = describeTrouble(before, after);
      const changes = await describeChanges(before, after);
      const message = `${clause} with today's versions, so uv.lock has those of ${day}, the date of ${event}`;
      const hint = [...error, ...changes, ...exceptionsToDate(after.attempt.lock, day), BEFORE_DEPLOYING].join(" ");
      return [diagnostic("lock-repaired", message, { ...details, hint })];
    },
  };
}

/** Names the packages that the errors led through, or else those that the project lists. */
async function describeChanges(before: Health, after: Exclude<Health, { kind: "unlockable" }>): Promise<string[]> {
  const now = (await syncHere(after.attempt)).packages;
  const culprit = isBroken(before) ? before.culprit : undefined;
  const old = before.kind === "unlockable" ? undefined : (await syncHere(before.attempt)).packages;
  const oldVersionOf = (name: string): string | undefined =>
    name === culprit?.name ? culprit.version : old?.get(name);
  const changed = [...now.keys()].filter(
    (name) => (old || name === culprit?.name) && !SEEDED.has(name) && now.get(name) !== oldVersionOf(name),
  );
  const involved = culprit ? [culprit.name] : mendedFailures(before, after).flatMap(({ packages }) => packages);
  const listed = entriesOf(after.attempt.plan.lists, "main").map(({ requirement }) => requirement.key);
  const [suspects = []] = [involved, listed, changed]
    .map((names) => unique(names).filter((name) => changed.includes(name)))
    .filter((names) => names.length > 0);
  const named = suspects.slice(0, MOST_NAMED).map((name) => {
    const oldVersion = oldVersionOf(name);
    return `${name} ${now.get(name)}${oldVersion ? ` instead of ${oldVersion}` : ""}`;
  });
  return named.length > 0 ? [`uv.lock now has ${allOf(named)}.`] : [];
}
