import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { MINOR } from "../helpers/command.ts";
import { lock } from "../helpers/locking.ts";
import { gitPackage, serveIndex } from "../helpers/packages.ts";

const WEBS = { "web==1.0": {}, "web==2.0": {}, "tester==1.0": {} };
const TOO_NEW = { "lib==1.0": {}, "lib==2.0": { python: `>=3.8,<3.${MINOR}` } };
const SOURCE_ONLY = { tags: [], sdist: "pass" };
const differencesOf = ({ report }) => report.lock.differences.map(({ wanted, locked }) => [wanted, ...locked]);

describe("what only a side file says is no part of the question about the main set", () => {
  const withTests = (lines) => ({ "requirements.txt": "web\n", "requirements-test.txt": `${lines}\ntester\n` });

  test.each(["web<2", "web==1.0"])("its constraint %s", async (constraint) => {
    const result = await lock({ ...withTests("-c limits.txt"), "limits.txt": constraint }, WEBS);
    expect([result.said, differencesOf(result)]).toEqual([["held-back limits.txt:1"], [["web==2.0", "1.0"]]]);
  });

  test("its part of a constraint that the main file has too", async () => {
    const files = {
      ...withTests("-c limits.txt"),
      "requirements.txt": "-c own.txt\nweb\n",
      "own.txt": "web<3",
      "limits.txt": "web<2",
    };
    expect(differencesOf(await lock(files, { ...WEBS, "web==3.0": {} }))).toEqual([["web==2.0", "1.0"]]);
  });

  test("its --only-binary", async () => {
    const result = await lock(withTests("--only-binary web"), { ...WEBS, "web==2.0": SOURCE_ONLY, backends: {} });
    expect(differencesOf(result)).toEqual([["web==2.0", "1.0"]]);
  });

  test("its extra index", async () => {
    const result = await lock(withTests(`--extra-index-url ${await serveIndex({ "web==9.0": {} })}`), WEBS);
    expect(differencesOf(result)).toEqual([["web==2.0", "9.0"]]);
  });

  test("its git source", async () => {
    const url = `git+${pathToFileURL(gitPackage("web==0.1"))}`;
    const result = await lock(withTests(`web @ ${url}`), { ...WEBS, backends: {} });
    expect(differencesOf(result)).toEqual([["web==2.0", expect.stringContaining(url)]]);
  });
});

describe("production speaks for the main set", () => {
  const RELEASES = {
    "web==1.0": { requires: ["wire"] },
    "wire==1.0": {},
    "wire==2.0": {},
    "wire==3.0": {},
  };
  const compiled = (name, wire) => ({
    [`requirements/${name}.in`]: "-r base.in\n",
    [`requirements/${name}.txt`]: `web==1.0\n    # via -r base.in\nwire==${wire}\n    # via web\n`,
  });

  test.each([
    ["alone", {}],
    ["against older pins of the docs", compiled("docs", "1.0")],
    ["against newer pins of the docs", compiled("docs", "3.0")],
  ])("with its pins, %s", async (_, docs) => {
    const result = await lock({ "requirements/base.in": "web\n", ...compiled("prod", "2.0"), ...docs }, RELEASES);
    expect([differencesOf(result), await result.installs()]).toEqual([[], ["web==1.0", "wire==2.0"]]);
  });

  test("and the difference is named, where the main file could be installed by itself", async () => {
    const files = {
      "requirements.txt": "web\n",
      "requirements-prod.in": "-r requirements.txt\n",
      "requirements-prod.txt": "web==1.0\n    # via -r requirements-prod.in\nwire==2.0\n    # via web\n",
    };
    const result = await lock(files, RELEASES);
    expect([differencesOf(result), await result.installs()]).toEqual([
      [["wire==3.0", "2.0"]],
      ["web==1.0", "wire==2.0"],
    ]);
  });
});

describe("pip gets the lines in the order of the files", () => {
  const RIVALS = {
    "first==1.0": {},
    "first==2.0": { requires: ["core<2"] },
    "second==1.0": {},
    "second==2.0": { requires: ["core>=2"] },
    "core==1.0": {},
    "core==2.0": {},
  };
  const project = (names) => `[project]\nname = 'acme'\nversion = '1'\ndependencies = ${JSON.stringify(names)}\n`;

  test("where pyproject.toml has another order", async () => {
    const result = await lock(
      { "requirements.txt": "first\nsecond\n", "pyproject.toml": project(["second", "first"]) },
      RIVALS,
    );
    expect(await result.installs()).toEqual(["core==1.0", "first==2.0", "second==1.0"]);
  });

  test.each([
    ["a constraint", "-c limits.txt\nfirst\nsecond\n"],
    ["a line for another platform", "second; sys_platform == 'aix'\nfirst\nsecond\n"],
  ])("in which %s has no place", async (_, lines) => {
    const result = await lock({ "requirements.txt": lines, "limits.txt": "second<3\n" }, RIVALS);
    expect(await result.installs()).toEqual(["core==1.0", "first==2.0", "second==1.0"]);
  });

  test("where a line stands above the include of the main file", async () => {
    const files = { "requirements.txt": "second\n", "requirements-dev.txt": "first\n-r requirements.txt\n" };
    expect((await lock(files, RIVALS)).textOf("pip-differs")).toContain(
      "for the dev group, pip would install first 2.0",
    );
  });

  test("where the file installs the project itself", async () => {
    const build = "[build-system]\nrequires = ['setuptools']\nbuild-backend = 'setuptools.build_meta'\n";
    const files = { "requirements.txt": "first\n-e .\n", "pyproject.toml": build + project(["second"]), "acme.py": "" };
    const result = await lock(files, { ...RIVALS, backends: {} });
    expect(await result.installs()).toEqual(["acme==1", "core==1.0", "first==2.0", "second==1.0"]);
  });
});

test("--prefer-binary gives the older wheel, as in pip", async () => {
  const releases = { ...WEBS, "web==2.0": SOURCE_ONLY, backends: {} };
  const result = await lock({ "requirements.txt": "--prefer-binary\nweb\n" }, releases);
  expect(await result.installs()).toEqual(["web==1.0"]);
});

test("Requires-Python counts in a group that uv sync leaves out", async () => {
  const files = { "requirements.txt": "web\n", "requirements-prod.txt": "-r requirements.txt\nlib\n" };
  const result = await lock(files, { ...WEBS, ...TOO_NEW });
  expect(await result.installs("--group=prod")).toEqual(["lib==1.0", "web==2.0"]);
});

test("the note names only the versions that now follow pip", async () => {
  const files = { "requirements.txt": "web\nlib\n", "requirements-dev.txt": "-r requirements.txt\ntester\n" };
  const result = await lock(files, { ...WEBS, ...TOO_NEW, "tester==1.0": { requires: ["web<2"] } });
  expect(result.textOf("pip-followed")).toContain("uv.lock has lib 1.0 instead of 2.0, to match what pip");
  expect(differencesOf(result)).toEqual([["web==2.0", "1.0"]]);
});

test("a package that only another Python installs is no difference here", async () => {
  const older = `; python_version < '3.${MINOR}'`;
  const result = await lock(
    { "requirements.txt": `web${older}\n`, "requirements-test.txt": "tester\n" },
    { ...WEBS, "tester==1.0": { requires: [`web<2${older}`] } },
    { flags: ["--python", ">=3.8"] },
  );
  expect([result.said, differencesOf(result)]).toEqual([["held-back requirements-test.txt:1"], []]);
});

describe("one side list does not answer for another", () => {
  const withProduction = { "requirements.txt": "", "requirements-prod.txt": "-r requirements.txt\nweb\n" };

  test("where the cap of dev holds production back", async () => {
    const result = await lock({ ...withProduction, "requirements-dev.txt": "web<2\ntester\n" }, WEBS);
    expect(result.textOf("pip-differs")).toContain("for the prod group, pip would install web 2.0");
  });

  test("where production's constraint holds dev back", async () => {
    const files = {
      "requirements.txt": "",
      "requirements-prod.txt": "-c limits.txt\ntester\n",
      "requirements-dev.txt": "web\n",
      "limits.txt": "web<2\n",
    };
    expect((await lock(files, WEBS)).textOf("pip-differs")).toContain("for the dev group, pip would install web 2.0");
  });
});

test("a group that no file went to is not compared", async () => {
  const pyproject = "[project]\nname = 'acme'\nversion = '1'\n\n[dependency-groups]\ndev = ['lib']\n";
  const result = await lock({ "requirements.txt": "web==1.0\n", "pyproject.toml": pyproject }, { ...WEBS, ...TOO_NEW });
  expect([result.said, result.report.lock.pip.status]).toEqual([[], "fixed"]);
});

test("a side list that allows a pre-release of a main package is asked about", async () => {
  const files = { "requirements.txt": "web\n", "requirements-dev.txt": "-r requirements.txt\nweb>=1.0b1\n" };
  const result = await lock(files, { ...WEBS, "web==3.0rc1": {} });
  expect(result.textOf("pip-differs") + result.textOf("pip-followed")).toContain("web 3.0rc1");
});

test("where pip had to go back for the main set, it is asked about dev too", async () => {
  const releases = {
    "web==1.0": { requires: ["core"] },
    "web==2.0": { requires: ["core<2"] },
    "core==1.0": {},
    "core==2.0": {},
    "tester==1.0": {},
  };
  const result = await lock({ "requirements.txt": "core\nweb\n", "requirements-dev.txt": "tester\n" }, releases);
  expect(result.report.lock.pip.lists).toEqual(["main", "group:dev"]);
});
