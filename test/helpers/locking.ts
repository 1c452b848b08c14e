import { existsSync } from "node:fs";
import { machine } from "node:os";
import path from "node:path";
import { expect } from "vitest";
import { BINARY_BUILD, pathWithUv, run } from "./command.ts";
import { serveIndex } from "./packages.ts";
import { makeProject, readToml, snapshot } from "./project.ts";

/** Converts with the real uv against a local index, and checks that a second run changes nothing and exits alike. */
export async function lock(files, releases, { flags = [], folder, env: extra, build = BINARY_BUILD, prepare } = {}) {
  const root = makeProject(files, folder);
  prepare?.(root);
  const env = {
    PATH: pathWithUv(),
    UV_DEFAULT_INDEX: await serveIndex(releases),
    UV_CACHE_DIR: `${root}-cache`,
    ...extra,
  };
  const first = await run([...build, "--json", ...flags], root, env);
  const report = JSON.parse(first.stdout);
  const after = snapshot(root);
  const second = await run([...build, ...flags], root, env);
  expect(second.status, `The second run said: ${second.stderr}`).toBe(first.status);
  expect(snapshot(root)).toEqual(after);
  const data = existsSync(path.join(root, "pyproject.toml")) ? readToml(root) : undefined;
  const said = report.diagnostics.map(({ code, file, line }) =>
    [code, [file, line].filter(Boolean).join(":")].join(" ").trim(),
  );
  const installs = async (...words) => {
    const synced = await run(["uv", "sync", "--locked", ...words], root, env);
    expect(synced.status, first.stderr + synced.stderr).toBe(0);
    const listed = await run(["uv", "pip", "list", "--format=json"], root, env);
    return JSON.parse(listed.stdout).map(({ name, version }) => `${name}==${version}`);
  };
  return { ...first, root, env, report, said, data, uv: data?.tool?.uv, after, installs, hasLock: "uv.lock" in after };
}

export const HERE = process.platform === "darwin" ? "macosx_10_9_universal2" : `manylinux2014_${machine()}`;

/** A folder that has the previous minor version of Python and no other, if this machine has that version. */
export function olderPython() {
  return process.env.TEST_OLDER_PYTHON || undefined;
}

export function withOlderPython() {
  return { PATH: pathWithUv() + path.delimiter + olderPython() };
}
