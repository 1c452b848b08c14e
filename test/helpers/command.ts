import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, symlinkSync } from "node:fs";
import path from "node:path";

export const NODE_BUILD = [process.execPath, path.resolve("dist/req2uv.js")];
export const BINARY_BUILD = [path.resolve("dist/bin/req2uv")];
export const BUILDS = [
  ["Node", NODE_BUILD],
  ["binary", BINARY_BUILD],
];

/** A PATH with one Python, git and the shell tools that builds need, but no Node and no uv. */
export const BARE_PATH = mkdtempSync(path.join(process.env.TEST_TOP, "bin-"));
symlinkSync(process.env.TEST_PYTHON, path.join(BARE_PATH, "python3"));
for (const name of ["git", "sh", "basename", "sed", "uname"]) {
  symlinkSync(
    execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim(),
    path.join(BARE_PATH, name),
  );
}
export const MINOR = Number(
  execFileSync(process.env.TEST_PYTHON, ["-c", "import sys; print(sys.version_info[1])"], { encoding: "utf8" }),
);

export function pathWithUv(folder = process.env.TEST_UV) {
  return folder + path.delimiter + BARE_PATH;
}

export function start([program, ...words], cwd, env = {}) {
  const child = spawn(program, words, { cwd, env: { ...process.env, PATH: BARE_PATH, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (chunk) => {
      output[name] += chunk;
    });
  }
  const done = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status, signal) => resolve({ ...output, status, signal }));
  });
  return { child, output, done };
}

export function run(command, cwd, env) {
  const { child, done } = start(command, cwd, env);
  child.stdin.end();
  return done;
}
