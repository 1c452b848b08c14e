import { existsSync, readdirSync } from "node:fs";
import { machine } from "node:os";
import path from "node:path";
import { expect } from "vitest";
import { BINARY_BUILD, MINOR, pathWithUv, run } from "./command.ts";
import { serveIndex } from "./packages.ts";
import { makeProject, readToml, snapshot } from "./project.ts";

/** Converts with the real uv against a local index, and checks that a second run changes nothing. */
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
  await run([...build, ...flags], root, env);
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

/** An older Python beside the one in use, where a version manager has installed several. */
export function olderPython() {
  const versions = path.resolve(process.env.TEST_PYTHON, "../../..");
  const name = readdirSync(versions).find((each) => each.startsWith(`3.${MINOR - 1}.`));
  return name && existsSync(path.join(versions, name, "bin")) ? path.join(versions, name, "bin") : undefined;
}

export function withOlderPython() {
  return { PATH: pathWithUv() + path.delimiter + olderPython() };
}
