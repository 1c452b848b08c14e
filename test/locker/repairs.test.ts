import path from "node:path";
import { describe, expect, test } from "vitest";
import { MINOR, pathWithUv, run } from "../helpers/command.ts";
import { HERE, lockOnce, lock as lockWith, olderPython } from "../helpers/locking.ts";
import { gitPackage, serveIndex } from "../helpers/packages.ts";

const CORES = { "core==1.0": {}, "core==2.0": {} };
const NEW_ONLY = { "web==1.0": { python: `>=3.${MINOR}` } };
const OLD_PROJECT = `[project]\nname = 'app'\nversion = '1'\nrequires-python = '>=3.${MINOR - 1}'\n`;

describe.each([
  ["the pinned uv", process.env.TEST_UV],
  ["the oldest uv", process.env.TEST_OLDEST_UV],
])("%s", (_, uv) => {
  const lock = (files, releases, options) => lockWith(files, releases, { env: { PATH: pathWithUv(uv) }, ...options });

  test("a pin raises a detected floor", async () => {
    const { data, status } = await lock(
      { "requirements.txt": "web==1.0", "runtime.txt": `python-3.${MINOR - 1}` },
      NEW_ONLY,
    );
    expect([status, data.project["requires-python"]]).toEqual([0, `>=3.${MINOR}`]);
  });

  test("the user's floor is reported, not changed", async () => {
    const { data, status, stderr } = await lock({ "requirements.txt": "web==1.0" }, NEW_ONLY, {
      flags: [`--python=3.${MINOR - 1}`],
    });
    expect([status, data.project["requires-python"], stderr]).toEqual([
      3,
      `>=3.${MINOR - 1}`,
      expect.stringContaining(`">=3.${MINOR}"`),
    ]);
  });

  test("a group gets a floor of its own", async () => {
    const result = await lock(
      { "requirements.txt": "", "requirements-docs.txt": "web", "pyproject.toml": OLD_PROJECT },
      NEW_ONLY,
    );
    expect(result.uv["dependency-groups"]).toEqual({ docs: { "requires-python": `>=3.${MINOR}` } });
    expect(await result.installs("--group=docs")).toEqual(["web==1.0"]);
  });

  test("a group's pin does not bind the Pythons below its floor", async () => {
    const files = {
      "requirements.txt": "web",
      "requirements-docs.in": "web",
      "requirements-docs.txt": "web==1.0",
      "pyproject.toml": OLD_PROJECT,
    };
    const result = await lock(files, { ...NEW_ONLY, "web==0.9": {} });
    expect([result.status, await result.installs("--group=docs")]).toEqual([0, ["web==1.0"]]);
  });

  test("a freeze holds from the Python on that it needs", async () => {
    const files = {
      "requirements.txt": "web==1.0\ncore==1.0",
      "pyproject.toml": `${OLD_PROJECT}dependencies = ['web']\n`,
    };
    const result = await lock(files, { ...NEW_ONLY, "web==0.9": {}, "web==2.0": {}, ...CORES });
    expect([result.status, await result.installs()]).toEqual([0, ["core==1.0", "web==1.0"]]);
  });

  test("no solution on a newer Python bounds the range", async () => {
    const { data } = await lock(
      { "requirements.txt": "web\ncore==1.0" },
      { "web==1.0": { requires: [`core>=2; python_version > '3.${MINOR}'`] }, ...CORES },
    );
    expect(data.project["requires-python"]).toBe(`>=3.${MINOR},<3.${MINOR + 1}`);
  });

  test.each([
    ["has no solution", { "web==1.0": { requires: ["core>=2; sys_platform == 'win32'"] } }],
    [
      "cannot be built for",
      {
        "web==1.0": { requires: ["win; sys_platform == 'win32'"] },
        "win==1.0": { tags: [], sdist: "raise SystemExit('Windows only')" },
      },
    ],
  ])("a platform that %s is left out of the lock", async (_name, releases) => {
    const result = await lock({ "requirements.txt": "web\ncore==1.0" }, { ...releases, ...CORES });
    expect(result.uv.environments).toEqual(["sys_platform == 'linux'", "sys_platform == 'darwin'"]);
  });

  test.runIf(olderPython())("old pins get the newest Python that has their wheels", async () => {
    const tag = `cp3${MINOR - 1}-cp3${MINOR - 1}-${HERE}`;
    const releases = {
      "fast==1.0": { tags: [tag], python: `>=3.${MINOR - 1}`, sdist: "raise SystemExit('no compiler')" },
    };
    const result = await lock({ "requirements.txt": "fast==1.0" }, releases, {
      env: { PATH: pathWithUv(uv) + path.delimiter + olderPython() },
    });
    expect([result.after[".python-version"], await result.installs()]).toEqual([`3.${MINOR - 1}\n`, ["fast==1.0"]]);
  });

  test("a release with nothing for this platform is avoided", async () => {
    const result = await lock(
      { "requirements.txt": "engine" },
      { "engine==1.0": { tags: [`py3-none-${HERE}`] }, "engine==2.0": { tags: ["py3-none-win_amd64"] } },
    );
    expect([result.uv["required-environments"].length, await result.installs()]).toEqual([1, ["engine==1.0"]]);
  });

  test("groups that clash through their dependencies conflict", async () => {
    const files = {
      "requirements.txt": "",
      "requirements-a.txt": "old",
      "requirements-b.txt": "core",
      "requirements-c.txt": "new",
    };
    const result = await lock(files, {
      "old==1.0": { requires: ["core<2"] },
      "new==1.0": { requires: ["core>=2"] },
      ...CORES,
    });
    expect(result.uv.conflicts).toEqual([[{ group: "a" }, { group: "c" }]]);
    expect(await result.installs("--group=a")).toEqual(["core==1.0", "old==1.0"]);
  });

  test("a conflict is put on the included group, and takes its pin with it", async () => {
    const files = {
      "requirements.txt": "",
      "requirements-dev.txt": "-r requirements-test.in\ncore",
      "requirements-test.in": "tester",
      "requirements-test.txt": "core==1.0\n  # via tester",
      "requirements-docs.txt": "new",
    };
    const result = await lock(files, {
      "tester==1.0": { requires: ["core"] },
      "new==1.0": { requires: ["core>=2"] },
      ...CORES,
    });
    expect([result.uv.conflicts, await result.installs()]).toEqual([
      [[{ group: "docs" }, { group: "test" }]],
      ["core==1.0", "tester==1.0"],
    ]);
    expect(await result.installs("--no-dev", "--group=docs")).toEqual(["core==2.0", "new==1.0"]);
  });

  test("a dead group, and one that includes it, are left out", async () => {
    const files = {
      "requirements.txt": "core",
      "requirements-dev.txt": "-r requirements-test.txt",
      "requirements-test.txt": "gone==1",
      "requirements-lint.txt": "core",
    };
    const result = await lock(files, CORES);
    expect([result.status, result.data["dependency-groups"], await result.installs()]).toEqual([
      3,
      { lint: ["core"] },
      ["core==2.0"],
    ]);
  });

  test("a git package gets its real name", async () => {
    const result = await lock({ "requirements.txt": `git+file://${gitPackage("widgets==0.3")}@v1#egg=guess` }, {});
    expect([result.data.project.dependencies, await result.installs()]).toEqual([["widgets"], ["widgets==0.3"]]);
  });

  test.each([["core"], ["core>=1"]])("the project makes way for the indirect dependency %s", async (needed) => {
    const result = await lock(
      { "requirements.txt": "web" },
      { "web==1.0": { requires: [needed] }, ...CORES },
      { folder: "core" },
    );
    expect([result.data.project.name, await result.installs()]).toEqual(["core-project", ["core==2.0", "web==1.0"]]);
  });

  test("an extra index that hides a version serves only what needs it", async () => {
    const extra = await serveIndex({
      "inhouse==1.0": { requires: ["base", "both"] },
      "base==1.0": {},
      "both==1.0": {},
      "core==1.0": {},
    });
    const result = await lock(
      { "requirements.txt": `--extra-index-url ${extra}\ninhouse\ncore>=2` },
      { ...CORES, "both==1.0": {}, "inhouse==99.0": {} },
    );
    expect([result.uv.index[0].explicit, Object.keys(result.uv.sources)]).toEqual([true, ["inhouse", "base"]]);
    expect(await result.installs()).toEqual(["base==1.0", "both==1.0", "core==2.0", "inhouse==1.0"]);
  });

  test("a source package gets what it imports while it builds", async () => {
    const result = await lock(
      { "requirements.txt": "core==1.0\nkernel" },
      { ...CORES, "kernel==1.0": { tags: [], sdist: "import core" } },
    );
    expect([result.uv["extra-build-dependencies"], await result.installs()]).toEqual([
      { kernel: ["core==1.0"] },
      ["core==1.0", "kernel==1.0"],
    ]);
  });

  test("or that it only gets through another package", async () => {
    const releases = {
      ...CORES,
      "web==1.0": { requires: ["core<2"] },
      "kernel==1.0": { tags: [], sdist: "import core" },
    };
    expect((await lock({ "requirements.txt": "web\nkernel" }, releases)).uv["extra-build-dependencies"]).toEqual({
      kernel: ["core==1.0"],
    });
  });

  test.each([["3.99"], ["3.7.1/envs/app"]])("with %s in .python-version, another Python locks", async (version) => {
    const { hasLock, after, report } = await lock({ "requirements.txt": "core", ".python-version": version }, CORES);
    expect([hasLock, after[".python-version"]]).toEqual([true, version]);
    expect(report.diagnostics).toMatchObject([
      { code: "python-unusable", hint: expect.stringMatching(/run `uv python pin 3\.\d+`/) },
    ]);
  });
});

test("a Python that the project needs and uv lacks is named as the cause", async () => {
  const { status, textOf } = await lockOnce({ "requirements.txt": "core" }, CORES, { flags: ["--python", "3.99"] });
  expect([status, textOf("lock-failed")]).toEqual([
    3,
    expect.stringMatching(/needs Python >=3.99, which uv can neither find nor download here\nInstall such a Python/),
  ]);
});

test("advice for a failed lock keeps the options of the run", async () => {
  const flags = ["--no-install", "--platforms", "linux"];
  const { textOf } = await lockOnce({ "requirements.txt": "absent" }, CORES, { flags });
  expect(textOf("lock-failed")).toContain("`req2uv --overwrite --platforms linux --no-install`");
});

test("a later run names what it adds again", async () => {
  const first = await lockOnce({ "requirements.txt": "core\nweb" }, { ...CORES, "web==1.0": {} });
  expect((await run(["uv", "remove", "--no-sync", "web"], first.root, first.env)).status).toBe(0);
  const second = await first.rerun();
  expect([first.said, second.said]).toEqual([[], ["entries-added requirements.txt:2"]]);
  expect(second.textOf("entries-added")).toContain("`uv remove web`");
});
