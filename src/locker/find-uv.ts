import { diagnostic } from "../support/diagnostics.ts";
import type { Locking } from "./locking.ts";
import { isSupported, OLDEST_UV, Uv } from "./uv/uv.ts";

/** A uv that can lock, or the reason why locking is skipped. */
export async function findUv(
  root: string,
  signal: AbortSignal,
): Promise<{ uv: Uv; version: string; publicIndex?: string } | { skipped: Locking }> {
  const uv = Uv.find(root, signal);
  if (!uv) {
    const hint = "Install uv with `pipx install uv` (or see https://docs.astral.sh/uv/), then run req2uv again.";
    const missing = diagnostic("uv-missing", "uv is not on PATH, so no uv.lock is written", { hint });
    return { skipped: { status: "skipped", diagnostics: [missing] } };
  }
  const [version, publicIndex] = await Promise.all([uv.version(root), uv.publicIndex(root)]);
  if (version && isSupported(version)) return { uv, version, publicIndex };
  const skipped = version
    ? skippedLock(`uv ${version} is older than ${OLDEST_UV}`, "Update uv, then run req2uv again.")
    : skippedLock(
        "the uv on PATH does not run",
        "Check that `uv --version` works in this folder, then run req2uv again.",
      );
  return { skipped: { ...skipped, uvVersion: version } };
}

export function skippedLock(why: string, hint: string): Locking {
  return {
    status: "skipped",
    diagnostics: [diagnostic("lock-skipped", `no uv.lock is written, because ${why}`, { hint })],
  };
}
