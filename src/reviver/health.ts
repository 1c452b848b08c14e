import type { OwnImport } from "../detector/imports/own-imports.ts";
import type { Attempt, Solution } from "../locker/attempt.ts";
import { blame, blameThrough, knownCauseOf } from "../locker/blame.ts";
import { checkImports, type ImportFailure } from "../locker/imports/check.ts";
import { identityOfCause } from "../locker/imports/report.ts";
import type { Ending } from "../locker/lock.ts";
import { trialInstall } from "../locker/proofs/install.ts";
import { pickedPython } from "../locker/python-choice.ts";
import { syncHere } from "../locker/uv/dry-run.ts";
import { normalizeName } from "../python/names.ts";
import { describeRelease, releaseOf } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import type { Details } from "../support/diagnostics.ts";
import { shorten } from "../support/text.ts";

/** The release at which a lock or an install stops. One from a URL, or one that no index has, has no `version`. */
export interface Culprit {
  name: string;
  version?: string;
  /** It does not build, its index does not have it, or it has no file for this Python. */
  fault: "build" | "absent" | "unfit";
}

/** How far a project gets. `minor` is that of its Python. */
export type Health = { minor: number } & (
  | { kind: "unlockable"; attempt: Attempt; stderr: string; culprit?: Culprit }
  | { kind: "uninstallable"; attempt: Solution; stderr: string; culprit?: Culprit }
  /** It locks, and was not installed on trial. */
  | { kind: "untried"; attempt: Solution }
  | { kind: "installed"; attempt: Solution; working: OwnImport[]; failures: ImportFailure[] }
);
export type Broken = Extract<Health, { stderr: string }>;

const NAME = String.raw`([a-z0-9][\w.-]*)(?:\[[^\]]*\])?(?:\{[^}]*\})?`;
const VERSION = String.raw`(\d[\w.!+-]*\w|\d)`;
const FAULTS: [Culprit["fault"], RegExp][] = [
  ["build", new RegExp(`Failed to (?:download and )?build \`${NAME}(?:==${VERSION})?`, "i")],
  ["absent", new RegExp(`there (?:is|are) no versions? of ${NAME}(?:==${VERSION})?`, "i")],
  ["absent", new RegExp(`only ${NAME}[<>=]\\S* is available and (?:your project|\\S+) depends on \\1[<>=]`, "i")],
  ["absent", new RegExp(`${NAME} was not found in the (?:package registry|provided)`, "i")],
  [
    "unfit",
    new RegExp(`${NAME}==${VERSION} (?:has no|has an invalid|has in(?:valid|consistent)|requires Python)`, "i"),
  ],
];
const LONGEST_ERROR = 160;

export async function healthOf(ending: Ending): Promise<Health> {
  if (ending.kind === "failed") {
    const { attempt, stderr } = ending;
    const minor = releaseOf((await pickedPython(attempt, stderr)) ?? "3")[1] ?? 0;
    return { kind: "unlockable", attempt, minor, stderr, culprit: culpritIn(stderr) };
  }
  const attempt = ending.solution;
  const { minor } = attempt.python;
  const { ok, stderr, lacking } = await syncHere(attempt);
  if (!ok) return { kind: "uninstallable", attempt, minor, stderr, culprit: lacking && { ...lacking, fault: "unfit" } };
  const install = await trialInstall(attempt);
  switch (install.status) {
    case "skipped":
      return { kind: "untried", attempt, minor };
    case "failed":
      return { kind: "uninstallable", attempt, minor, stderr: install.stderr, culprit: culpritIn(install.stderr) };
    case "installed": {
      const { working = [], failures = [] } = (await checkImports(attempt)) ?? {};
      return { kind: "installed", attempt, minor, working, failures };
    }
  }
}

function culpritIn(stderr: string): Culprit | undefined {
  for (const [fault, pattern] of FAULTS) {
    const [, name, version] = pattern.exec(stderr) ?? [];
    if (name) return { name: normalizeName(name), version, fault };
  }
  return undefined;
}

export function isBroken(health: Health): health is Broken {
  return health.kind === "unlockable" || health.kind === "uninstallable";
}

/** The groups and extras that are left out because of one release, each as a state of its own. */
export function brokenSidesOf({ attempt, minor }: Health): Broken[] {
  return (attempt.repairs.sideFailures ?? []).flatMap((stderr) => {
    const culprit = culpritIn(stderr);
    return culprit ? [{ kind: "unlockable", attempt, minor, stderr, culprit }] : [];
  });
}

export function failuresOf(health: Health): ImportFailure[] {
  return health.kind === "installed" ? health.failures : [];
}

/** Whether the project gets further than before, and all that worked still does. `added` are packages that are new. */
export function isBetter(after: Health, before: Health, added: readonly string[]): boolean {
  const regainsSide = after.attempt.plan.leftOut.size < before.attempt.plan.leftOut.size;
  if (after.kind === "untried") return before.kind === "unlockable" || (before.kind === "untried" && regainsSide);
  if (after.kind !== "installed") return false;
  if (before.kind !== "installed") return true;
  const working = new Set(after.working.map(({ statement }) => statement));
  if (!before.working.every(({ statement }) => working.has(statement))) return false;
  // A package that was missing is needed even if its import now fails for another cause, unless the project has a
  // module of that name.
  const isNowListed = ({ cause, found }: ImportFailure): boolean =>
    found.locality === "foreign" && cause.kind === "unlisted" && added.includes(cause.provider ?? "");
  return regainsSide || mendedFailures(before, after).length > 0 || before.failures.some(isNowListed);
}

export function mendedFailures(before: Health, after: Health): ImportFailure[] {
  const failing = new Set(failuresOf(after).map(({ found }) => found.statement));
  return failuresOf(before).filter(({ found }) => !failing.has(found.statement));
}

/** Equal for two states that fail in the same way. */
export function identityOfTrouble(health: Health): string {
  if (!isBroken(health)) return unique(failuresOf(health).map(identityOfCause)).sort().join("\n");
  return `${JSON.stringify(health.culprit)} ${knownCauseOf(health.stderr)?.sentence}`;
}

/** What went wrong before a remedy, as a clause that the circumstances can follow, a sentence with the error, and the place to blame. */
export function describeTrouble(before: Health, after: Health): { clause: string; error: string[]; details: Details } {
  if (isBroken(before)) {
    const { attempt, culprit } = before;
    const name = culprit?.name ?? "";
    const details =
      before.kind === "uninstallable"
        ? blameThrough(before.attempt, name, "")
        : blame(attempt.plan, [...attempt.plan.lists.keys()], name, "");
    const verb = culprit?.fault === "build" ? "does not build" : "cannot be installed";
    return { clause: `${culprit ? describeRelease(culprit) : "the project"} ${verb}`, error: [], details };
  }
  const failure = mendedFailures(before, after)[0] ?? failuresOf(before)[0];
  return {
    clause: `\`${failure?.found.statement}\` fails`,
    error: [`The error was "${shorten(failure?.error ?? "", LONGEST_ERROR)}".`],
    details: { place: failure?.found.place },
  };
}
