// Each of these folders has what a release offered, and projects as it left them:
// fixtures/release-1 is of commit 8ff29d7, and fixtures/release-2 of commit 9206f55.
import { cpSync, rmSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { defineCommand } from "../../src/cli/command.ts";
import { SEVERITIES } from "../../src/support/diagnostics.ts";
import { BINARY_BUILD, pathWithUv, run } from "../helpers/command.ts";
import { wheelOf } from "../helpers/packages.ts";
import { makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

function interfaceOf(release) {
  return JSON.parse(read(`fixtures/${release}`, "interface.json"));
}

function copyOf(release, name) {
  const root = makeProject({}, name);
  cpSync(`fixtures/${release}/${name}`, root, { recursive: true });
  return root;
}

function wheelNameOf(release) {
  return `${release.replace("==", "-")}-py3-none-any.whl`;
}

function typesIn(value, at = "") {
  if (Array.isArray(value)) return value.flatMap((item) => typesIn(item, `${at}[]`));
  if (value && typeof value === "object")
    return Object.entries(value).flatMap(([key, item]) => typesIn(item, at ? `${at}.${key}` : key));
  return [`${at} ${value === null ? "null" : typeof value}`];
}

function expectFieldsOf(release, report) {
  const fields = Object.entries(interfaceOf(release).json);
  // A null says only that the field did not apply in the recorded run, so it may have a value now.
  const anyValueOf = (field) => expect.stringContaining(`${field} `);
  const wanted = fields.flatMap(([field, types]) =>
    types.map((type) => (type === "null" ? anyValueOf(field) : `${field} ${type}`)),
  );
  expect(typesIn(report)).toEqual(expect.arrayContaining(wanted));
}

test.each(["release-1", "release-2"])("every option and every code of %s is still there", (release) => {
  const { options, codes } = interfaceOf(release);
  expect(defineCommand().options.map(({ flags }) => flags)).toEqual(expect.arrayContaining(options));
  expect(SEVERITIES).toMatchObject(codes);
});

test.each([
  [0, "six", []],
  [1, "-r absent.txt", []],
  [1, "six", ["--check"]],
  [1, "sklearn", ["--strict"]],
  [2, "six", ["--unknown"]],
  [3, "svn+https://svn.example/a#egg=a", []],
  [0, "six", ["--finish", "--diff"]],
  [2, "six", ["--thaw", "--dry-run"]],
  [3, "six", ["--finish"]],
  [3, "six==1", ["--thaw"]],
])("without uv, exit %i for %j with %j", async (status, text, flags) => {
  expect((await run([...BINARY_BUILD, ...flags], makeProject({ "requirements.txt": text }))).status).toBe(status);
});

describe("release-1", () => {
  test("every JSON field keeps its type, and the conversion its text", async () => {
    const root = copyOf("release-1", "left-out");
    rmSync(path.join(root, "pyproject.toml"));
    const report = JSON.parse((await run([...BINARY_BUILD, "--json", "--no-validate", "--python=3.11"], root)).stdout);
    expectFieldsOf("release-1", report);
    expect(report).toMatchObject({
      schemaVersion: 1,
      status: "incomplete",
      exitCode: 3,
      pyproject: read("fixtures/release-1/left-out"),
    });
  });

  test.each([
    ["pins", 0],
    ["library", 0],
    ["left-out", 3],
    ["locked", 0],
  ])("%s passes --check, and a second run changes nothing", async (name, status) => {
    const root = copyOf("release-1", name);
    const releases = name === "locked" ? { "web==1.0": { requires: ["core"] }, "core==1.0": {}, "core==2.0": {} } : {};
    for (const [release, facts] of Object.entries(releases))
      writeFiles(root, { [`wheels/${wheelNameOf(release)}`]: wheelOf(release, facts) });
    const [before, env] = [snapshot(root), name === "locked" ? { PATH: pathWithUv() } : {}];
    expect((await run([...BINARY_BUILD, "--check"], root)).status).toBe(0);
    expect([(await run(BINARY_BUILD, root, env)).status, snapshot(root)]).toEqual([status, before]);
  });
});

describe("release-2", () => {
  const RELEASES = {
    "web==1.0": { requires: ["core"] },
    "core==1.0": {},
    "core==2.0": {},
    "pytest==1.0": { requires: ["plug"] },
    "plug==1.0": {},
  };

  /** The stored locks name an index in the project's folder `index`. */
  function withIndex(name) {
    const root = copyOf("release-2", name);
    const files = {};
    for (const [release, facts] of Object.entries(RELEASES)) {
      const [folder, wheel] = [`index/${release.split("==")[0]}`, wheelNameOf(release)];
      files[`${folder}/${wheel}`] = wheelOf(release, facts);
      files[`${folder}/index.html`] = `${files[`${folder}/index.html`] ?? ""}<a href="${wheel}">${wheel}</a>\n`;
    }
    writeFiles(root, files);
    const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: "./index" };
    return { root, req2uv: (...flags) => run([...BINARY_BUILD, ...flags], root, env) };
  }

  test("every JSON field keeps its type, and the thawed conversion its text", async () => {
    const { root, req2uv } = withIndex("thawed");
    for (const file of ["pyproject.toml", "uv.lock"]) rmSync(path.join(root, file));
    const report = JSON.parse((await req2uv("--thaw", "--finish", "--json", "--python=3.11")).stdout);
    expectFieldsOf("release-2", report);
    expect(report).toMatchObject({
      schemaVersion: 1,
      status: "converted",
      exitCode: 0,
      pyproject: read("fixtures/release-2/thawed"),
    });
  });

  test.each([
    ["thawed", []],
    ["thawed", ["--thaw"]],
    ["exported", []],
    ["exported", ["--finish"]],
  ])("%s passes --check, and a run with %j changes nothing", async (name, flags) => {
    const { root, req2uv } = withIndex(name);
    const before = snapshot(root);
    expect((await req2uv("--check")).status).toBe(0);
    expect([(await req2uv(...flags)).status, snapshot(root)]).toEqual([0, before]);
  });

  test("an export is known by its header: --check sees that it is stale, and --finish retires it", async () => {
    const { root, req2uv } = withIndex("exported");
    const exported = read(root, "requirements.txt");
    writeFiles(root, { "requirements.txt": exported.replace("core==1.0", "core==2.0") });
    expect(await req2uv("--check")).toMatchObject({ status: 1, stderr: expect.stringContaining("uv export") });
    writeFiles(root, { "requirements.txt": exported, "deploy.yml": "" });
    expect((await req2uv("--finish")).status).toBe(0);
    expect(snapshot(root)).not.toHaveProperty(["requirements.txt"]);
  });
});
