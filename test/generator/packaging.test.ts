import { expect, test } from "vitest";
import { plan, planTwice } from "../helpers/project.ts";

const LIBRARY =
  "[build-system]\nrequires = ['hatchling']\nbuild-backend = 'hatchling.build'\n[project]\nname = 'acme'\nversion = '1'\ndependencies = ['a']\n";
const setup = (text) => `from setuptools import setup\nsetup(name="acme", version="1", ${text})`;

test("an application gets no build system, and -e . gets it installed", async () => {
  const { data } = await plan({ "requirements.txt": "-e .\na" });
  expect([data["build-system"], data.project.dependencies, data.tool.uv]).toEqual([
    undefined,
    ["a"],
    { package: true },
  ]);
});

test("a library's development file goes to dev", async () => {
  const { dependencies, groups } = await plan({
    "pyproject.toml": LIBRARY,
    "requirements.txt": "-e .[cli]\na\npytest",
  });
  expect([dependencies, groups]).toEqual([["a"], { dev: ["acme[cli]", "pytest"] }]);
});

test("a freeze beside declared dependencies is their pins", async () => {
  const { dependencies, uv } = await plan({ "pyproject.toml": LIBRARY, "requirements.txt": "a==1\nb==2" });
  expect([dependencies, uv["constraint-dependencies"]]).toEqual([["a"], ["a==1", "b==2"]]);
});

test("lines that a wheel publishes are not repaired", async () => {
  const [first, second] = await planTwice({
    "setup.py": setup(
      "install_requires=open('requirements.txt').readlines(), extras_require={'test': open('requirements-dev.txt').readlines()}",
    ),
    "requirements.txt": "pywin32\nb @ git+https://g.example/b",
    "requirements-dev.txt": "t",
  });
  expect(first.data.project).toMatchObject({
    dependencies: ["pywin32", "b @ git+https://g.example/b"],
    "optional-dependencies": { test: ["t"] },
  });
  expect([first.groups, second.text]).toEqual([undefined, first.text]);
});

test("what setup.py computes stays dynamic", async () => {
  const { data } = await plan({
    "setup.py": setup("install_requires=compute(), entry_points=compute(), long_description=compute()"),
    "requirements.txt": "a",
  });
  expect(data.project.dynamic).toEqual(["readme", "scripts", "gui-scripts", "entry-points", "dependencies"]);
  expect([data.project.dependencies, data["dependency-groups"]]).toEqual([undefined, { dev: ["a"] }]);
});

test.each([
  "install_requires=[line.split('==')[0] for line in open('requirements.txt')]",
  "install_requires=[line for line in open('requirements.txt') if 'pytest' not in line]",
  "**load()",
])("a list that may differ from its file stays dynamic: %s", async (argument) => {
  const { data } = await plan({ "setup.py": setup(argument), "requirements.txt": "a>=1\npytest" });
  expect(data.project.dynamic).toContain("dependencies");
});

test("pbr's dependencies become static", async () => {
  const pyproject =
    "[build-system]\nbuild-backend = 'pbr.build'\n[project]\nname = 'acme'\ndynamic = ['version', 'dependencies']\n";
  expect((await plan({ "pyproject.toml": pyproject, "requirements.txt": "a" })).data.project).toMatchObject({
    dynamic: ["version"],
    dependencies: ["a"],
  });
});

test("old Flit metadata is refused", async () => {
  await expect(
    plan({ "pyproject.toml": "[tool.flit.metadata]\nmodule = 'a'", "requirements.txt": "" }),
  ).rejects.toThrow("Flit");
});

test("a build system with nothing to build is switched off", async () => {
  const pyproject = "[build-system]\nbuild-backend = 'poetry.core.masonry.api'\n[tool.poetry]\nname = 'app'\n";
  expect(await plan({ "pyproject.toml": pyproject, "requirements.txt": "a==1" })).toMatchObject({
    dependencies: ["a==1"],
    uv: { package: false },
  });
  const library = await plan({ "pyproject.toml": pyproject, "requirements.txt": "a==1", "app.py": "" });
  expect([library.data.project.dynamic, library.uv]).toEqual([
    ["dependencies"],
    { "constraint-dependencies": ["a==1"] },
  ]);
});

test("a second run finds merged and sourced lines declared", async () => {
  const [first, second] = await planTwice({
    "requirements.txt": "-e .\na>=1\na<3\nb @ git+https://g.example/b\nc @ git+https://${T}@g.example/c",
  });
  expect([second.text, second.said]).toEqual([first.text, []]);
});

test("a setup.py without dependencies goes on publishing none", async () => {
  const [first, second] = await planTwice({ "setup.py": setup(""), "requirements.txt": "a" });
  expect([first.dependencies, first.groups, first.said, second.text]).toEqual([
    [],
    { dev: ["a"] },
    ["moved-to-dev requirements.txt"],
    first.text,
  ]);
});

test("a second run does not make groups of the files that extras came from", async () => {
  const files = {
    "setup.py": setup("install_requires=['a'], extras_require={'x': read('requirements/x.txt')}"),
    "requirements/x.txt": "x1",
    "requirements/test.txt": "-r x.txt\nt",
  };
  const [first, second] = await planTwice(files);
  expect([first.groups, second.text]).toEqual([{ test: ["x1", "t"] }, first.text]);
});

test("groups that include a library's development file make no cycle", async () => {
  const files = {
    "requirements.txt": "-e .\na\nb",
    "requirements-test.txt": "-r requirements.txt\nt",
    "requirements-dev.txt": "-r requirements-test.txt\nd",
  };
  const [first, second] = await planTwice({ ...files, "pyproject.toml": LIBRARY });
  expect([first.groups, second.text]).toEqual([
    { dev: ["b", { "include-group": "test" }, "d"], test: ["b", "t"] },
    first.text,
  ]);
});

test("a library gains no line of its freeze", async () => {
  const [first, second] = await planTwice({
    "pyproject.toml": LIBRARY,
    "requirements.txt": "a==1\nb @ git+https://g.example/b\nc @ file:///croot/c/work",
  });
  expect([first.dependencies, first.groups, second.text]).toEqual([["a"], { dev: ["c", "b"] }, first.text]);
});

test("no file is assigned to a list that stays dynamic", async () => {
  const files = {
    "setup.py": setup("install_requires=f(), extras_require=f()"),
    "requirements.txt": "a==1",
    "requirements-win.txt": "w",
    "x.txt": "x",
  };
  expect((await plan(files, "--extra=x=x.txt")).groups).toEqual({ x: ["x"], win: ["w; sys_platform == 'win32'"] });
});

test("the file that the packaging read is still the main one on a second run", async () => {
  const files = {
    "setup.py": setup("install_requires=read('requirements.txt')"),
    "requirements.txt": "a<2",
    "requirements-dev.txt": "-r requirements.txt\na>=1",
  };
  const [first, second] = await planTwice(files);
  expect([first.groups, second.text]).toEqual([{ dev: ["a>=1"] }, first.text]);
});

test("a file that repeats setup.py's list adds nothing", async () => {
  const { dependencies, groups, said } = await plan({
    "setup.py": setup("install_requires=['a>=1', 'b']"),
    "requirements.txt": "a>=1",
  });
  expect([dependencies, groups, said]).toEqual([["a>=1", "b"], undefined, ["sync-adds"]]);
});
