import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { machine } from "node:os";
import path from "node:path";
import { expect } from "vitest";
import { BINARY_BUILD, pathWithUv, run } from "./command.ts";
import { serveIndex } from "./packages.ts";
import { makeProject, readToml, snapshot } from "./project.ts";

/** Converts with the real uv against a local index, and checks that a second run changes nothing and exits alike. */
export async function lock(files, releases, options = {}) {
  const result = await lockOnce(files, releases, options);
  const { flags = [], build = BINARY_BUILD } = options;
  const second = await run([...build, ...flags], result.root, result.env);
  expect(second.status, `The second run said: ${second.stderr}`).toBe(result.status);
  expect(snapshot(result.root)).toEqual(result.after);
  return result;
}

/** The same without the second run. `rerun(...flags)` makes a later one, with any options. */
export async function lockOnce(
  files,
  releases,
  { flags = [], folder, env: extra, build = BINARY_BUILD, prepare, hasPip = true } = {},
) {
  const root = makeProject(files, folder);
  prepare?.(root);
  const env = {
    PATH: pathWithUv(),
    UV_DEFAULT_INDEX: await serveIndex(hasPip ? withRealPip(releases) : releases),
    UV_CACHE_DIR: newCache(root),
    ...extra,
  };
  return convert(build, root, env, flags);
}

/** A cache without packages. What uv has learnt about the Pythons is shared, as asking them again is slow. */
function newCache(root) {
  const cache = `${root}-cache`;
  mkdirSync(cache);
  // These are the names in the oldest uv and in the newest.
  for (const name of ["interpreter-v4", "interpreter-v6"]) {
    const shared = path.join(process.env.TEST_TOP, name);
    mkdirSync(shared, { recursive: true });
    symlinkSync(shared, path.join(cache, name));
  }
  return cache;
}

/** Without pip on the index, req2uv asks the one that Python brings, which takes seconds to start. */
function withRealPip(releases) {
  return Object.keys(releases).some((release) => release.startsWith("pip==")) ? releases : { ...releases, realPip: {} };
}

async function convert(build, root, env, flags) {
  const ended = await run([...build, "--json", ...flags], root, env);
  const report = JSON.parse(ended.stdout);
  // The local index is a mirror, so every lock has that note. Only `textOf` gives it.
  const { diagnostics } = report;
  report.diagnostics = diagnostics.filter(({ code }) => code !== "mirror-locked");
  const after = snapshot(root);
  const data = existsSync(path.join(root, "pyproject.toml")) ? readToml(root) : undefined;
  const said = report.diagnostics.map(({ code, file, line }) =>
    [code, [file, line].filter(Boolean).join(":")].join(" ").trim(),
  );
  const installs = async (...words) => {
    const synced = await run(["uv", "sync", "--locked", ...words], root, env);
    expect(synced.status, ended.stderr + synced.stderr).toBe(0);
    const listed = await run(["uv", "pip", "list", "--format=json"], root, env);
    return JSON.parse(listed.stdout).map(({ name, version }) => `${name}==${version}`);
  };
  /** The message and the hint of each diagnostic with this code. */
  const textOf = (wanted) =>
    diagnostics.flatMap(({ code, message, hint }) => (code === wanted ? `${message}\n${hint}` : [])).join("\n");
  const rerun = (...later) => convert(build, root, env, later);
  const files = { data, uv: data?.tool?.uv, after, hasLock: "uv.lock" in after };
  return { ...ended, ...files, root, env, report, said, installs, textOf, rerun };
}

export const HERE = process.platform === "darwin" ? "macosx_10_9_universal2" : `manylinux2014_${machine()}`;

/** A folder that has the previous minor version of Python and no other, if this machine has that version. */
export function olderPython() {
  return process.env.TEST_OLDER_PYTHON || undefined;
}

export function withOlderPython() {
  return { PATH: pathWithUv() + path.delimiter + olderPython() };
}
