import type { Installed } from "../detector/environments/installed.ts";
import { Owners } from "../detector/environments/owners.ts";
import type { ThawedEntry } from "../generator/adjustments.ts";
import type { Solution } from "../locker/attempt.ts";
import { trialInstall } from "../locker/proofs/install.ts";
import { lockAgain, reinstate } from "../locker/run-lock.ts";
import { withoutSecrets } from "../locker/uv/credentials.ts";
import { syncHere } from "../locker/uv/dry-run.ts";
import { reasonIn } from "../locker/uv/failure.ts";
import { incompleteSearch, type Unread } from "../repository/unread.ts";
import { unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { byNumber, count, someOf } from "../support/text.ts";
import { frozenLists } from "./frozen-lists.ts";
import { verdictsOn } from "./judge.ts";
import { describeOtherSystems } from "./other-systems.ts";
import { usageIn } from "./uses.ts";
import type { Verdict } from "./verdict.ts";

export interface ThawChoices {
  /** The user gave --thaw. */
  isAsked: boolean;
  /** Offers to thaw. The answer has the user's corrections, and is undefined for no. */
  chooseDirect?(
    proposed: readonly Verdict[],
    gain: string,
    wasAsked: boolean,
  ): Promise<Map<string, boolean> | undefined>;
}

export interface Thawing {
  /** What is in place now: the thawed solution, or the given one if the pins stay. */
  solution: Solution;
  /** Absent if the pins stay. */
  verdicts?: Verdict[];
  diagnostics: Diagnostic[];
}

type Relock =
  /** `foreign` are the packages that `uv sync` now installs only on other platforms. */
  { kind: "same"; solution: Solution; foreign: string[] } | { kind: "differs"; why: string };

// Thawing is offered only where it makes the list much shorter.
const WORTH_OFFERING = { pins: 5, removedShare: 1 / 2 };

/** Thaws the freezes of a checked lock if that is wanted, and otherwise says what it would gain. */
export async function thaw(solution: Solution, choices: ThawChoices): Promise<Thawing> {
  const { isAsked } = choices;
  const unchanged = (...diagnostics: Diagnostic[]): Thawing => ({ solution, diagnostics });
  const lists = frozenLists(solution);
  const frozen = [...lists.values()].flat();
  if (isAsked && frozen.length === 0) return unchanged(nothingToThaw(solution));
  if (!isAsked && frozen.length < WORTH_OFFERING.pins) return unchanged();

  const installed = await installedPackages(solution);
  const keys = unique(frozen.map(({ requirement }) => requirement.key));
  const { found: usage, unread } = usageIn(solution.project, new Owners(keys, installed));
  const judge = (chosen: ReadonlyMap<string, boolean>): Verdict[] =>
    [...lists].flatMap(([list, entries]) => verdictsOn(list, entries, { solution, installed, usage, chosen }));
  const proposed = judge(new Map());
  const direct = proposed.filter(({ isDirect }) => isDirect).length;
  if (!isAsked && proposed.length - direct < proposed.length * WORTH_OFFERING.removedShare) return unchanged();

  const place = { file: frozen[0]?.lines[0]?.place.file ?? "" };
  const gain = `${place.file} looks like \`pip freeze\` output: ${direct} of the ${count(proposed.length, "pinned package")} ${direct === 1 ? "seems" : "seem"} to be used directly`;
  const corrections = await correctionsTo(proposed, gain, choices);
  if (!corrections) {
    const hint =
      "`req2uv --thaw` lists only direct dependencies in pyproject.toml, and uv.lock keeps all the versions.";
    return unchanged(diagnostic("looks-frozen", gain, { place, hint }));
  }

  const verdicts = corrections.size > 0 ? judge(corrections) : proposed;
  const relock = await lockThawed(solution, verdicts);
  if (relock.kind === "differs") {
    reinstate(solution);
    const message = `--thaw changed nothing, because ${withoutSecrets(relock.why, solution.plan)}`;
    return unchanged(
      diagnostic("not-thawed", message, {
        place,
        hint: "The conversion is complete, with every pin in pyproject.toml.",
      }),
    );
  }
  const kept = new Set(frozen.filter((each) => each.whyUnchanged).map(({ requirement }) => requirement.key));
  const guessed = keys.filter((key) => !installed.has(key) && !kept.has(key));
  const onOtherSystems = describeOtherSystems(relock.solution, relock.foreign);
  const diagnostics = [...remarksOn(verdicts, onOtherSystems, guessed), ...unread.map(unsearchedWarning)];
  return { solution: relock.solution, verdicts, diagnostics };
}

async function installedPackages(solution: Solution): Promise<Map<string, Installed>> {
  const install = await trialInstall(solution);
  return new Map(install.status === "installed" ? install.packages.map((each) => [each.key, each]) : []);
}

/** Undefined if the user does not want to thaw. */
async function correctionsTo(
  proposed: readonly Verdict[],
  gain: string,
  { isAsked, chooseDirect }: ThawChoices,
): Promise<Map<string, boolean> | undefined> {
  if (chooseDirect) return chooseDirect(proposed, gain, isAsked);
  return isAsked ? new Map() : undefined;
}

/** Makes the plan again with the verdicts as an adjustment, locks it, and checks that nothing else has changed. */
async function lockThawed(before: Solution, verdicts: readonly Verdict[]): Promise<Relock> {
  before.session.choices.progress("Locking the direct dependencies", true);
  // uv is asked while the lock with the pins is still in place.
  const installedBefore = await syncHere(before);
  const thawed = verdicts.filter(({ whyUnchanged }) => !whyUnchanged).map(adjustmentFor);
  const { solution, stderr } = await lockAgain(before, { ...before.repairs.adjustments, thawed });
  if (!solution) return { kind: "differs", why: `uv could not lock without the pins: ${reasonIn(stderr)}` };

  const moved = before.lock.packages
    .filter(({ name, version }) => !solution.lock.named(name).some((each) => each.version === version))
    .map(({ name }) => name);
  if (moved.length > 0) return { kind: "differs", why: `the locked version of ${someOf(moved)} would change` };

  const [old, now] = [installedBefore.packages, (await syncHere(solution)).packages];
  const differing = unique([...old.keys(), ...now.keys()]).filter((name) => old.get(name) !== now.get(name));
  const meant = new Set(
    verdicts.filter(({ leaves }) => leaves === "for-another-platform").map(({ requirement }) => requirement.key),
  );
  const unmeant = differing.filter((name) => !meant.has(name));
  if (installedBefore.ok && unmeant.length > 0)
    return { kind: "differs", why: `\`uv sync\` would install ${someOf(unmeant)} differently` };
  return { kind: "same", solution, foreign: differing.filter((name) => meant.has(name)) };
}

function adjustmentFor(verdict: Verdict): ThawedEntry {
  const { list, text, isExisting, requirement, extras, version, needsMain = false } = verdict;
  const loosened: ThawedEntry["loosened"] = { ...requirement, extras, clauses: [{ operator: ">=", version }] };
  return { list, text, isExisting, pinned: requirement, loosened, outcome: destinationOf(verdict), needsMain };
}

function destinationOf({ isDirect, movesToDev }: Verdict): ThawedEntry["outcome"] {
  if (movesToDev) return "dev";
  return isDirect ? "direct" : "indirect";
}

function nothingToThaw({ project }: Solution): Diagnostic {
  const why =
    project.thawed.size > 0
      ? "an earlier run has done that already"
      : "no requirements file is `pip freeze` output, or the file is what the project's wheel requires";
  return diagnostic("thawed", `--thaw has nothing to do, because ${why}`);
}

function unsearchedWarning(unread: Unread): Diagnostic {
  const consequence = "A package that is used only there may no longer be listed, or may have gone to the dev group";
  return incompleteSearch(unread, consequence, "Add each such package with `uv add`; uv.lock still has its version.");
}

function remarksOn(
  verdicts: readonly Verdict[],
  onOtherSystems: readonly string[],
  guessed: readonly string[],
): Diagnostic[] {
  const namesOf = (counts: (verdict: Verdict) => boolean | undefined): string[] =>
    unique(verdicts.filter(counts).map(({ requirement }) => requirement.name));
  const direct = verdicts.filter(({ isDirect }) => isDirect).length;
  const tools = namesOf(({ movesToDev }) => movesToDev);
  const withTools = namesOf(({ leaves }) => leaves === "with-tools");
  const also = withTools.length > 0 ? `, nor ${someOf(withTools)}` : "";
  const messages = [
    `pyproject.toml now lists ${direct} of the ${count(verdicts.length, "pinned package")}, and uv.lock keeps all their versions (-v gives the reasons)`,
    tools.length > 0 &&
      `${someOf(tools)} went to the dev group, so \`uv sync --no-dev\` no longer installs ${byNumber(tools, "it", "them")}${also}`,
    ...onOtherSystems,
    guessed.length > 0 &&
      `${someOf(guessed, 3)} ${byNumber(guessed, "was", "were")} not installed, so imports were matched by package name alone; check the result`,
  ];
  return messages.flatMap((message) => (message ? [diagnostic("thawed", message)] : []));
}
