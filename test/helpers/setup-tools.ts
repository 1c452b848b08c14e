import { execFileSync } from "node:child_process";
import path from "node:path";
import { backendWheels, pythonTool } from "../../scripts/python-tools.ts";
import { MACHINE_SETTINGS } from "./setup.ts";

/** Installs the real tools, the one step that needs this machine's own settings and its index. */
export default function setup() {
  const isolated = { ...process.env };
  Object.assign(process.env, JSON.parse(process.env[MACHINE_SETTINGS]));
  const tools = {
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
  for (const name of Object.keys(process.env)) if (!(name in isolated)) delete process.env[name];
  Object.assign(process.env, isolated, tools);
}
