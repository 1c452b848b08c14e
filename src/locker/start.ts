import { diagnostic } from "../support/diagnostics.ts";
import type { LockRequest } from "./attempt.ts";
import type { LockOutcome } from "./lock.ts";
import { isSupported, OLDEST_UV, Uv } from "./uv/uv.ts";

export interface Locking extends LockOutcome {
  status: "locked" | "failed" | "skipped";
  uvVersion?: string;
  /** The uv that locked, with the environment that it had. */
  uv?: Uv;
}

export async function lockIfPossible(request: LockRequest, signal: AbortSignal): Promise<Locking> {
  const { root, workspace } = request.project;
  const uv = Uv.find(root, signal);
  if (!uv) {
    const hint =
      "Install it with `pipx install uv` or as https://docs.astral.sh/uv/ shows, then run req2uv again to lock.";
    return {
      status: "skipped",
      diagnostics: [diagnostic("uv-missing", "uv is not on PATH, so no uv.lock is written", { hint })],
    };
  }
  const [uvVersion, { lockProject }] = await Promise.all([uv.version(root), import("./lock.ts")]);
  const skipped = (why: string, hint: string): Locking => ({
    status: "skipped",
    uvVersion,
    diagnostics: [diagnostic("lock-skipped", `no uv.lock is written: ${why}`, { hint })],
  });
  if (!uvVersion) return skipped("the uv on PATH does not run", "Check `uv --version` in this folder.");
  if (!isSupported(uvVersion))
    return skipped(`uv ${uvVersion} is older than ${OLDEST_UV}`, "Update uv, then run req2uv again.");
  const outcome = await lockProject(request, uv);
  if (!outcome.isMember) return { ...outcome, uv, uvVersion, status: outcome.locked ? "locked" : "failed" };
  const skip = skipped("the lock belongs to the parent workspace", `Run \`uv lock\` in ${workspace}.`);
  const overridden = diagnostic(
    "settings-overridden",
    "this project is a member of a parent workspace, whose root holds the lock, indexes and constraints",
    {
      place: { file: `${workspace}/pyproject.toml` },
      hint: "Move the [tool.uv] settings there, or add this folder to `exclude`.",
    },
  );
  return { ...skip, diagnostics: [overridden, ...skip.diagnostics] };
}
