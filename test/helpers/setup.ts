import { execFileSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { backendWheels, pythonTool } from "../../scripts/python-tools.ts";

/** Installs the real tools, then cuts the tests off from this machine's settings and from every other host. */
export default function setup({ vitest }) {
  const top = realpathSync(mkdtempSync(path.join(tmpdir(), "req2uv-test-")));
  const tools = vitest.projects.some(({ name }) => name === "tools") ? installTools() : {};
  for (const name of Object.keys(process.env)) {
    if (/^(UV_|PIP_|GIT_|VIRTUAL_ENV|FORCE_COLOR|NO_COLOR|NETRC)|_proxy$/i.test(name)) delete process.env[name];
  }
  Object.assign(process.env, tools, {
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

function installTools() {
  return {
    TEST_UV: path.join(pythonTool("uv"), "bin"),
    TEST_OLDEST_UV: path.join(pythonTool("oldestUv"), "bin"),
    TEST_UNSUPPORTED_UV: path.join(pythonTool("unsupportedUv"), "bin"),
    TEST_PIP: pythonTool("pip"),
    TEST_TOX: pythonTool("tox"),
    TEST_SCHEMAS: pythonTool("checkJsonschema"),
    TEST_HADOLINT: path.join(pythonTool("hadolint"), "bin", "hadolint"),
    TEST_BACKENDS: backendWheels(),
    TEST_PYTHON: execFileSync("python3", ["-c", "import os, sys; print(os.path.realpath(sys.executable))"], {
      encoding: "utf8",
    }).trim(),
  };
}
