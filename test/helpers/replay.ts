import path from "node:path";
import { TESTED_UV } from "../../src/locker/uv/uv.ts";
import { replayDockerfile } from "./replay/dockerfile.ts";
import { replayGitlab } from "./replay/gitlab.ts";
import { REAL_UV, unknown } from "./replay/machine.ts";
import { replayWorkflow } from "./replay/workflow.ts";

/**
 * Runs a project's Dockerfile, workflow or .gitlab-ci.yml on scratch Pythons, with packages from this index. For each
 * stage, job or matrix cell it returns what plain `python` is at the end: `version`, `prefix`, `base`, and `packages`
 * other than pip and uv. It throws where a step fails, and at anything that it does not know.
 *
 * The commands are not confined. Only their absolute paths are moved into a scratch folder.
 */
export async function replay(project, file, index) {
  if (path.basename(file).includes("Dockerfile")) return replayDockerfile(project, file, index);
  if (file.startsWith(".github/workflows/")) return replayWorkflow(project, file, index);
  if (file === ".gitlab-ci.yml") return replayGitlab(project, file, index);
  throw unknown(`the file ${file}`);
}

/** A release for `serveIndex` that installs a command of its own name, which runs one line of Python. */
export function releaseWithCommand(name, version, line) {
  const modules = {
    [`${name}.py`]: `def main():\n    ${line}\n`,
    [`${name}-${version}.dist-info/entry_points.txt`]: `[console_scripts]\n${name} = ${name}:main\n`,
  };
  return { [`${name}==${version}`]: { modules } };
}

/** With this release in the index, `pip install uv` brings the real uv. */
export const UV_RELEASE = releaseWithCommand(
  "uv",
  TESTED_UV,
  `import os, sys; os.execv(${JSON.stringify(REAL_UV)}, sys.argv)`,
);
