import { describe, expect, test } from "vitest";
import { MINOR } from "../helpers/command.ts";
import { lockOnce, olderPython, withOlderPython } from "../helpers/locking.ts";

const REVIVE = { flags: ["--revive"] };
const RELEASES = {
  "web==1.0": {},
  "pyyaml==6.0": { modules: { "yaml/__init__.py": "load = None" } },
  "keyboard==1.0": {},
  "redis==5.0": {},
};
const PACKAGE = { "shop/__init__.py": "" };

async function revived(files, releases = {}, options = {}) {
  return lockOnce({ "requirements.txt": "web", ...files }, { ...RELEASES, ...releases }, { ...REVIVE, ...options });
}

describe("an unlisted import is found", () => {
  test.each([
    ["in a folder that looks vendored", { "main.py": "import external.mail", "external/mail.py": "import yaml" }],
    ["in a file that looks like a test", { "main.py": "import speed_test", "speed_test.py": "import yaml" }],
    [
      "in a folder with its own requirements",
      { "run.py": "from api import app", "api/app.py": "import yaml", "api/requirements.txt": "" },
    ],
    [
      "in a file that is imported in two ways, each as the other's fallback",
      {
        ...PACKAGE,
        "shop/main.py": "try:\n    from .db import x\nexcept ImportError:\n    from db import x",
        "shop/db.py": "import yaml",
      },
    ],
    [
      "in a Django project that is called demo",
      { "manage.py": 'SETTINGS = "demo.settings"', "demo/settings.py": "import yaml" },
    ],
    ["beside a folder of that name", { "main.py": "import yaml", "deploy/yaml/check.py": "" }],
    ["after a string that ends in a backslash", { "main.py": '"""C:\\\\"""\nimport yaml' }],
  ])("%s", async (_, files) => {
    expect((await revived(files)).data.project.dependencies).toEqual(["web", "pyyaml"]);
  });

  test("where only a tool for the docs brings it", async () => {
    const files = { "app.py": "import yaml", "requirements-docs.txt": "tool" };
    const result = await revived(files, { "tool==1.0": { requires: ["pyyaml"] } });
    expect(result.data.project.dependencies).toEqual(["web", "pyyaml"]);
  });

  test("where another file's import of setuptools lends a copy of it", async () => {
    const modules = {
      "setuptools/__init__.py": "import os, sys\nsys.path.append(os.path.join(__path__[0], '_vendor'))",
      "setuptools/_vendor/yaml.py": "",
    };
    const files = { "requirements.txt": "setuptools", "a.py": "import setuptools", "b.py": "import yaml" };
    const result = await revived(files, { "setuptools==80.0": { modules } });
    expect(result.data.project.dependencies).toEqual(["setuptools", "pyyaml"]);
  });
});

describe("a healthy project stays as it is, with a note", () => {
  test.each([
    [
      "if its own module in a folder above has a well-known name",
      { ...PACKAGE, "shop/keyboard.py": "MENU = 1", "shop/handlers/start.py": "from keyboard import MENU" },
    ],
    [
      "if a file that it loads under try fails",
      { "app.py": "try: import fast\nexcept: pass", "fast.py": "import yaml" },
    ],
    ["if a file is for a microcontroller", { "firmware/boot.py": "import machine, redis" }],
    [
      "if it patches in what a package needs",
      { "app.py": "import os\nos.legacy = 1\nimport web" },
      "from os import legacy",
    ],
    ["if it installs a module under another name", { "app.py": "import sys\nsys.modules['yaml'] = sys\nimport yaml" }],
    ["if a package is for another platform", { "app.py": "import web" }, "import winreg"],
  ])("%s", async (_, files, code = "") => {
    const result = await revived(files, { "web==1.0": { code } });
    expect([result.data.project.dependencies, result.report.imports.failures]).toEqual([["web"], []]);
    expect(new Set(result.report.diagnostics.map(({ code }) => code))).toEqual(new Set(["import-unchecked"]));
  });
});

test("a project that is imported by the name of its folder gets no alarm", async () => {
  const result = await revived(
    { "plot.py": "from charting.colors import RED", "colors.py": "" },
    {},
    { folder: "charting" },
  );
  expect([result.status, result.said]).toEqual([0, []]);
});

test("an import that fails only after another that the project runs before it is a failure", async () => {
  const releases = { "first==1.0": {}, "second==1.0": { code: "import sys\nassert 'first' not in sys.modules" } };
  const files = {
    "requirements.txt": "first\nsecond",
    "app.py": "import config\nimport second",
    "config.example.py": "import first",
  };
  expect((await revived(files, releases)).said).toEqual(["import-failed app.py:2"]);
});

test("a namesake of a well-known package is named as the likely fault", async () => {
  const result = await revived({ "requirements.txt": "jwt", "app.py": "from jwt import encode" }, { "jwt==1.0": {} });
  expect(result.textOf("import-failed")).toContain("usually needs pyjwt");
});

describe("a pin that never existed", () => {
  test("may become a post-release, and does not count as kept", async () => {
    const result = await revived({ "requirements.txt": "bus==1.1" }, { "bus==1.1.post2": {} });
    expect([result.data.project.dependencies, result.report.lock.pins]).toEqual([
      ["bus==1.1.post2"],
      { kept: 0, total: 1 },
    ]);
  });

  test("does not become a distant release of an unknown package, which may be a stranger's", async () => {
    const result = await revived({ "requirements.txt": "inhouse==4.2" }, { "inhouse==1.0": {} });
    expect([result.status, result.data.project.dependencies]).toEqual([3, ["inhouse==4.2"]]);
  });
});

test.runIf(olderPython())("a requires-python that the user wrote stays, even if it is not committed", async () => {
  const range = `>=3.${MINOR}`;
  const files = {
    "pyproject.toml": `[project]\nname = "mine"\nversion = "1"\nrequires-python = "${range}"\n`,
    "app.py": "import web",
  };
  const old = { code: `import sys\nassert sys.version_info[1] < ${MINOR}`, uploaded: "2020-01-01" };
  const result = await revived(files, { "web==1.0": old }, { env: withOlderPython() });
  expect([result.data.project["requires-python"], result.said]).toEqual([range, ["import-failed app.py:1"]]);
});

test("a pin that is much older than the project gets what it needs from its own day", async () => {
  const releases = {
    "panels==1.0": { uploaded: "2020-01-01", requires: ["proto"], code: "from proto import old" },
    "proto==1.0": { uploaded: "2019-01-01", code: "old = None" },
    "proto==2.0": { uploaded: "2021-01-01" },
    "web==1.0": { uploaded: "2023-01-01" },
  };
  const result = await revived({ "requirements.txt": "panels==1.0\nweb==1.0", "app.py": "import panels" }, releases);
  expect([result.report.lock.asOf, await result.installs()]).toEqual([
    "2020-01-01",
    ["panels==1.0", "proto==1.0", "web==1.0"],
  ]);
});

test("a pin with the syntax of Python 2 becomes the next release that loads", async () => {
  const python2 = { code: 'print "hello"' };
  const releases = { "old==0.4": python2, "old==0.5": python2, "old==0.6": python2, "old==0.7": {}, "old==0.8": {} };
  const result = await revived({ "requirements.txt": "old==0.5", "app.py": "import old" }, releases);
  expect([result.report.imports.status, result.data.project.dependencies]).toEqual(["passed", ["old==0.7"]]);
});

test.each(["db~=1.2.3", "db>=1.9"])("the range %s, which has no release, becomes the nearest one", async (line) => {
  const result = await revived({ "requirements.txt": line }, { "db==1.5": {} });
  expect([result.status, result.data.project.dependencies]).toEqual([0, ["db==1.5"]]);
  expect((await result.rerun()).after).toEqual(result.after);
});

test("a folder with copies of the listed packages is not the project's code", async () => {
  const copies = { "lib/yaml/__init__.py": "", "lib/redis/__init__.py": "", "lib/redis/extra.py": "import keyboard" };
  const result = await revived({ "requirements.txt": "pyyaml\nredis", "main.py": "import redis", ...copies });
  expect([result.said, result.data.project.dependencies]).toEqual([[], ["pyyaml", "redis"]]);
});
