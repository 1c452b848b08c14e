import type { Solution } from "../locker/attempt.ts";
import { ownImportsIn } from "../locker/imports/check.ts";
import { unparsable } from "../locker/imports/probe.ts";
import { type Ending, firstRepairs, lockWithRepairs } from "../locker/lock.ts";
import { reasonsToDrop } from "../locker/proofs/safety.ts";
import { prepare } from "../locker/run-lock.ts";
import { type Installation, Round, type Session } from "../locker/session.ts";
import { syncHere } from "../locker/uv/dry-run.ts";
import { wheelHere } from "../locker/uv/lockfile.ts";
import { SLOW_TO_BUILD } from "../python/known-packages.ts";
import { type Culprit, type Health, healthOf } from "./health.ts";
import { isRival, type Remedy } from "./remedy.ts";

/** A remedy, and the state that it was tried on. */
export interface Step {
  remedy: Remedy;
  before: Health;
}

/** The project with some remedies. */
export interface State {
  steps: Step[];
  ending: Ending;
  health: Health;
}

/** Locks, installs and checks the project with remedies, each time from the inputs. */
export class Trials {
  private readonly session: Session;
  private readonly first: State;
  private readonly installations = new Set<string>();

  constructor(session: Session, first: State) {
    this.session = session;
    this.first = first;
  }

  /** Undefined if the result has nothing to show, or would take something from the project. */
  async run(parent: State, remedies: readonly Remedy[]): Promise<State | undefined> {
    const steps = remedies.reduce((all, remedy) => withStep(all, { remedy, before: parent.health }), parent.steps);
    const repairs = firstRepairs(this.session);
    for (const { remedy } of steps) remedy.applyTo(repairs);
    const built = await this.installedAtFirst();

    const round = new Round();
    const refusal: { isPointless?: boolean; slowBuild?: Culprit } = {};
    round.isWorthInstalling = (installation) => {
      const isPromising = remedies.every((remedy) => remedy.isPromising?.(installation.packages) ?? true);
      refusal.isPointless = !isPromising || this.installations.has(identityOf(installation));
      refusal.slowBuild = slowBuildIn(installation, built);
      this.installations.add(identityOf(installation));
      return !refusal.isPointless && !refusal.slowBuild;
    };
    const { choices } = this.session;
    // A log gets one line for each remedy, and only a terminal shows its steps.
    const progress = (message: string): void => choices.progress(message, true);
    const session = { ...this.session, round, choices: { ...choices, progress } };
    const ending = await lockWithRepairs(await prepare(session, repairs));
    const health = await healthOf(ending);
    if (ending.kind === "locked" && (await this.losesSomething(ending.solution))) return undefined;
    if (health.kind !== "untried") return { steps, ending, health };
    if (refusal.isPointless) return undefined;
    const culprit = refusal.slowBuild;
    return { steps, ending, health: culprit ? { ...health, kind: "uninstallable", stderr: "", culprit } : health };
  }

  /** The versions that installed without a remedy. The same again need no second look. */
  private async installedAtFirst(): Promise<ReadonlyMap<string, string>> {
    const { kind, attempt, minor } = this.first.health;
    if (kind === "unlockable") return new Map();
    const { packages } = await syncHere(attempt);
    this.installations.add(identityOf({ lock: attempt.lock, text: attempt.text, minor, packages }));
    return kind === "installed" ? packages : new Map();
  }

  private async losesSomething(solution: Solution): Promise<boolean> {
    const { attempt, kind } = this.first.health;
    const losesList =
      kind !== "unlockable" && [...solution.plan.leftOut].some((list) => !attempt.plan.leftOut.has(list));
    const missesDate = !!solution.dateObstacle && !this.session.choices.asOf;
    return losesList || missesDate || (await reasonsToDrop(solution)).length > 0 || this.isTooOldForCode(solution);
  }

  /** The project's own code is never run, so at least its syntax has to suit an older Python. */
  private async isTooOldForCode(solution: Solution): Promise<boolean> {
    const firstMinor = this.first.health.minor;
    if (solution.python.minor >= firstMinor) return false;
    const failingOn = async (minor: number, files: readonly string[]): Promise<string[]> => {
      const words = ["python", "find", "--system", "--no-project", `3.${minor}`];
      const { ok, stdout } = await solution.uv.run(words, solution.project.root);
      return ok ? unparsable(this.session, stdout.trim(), files) : [];
    };
    const { modules } = ownImportsIn(solution);
    const failing = modules.length > 0 ? await failingOn(solution.python.minor, modules) : [];
    return failing.length > 0 && (await failingOn(firstMinor, failing)).length < failing.length;
  }
}

/** A remedy that takes the place of another mends what that one was to mend. */
function withStep(steps: readonly Step[], step: Step): Step[] {
  if (!steps.some(({ remedy }) => isRival(remedy, step.remedy))) return [...steps, step];
  return steps.map((each) => (isRival(each.remedy, step.remedy) ? { ...each, remedy: step.remedy } : each));
}

function identityOf({ text, minor, packages }: Installation): string {
  return JSON.stringify([text, minor, [...packages]]);
}

/** Such a build takes many minutes, and of an old release on a new Python it nearly always fails. */
function slowBuildIn({ lock, minor, packages }: Installation, built: ReadonlyMap<string, string>): Culprit | undefined {
  const slow = lock.packages.find((locked) => {
    const { name, version } = locked;
    const isNew = packages.get(name) === version && built.get(name) !== version;
    return isNew && SLOW_TO_BUILD.test(name) && !wheelHere(locked, minor);
  });
  return slow && { name: slow.name, version: slow.version, fault: "unfit" };
}
