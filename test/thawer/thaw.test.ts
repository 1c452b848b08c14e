import { expect, test } from "vitest";
import { BINARY_BUILD, run } from "../helpers/command.ts";
import { lock } from "../helpers/locking.ts";
import { gitPackage } from "../helpers/packages.ts";
import { commitAll, makeProject, read, readToml, snapshot } from "../helpers/project.ts";

const RELEASES = {
  "web==1.0": { requires: ["core", "tint; sys_platform == 'win32'", "ns-one", "ns-two"] },
  "web==2.0": {},
  "core==1.0": {},
  "core==2.0": {},
  "tint==1.0": {},
  "ns-one==1.0": { modules: { "space/one/__init__.py": "" } },
  "ns-two==1.0": { modules: { "space/two.py": "" } },
  "pytest==1.0": { requires: ["plug"] },
  "plug==1.0": {},
};
const freezeOf = (...names) => names.map((name) => `${name}==1.0\n`).join("");
const WEB = ["core", "ns-one", "ns-two", "web"];
const thaw = (files, releases = RELEASES, ...flags) => lock(files, releases, { flags: ["--thaw", ...flags] });
const reasonsOf = ({ report }) => Object.fromEntries(report.thaw.map((each) => [each.package, each.reason]));

test.each([
  [{ "app.py": "from space import two" }, "ns-two", "imported at app.py:1"],
  [
    { "a.ipynb": '{"cells": [{"source": [\n"x = 1\\n",\n"import space.one as o\\n"]}]}' },
    "ns-one",
    "imported at a.ipynb:3",
  ],
  [{ "shop/settings.py": 'APPS = [\n    "core",\n]' }, "core", "named at shop/settings.py:2"],
  [{ "app.py": 'x = 1\nimport_module("space.two")' }, "ns-two", "imported at app.py:2"],
  [{ Procfile: "web: python -m core" }, "core", "named at Procfile:1"],
  [{ "app.py": "import core", "core/__init__.py": "", "vendor/x.py": "import space.two" }, "core", "brought by web"],
])("with %j, %s is %s", async (files, name, reason) => {
  const result = await thaw({ "requirements.txt": freezeOf(...WEB), ...files }, RELEASES, "--name=demo");
  expect(reasonsOf(result)[name]).toBe(reason);
  expect(result.data.project.dependencies).toEqual([...(reason.includes(" at ") ? [`${name}>=1.0`] : []), "web>=1.0"]);
});

test("tools go to dev, another platform's package follows its parent, and --check agrees", async () => {
  const result = await thaw({
    "requirements.txt": freezeOf(...WEB, "plug", "pytest", "tint"),
    "tests/test_a.py": "import pytest",
  });
  expect([result.data.project.dependencies, result.data["dependency-groups"]]).toEqual([
    ["web>=1.0"],
    { dev: ["pytest>=1.0"] },
  ]);
  expect([result.status, result.stderr]).toEqual([
    0,
    expect.stringMatching(/--no-dev.*plug.*tint is now installed only on Windows, where web needs it/s),
  ]);
  expect(await result.installs()).toEqual(
    ["core", "ns-one", "ns-two", "plug", "pytest", "web"].map((name) => `${name}==1.0`),
  );
  expect(result.after["uv.lock"]).toContain('name = "tint"');
  for (const flags of [["--check"], []])
    expect((await run([...BINARY_BUILD, ...flags], result.root, result.env)).status).toBe(0);
  expect(read(result.root)).toBe(result.after["pyproject.toml"]);
});

test.each([
  ["plug", { "core/__init__.py": "from . import base", "core/base.py": "import os, plug" }, "core/base.py:1"],
  ["plug", { "core/__init__.py": "", "core/asked.py": "import plug" }, "core/asked.py:1"],
  ["tint", { "core.py": "\nfrom tint import red" }, "core.py:2"],
  ["plug", { "core/__init__.py": "", "core/unused.py": "import plug" }, undefined],
  ["plug", { "core.py": "try:\n    import plug\nexcept ImportError:\n    pass" }, undefined],
])("%s would leave, and a package that does not declare it has %j", async (name, modules, place) => {
  const files = { "requirements.txt": freezeOf(...WEB, "plug", "pytest", "tint"), "app.py": "from core import asked" };
  const result = await thaw(files, { ...RELEASES, "core==1.0": { modules } });
  expect(reasonsOf(result)[name]).toBe(place ? `imported by core at ${place}` : "brought by pytest");
  expect((await result.installs("--no-dev")).includes(`${name}==1.0`)).toBe(!!place);
});

test("a package that a framework loads is direct, and stubs are tools", async () => {
  const releases = {
    "web==1.0": { requires: ["python-multipart"] },
    "python-multipart==1.0": {},
    "types-web==1.0": {},
  };
  const files = {
    "requirements.txt": freezeOf("python-multipart", "types-web", "web"),
    "app.py": "def f(a: UploadFile): ...",
  };
  const { data } = await thaw(files, releases);
  expect([data.project.dependencies, data["dependency-groups"].dev]).toEqual([
    ["python-multipart>=1.0", "web>=1.0"],
    ["types-web>=1.0"],
  ]);
});

test("each frozen file is thawed, and a second freeze does not repeat the first", async () => {
  const result = await thaw({
    "requirements.txt": freezeOf(...WEB),
    "requirements-dev.txt": freezeOf(...WEB, "plug", "pytest"),
  });
  expect([result.data.project.dependencies, result.data["dependency-groups"]]).toEqual([
    ["web>=1.0"],
    { dev: ["pytest>=1.0"] },
  ]);
  expect((await run([...BINARY_BUILD, "--check"], result.root)).status).toBe(0);
});

test.each([[[["--thaw", "--finish"]]], [[[], ["--thaw"], ["--finish"]]]])(
  "%j moves a script with all that it installed",
  async (runs) => {
    const files = {
      "requirements.txt": freezeOf(...WEB, "plug", "pytest"),
      "s.sh": "python3 -m venv .venv\n.venv/bin/pip install -r requirements.txt\n",
    };
    const { root, env } = await lock(files, RELEASES, { flags: runs[0], prepare: commitAll });
    for (const flags of runs.slice(1)) expect((await run([...BINARY_BUILD, ...flags], root, env)).status).toBe(0);
    expect([readToml(root).project.dependencies, read(root, "s.sh")]).toEqual([
      ["web>=1.0"],
      "python3 -m venv .venv\nuv sync --locked --python .venv\n",
    ]);
    expect(snapshot(root)).not.toHaveProperty(["requirements.txt"]);
  },
);

test("a comment, a marker and a hand-written line stay as written", async () => {
  const text = "ns-one==1.0\n# 2.0 is slow\ncore==1.0\nns-two==1.0; os_name != 'java'\nplug\nweb==1.0\n";
  const { data } = await thaw({ "requirements.txt": text });
  expect(data.project.dependencies).toEqual(["core==1.0", "ns-two==1.0; os_name != 'java'", "plug", "web>=1.0"]);
});

test("what only a line for another platform brings follows that line", async () => {
  const result = await thaw({ "requirements.txt": "core==1.0\nplug==1.0\npytest==1.0; sys_platform == 'win32'\n" });
  expect([result.status, reasonsOf(result).plug, await result.installs()]).toEqual([
    0,
    "brought by pytest",
    ["core==1.0"],
  ]);
});

test("a pre-release that another package brings is left to the lock", async () => {
  const releases = { ...RELEASES, "core==2.1b1": {} };
  const result = await thaw({ "requirements.txt": `core==2.1b1\n${freezeOf("ns-one", "ns-two", "web")}` }, releases);
  expect([result.status, result.data.project.dependencies]).toEqual([0, ["web>=1.0"]]);
  expect(await result.installs()).toContain("core==2.1b1");
});

test("a package from git stays, and does not stop the rest", async () => {
  const { status, data } = await thaw({
    "requirements.txt": `${freezeOf(...WEB)}lib @ git+file://${gitPackage("lib==1.0")}\n`,
  });
  expect([status, data.project.dependencies]).toEqual([0, ["web>=1.0", "lib"]]);
});

const behind = (extra, ...needs) => needs.map((need) => `${need}; extra == '${extra}'`);

test.each([
  ["would add a package", behind("all", "core", "plug", "cli", "tint"), false],
  ["asks for an extra that is there", behind("all", "cli[fast]", "plug"), true],
  ["asks for an extra that would add a package", behind("all", "cli[fast,colour]", "plug"), false],
  ["asks for its own extras", [...behind("all", "server[a,all]", "plug"), ...behind("a", "cli", "core")], true],
])("an extra that %s", async (_, requires, isWritten) => {
  const releases = {
    ...RELEASES,
    "server==1.0": { extras: ["all", "a"], requires },
    "cli==1.0": { extras: ["fast", "colour"], requires: [...behind("fast", "core"), ...behind("colour", "tint")] },
  };
  const names = ["cli", "core", "plug", "server"];
  const result = await thaw({ "requirements.txt": freezeOf(...names) }, releases);
  expect(result.data.project.dependencies).toEqual(
    isWritten ? ["server[all]>=1.0"] : names.map((name) => `${name}>=1.0`),
  );
  expect(await result.installs()).toEqual(names.map((name) => `${name}==1.0`));
});

test("what a new extra needs is not said to leave with the tools", async () => {
  const releases = { ...RELEASES, "server==1.0": { extras: ["all"], requires: behind("all", "core", "tint", "plug") } };
  const result = await thaw({ "requirements.txt": freezeOf("core", "plug", "pytest", "server", "tint") }, releases);
  expect(await result.installs("--no-dev")).toContain("plug==1.0");
  expect([result.stderr.includes("--no-dev"), result.stderr.includes("plug")]).toEqual([true, false]);
});

test("without a trial install, names are used, and that is said", async () => {
  const result = await thaw(
    { "requirements.txt": freezeOf(...WEB), "app.py": "import core" },
    RELEASES,
    "--no-install",
  );
  expect([result.data.project.dependencies, result.stderr]).toEqual([
    ["core>=1.0", "web>=1.0"],
    expect.stringContaining("name alone"),
  ]);
});

test("what a package publishes is not thawed", async () => {
  const setup =
    "from setuptools import setup\nsetup(name='demo', version='1', install_requires=open('requirements.txt').readlines())";
  const files = { "requirements.txt": freezeOf(...WEB), "setup.py": setup, "demo/__init__.py": "" };
  const { data, stderr } = await thaw(files);
  expect([data.project.dependencies, stderr]).toEqual([
    WEB.map((name) => `${name}==1.0`),
    expect.stringContaining("--thaw has nothing to do"),
  ]);
});

test("if the lock fails, the pins stay", async () => {
  const { status, data, said } = await thaw({ "requirements.txt": freezeOf(...WEB, "absent") });
  expect([status, data.project.dependencies.length, said]).toEqual([3, 5, expect.arrayContaining(["not-thawed"])]);
});

test.each(["--dry-run", "--no-validate"])("%s is wrong usage", async (flag) => {
  const result = await run([...BINARY_BUILD, "--thaw", flag], makeProject({ "requirements.txt": "a==1" }));
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("needs uv.lock") });
});
