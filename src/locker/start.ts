import { diagnostic } from "../support/diagnostics.ts";
import type { LockOutcome, LockRequest } from "./lock.ts";
import { isSupported, OLDEST_UV, Uv } from "./uv/uv.ts";

export interface Locking extends LockOutcome {
  status: "locked" | "failed" | "skipped";
  uvVersion?: string;
}

export async function lockIfPossible(request: Omit<LockRequest, "uv"> & { signal: AbortSignal }): Promise<Locking> {
  const { root, workspace } = request.project;
  const uv = Uv.find(root, request.signal);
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
  if (workspace) return skipped("the lock belongs to the parent workspace", `Run \`uv lock\` in ${workspace}.`);
  const outcome = await lockProject({ ...request, uv });
  return { ...outcome, uvVersion, status: outcome.locked ? "locked" : "failed" };
}
