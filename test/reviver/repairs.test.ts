import { describe, expect, test, vi } from "vitest";
import { BINARY_BUILD, MINOR, pathWithUv, run, start } from "../helpers/command.ts";
import { lock, lockOnce, olderPython, withOlderPython } from "../helpers/locking.ts";
import { serveIndex, unbuildable } from "../helpers/packages.ts";
import { commitOn, makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

const OLDER = `3.${MINOR - 1}`;

describe("unpinned packages that have moved on", () => {
  const releases = {
    "web==1.0": { uploaded: "2019-01-01", code: "escape = None" },
    "web==1.5": { uploaded: "2020-01-01", code: "escape = None" },
    "web==2.0": { uploaded: "2022-01-01", code: "Page = None" },
    "frames==1.0": { uploaded: "2019-06-01", requires: ["web"], code: "from web import escape" },
    "db==1.0": { uploaded: "2019-01-01" },
    "db==2.0": { uploaded: "2023-01-01", code: "Pool = None" },
  };
  const rotten = { "requirements.txt": "web", "app.py": "\nfrom web import escape" };
  const prepare = (root) => commitOn(root, "2020-06-01");

  test.each([
    ["the newest uv", process.env.TEST_UV],
    ["the oldest uv", process.env.TEST_OLDEST_UV],
  ])("are locked as of the last commit by %s, with no setting left", async (_, uv) => {
    const result = await lock(rotten, releases, { prepare, env: { PATH: pathWithUv(uv) } });
    expect([result.status, result.said, result.report.imports.status]).toEqual([
      0,
      ["lock-repaired app.py:2"],
      "passed",
    ]);
    expect(result.textOf("lock-repaired")).toMatch(
      /2020-06-01, the date of the last commit\n.*web 1.5 instead of 2.0.*known vulnerabilities/,
    );
    expect([result.data.project.dependencies, result.uv, result.report.lock.asOf]).toEqual([
      ["web"],
      undefined,
      "2020-06-01",
    ]);
    expect(result.after["uv.lock"]).not.toContain("exclude-newer");
    expect((await run(["uv", "lock", "--check"], result.root, result.env)).status).toBe(0);
    expect(await result.installs()).toEqual(["web==1.5"]);
  });

  test("are locked as of the last change to the requirements, if the last commit is too late", async () => {
    const withLaterCommit = (root) => {
      commitOn(root, "2019-03-01");
      writeFiles(root, { "README.md": "Archived." });
      commitOn(root, "2023-06-01");
    };
    const result = await lockOnce(rotten, releases, { prepare: withLaterCommit });
    expect(result.textOf("lock-repaired")).toContain("2019-03-01, the date of the last change to the requirements");
    expect(await result.installs()).toEqual(["web==1.0"]);
  });

  test("are locked as of the newest pin, without git", async () => {
    const result = await lock({ "requirements.txt": "db==1.0\nframes==1.0", "app.py": "import frames" }, releases);
    expect(result.textOf("lock-repaired")).toContain("2019-06-01, the date of the newest pinned release, frames 1.0");
    expect(await result.installs()).toEqual(["db==1.0", "frames==1.0", "web==1.0"]);
  });

  test("go back if the newest release does not build", async () => {
    const newest = { "web==2.0": { ...unbuildable("needs a newer compiler"), uploaded: "2022-01-01" } };
    const result = await lock({ "requirements.txt": "web" }, { ...releases, ...newest }, { prepare });
    expect([result.status, await result.installs()]).toEqual([0, ["web==1.5"]]);
  });

  test("go back if they no longer bring a package that the code imports", async () => {
    const bringing = { "web==1.5": { uploaded: "2020-01-01", requires: ["db"] } };
    const result = await lockOnce({ ...rotten, "app.py": "import db" }, { ...releases, ...bringing }, { prepare });
    expect([result.data.project.dependencies, await result.installs()]).toEqual([["web"], ["db==1.0", "web==1.5"]]);
  });

  test("go back beside a pin that is newer than the day, which stays", async () => {
    const result = await lockOnce({ ...rotten, "requirements.txt": "web\ndb==2.0" }, releases, { prepare });
    expect(await result.installs()).toEqual(["db==2.0", "web==1.5"]);
  });

  test("keep today's versions in a healthy project", async () => {
    const result = await lockOnce({ ...rotten, "app.py": "import web" }, releases, { prepare, flags: ["--revive"] });
    expect([result.said, result.report.lock.asOf, await result.installs()]).toEqual([[], null, ["web==2.0"]]);
  });

  test.each([
    ["a pin rules out the old ones", { "requirements.txt": "web==2.0" }, []],
    ["a range rules out the old ones", { "requirements.txt": "web>=2" }, []],
    ["the old ones would break another import", { "job.py": "from web import Page" }, []],
    ["--upgrade asks for them", {}, ["--upgrade"]],
  ])("keep today's versions if %s", async (_, files, flags) => {
    const result = await lockOnce({ ...rotten, ...files }, releases, { prepare, flags });
    expect([result.status, result.said, result.report.lock.asOf]).toEqual([0, ["import-failed app.py:2"], null]);
    expect(await result.installs()).toEqual(["web==2.0"]);
  });

  test("are not looked for on an index without upload dates, and the warning says so", async () => {
    const result = await lockOnce(rotten, { "web==1.0": { code: "escape = None" }, "web==2.0": {} }, { prepare });
    expect([result.status, result.said]).toEqual([0, ["import-failed app.py:2"]]);
    expect(result.textOf("import-failed")).toContain("the index gives no upload dates");
    expect(result.textOf("import-failed")).not.toContain("--as-of");
  });

  test("stay in a committed uv.lock, and the warning names the --as-of that helps", async () => {
    const first = await lockOnce(rotten, releases, { prepare, flags: ["--no-import-check"] });
    commitOn(first.root, "2024-06-01");
    const second = await first.rerun("--revive");
    expect([second.said, second.after]).toEqual([expect.arrayContaining(["import-failed app.py:2"]), first.after]);
    const [option] = /--as-of \d{4}-\d\d-\d\d/.exec(second.textOf("import-failed"));
    expect((await first.rerun(...option.split(" "))).report.imports.status).toBe("passed");
  });

  test("leave no file behind if the repair is interrupted", async () => {
    const root = makeProject(rotten);
    prepare(root);
    const slow = { "web==1.5": { uploaded: "2020-01-01", code: "import time; time.sleep(20)" } };
    const index = await serveIndex({ ...releases, ...slow });
    const job = start(BINARY_BUILD, root, {
      PATH: pathWithUv(),
      UV_DEFAULT_INDEX: index,
      UV_CACHE_DIR: `${root}-cache`,
    });
    await vi.waitFor(() => expect(read(root, "uv.lock")).toContain('version = "1.5"'), { timeout: 60_000 });
    job.child.kill("SIGINT");
    const { status, stderr } = await job.done;
    expect([status, snapshot(root)]).toEqual([130, rotten]);
    expect(stderr).toContain("Trying a repair: the versions of 2020-06-01");
  });

  test("stay old when a line is added later, and through --finish", async () => {
    const first = await lockOnce(rotten, releases, { prepare });
    writeFiles(first.root, { "requirements.txt": "web\ndb" });
    const second = await first.rerun("--finish");
    expect([second.status, await second.installs()]).toEqual([0, ["db==2.0", "web==1.5"]]);
  });
});

describe.runIf(olderPython())("the Python of the project's day", () => {
  const env = withOlderPython();
  const onNewer = (statement) => `import sys\nif sys.version_info[1] >= ${MINOR}: ${statement}`;
  const missingHeader = onNewer("raise SystemExit('fatal error: longintrepr.h: No such file or directory')");
  const releases = {
    "fast==1.0": { uploaded: "2022-06-01", tags: [], static: true, sdist: missingHeader },
    "old==1.0": {
      uploaded: "2022-06-01",
      code: onNewer("raise ImportError(\"cannot import name 'Mapping' from 'collections'\")"),
    },
  };
  const rotten = { "requirements.txt": "old==1.0", "app.py": "import old" };

  test.each([
    ["builds", { "requirements.txt": "fast==1.0" }, "fast==1.0"],
    ["can be imported", rotten, "old==1.0"],
  ])("is chosen if a pin %s only there", async (_, files, pin) => {
    const result = await lock(files, releases, { env });
    expect([result.status, result.after[".python-version"], result.data.project["requires-python"]]).toEqual([
      0,
      `${OLDER}\n`,
      `>=${OLDER}`,
    ]);
    expect(result.textOf("lock-repaired")).toContain(`.python-version selects Python ${OLDER}`);
    expect([result.report.install.python, await result.installs()]).toEqual([OLDER, [pin]]);
  });

  test("does not replace the one that the user has named", async () => {
    const result = await lockOnce({ ...rotten, ".python-version": `3.${MINOR}\n` }, releases, { env });
    expect([result.said, result.after[".python-version"]]).toEqual([["import-failed app.py:1"], `3.${MINOR}\n`]);
    expect(result.textOf("import-failed")).toContain("your .python-version rules it out");
  });

  test("is not left at odds with a Dockerfile in silence by --finish", async () => {
    const Dockerfile = `FROM python:3.${MINOR}-slim\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\nCOPY . .\n`;
    const result = await lockOnce({ ...rotten, Dockerfile }, releases, { env, flags: ["--finish"] });
    expect(result.after[".python-version"]).toBe(`${OLDER}\n`);
    expect(JSON.stringify(result.report.diagnostics)).toContain("Dockerfile");
  });

  test("is not chosen against --python", async () => {
    const result = await lockOnce(rotten, releases, { env, flags: [`--python=3.${MINOR}`] });
    expect([result.said, result.data.project["requires-python"]]).toEqual([["import-failed app.py:1"], `>=3.${MINOR}`]);
  });

  test("leaves no trace if it does not help", async () => {
    const broken = { "old==1.0": { uploaded: "2022-06-01", code: "raise ValueError('broken')" } };
    const result = await lock(rotten, broken, { env });
    expect([result.after[".python-version"], result.data.project["requires-python"]]).toEqual([
      undefined,
      `>=3.${MINOR}`,
    ]);
    expect(result.textOf("import-failed")).toMatch(new RegExp(`tried .*Python ${OLDER}.* without success`));
  });

  // The syntax that each Python was the first to have.
  const newSyntax = { 10: "match 1:\n    case 1: pass", 11: "try: pass\nexcept* OSError: pass", 12: "type A = int" };
  test.runIf(MINOR in newSyntax)("is not chosen if it cannot parse the project's code", async () => {
    const result = await lockOnce({ ...rotten, "job.py": newSyntax[MINOR] }, releases, { env });
    expect([result.said, result.after[".python-version"]]).toEqual([["import-failed app.py:1"], undefined]);
  });
});

test("a header of CPython that is missing is not blamed on a system library", async () => {
  const releases = { "fast==1.0": unbuildable("fast.c:1:10: fatal error: longintrepr.h: No such file or directory") };
  const result = await lockOnce({ "requirements.txt": "fast==1.0" }, releases);
  const { code, hint } = result.report.diagnostics.at(-1);
  expect([result.status, code, hint]).toEqual([3, "install-failed", expect.stringContaining("Python")]);
  expect(hint).not.toMatch(/system/);
});

// Later Pythons came with no setuptools.
describe.runIf([10, 11].includes(MINOR))("the setuptools that the Python came with", () => {
  const setuptools = (code) => ({ modules: { "setuptools/__init__.py": code, "pkg_resources/__init__.py": code } });
  const releases = {
    "setuptools==65.5.0": setuptools("packaging = None"),
    "setuptools==80.0": setuptools(""),
    "old==1.0": { code: "from pkg_resources import packaging" },
    "legacy==1.0": {
      tags: [],
      static: true,
      buildRequires: ["setuptools"],
      // Like an old setuptools, it asks for more, so that uv resolves the environment of the build again.
      sdist: `try: from setuptools import packaging
except ImportError: raise SystemExit('setuptools: use_2to3 is invalid')
def get_requires_for_build_wheel(*_, **__): return ["old"]`,
    },
  };

  test("is added if an old pin imports what later ones lack", async () => {
    const result = await lock({ "requirements.txt": "old==1.0", "app.py": "import old" }, releases);
    expect([result.status, result.report.imports.status, result.data.project.dependencies]).toEqual([
      0,
      "passed",
      ["old==1.0", "setuptools<=65.5.0"],
    ]);
    expect(result.after["pyproject.toml"]).toContain(`# the pins need the setuptools that Python 3.${MINOR} came with`);
    expect(await result.installs()).toEqual(["old==1.0", "setuptools==65.5.0"]);
  });

  test("builds an old pin that later ones refuse", async () => {
    const result = await lock({ "requirements.txt": "legacy==1.0" }, releases);
    expect([result.status, result.uv["build-constraint-dependencies"], await result.installs()]).toEqual([
      0,
      ["setuptools<=65.5.0"],
      ["legacy==1.0"],
    ]);
  });

  test.each(["setuptools==80.0", "setuptools>=70"])("does not replace %s", async (line) => {
    const result = await lockOnce({ "requirements.txt": `old==1.0\n${line}`, "app.py": "import old" }, releases);
    expect([result.said, await result.installs()]).toEqual([
      expect.arrayContaining(["import-failed app.py:1"]),
      ["old==1.0", "setuptools==80.0"],
    ]);
  });
});
