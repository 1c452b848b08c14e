import path from "node:path";
import { generate } from "../../generator/generate.ts";
import { unheldPins } from "../../generator/lists/pins.ts";
import { merge } from "../../merger/merge.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { releaseOf } from "../../python/versions.ts";
import { realPath } from "../../support/files.ts";
import type { Attempt, Repairs, Solution } from "../attempt.ts";
import { newPythonVersion, pythonFlags } from "../attempt.ts";
import { environmentSeed } from "../proofs/environment.ts";
import { pickedPython } from "../repairs/interpreter.ts";
import { credentialVariables } from "./credentials.ts";
import { Lockfile } from "./lockfile.ts";
import type { UvResult } from "./uv.ts";

/** What all attempts share. */
export type Session = Omit<Attempt, "plan" | "text" | "repairs">;

// Windows allows 32,767 characters.
const LONGEST_COMMAND_LINE = 24_000;

export async function prepare(session: Session, repairs: Repairs): Promise<Attempt> {
  const { options, uv, scratch, settings, transaction } = session;
  for (const file of repairs.published ? ["pyproject.toml", "uv.lock", ".python-version"] : [])
    transaction.restore(file);
  const project = repairs.published ? await session.redetect(repairs.published) : session.project;
  const plan = generate(
    project,
    { ...options, pinsTo: options.pinsTo === "nowhere" ? "nowhere" : "lock" },
    repairs.adjustments,
  );
  const attempt = { ...session, project, plan, repairs, text: await merge(project.pyproject?.text, plan.edits) };
  uv.env = { ...settings.environment(hasDefaultIndex(attempt)), ...credentialVariables(plan, scratch) };
  return attempt;
}

export function hasDefaultIndex({ plan }: Attempt): boolean {
  return plan.indexes.some((index) => index.default);
}

/** The oldest uv has no command for this question, but says it among its debug messages. */
export async function isWorkspaceMember({ project, text, transaction, uv }: Attempt): Promise<boolean> {
  if (!project.workspace) return false;
  transaction.write("pyproject.toml", text);
  const asked = await uv.run(["workspace", "dir"], project.root);
  const said = asked.ok ? undefined : await uv.run(["python", "find", "--system", "--verbose"], project.root);
  const top = said ? /Found workspace root: `?([^`\n]+)/.exec(said.stderr)?.[1] : asked.stdout.trim();
  return !!top && realPath(path.resolve(project.root, top)) !== project.root;
}

/** Locks the project itself. With a `seed`, uv prefers that lock's versions. */
export async function runLock(
  attempt: Attempt,
  seed: Lockfile | undefined,
): Promise<{ solution?: Solution; stderr: string }> {
  const { project, plan, text, repairs, options, transaction, uv } = attempt;
  const refusal = plan.diagnostics.find(({ severity }) => severity === "error");
  if (refusal) return { stderr: refusal.message };
  const lock = (flags: string[]): Promise<UvResult> =>
    uv.run(["lock", ...pythonFlags(attempt), ...flags], project.root);
  const preferences = seed?.text ?? environmentSeed(attempt);
  if (preferences) transaction.write("uv.lock", preferences, false);
  else transaction.restore("uv.lock");
  writePythonVersion(attempt);
  // Naming pins that a lock has already could make uv write that lock in another way.
  const unheld = unheldPins(plan.pins, [], project.locked).filter(({ requirement }) =>
    project.locked?.has(requirement.key),
  );
  const isSettled = text === project.pyproject?.text && project.locked && unheld.length === 0 && !preferences;
  const pinFlags = (isSettled ? [] : plan.pins).map(({ requirement }) => `-P${formatRequirement(requirement)}`);
  const fitsCommandLine = pinFlags.join(" ").length < LONGEST_COMMAND_LINE;
  if (!fitsCommandLine) {
    // The versions that constraints put into a lock stay there when the constraints go.
    const constrained = generate(
      { ...project, locked: undefined },
      { ...options, pinsTo: "constraints" },
      repairs.adjustments,
    );
    transaction.write("pyproject.toml", await merge(project.pyproject?.text, constrained.edits));
    const first = await lock([]);
    if (!first.ok) return first;
  }
  transaction.write("pyproject.toml", text);
  const { ok, stderr } = await lock(
    options.pinsTo === "nowhere" && !seed ? ["--upgrade"] : fitsCommandLine ? pinFlags : [],
  );
  if (!ok) return { stderr };
  const version = (await pickedPython(attempt, stderr)) ?? "3";
  const program = /^Using .* interpreter at: (.+)/m.exec(stderr)?.[1]?.trim();
  const flags = program
    ? [`--python=${path.resolve(project.root, program)}`]
    : [`--python=${/^Using PyPy/m.test(stderr) ? "pypy" : ""}${version}`];
  const python = { version, minor: releaseOf(version)[1] ?? 0, flags };
  return { stderr, solution: { ...attempt, lock: new Lockfile(project.root), python } };
}

/** Puts the files back as they were for an earlier lock. */
export function reinstate(solution: Solution): void {
  solution.transaction.write("pyproject.toml", solution.text);
  solution.transaction.write("uv.lock", solution.lock.text, false);
  writePythonVersion(solution);
}

function writePythonVersion(attempt: Attempt): void {
  const version = newPythonVersion(attempt);
  if (version) attempt.transaction.write(".python-version", `${version}\n`);
  else attempt.transaction.restore(".python-version");
}
