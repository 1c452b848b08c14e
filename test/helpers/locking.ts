import { existsSync } from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { BINARY_BUILD, pathWithUv, run } from "./command.ts";
import { serveIndex } from "./packages.ts";
import { makeProject, readToml, snapshot } from "./project.ts";

/** Converts with the real uv against a local index, and checks that a second run changes nothing. */
export async function lock(files, releases, { flags = [], folder, env: extra, build = BINARY_BUILD } = {}) {
  const root = makeProject(files, folder);
  const env = {
    PATH: pathWithUv(),
    UV_DEFAULT_INDEX: await serveIndex(releases),
    UV_CACHE_DIR: `${root}-cache`,
    ...extra,
  };
  const first = await run([...build, "--json", ...flags], root, env);
  const report = JSON.parse(first.stdout);
  const after = snapshot(root);
  await run([...build, ...flags], root, env);
  expect(snapshot(root)).toEqual(after);
  const data = existsSync(path.join(root, "pyproject.toml")) ? readToml(root) : undefined;
  const installs = async (...words) => {
    const synced = await run(["uv", "sync", "--locked", ...words], root, env);
    expect(synced.status, first.stderr + synced.stderr).toBe(0);
    const listed = await run(["uv", "pip", "list", "--format=json"], root, env);
    return JSON.parse(listed.stdout).map(({ name, version }) => `${name}==${version}`);
  };
  return { ...first, root, env, report, data, uv: data?.tool?.uv, after, installs, hasLock: "uv.lock" in after };
}
