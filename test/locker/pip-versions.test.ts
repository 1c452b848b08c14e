import { existsSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test, vi } from "vitest";
import { isPrerelease } from "../../src/python/versions.ts";
import { BINARY_BUILD, MINOR, pathWithUv, start } from "../helpers/command.ts";
import { lock, lockOnce } from "../helpers/locking.ts";
import { serveIndex } from "../helpers/packages.ts";
import { commitOn, makeProject, snapshot, writeFiles } from "../helpers/project.ts";

const LINTER = { "linter==1.0": {}, "linter==2.0": { requires: ["ghost; sys_platform == 'win32'"] } };
const YANKED = {
  "client==0.5": {},
  "client==1.0": { requires: ["wire==2.0"] },
  "wire==2.0": { yanked: true },
  "wire==2.1": {},
};
const TOO_NEW = { "lib==1.0": {}, "lib==2.0": { python: `>=3.8,<3.${MINOR}` } };
const ASKING = "Asking pip";

test.each(
  [
    ["1.0a1", "1.0b", "2.0rc1", "1.0.dev0", "1!2.0-alpha.1", "1.0.post1.dev2", "1.0-preview1"].map((each) => [
      each,
      true,
    ]),
    ["1.0", "1.0.post1", "1.0-1", "1.0r2", "2.1+cu118", "1.0+dev"].map((each) => [each, false]),
  ].flat(),
)("%s is a pre-release: %s", (version, expected) => {
  expect(isPrerelease(version)).toBe(expected);
});

describe("pip is not asked", () => {
  const CAPPED = {
    "web==1.0": { requires: ["core<2", "text"] },
    "text==1.0": { requires: ["core"] },
    "core==1.0": {},
    "core==2.0": {},
  };

  test.each([
    ["fixed", "web==1.0\ntext==1.0\ncore==1.0\n", "pinned or was already in use"],
    ["newest", "text\n", "pinned or the newest that is allowed"],
    ["newest", "web\n", "pinned or the newest that is allowed"],
  ])("with the status %s for %j", async (status, requirements, words) => {
    const { report, stderr } = await lockOnce({ "requirements.txt": requirements }, CAPPED, { flags: ["--verbose"] });
    expect(report.lock.pip).toEqual({ status, reason: null, version: null, lists: [] });
    expect(stderr).toContain(words);
    expect(stderr).not.toContain(ASKING);
  });

  test("about the versions of the old environment, which stay", async () => {
    const files = {
      "requirements.txt": "linter\n",
      "venv/pyvenv.cfg": `version = 3.${MINOR}.0\n`,
      [`venv/lib/python3.${MINOR}/site-packages/linter-1.0.dist-info/METADATA`]: "Name: linter\nVersion: 1.0\n",
    };
    const result = await lock(files, LINTER);
    expect([result.report.lock.pip.status, await result.installs()]).toEqual(["fixed", ["linter==1.0"]]);
  });

  test("where the project has a setting that pip lacks", async () => {
    const files = { "requirements.txt": "core>=1\n", "pyproject.toml": "tool.uv.resolution = 'lowest-direct'\n" };
    const result = await lock(files, CAPPED);
    expect(result.report.lock.pip).toMatchObject({
      status: "not-compared",
      reason: expect.stringContaining("resolution"),
    });
    expect(await result.installs()).toEqual(["core==1.0"]);
  });
});

describe("a preference in uv.lock gives pip's choice", () => {
  test.each([
    ["a dependency pins a yanked release", "client", YANKED, ["client==1.0", "wire==2.0"]],
    ["Requires-Python ends below this Python", "lib", TOO_NEW, ["lib==1.0"]],
    [
      "that release is an indirect one",
      "web==1.0",
      { ...TOO_NEW, "web==1.0": { requires: ["lib"] } },
      ["lib==1.0", "web==1.0"],
    ],
    [
      "an old beta would make room",
      "base\njit",
      { "base==1.0": {}, "base==2.0": {}, "jit==1.0": { requires: ["base<2"] }, "jit==0.9b1": { requires: ["base"] } },
      ["base==1.0", "jit==1.0"],
    ],
    [
      "only another platform pins a yanked release",
      "wire==2.0; sys_platform == 'aix'\nclient",
      { "client==0.5": {}, "client==1.0": { requires: ["wire"] }, "wire==2.0": { yanked: true } },
      ["client==0.5"],
    ],
    ["a line allows pre-releases", "lib>=1.0b1", { "lib==1.0": {}, "lib==2.0rc1": {} }, ["lib==2.0rc1"]],
  ])("where %s", async (_, requirements, releases, installed) => {
    const result = await lock({ "requirements.txt": requirements }, releases);
    expect([result.status, result.uv, await result.installs()]).toEqual([0, undefined, installed]);
    expect(result.report.lock).toMatchObject({ differences: [], pip: { status: "compared", lists: ["main"] } });
    expect(result.stderr).toContain("pip would install the same versions");
  });

  test("with the pip that Python brings, if the index has none", async () => {
    const result = await lockOnce({ "requirements.txt": "lib" }, TOO_NEW, { hasPip: false });
    expect([result.said, result.report.lock.pip.status]).toEqual([["pip-followed requirements.txt:1"], "compared"]);
  });

  test("with the newest pip, if the index has it", async () => {
    const result = await lock({ "requirements.txt": "lib" }, TOO_NEW);
    const [wheel] = readdirSync(process.env.TEST_PIP_WHEEL);
    expect(wheel).toContain(`pip-${result.report.lock.pip.version}-`);
    expect([result.said, result.report.lines[0].fate]).toEqual([["pip-followed requirements.txt:1"], "converted"]);
  });

  test("from an index that asks for a login, which is not shown", async () => {
    const index = await serveIndex(TOO_NEW, { login: "ann:s3cret-word" });
    const result = await lockOnce({ "requirements.txt": `-i ${index.replace("//", "//ann:s3cret-word@")}\nlib\n` }, {});
    expect(result.after["uv.lock"]).toContain('name = "lib"\nversion = "1.0"');
    expect(result.stdout + result.stderr).not.toContain("s3cret");
  });

  test("with the oldest supported uv", async () => {
    const env = { PATH: pathWithUv(process.env.TEST_OLDEST_UV) };
    const result = await lock(
      { "requirements.txt": "client\nlib\nlinter" },
      { ...YANKED, ...TOO_NEW, ...LINTER },
      { env },
    );
    expect(await result.installs()).toEqual(["client==1.0", "lib==1.0", "linter==2.0", "wire==2.0"]);
  });
});

describe("a split of the lock gives pip's choice", () => {
  test.each([
    ["sys_platform == 'win32'", ["sys_platform != 'win32'", "sys_platform == 'win32'"]],
    [
      "platform_python_implementation == 'PyPy'",
      ["platform_python_implementation == 'CPython'", "platform_python_implementation != 'CPython'"],
    ],
  ])("where a requirement for %s holds a package back", async (marker, environments) => {
    const result = await lock(
      { "requirements.txt": "linter" },
      { ...LINTER, "linter==2.0": { requires: [`ghost; ${marker}`] } },
    );
    expect([result.uv.environments, await result.installs()]).toEqual([environments, ["linter==2.0"]]);
    expect(result.textOf("lock-repaired")).toContain("linter 2.0 instead of 1.0");
  });

  test("where a cap for another implementation holds an indirect package back", async () => {
    const web = { requires: ["core", "core<2; platform_python_implementation == 'PyPy'"] };
    const result = await lock({ "requirements.txt": "web" }, { "web==1.0": web, "core==1.0": {}, "core==2.0": {} });
    expect(await result.installs()).toEqual(["core==2.0", "web==1.0"]);
  });

  test.each([
    ["requirements-dev.txt", []],
    ["requirements-lint.txt", ["--group=lint"]],
  ])("for %s", async (file, flags) => {
    const result = await lock({ "requirements.txt": "web==1.0", [file]: "linter" }, { ...LINTER, "web==1.0": {} });
    expect(await result.installs(...flags)).toEqual(["linter==2.0", "web==1.0"]);
  });
});

describe("a constraint gives pip's choice where uv cannot lock", () => {
  test("as a pin needs a yanked release", async () => {
    const result = await lock({ "requirements.txt": "client==1.0" }, YANKED);
    expect(result.after["pyproject.toml"]).toContain('"wire==2.0",  # it is yanked, but another package pins it');
    expect([result.status, await result.installs()]).toEqual([0, ["client==1.0", "wire==2.0"]]);
  });

  test("as the newest release is not for this Python, and does not build on it", async () => {
    const newest = { ...TOO_NEW["lib==2.0"], tags: [], sdist: "raise SystemExit('not for this Python')" };
    const result = await lock({ "requirements.txt": "lib" }, { ...TOO_NEW, "lib==2.0": newest });
    expect([result.uv["constraint-dependencies"], await result.installs()]).toEqual([["lib<=1.0"], ["lib==1.0"]]);
  });
});

test("a machine on which nothing resolves is left out of the lock", async () => {
  const result = await lock({ "requirements.txt": "web\nghost; platform_machine == 'riscv64'" }, { "web==1.0": {} });
  expect([result.uv.environments, await result.installs()]).toEqual([["platform_machine != 'riscv64'"], ["web==1.0"]]);
});

test("this Python is not given up for a release that only another platform needs", async () => {
  const releases = {
    "web==1.0": { python: `>=3.${MINOR + 1}` },
    "web==2.0": { requires: ["ghost; sys_platform == 'win32'"] },
  };
  const result = await lock({ "requirements.txt": "web" }, releases);
  expect([result.data.project["requires-python"], await result.installs()]).toEqual([`>=3.${MINOR}`, ["web==2.0"]]);
});

describe("a difference that stays is named with both versions", () => {
  test("where the user's own environments allow no split", async () => {
    const pyproject = "tool.uv.environments = [\"python_version >= '3'\"]\n";
    const result = await lock({ "requirements.txt": "linter", "pyproject.toml": pyproject }, LINTER);
    expect([result.status, result.said]).toEqual([0, ["pip-differs requirements.txt:1"]]);
    expect(result.textOf("pip-differs")).toContain("linter 2.0 (uv.lock has 1.0)");
    expect(result.report.lock.differences).toEqual([
      { kind: "pip", package: "linter", wanted: "linter==2.0", locked: ["1.0"], file: "requirements.txt", line: 1 },
    ]);
    expect(result.stderr).toContain("1 version differs from what pip would install: linter 1.0 instead of 2.0.");
  });

  test("where one group's pin holds another group back", async () => {
    const files = { "requirements.txt": "", "requirements-dev.txt": "tool", "requirements-docs.txt": "tool==1.0" };
    const result = await lock(files, { "tool==1.0": {}, "tool==2.0": {} });
    expect(result.textOf("pip-differs")).toContain("for the dev group, pip would install tool 2.0 (uv.lock has 1.0)");
  });

  test("where the project has a lock already, which stays as it is", async () => {
    const first = await lockOnce({ "requirements.txt": "web\n" }, { ...LINTER, "web==1.0": {} });
    writeFiles(first.root, { "requirements.txt": "web\nlinter\n" });
    const second = await first.rerun();
    expect([second.said, second.uv]).toEqual([
      ["entries-added requirements.txt:2", "pip-differs requirements.txt:2"],
      undefined,
    ]);
  });

  test("where it was moved to make the project start", async () => {
    const files = { "requirements.txt": "web", "app.py": "from web import old\n" };
    const releases = {
      "web==1.0": { code: "old = 1", uploaded: "2020-01-01" },
      "web==2.0": { uploaded: "2024-01-01" },
    };
    const result = await lockOnce(files, releases, { prepare: (root) => commitOn(root, "2021-01-01") });
    expect(result.report.lock.differences).toMatchObject([{ kind: "moved", wanted: "web==2.0", locked: ["1.0"] }]);
    expect(result.stderr).toContain("1 version was changed by repairs: web 1.0 instead of 2.0.");
  });
});

test("if pip fails, the report says that nothing was compared", async () => {
  const result = await lock({ "requirements.txt": "lib>=2" }, TOO_NEW);
  expect([result.status, result.said, result.report.lock.pip.status]).toEqual([
    0,
    ["pip-not-compared"],
    "not-compared",
  ]);
  expect(result.stderr).toContain("not compared with pip's, because pip fails: ");
});

test("pip builds no namesake of a package that another index serves", async () => {
  const mark = path.join(mkdtempSync(path.join(process.env.TEST_TOP, "mark-")), "built");
  const impostor = { tags: [], sdist: `open(${JSON.stringify(mark)}, "w")` };
  const extra = await serveIndex({ "private==1.0": {} });
  const files = { "requirements.txt": `--extra-index-url ${extra}\nprivate\nlib\n` };
  const result = await lock(files, { ...TOO_NEW, "private==9.0": impostor });
  expect([result.report.lock.pip.status, existsSync(mark)]).toEqual(["compared", false]);
  expect(await result.installs()).toEqual(["lib==1.0", "private==1.0"]);
});

test("Ctrl-C while pip builds stops the build, and leaves nothing behind", async () => {
  const [temporary, marks] = ["tmp-", "mark-"].map((name) => mkdtempSync(path.join(process.env.TEST_TOP, name)));
  const mark = path.join(marks, "process");
  // uv reads the static metadata, and only pip builds the release that uv has passed over.
  const hanging = `import os, time\nopen(${JSON.stringify(mark)}, "w").write(str(os.getpid()))\ntime.sleep(100)`;
  const releases = { "jit==1.0": {}, "jit==2.0rc1": { tags: [], static: true, sdist: hanging } };
  const root = makeProject({ "requirements.txt": "jit>=1.0b1" });
  const before = snapshot(root);
  const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex(releases), TMPDIR: temporary };
  const { child, done } = start([...BINARY_BUILD, "--non-interactive"], root, env);
  await vi.waitFor(() => expect(readFileSync(mark, "utf8")).toMatch(/\d/), { timeout: 60_000 });
  child.kill("SIGINT");
  expect([(await done).status, snapshot(root)]).toEqual([130, before]);
  expect(readdirSync(temporary).filter((name) => !name.endsWith(".lock"))).toEqual([]);
  const build = Number(readFileSync(mark, "utf8"));
  await vi.waitFor(() => expect(() => process.kill(build, 0)).toThrow(), { timeout: 10_000 });
});
