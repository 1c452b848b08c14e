import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

export const MACHINE_SETTINGS = "TEST_MACHINE_SETTINGS";

/** Cuts the tests off from this machine's settings and from every other host. */
export default function setup() {
  const top = realpathSync(mkdtempSync(path.join(tmpdir(), "req2uv-test-")));
  const machine = JSON.stringify({ XDG_CONFIG_HOME: "", XDG_CONFIG_DIRS: "", ...process.env });
  for (const name of Object.keys(process.env)) {
    if (/^(UV_|PIP_|GIT_|VIRTUAL_ENV|FORCE_COLOR|NO_COLOR|NETRC)|_proxy$/i.test(name)) delete process.env[name];
  }
  Object.assign(process.env, {
    [MACHINE_SETTINGS]: machine,
    TEST_TOP: top,
    GIT_CONFIG_GLOBAL: "/dev/null",
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_ALLOW_PROTOCOL: "file:http",
    XDG_CONFIG_HOME: top,
    XDG_CONFIG_DIRS: top,
    XDG_DATA_HOME: top,
    UV_PYTHON_DOWNLOADS: "never",
    UV_HTTP_RETRIES: "0",
    UV_DEFAULT_INDEX: path.join(top, "no-index"),
    UV_CACHE_DIR: path.join(top, "uv-cache"),
  });
  return () => rmSync(top, { recursive: true, force: true });
}
