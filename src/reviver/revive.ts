import { missingFromPyproject } from "../generator/existing/check.ts";
import { knownCauseOf } from "../locker/blame.ts";
import type { Ending } from "../locker/lock.ts";
import { restoreInstall } from "../locker/proofs/install.ts";
import { reinstate } from "../locker/run-lock.ts";
import type { Session } from "../locker/session.ts";
import { describeRelease } from "../python/versions.ts";
import { isCommitted } from "../repository/git.ts";
import { unique } from "../support/collections.ts";
import { LIMITS } from "../support/limits.ts";
import { someOf } from "../support/text.ts";
import { Consent, type ReviveChoices } from "./consent.ts";
import { workingDays } from "./days.ts";
import { failuresOf, type Health, healthOf, identityOfTrouble, isBetter, isBroken } from "./health.ts";
import { needsRemedy, remediesFor } from "./proposals.ts";
import { adviseOnPythonRange } from "./python-advice.ts";
import { unconfirmed } from "./remedies/additions.ts";
import { type Circumstances, describeOnTopOf, isRival, type Remedy } from "./remedy.ts";
import { type State, Trials } from "./trial.ts";

/** What may be tried next: one remedy, or several additions at once. */
interface Candidate {
  parent: State;
  remedies: Remedy[];
}

/** What was tried since the last improvement. */
interface VainTries {
  labels: Set<string>;
  /** The releases at which those tries stopped in turn, each with the advice for the cause, if that is well known. */
  culprits: Map<string, string[]>;
  hasOlderPython: boolean;
}

function noVainTries(): VainTries {
  return { labels: new Set(), culprits: new Map(), hasOlderPython: false };
}

/**
 * If the project does not lock, install or import, tries remedies one by one. Returns the best ending, whose files are
 * then in place.
 */
export async function revive(session: Session, first: Ending, choices: ReviveChoices): Promise<Ending> {
  const ending = await bestEnding(session, first, choices);
  if (ending.kind === "failed") await adviseOnPythonRange(session, ending);
  return ending;
}

async function bestEnding(session: Session, ending: Ending, choices: ReviveChoices): Promise<Ending> {
  const health = await healthOf(ending);
  if (!needsRemedy(health)) return ending;
  const { project, plan } = health.attempt;
  const mayRedo = (file: string): boolean => {
    const bytes = project.asRead.get(file);
    if (!choices.isAsked || !bytes || isCommitted(project.root, file, bytes)) return false;
    // Only the result of an earlier run has all that the requirements files ask for.
    return missingFromPyproject(project, plan).length === 0;
  };
  const circumstances = { days: await workingDays(health), mayRedo, obstacles: new Set<string>() };
  const search = new Search(session, { steps: [], ending, health }, circumstances, new Consent(choices));
  const best = await search.run();
  search.leaveAdvice();
  if (best.ending.kind === "failed") return best.ending;

  const { solution } = best.ending;
  reinstate(solution);
  await restoreInstall(solution);
  const explained = await Promise.all(best.steps.map(({ remedy, before }) => remedy.explain(before, best.health)));
  // The remedies come first, as the other repairs may be due to them.
  const notes = [...explained.flat().map((diagnostic) => ({ diagnostic })), ...solution.repairs.notes];
  return { kind: "locked", solution: { ...solution, repairs: { ...solution.repairs, notes } } };
}

/**
 * Keeps a remedy only if the project then gets further. One that merely uncovers the next fault is followed up, and is
 * kept if the two together do.
 */
class Search {
  private readonly session: Session;
  private readonly circumstances: Circumstances;
  private readonly consent: Consent;
  private readonly trials: Trials;
  private best: State;
  private queue: Candidate[] = [];
  private readonly tried = new Set<string>();
  private readonly notAdded = new Map<string, string>();
  private vain = noVainTries();

  constructor(session: Session, first: State, circumstances: Circumstances, consent: Consent) {
    this.session = session;
    this.circumstances = circumstances;
    this.consent = consent;
    this.trials = new Trials(session, first);
    this.best = first;
  }

  async run(): Promise<State> {
    this.queue = await this.candidatesAfter(this.best);
    while (this.tried.size < LIMITS.remedyAttempts) {
      const candidate = await this.nextCandidate();
      if (!candidate) break;
      this.session.choices.progress(`Trying a repair: ${describe(candidate, this.best)}`);
      const state = await this.trials.run(candidate.parent, candidate.remedies);
      await this.judge(candidate, state);
    }
    return this.best;
  }

  /** Tells the messages about what still fails what was tried, what could not be, and what --revive would do. */
  leaveAdvice(): void {
    const { health } = this.best;
    const { advice, notAdded } = health.attempt.session.round;
    const { labels, culprits } = this.vain;
    advice.push(...this.consent.advice(), ...this.circumstances.obstacles);
    const limit = this.queue.length > 0 ? `, and stopped at its limit of ${LIMITS.remedyAttempts} repairs` : "";
    if (labels.size > 0) advice.push(`req2uv tried ${someOf([...labels], 6)} without success${limit}.`);
    else if (limit) advice.push(`req2uv stopped at its limit of ${LIMITS.remedyAttempts} repairs.`);
    const own = isBroken(health) && health.culprit && describeRelease(health.culprit);
    const others = [...culprits.keys()].filter((release) => release !== own);
    if (own && others.length > 0) {
      advice.push(`A repair got past ${own}, but then ${someOf(others, 3)} failed.`);
      advice.push(...unique(others.flatMap((release) => culprits.get(release) ?? [])));
    }
    for (const [provider, why] of this.notAdded) notAdded.set(provider, why);
  }

  private async nextCandidate(): Promise<Candidate | undefined> {
    for (let next = this.queue.shift(); next; next = this.queue.shift()) {
      const remedies = await this.consent.filter(next.remedies);
      const labels = [...next.parent.steps.map(({ remedy }) => remedy), ...remedies].map(({ label }) => label);
      const identity = labels.sort().join("\n");
      if (remedies.length === 0 || this.tried.has(identity)) continue;
      this.tried.add(identity);
      return { ...next, remedies };
    }
    return undefined;
  }

  private async candidatesAfter(parent: State): Promise<Candidate[]> {
    const taken = new Set(parent.steps.map(({ remedy }) => remedy.label));
    // What stands in the way of a state that is dropped is of no use to the user.
    const circumstances =
      parent === this.best ? this.circumstances : { ...this.circumstances, obstacles: new Set<string>() };
    const remedies = (await remediesFor(parent.health, circumstances)).filter(({ label }) => !taken.has(label));
    const additions = remedies.filter(({ kind, subject }) => kind === "addition" && !this.notAdded.has(subject));
    const others = remedies.filter(({ kind }) => kind !== "addition");
    return [additions, ...others.map((remedy) => [remedy])]
      .filter((each) => each.length > 0)
      .map((each) => ({ parent, remedies: each }));
  }

  private async judge(candidate: Candidate, state: State | undefined): Promise<void> {
    const added = candidate.remedies.filter(({ kind }) => kind === "addition").map(({ subject }) => subject);
    const impostors = state ? await unconfirmed(state.health, added) : [];
    if (state && impostors.length === 0 && isBetter(state.health, this.best.health, added)) {
      this.best = state;
      this.vain = noVainTries();
      this.circumstances.obstacles.clear();
      this.consent.forgetOffers();
      // Where a new pin installs but fails to import, the next nearest may do both.
      const isOtherPin = ({ remedies }: Candidate): boolean =>
        remedies.some(
          (remedy) => remedy.kind === "revision" && candidate.remedies.some((kept) => isRival(kept, remedy)),
        );
      const otherPins = failuresOf(state.health).length > 0 ? this.queue.filter(isOtherPin) : [];
      this.queue = [...(await this.candidatesAfter(state)), ...otherPins];
    } else if (added.length > 0) {
      this.narrowAdditions(candidate, state?.health, impostors);
    } else {
      for (const { label } of candidate.remedies) this.vain.labels.add(label);
      if (state) await this.followUp(candidate, state);
    }
  }

  /** Finds the addition that spoils the others. */
  private narrowAdditions({ parent, remedies }: Candidate, health: Health | undefined, impostors: string[]): void {
    for (const key of impostors) this.notAdded.set(key, "its files do not have that module");
    const culprit = health && isBroken(health) ? health.culprit?.name : undefined;
    const guilty = remedies.length === 1 ? remedies[0] : remedies.find(({ subject }) => subject === culprit);
    if (guilty && !impostors.includes(guilty.subject)) this.notAdded.set(guilty.subject, whyAdditionFails(health));
    const rest = remedies.filter(({ subject }) => !this.notAdded.has(subject));
    const half = Math.ceil(rest.length / 2);
    const parts = rest.length < remedies.length ? [rest] : [rest.slice(0, half), rest.slice(half)];
    this.queue.unshift(...parts.map((part) => ({ parent, remedies: part })));
  }

  private async followUp({ parent, remedies }: Candidate, state: State): Promise<void> {
    const { health } = state;
    const isSameTrouble = identityOfTrouble(health) === identityOfTrouble(parent.health);
    const isRevision = remedies.some(({ kind }) => kind === "revision");
    if (isSameTrouble && !isRevision) {
      if (health.minor < parent.health.minor) await this.followUpOlderPython(state);
      return;
    }
    // Of one kind, the other choices are in the queue already.
    const next = (await this.candidatesAfter(state)).filter(
      ({ remedies: [remedy] }) => !remedies.some((tried) => remedy && isRival(tried, remedy)),
    );
    const [before, now] = [parent.health, health].map((each) => (isBroken(each) ? each : undefined));
    const nextCulprit = now?.culprit;
    const isPastCulprit = !!before?.culprit && !!nextCulprit && before.culprit.name !== nextCulprit.name;
    if (isPastCulprit) this.vain.culprits.set(describeRelease(nextCulprit), adviceForMachine(now.stderr));
    if (isPastCulprit || isRevision) this.queue.unshift(...next);
    else this.queue.push(...next);
  }

  /** An older Python also runs an older setuptools. On the most promising one, that is tried before any pin moves. */
  private async followUpOlderPython(state: State): Promise<void> {
    const isForSetuptools = ({ remedies }: Candidate): boolean => remedies.some(({ kind }) => kind === "setuptools");
    const next = (await this.candidatesAfter(state)).filter(isForSetuptools);
    if (this.vain.hasOlderPython) this.queue.push(...next);
    else this.queue.unshift(...next);
    this.vain.hasOlderPython = true;
  }
}

/** What to install, if a build fails because this machine lacks something. */
function adviceForMachine(stderr: string): string[] {
  const cause = knownCauseOf(stderr);
  return cause?.kind === "machine" ? [cause.sentence] : [];
}

/** All that a candidate would change of the best state so far. */
function describe({ parent, remedies }: Candidate, best: State): string {
  const isKept = (earlier: Remedy): boolean => best.steps.some(({ remedy }) => remedy === earlier);
  const unproven = parent.steps.map(({ remedy }) => remedy).filter((earlier) => !isKept(earlier));
  return describeOnTopOf(unproven, remedies);
}

/** Completes the sentence "it is not added, because …". */
function whyAdditionFails(health: Health | undefined): string {
  switch (health?.kind) {
    case "unlockable":
      return "uv cannot lock it with the other requirements";
    case "uninstallable":
      return "it does not install here";
    case "untried":
      return "its download is too large to test unless you pass --install";
    default:
      return "another import would then fail";
  }
}
