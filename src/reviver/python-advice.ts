import { type Ending, firstRepairs, lockWithRepairs } from "../locker/lock.ts";
import { findPython } from "../locker/python-choice.ts";
import { prepare } from "../locker/run-lock.ts";
import { Round, type Session } from "../locker/session.ts";
import { isMachineFailure, reasonIn } from "../locker/uv/failure.ts";
import { type Health, healthOf, isBroken } from "./health.ts";

const MOST_RANGES = 3;

/**
 * The user's own `requires-python` is never changed. If a lock fails at it, this converts the project with the range that
 * resolves, and advises that range only with what then happened. The caller has to restore the project's files.
 */
export async function adviseOnPythonRange(session: Session, { attempt }: Ending & { kind: "failed" }): Promise<void> {
  const { round } = attempt.session;
  let range = round.pythonRange;
  for (let tries = 1; range; tries++) {
    session.choices.progress(`Trying requires-python ${range}`);
    const health = await healthWith(session, range);
    const narrower = health.kind === "unlockable" ? health.attempt.session.round.pythonRange : undefined;
    if (!narrower || tries === MOST_RANGES) {
      round.advice.push(await adviceFor(range, health));
      return;
    }
    range = narrower;
  }
}

async function healthWith(session: Session, range: string): Promise<Health> {
  const repairs = firstRepairs(session);
  repairs.adjustments.requiresPython = range;
  const progress = (message: string): void => session.choices.progress(message, true);
  const choices = { ...session.choices, checksImports: false, ask: undefined, progress };
  return healthOf(await lockWithRepairs(await prepare({ ...session, round: new Round(), choices }, repairs)));
}

async function adviceFor(range: string, health: Health): Promise<string> {
  const setting = `\`requires-python = "${range}"\``;
  if (isBroken(health)) {
    const hasPython = !!(await findPython(health.attempt, ["--no-project", range]));
    if (hasPython && !isMachineFailure(health.stderr))
      return `${setting} is not enough, because then ${reasonIn(health.stderr)}. Fix both, then run req2uv again.`;
    const obstacle = hasPython ? "the network or the disk failed" : `uv finds no Python ${range} here`;
    const install = hasPython ? "" : "install such a Python, ";
    return `The requirements resolve with ${setting}, but req2uv could not test that further, because ${obstacle}. To try it, ${install}set that in pyproject.toml and run req2uv again.`;
  }
  const { plan, repairs } = health.attempt;
  const pin = repairs.lockWith ? `, run \`uv python pin 3.${health.minor}\`` : "";
  const result = health.kind === "installed" ? "locks and installs" : "locks";
  const leftOut = plan.diagnostics.find(({ code }) => code === "file-left-out");
  const remainder = leftOut ? ` One problem remains then: ${leftOut.message}.` : "";
  return `Set ${setting} in pyproject.toml${pin}, then run req2uv again. With that range, the project ${result}.${remainder}`;
}
