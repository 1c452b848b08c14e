import { execFileSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { bashCompletion, fishCompletion, manPage, zshCompletion } from "../../scripts/manual.ts";
import { defineCommand } from "../../src/cli/command.ts";
import { pathWithUv, run } from "../helpers/command.ts";
import { makeProject } from "../helpers/project.ts";

test("uv installs the wheel, and it runs without Node", async () => {
  const wheel = path.resolve(
    execFileSync("node_modules/.bin/tsx", ["scripts/build-wheel.ts"], { encoding: "utf8" }).trim(),
  );
  expect((await run(["python3", path.resolve("scripts/check-wheel.py"), wheel], ".")).stdout).toMatch(/^ok /);
  expect(statSync(wheel).size).toBeLessThan(100e6);
  const root = makeProject({ "requirements.txt": "six" });
  const env = { PATH: pathWithUv(), UV_TOOL_DIR: `${root}-tools`, UV_TOOL_BIN_DIR: `${root}-bin` };
  expect((await run(["uv", "tool", "install", "--offline", wheel], root, env)).status).toBe(0);
  expect((await run([`${root}-bin/req2uv`, "--dry-run"], root)).stdout).toContain('"six"');
  expect(existsSync(`${root}-tools/req2uv/share/man/man1/req2uv.1`)).toBe(true);
});

test("the npm package runs outside the checkout", async () => {
  const root = makeProject({ "requirements.txt": "six", "setup.py": "", "pyproject.toml": "" });
  const prefix = makeProject();
  const quietly = ["--ignore-scripts", "--offline", "--no-audit", "--no-update-notifier", "--silent"];
  const packed = execFileSync("npm", ["pack", ...quietly, `--pack-destination=${prefix}`], { encoding: "utf8" })
    .trim()
    .split("\n")
    .at(-1);
  execFileSync("npm", ["install", "--global", ...quietly, `--prefix=${prefix}`, path.join(prefix, packed)]);
  expect((await run([process.execPath, path.join(prefix, "bin/req2uv"), "--diff"], root)).stdout).toContain(
    '+    "six",',
  );
});

test("the man page and the completions have every option", () => {
  const command = defineCommand();
  for (const text of [
    manPage(command).replaceAll("\\-", "-"),
    bashCompletion(command),
    zshCompletion(command),
    fishCompletion(command),
  ]) {
    for (const { long = "" } of command.options) expect(text).toContain(long.slice(2));
  }
});

test("bash completes an option", () => {
  const script = `${bashCompletion(defineCommand())}\nCOMP_WORDS=(req2uv --dr); COMP_CWORD=1; _req2uv; echo "\${COMPREPLY[@]}"`;
  expect(execFileSync("bash", ["-c", script], { encoding: "utf8" })).toBe("--dry-run\n");
});
