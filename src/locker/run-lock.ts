import path from "node:path";
import type { Project } from "../detector/project.ts";
import type { Adjustments } from "../generator/adjustments.ts";
import { generate } from "../generator/generate.ts";
import { unheldPins } from "../generator/lists/pins.ts";
import { merge } from "../merger/merge.ts";
import { formatRequirement } from "../python/requirement.ts";
import { uniqueBy } from "../support/collections.ts";
import { realPath } from "../support/files.ts";
import { releasesAsOf } from "./as-of.ts";
import { type Attempt, hasDefaultIndex, type Repairs, type Solution } from "./attempt.ts";
import { environmentReleases } from "./proofs/environment.ts";
import { newPythonVersion, pythonFlags, pythonOf } from "./python-choice.ts";
import type { Session } from "./session.ts";
import { credentialVariables } from "./uv/credentials.ts";
import { Lockfile } from "./uv/lockfile.ts";
import { preferencesOf } from "./uv/preferences.ts";
import type { UvResult } from "./uv/uv.ts";

const YANKED_WARNING = /`([\w.-]+)==[^`]+` is yanked/g;

/** Without a solution, `stderr` says why. */
export interface LockResult {
  solution?: Solution;
  stderr: string;
  /** What failed is the build of a release that only the date asked for. */
  isOfDate?: boolean;
}

// Windows allows 32,767 characters.
const LONGEST_COMMAND_LINE = 24_000;

/** Makes the plan and its text again, from the inputs and these repairs. */
export async function prepare(session: Session, repairs: Repairs): Promise<Attempt> {
  if (!repairs.published) return attemptFor(session, session.project, repairs);
  // The project is read again, and must not see what earlier attempts wrote.
  for (const file of ["pyproject.toml", "uv.lock", ".python-version"]) session.transaction.restore(file);
  return attemptFor(session, await session.redetect(repairs.published), repairs);
}

async function attemptFor(session: Session, project: Project, repairs: Repairs): Promise<Attempt> {
  const { options, scratch, settings } = session;
  const pinsTo = options.pinsTo === "nowhere" ? "nowhere" : "lock";
  const plan = generate(project, { ...options, pinsTo }, repairs.adjustments);
  const text = await merge(project.pyproject?.text, plan.edits);
  const uv = session.uv.withEnvironment({
    ...settings.environment(hasDefaultIndex({ plan })),
    ...credentialVariables(plan, scratch),
  });
  return { session, repairs, project, plan, text, uv };
}

/** The oldest uv has no command for this question, but says it among its debug messages. */
export async function isWorkspaceMember({ session, project, text, uv }: Attempt): Promise<boolean> {
  if (!project.workspace) return false;
  session.transaction.write("pyproject.toml", text);
  const asked = await uv.run(["workspace", "dir"], project.root);
  const said = asked.ok ? undefined : await uv.run(["python", "find", "--system", "--verbose"], project.root);
  const top = said ? /Found workspace root: `?([^`\n]+)/.exec(said.stderr)?.[1] : asked.stdout.trim();
  return !!top && realPath(path.resolve(project.root, top)) !== project.root;
}

/** Locks the project itself. With a `seed`, uv prefers that lock's versions, unless it is to prefer pip's. */
export async function runLock(attempt: Attempt, seed: Lockfile | undefined): Promise<LockResult> {
  const refusal = attempt.plan.diagnostics.find(({ severity }) => severity === "error");
  if (refusal) return { stderr: refusal.message };
  writePythonVersion(attempt);
  const { asOf, preferred } = attempt.repairs;
  if (!asOf) {
    const releases = uniqueBy([...(preferred ?? []), ...environmentReleases(attempt)], ({ name }) => name);
    return lockPreferring(attempt, seed && !preferred ? seed.text : preferencesOf(attempt, releases));
  }

  const dated = await releasesAsOf(attempt, asOf);
  switch (dated.kind) {
    case "found":
      return lockPreferring(attempt, preferencesOf(attempt, dated.releases));
    case "unbuildable":
      if (attempt.session.choices.asOf)
        attempt.session.round.advice.push(`--as-of ${asOf} chose that release, so a later date may help.`);
      return { stderr: dated.stderr, isOfDate: true };
    case "impossible": {
      const { solution, stderr } = await lockPreferring(attempt, seed?.text);
      return { stderr, solution: solution && { ...solution, dateObstacle: dated.why } };
    }
  }
}

async function lockPreferring(attempt: Attempt, preferences: string | undefined): Promise<LockResult> {
  const { session, plan, text } = attempt;
  const { options, transaction } = session;
  if (preferences) transaction.write("uv.lock", preferences);
  else transaction.restore("uv.lock");

  // Naming pins that a lock has already could make uv write that lock in another way.
  const pins = !preferences && isLockedAlready(attempt) ? [] : plan.pins;
  const pinFlags = pins.map(({ requirement }) => `-P${formatRequirement(requirement)}`);
  const fitsCommandLine = pinFlags.join(" ").length < LONGEST_COMMAND_LINE;
  if (!fitsCommandLine) {
    const { ok, stderr } = await lockWithPinsAsConstraints(attempt);
    if (!ok) return { stderr };
  }
  transaction.write("pyproject.toml", text);
  if (options.pinsTo === "nowhere" && !preferences) return solve(attempt, ["--upgrade"]);
  return solve(attempt, fitsCommandLine ? pinFlags : []);
}

/** Locks the plan that other adjustments give. uv keeps the versions of the solution's lock, which is still in place. */
export async function lockAgain(solution: Solution, adjustments: Adjustments): Promise<LockResult> {
  const { session, project, repairs } = solution;
  const attempt = await attemptFor(session, project, { ...repairs, adjustments });
  session.transaction.write("pyproject.toml", attempt.text);
  return solve(attempt, []);
}

/** Puts the files back as they were for an earlier lock. */
export function reinstate(solution: Solution): void {
  const { transaction } = solution.session;
  transaction.write("pyproject.toml", solution.text);
  transaction.write("uv.lock", solution.lock.text);
  writePythonVersion(solution);
}

/** Whether pyproject.toml stays as it is, and the project's own lock contradicts none of the pins. */
function isLockedAlready({ project, plan, text }: Attempt): boolean {
  const { locked } = project;
  if (!locked || text !== project.pyproject?.text) return false;
  return !unheldPins(plan.pins, [], locked).some(({ requirement }) => locked.has(requirement.key));
}

/** The versions that constraints put into a lock stay there when the constraints go. */
async function lockWithPinsAsConstraints(attempt: Attempt): Promise<UvResult> {
  const { session, project, repairs } = attempt;
  const options = { ...session.options, pinsTo: "constraints" } as const;
  const constrained = generate({ ...project, locked: undefined }, options, repairs.adjustments);
  session.transaction.write("pyproject.toml", await merge(project.pyproject?.text, constrained.edits));
  return uvLock(attempt, []);
}

async function solve(attempt: Attempt, flags: readonly string[]): Promise<LockResult> {
  const { ok, stderr } = await uvLock(attempt, flags);
  if (!ok) return { stderr };
  const python = await pythonOf(attempt, stderr);
  const yanked = [...stderr.matchAll(YANKED_WARNING)].map(([, name = ""]) => name);
  return { stderr, solution: { ...attempt, lock: new Lockfile(attempt.project.root), python, yanked } };
}

function uvLock(attempt: Attempt, flags: readonly string[]): Promise<UvResult> {
  const { session, project, uv } = attempt;
  return session.transaction.delegate("uv.lock", () =>
    uv.run(["lock", ...pythonFlags(attempt), ...flags], project.root),
  );
}

function writePythonVersion(attempt: Attempt): void {
  const { transaction } = attempt.session;
  const version = newPythonVersion(attempt);
  if (version) transaction.write(".python-version", `${version}\n`);
  else transaction.restore(".python-version");
}
