import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { backendWheels, pipWheel, pythonTool } from "../../scripts/python-tools.ts";

/** Installs the real tools, then cuts the tests off from this machine's settings and from every other host. */
export default async function setup({ vitest }) {
  const top = realpathSync(mkdtempSync(path.join(tmpdir(), "req2uv-test-")));
  const tools = vitest.projects.some(({ name }) => name === "tools")
    ? { ...(await installTools(top)), ...findPythons(top) }
    : {};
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
    PIP_NO_CACHE_DIR: "1",
    PIP_RETRIES: "0",
    UV_PYTHON_DOWNLOADS: "never",
    UV_HTTP_RETRIES: "0",
    UV_DEFAULT_INDEX: path.join(top, "no-index"),
    UV_CACHE_DIR: path.join(top, "uv-cache"),
  });
  return () => rmSync(top, { recursive: true, force: true });
}

/** The tools are installed side by side, which halves the time that a first run waits for them. */
async function installTools(top) {
  const inFolderOf = async (tool, ...parts) => path.join(await pythonTool(tool), ...parts);
  const pending = {
    TEST_UV: inFolderOf("uv", "bin"),
    TEST_OLDEST_UV: inFolderOf("oldestUv", "bin"),
    TEST_UNSUPPORTED_UV: inFolderOf("unsupportedUv", "bin"),
    TEST_PIP: pythonTool("pip"),
    TEST_PIP_WHEEL: withBytecode(pipWheel(), path.join(top, "pip-wheel")),
    TEST_TOX: pythonTool("tox"),
    TEST_SCHEMAS: pythonTool("checkJsonschema"),
    TEST_HADOLINT: inFolderOf("hadolint", "bin", "hadolint"),
    TEST_BACKENDS: withBytecode(backendWheels(), path.join(top, "backends")),
  };
  const installed = Object.entries(pending).map(async ([name, location]) => [name, await location]);
  return Object.fromEntries(await Promise.all(installed));
}

async function withBytecode(pendingWheels, copies) {
  await promisify(execFile)("python3", ["-I", "test/helpers/add_bytecode.py", await pendingWheels, copies]);
  return copies;
}

function findPythons(top) {
  const { program, minor } = describePython("python3");
  const older = findPython(minor - 1, program);
  if (!older && process.env.REQUIRE_OLDER_PYTHON)
    throw new Error(`Some tests need Python 3.${minor - 1}, which was not found.`);
  if (!older) return { TEST_PYTHON: program, TEST_OLDER_PYTHON: "" };
  const folder = path.join(top, "older-python");
  mkdirSync(folder);
  symlinkSync(older, path.join(folder, `python3.${minor - 1}`));
  return { TEST_PYTHON: program, TEST_OLDER_PYTHON: folder };
}

/** Looks on PATH, and then beside the Python in use, where a version manager such as pyenv keeps its others. */
function findPython(minor, inUse) {
  const name = `python3.${minor}`;
  const versions = path.resolve(inUse, "../../..");
  const siblings = readdirSync(versions).filter((each) => each.startsWith(`3.${minor}.`));
  for (const candidate of [name, ...siblings.map((each) => path.join(versions, each, "bin", name))]) {
    try {
      return describePython(candidate).program;
    } catch {
      // It is missing, or a version manager's shim that is not switched on.
    }
  }
  return undefined;
}

function describePython(command) {
  const script = "import os, sys; print(sys.version_info[1]); print(os.path.realpath(sys.executable))";
  const [minor, program] = execFileSync(command, ["-c", script], { encoding: "utf8", stdio: "pipe" }).split("\n");
  return { program, minor: Number(minor) };
}
