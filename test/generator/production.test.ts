import { describe, expect, test } from "vitest";
import { plan, planTwice } from "../helpers/project.ts";

const BUILD = "[build-system]\nrequires = ['setuptools']\nbuild-backend = 'setuptools.build_meta'\n";
const PROJECT = "[project]\nname = 'acme'\nversion = '1'\n";
const WITH_WEB = `${PROJECT}dependencies = ['web']\n`;
const BASE = { "requirements/base.txt": "web==1\nbroker==1" };
const DEV = { "requirements/dev.txt": "-r base.txt\ntester==1" };
const PROD = { "requirements/prod.txt": "-r base.txt\nserver==1" };
const SHORTCUT = { "requirements.txt": "-r requirements/dev.txt" };

/** The first run's result, once a second run has changed nothing and neither has lost a line. */
async function converted(files) {
  const [first, second] = await planTwice(files);
  expect(second.text).toBe(first.text);
  expect([...first.said, ...second.said].filter((each) => each.startsWith("line-lost"))).toEqual([]);
  return first;
}

describe("what an application runs with comes with a plain uv sync", () => {
  const SIDES = { dev: ["tester==1"], prod: ["server==1"] };

  test.each([
    ["no pyproject.toml", "", ["web==1", "broker==1"]],
    ["declared dependencies", WITH_WEB, ["web", "broker==1"]],
    ["other declared dependencies", `${PROJECT}dependencies = ['log']\n`, ["log", "web==1", "broker==1"]],
    ["an empty list", `${PROJECT}dependencies = []\n`, ["web==1", "broker==1"]],
    ["a build system and no dependencies", BUILD + PROJECT, ["web==1", "broker==1"]],
  ])("the shared base is the main set, with %s", async (_, pyproject, wanted) => {
    for (const shortcut of [{}, SHORTCUT]) {
      const files = { ...BASE, ...DEV, ...PROD, ...shortcut, ...(pyproject && { "pyproject.toml": pyproject }) };
      const { dependencies, groups } = await converted(files);
      expect([dependencies, groups]).toEqual([wanted, SIDES]);
    }
  });

  test("a package with declared dependencies keeps them, and a note gives production's command", async () => {
    const files = { "pyproject.toml": BUILD + WITH_WEB, "requirements/prod.txt": "web==1\nbroker==1" };
    const { dependencies, said } = await converted(files);
    expect([dependencies, said]).toEqual([["web"], ["production-apart requirements/prod.txt"]]);
  });

  test("a pin beside declared dependencies keeps the extras that those lack", async () => {
    const { groups } = await converted({ "pyproject.toml": BUILD + WITH_WEB, "requirements.txt": "web[all]==1" });
    expect(groups).toEqual({ dev: ["web[all]==1"] });
  });

  test("a pinned requirements.txt that production includes is more than pins", async () => {
    const { dependencies, groups } = await converted({
      "pyproject.toml": WITH_WEB,
      "requirements.txt": "web==1\nbroker==1",
      "requirements-prod.txt": "-r requirements.txt\nserver==1",
    });
    expect([dependencies, groups]).toEqual([["web", "broker==1"], { prod: ["server==1"] }]);
  });

  test.each([
    [{ "requirements.prod.in": "web", "requirements.prod.txt": "web==1\n    # via -r requirements.prod.in" }, ["web"]],
    [{ "requirements/production.txt": "web==1\nbroker==1" }, ["web==1", "broker==1"]],
    [{ "requirements-prod.txt": "-e .\nweb", "requirements-dev.txt": "-r requirements-prod.txt\npytest" }, ["web"]],
    [{ "requirements/base.txt": "--pre\nweb" }, ["web"]],
  ])("a project that builds and declares nothing gets %j", async (files, wanted) => {
    expect((await converted({ ...files, "pyproject.toml": BUILD + PROJECT })).dependencies).toEqual(wanted);
  });

  test.each([
    [
      { ...BASE, ...PROD },
      { dev: ["web==1", "broker==1"], prod: ["web==1", "broker==1", "server==1"] },
    ],
    [
      { ...BASE, ...DEV, ...PROD, ...SHORTCUT },
      {
        base: ["web==1", "broker==1"],
        dev: [{ "include-group": "base" }, "tester==1"],
        prod: [{ "include-group": "base" }, "server==1"],
      },
    ],
    [{ "requirements/prod.txt": "server" }, { prod: ["server"] }],
    [BASE, { base: ["web==1", "broker==1"] }],
  ])("a library goes on publishing the same beside %j", async (files, wanted) => {
    const { dependencies, groups } = await converted({ ...files, "pyproject.toml": BUILD + WITH_WEB });
    expect([dependencies, groups]).toEqual([["web"], wanted]);
  });

  test("so does one without dependencies", async () => {
    const script = { "setup.py": "from setuptools import setup\nsetup(name='acme')", "requirements-prod.txt": "web" };
    expect(await converted(script)).toMatchObject({ dependencies: [], groups: { dev: ["web"] } });
    expect((await converted({ ...BASE, ...DEV, "pyproject.toml": BUILD + PROJECT })).dependencies).toEqual([]);
  });

  test.each([
    [{ ...BASE, ...DEV, ...PROD, ...SHORTCUT }, "['web==1', 'broker==1', 'tester==1']", "prod = ['server==1']", ""],
    [{ "requirements.prod.in": "web" }, "[]", "prod = ['web']", BUILD],
  ])("what an earlier release made of %j stays", async (files, dependencies, groups, build) => {
    const old = `${build}${PROJECT}requires-python = '>=3.9'\ndependencies = ${dependencies}\n[dependency-groups]\n${groups}\n`;
    expect((await plan({ ...files, "pyproject.toml": old })).text).toBe(old);
  });
});

describe("production's pin wins", () => {
  const compiled = (line, input) => `${line}\n    # via ${input}`;
  const pinsOf = ({ uv }) => uv["constraint-dependencies"];
  const leftOut = ({ said }) => said.filter((each) => each.includes("left-out"));

  test.each([
    "docs/requirements",
    "tests/requirements",
    "requirements-lint",
    "requirements-sphinx",
    "requirements/base",
  ])("over that of %s.txt, whose input it includes", async (other) => {
    const result = await converted({
      "requirements.in": `-r ${other}.in`,
      "requirements.txt": `# autogenerated by uv\n#    uv pip compile requirements.in\nwire==2`,
      [`${other}.in`]: "wire",
      [`${other}.txt`]: compiled("wire==1", `-r ${other}.in`),
    });
    expect([pinsOf(result), leftOut(result)]).toEqual([["wire==2"], [`pin-left-out ${other}.txt:1`]]);
  });

  test.each(["requirements.txt", "requirements/prod.txt"])(
    "in %s, where all come from pyproject.toml",
    async (file) => {
      const result = await converted({
        "pyproject.toml": BUILD + WITH_WEB,
        [file]: compiled("web==2", "acme (pyproject.toml)"),
        "requirements-dev.txt": compiled("web==1", "acme (pyproject.toml)"),
      });
      expect([pinsOf(result), leftOut(result)]).toEqual([["web==2"], ["pin-left-out requirements-dev.txt:1"]]);
    },
  );

  test.each([
    [{ "requirements-prod.in": "wire", "requirements-prod.txt": "wire==2" }, ["wire"]],
    [{ "requirements-prod.txt": "wire==2" }, ["wire==2"]],
  ])("also where production is a group: %j", async (files, prod) => {
    const docs = { "docs/requirements.txt": compiled("wire==1", "acme (pyproject.toml)") };
    const result = await converted({ ...files, ...docs, "pyproject.toml": BUILD + WITH_WEB });
    expect([result.groups, leftOut(result)]).toEqual([{ prod }, ["pin-left-out docs/requirements.txt:1"]]);
  });

  test("over the constraints of another group", async () => {
    const result = await converted({
      "requirements.txt": "web",
      "requirements-prod.in": "wire",
      "requirements-prod.txt": "wire==2",
      "docs/requirements.txt": "-c constraints.txt\nsphinx",
      "docs/constraints.txt": "wire==1",
    });
    expect([pinsOf(result), leftOut(result)]).toEqual([["wire==2"], ["file-left-out docs/constraints.txt:1"]]);
  });

  test("and so does its commit", async () => {
    const result = await converted({
      "requirements.in": "lib @ git+https://g.example/lib@main",
      "requirements.txt": "lib @ git+https://g.example/lib@2222222",
      "tests/requirements.in": "-r ../requirements.in",
      "tests/requirements.txt": "lib @ git+https://g.example/lib@1111111",
    });
    expect([result.uv.sources.lib.rev, leftOut(result)]).toEqual([
      "2222222",
      ["pin-left-out tests/requirements.txt:1"],
    ]);
  });
});
