// fixtures/release-1 has what the release at commit 8ff29d7 offered, and projects as it left them.
import { cpSync, rmSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { defineCommand } from "../../src/cli/command.ts";
import { SEVERITIES } from "../../src/support/diagnostics.ts";
import { BINARY_BUILD, pathWithUv, run } from "../helpers/command.ts";
import { wheelOf } from "../helpers/packages.ts";
import { makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

const RELEASED = JSON.parse(read("fixtures/release-1", "interface.json"));

function copyOf(name) {
  const root = makeProject({}, name);
  cpSync(`fixtures/release-1/${name}`, root, { recursive: true });
  return root;
}

function typesIn(value, at = "") {
  if (Array.isArray(value)) return value.flatMap((item) => typesIn(item, `${at}[]`));
  if (value && typeof value === "object")
    return Object.entries(value).flatMap(([key, item]) => typesIn(item, at ? `${at}.${key}` : key));
  return [`${at} ${value === null ? "null" : typeof value}`];
}

test("every option and every code is still there", () => {
  expect(defineCommand().options.map(({ flags }) => flags)).toEqual(expect.arrayContaining(RELEASED.options));
  expect(SEVERITIES).toMatchObject(RELEASED.codes);
});

test("every JSON field keeps its type, and the conversion its text", async () => {
  const root = copyOf("left-out");
  rmSync(path.join(root, "pyproject.toml"));
  const report = JSON.parse((await run([...BINARY_BUILD, "--json", "--no-validate", "--python=3.11"], root)).stdout);
  const wanted = Object.entries(RELEASED.json).flatMap(([field, types]) => types.map((type) => `${field} ${type}`));
  expect(typesIn(report)).toEqual(expect.arrayContaining(wanted));
  expect(report).toMatchObject({
    schemaVersion: 1,
    status: "incomplete",
    exitCode: 3,
    pyproject: read("fixtures/release-1/left-out"),
  });
});

test.each([
  [0, "six", []],
  [1, "-r absent.txt", []],
  [1, "six", ["--check"]],
  [1, "sklearn", ["--strict"]],
  [2, "six", ["--unknown"]],
  [3, "svn+https://svn.example/a#egg=a", []],
])("exit %i for %j with %j", async (status, text, flags) => {
  expect((await run([...BINARY_BUILD, ...flags], makeProject({ "requirements.txt": text }))).status).toBe(status);
});

test.each([
  ["pins", 0],
  ["library", 0],
  ["left-out", 3],
  ["locked", 0],
])("%s passes --check, and a second run changes nothing", async (name, status) => {
  const root = copyOf(name);
  const releases = name === "locked" ? { "web==1.0": { requires: ["core"] }, "core==1.0": {}, "core==2.0": {} } : {};
  for (const [release, facts] of Object.entries(releases))
    writeFiles(root, { [`wheels/${release.replace("==", "-")}-py3-none-any.whl`]: wheelOf(release, facts) });
  const [before, env] = [snapshot(root), name === "locked" ? { PATH: pathWithUv() } : {}];
  expect((await run([...BINARY_BUILD, "--check"], root)).status).toBe(0);
  expect([(await run(BINARY_BUILD, root, env)).status, snapshot(root)]).toEqual([status, before]);
});
