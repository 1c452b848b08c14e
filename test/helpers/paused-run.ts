import { chmodSync, existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { onTestFinished, vi } from "vitest";
import { BINARY_BUILD, pathWithUv, start } from "./command.ts";
import { makeProject } from "./project.ts";

/**
 * Starts a run, and waits until it first calls `uv <command>`. That call stands still until `resume` is called, so the
 * test can do what a user might do meanwhile.
 */
export async function pausedAt(command, root, env, { flags = [], build = BINARY_BUILD } = {}) {
  const folder = makeProject({}, "bin");
  const [wrapper, reached, released] = ["uv", "reached", "released"].map((name) => path.join(folder, name));
  const script = `#!/bin/sh
if [ "$1" = ${command} ]; then
  : > '${reached}'
  until [ -e '${released}' ] || [ ! -d '${folder}' ]; do /bin/sleep 0.05; done
fi
exec '${process.env.TEST_UV}/uv' "$@"
`;
  writeFileSync(wrapper, script);
  chmodSync(wrapper, 0o755);
  const { child, done } = start([...build, ...flags], root, { ...env, PATH: pathWithUv(folder) });
  child.stdin.end();
  onTestFinished(() => child.kill("SIGKILL"));
  await vi.waitUntil(() => existsSync(reached), { timeout: 60_000, interval: 20 });
  const resume = () => {
    writeFileSync(released, "");
    return done;
  };
  const stop = (signal) => {
    child.kill(signal);
    return done;
  };
  return { resume, stop };
}
