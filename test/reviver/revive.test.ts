import { describe, expect, test } from "vitest";
import { MINOR } from "../helpers/command.ts";
import { lock, lockOnce, olderPython, withOlderPython } from "../helpers/locking.ts";
import { unbuildable } from "../helpers/packages.ts";
import { commitOn, writeFiles } from "../helpers/project.ts";

const REVIVE = { flags: ["--revive"] };
const NO_LIBPQ = unbuildable("Error: pg_config executable not found.");
const RELEASES = {
  "web==1.0": {},
  "db==1.0": {},
  "db==1.4": {},
  "db==2.0": {},
  "pyyaml==6.0": { modules: { "yaml/__init__.py": "" } },
  "psycopg2==2.9.1": NO_LIBPQ,
  "psycopg2-binary==2.9.1": { modules: { "psycopg2/__init__.py": "" } },
  "psycopg2-binary==2.9.9": { modules: { "psycopg2/__init__.py": "" } },
  "orm==1.0": { requires: ["psycopg2"], code: "import psycopg2" },
  "statistics==1.0": unbuildable("SyntaxError: invalid syntax"),
};

const CHANGES = [
  {
    cause: "an import that was never listed",
    files: { "requirements.txt": "web==1.0\n", "app.py": "import web\nimport yaml\n" },
    without: { status: 0, code: "import-failed", advice: /pyyaml.*--revive/s },
    dependencies: ["web==1.0", "pyyaml"],
    comment: "# revived: app.py imports yaml",
    installed: ["pyyaml==6.0", "web==1.0"],
  },
  {
    cause: "a driver that does not build",
    files: { "requirements.txt": "web==1.0\npsycopg2==2.9.1\n", "app.py": "import web, psycopg2\n" },
    without: { status: 3, code: "install-failed", advice: /--revive.*psycopg2-binary==2.9.1/ },
    dependencies: ["web==1.0", "psycopg2-binary==2.9.1"],
    comment: "# revived: psycopg2==2.9.1 is replaced by psycopg2-binary==2.9.1",
    installed: ["psycopg2-binary==2.9.1", "web==1.0"],
  },
  {
    cause: "a driver that only another package needs",
    files: { "requirements.txt": "orm==1.0\n", "app.py": "import orm\n" },
    without: { status: 3, code: "install-failed", advice: /--revive.*psycopg2-binary/ },
    dependencies: ["orm==1.0", "psycopg2-binary"],
    comment: "# revived: it stands in for psycopg2",
    installed: ["orm==1.0", "psycopg2-binary==2.9.9"],
  },
  {
    cause: "a pin that never existed",
    files: { "requirements.txt": "web==1.0\ndb==1.3\n", "app.py": "import web, db\n" },
    without: { status: 3, code: "lock-failed", advice: /--revive.*db==1.4 in place of db==1.3/ },
    dependencies: ["web==1.0", "db==1.4"],
    comment: "# revived: db==1.3 is replaced by db==1.4",
    installed: ["db==1.4", "web==1.0"],
  },
  {
    cause: "a line that names a module of the standard library",
    files: { "requirements.txt": "web==1.0\nstatistics\n", "app.py": "import web, statistics\n" },
    without: { status: 3, code: "install-failed", advice: /--revive.*leaving out statistics/ },
    dependencies: ["web==1.0"],
    comment: "# revived: statistics is left out",
    installed: ["web==1.0"],
  },
];

describe.each(CHANGES)("$cause", ({ files, without, dependencies, comment, installed }) => {
  async function expectRevived(result) {
    expect([result.status, result.report.imports.status], result.stderr).toEqual([0, "passed"]);
    expect(result.data.project.dependencies).toEqual(dependencies);
    expect(result.after["pyproject.toml"]).toContain(comment);
    expect(result.said.filter((each) => each.startsWith("revived "))).toHaveLength(1);
    expect([result.after["requirements.txt"], await result.installs()]).toEqual([files["requirements.txt"], installed]);
  }

  test("is mended by --revive, and later runs keep that", async () => {
    const result = await lockOnce(files, RELEASES, REVIVE);
    await expectRevived(result);
    for (const flags of [[], ["--revive"], ["--check"]]) {
      const later = await result.rerun(...flags);
      expect([flags, later.status, later.after], later.stderr).toEqual([flags, 0, result.after]);
    }
    const finished = await result.rerun("--thaw", "--finish");
    expect([finished.status, finished.after["requirements.txt"]], finished.stderr).toEqual([0, undefined]);
    expect(await finished.installs()).toEqual(installed);
  });

  test("is only named without the option, and mended by a later run with it", async () => {
    const first = await lockOnce(files, RELEASES);
    expect([first.status, first.textOf(without.code)]).toEqual([without.status, expect.stringMatching(without.advice)]);
    expect(first.after["pyproject.toml"]).not.toContain("revived");
    const second = await first.rerun("--revive");
    await expectRevived(second);
    expect((await second.rerun()).after).toEqual(second.after);
  });

  test("is mended in one run with --thaw and --finish", async () => {
    const script = { "s.sh": "python3 -m venv v\nv/bin/pip install -r requirements.txt\n" };
    const result = await lockOnce({ ...files, ...script }, RELEASES, { flags: ["--revive", "--thaw", "--finish"] });
    expect([result.status, result.after["requirements.txt"]], result.stderr).toEqual([0, undefined]);
    expect([result.after["s.sh"], await result.installs()]).toEqual([expect.stringContaining("uv sync"), installed]);
    expect(result.after["pyproject.toml"]).toContain(comment);
  });
});

test("several faults are mended in one run, together with a date", async () => {
  const dated = Object.entries(RELEASES).map(([release, facts]) => [release, { ...facts, uploaded: "2020-01-01" }]);
  const releases = {
    ...Object.fromEntries(dated),
    "web==1.0": { uploaded: "2020-01-01", code: "escape = None" },
    "web==2.0": { uploaded: "2023-01-01" },
  };
  const files = {
    "requirements.txt": "web\ndb==1.3\npsycopg2==2.9.1\nstatistics",
    "app.py": "from web import escape\nimport yaml, psycopg2",
  };
  const result = await lock(files, releases, { ...REVIVE, prepare: (root) => commitOn(root, "2021-01-01") });
  expect([result.status, result.report.imports.status], result.stderr).toEqual([0, "passed"]);
  expect(await result.installs()).toEqual(["db==1.4", "psycopg2-binary==2.9.1", "pyyaml==6.0", "web==1.0"]);
});

describe("a driver that has to be built in order to lock", () => {
  const releases = { ...RELEASES, "psycopg2==2.9.1": { ...NO_LIBPQ, static: false } };

  test("is replaced", async () => {
    const result = await lock({ "requirements.txt": "psycopg2" }, releases, REVIVE);
    expect([result.status, await result.installs()]).toEqual([0, ["psycopg2-binary==2.9.9"]]);
  });

  test("is replaced in a group, which is then not left out", async () => {
    const files = { "requirements.txt": "web", "requirements-prod.txt": "psycopg2" };
    const result = await lock(files, releases, REVIVE);
    expect([result.status, result.data["dependency-groups"]]).toEqual([0, { prod: ["psycopg2-binary"] }]);
  });

  test("is skipped for another package, and the lock still covers every platform", async () => {
    const result = await lock({ "requirements.txt": "orm" }, releases, REVIVE);
    expect([result.status, await result.installs()]).toEqual([0, ["orm==1.0", "psycopg2-binary==2.9.9"]]);
    expect(result.uv.environments).toBeUndefined();
  });
});

test.runIf(olderPython())("a second run with --revive may change the Python that the first one chose", async () => {
  const code = `import sys\nassert sys.version_info[1] < ${MINOR}`;
  const files = { "requirements.txt": "old\npsycopg2", "app.py": "import old", "runtime.txt": `python-3.${MINOR}.0` };
  const first = await lockOnce(
    files,
    { ...RELEASES, "old==1.0": { code, uploaded: "2020-01-01" } },
    { env: withOlderPython(), prepare: (root) => commitOn(root, "2022-06-01") },
  );
  const second = await first.rerun("--revive");
  expect([second.report.imports.status, second.after[".python-version"]], second.stderr).toEqual([
    "passed",
    `3.${MINOR - 1}\n`,
  ]);
});

test("an added package gets one warning and no other remark", async () => {
  const result = await lockOnce({ "requirements.txt": "web", "app.py": "import yaml" }, RELEASES, REVIVE);
  expect(result.said).toEqual(["revived app.py:1"]);
});

describe("a package is not added", () => {
  test("only because it has a module's name", async () => {
    const files = { "requirements.txt": "web", "app.py": "import mystery" };
    const result = await lockOnce(files, { ...RELEASES, "mystery==1.0": {} }, REVIVE);
    expect([result.said, result.data.project.dependencies]).toEqual([["import-failed app.py:1"], ["web"]]);
    expect(result.textOf("import-failed")).not.toMatch(/--revive|uv add mystery/);
  });

  test.each([
    ["if its files lack the module", { modules: { "other.py": "" } }, "its files do not have that module"],
    ["if it does not build", unbuildable("no compiler"), "it does not install here"],
    ["if it clashes with a pin", { modules: { "yaml.py": "" }, requires: ["db>=2"] }, "uv cannot lock it"],
  ])("%s, and the others still are", async (_, pyyaml, why) => {
    const files = { "requirements.txt": "db==1.0", "app.py": "import yaml\nimport requests" };
    const result = await lockOnce(files, { ...RELEASES, "pyyaml==6.0": pyyaml, "requests==2.0": {} }, REVIVE);
    expect([result.status, result.data.project.dependencies]).toEqual([0, ["db==1.0", "requests"]]);
    expect(result.textOf("import-failed")).toContain(`add pyyaml and took it out again, because ${why}`);
  });

  test("for a module of the project's own", async () => {
    const files = { "requirements.txt": "web", "app.py": "import web, yaml", "lib/yaml.py": "" };
    const result = await lockOnce(files, RELEASES, REVIVE);
    expect([result.said, result.data.project.dependencies]).toEqual([["import-unchecked app.py:1"], ["web"]]);
  });

  test("without an install that confirms it", async () => {
    const files = { "requirements.txt": "web", "app.py": "import yaml" };
    const result = await lockOnce(files, RELEASES, { flags: ["--revive", "--no-install"] });
    expect([result.said, result.data.project.dependencies]).toEqual([["import-unlisted app.py:1"], ["web"]]);
  });
});

test("a package that another imports without declaring it is added", async () => {
  const files = { "requirements.txt": "web", "app.py": "import web" };
  const result = await lockOnce(files, { ...RELEASES, "web==1.0": { code: "import yaml" } }, REVIVE);
  expect(result.after["pyproject.toml"]).toContain('"pyyaml",  # revived: web imports yaml');
});

test("an added package is not lost when the pins come from pip-compile", async () => {
  const files = {
    "requirements.in": "db",
    "requirements.txt": "# autogenerated by pip-compile\ndb==1.0\n    # via -r requirements.in\n",
    "app.py": "import db, yaml",
  };
  const result = await lock(files, RELEASES, REVIVE);
  expect([result.status, await result.installs()]).toEqual([0, ["db==1.0", "pyyaml==6.0"]]);
});

describe("a line", () => {
  test("keeps its marker, its comment and its group when it is replaced", async () => {
    const files = {
      "requirements.txt": "web",
      "requirements-dev.txt": "psycopg2>=2.9; python_version >= '3.8'  # for the reports",
    };
    const result = await lock(files, RELEASES, REVIVE);
    expect([result.status, result.data["dependency-groups"]]).toEqual([
      0,
      { dev: ["psycopg2-binary>=2.9; python_version >= '3.8'"] },
    ]);
    expect(result.after["pyproject.toml"]).toContain("for the reports");
  });

  test("whose pin does not build gets the nearest release that installs", async () => {
    const releases = { ...RELEASES, "db==1.2": unbuildable("no compiler"), "db==1.3": unbuildable("no compiler") };
    const result = await lock({ "requirements.txt": "db==1.3" }, releases, REVIVE);
    expect([result.status, await result.installs()]).toEqual([0, ["db==1.4"]]);
  });

  test("whose pin never existed gets a release whose imports work", async () => {
    const files = { "requirements.txt": "db==1.3", "app.py": "from db import Pool" };
    const result = await lockOnce(files, { ...RELEASES, "db==1.0": { code: "Pool = None" } }, REVIVE);
    expect([result.report.imports.status, await result.installs()]).toEqual(["passed", ["db==1.0"]]);
  });

  test("of a compiled file is replaced too", async () => {
    const files = {
      "requirements.in": "psycopg2",
      "requirements.txt": "# autogenerated by pip-compile\npsycopg2==2.9.1\n    # via -r requirements.in\n",
    };
    const result = await lock(files, RELEASES, REVIVE);
    expect([result.status, result.data.project.dependencies]).toEqual([0, ["psycopg2-binary"]]);
    expect([(await result.rerun("--check")).status, await result.installs()]).toEqual([0, ["psycopg2-binary==2.9.1"]]);
  });

  test("of a freeze is replaced too, if another package needs that driver", async () => {
    const result = await lock({ "requirements.txt": "orm==1.0\npsycopg2==2.9.1" }, RELEASES, REVIVE);
    expect([result.status, await result.installs()]).toEqual([0, ["orm==1.0", "psycopg2-binary==2.9.1"]]);
  });

  test("whose driver is listed in its binary form too leaves that line alone to provide it", async () => {
    const result = await lock({ "requirements.txt": "psycopg2==2.9.1\npsycopg2-binary==2.9.9" }, RELEASES, REVIVE);
    expect([result.status, result.data.project.dependencies]).toEqual([0, ["psycopg2-binary==2.9.9"]]);
  });

  test("that an earlier run wrote is not replaced by one that is there already", async () => {
    const first = await lockOnce({ "requirements.txt": "psycopg2==2.9.1\npsycopg2-binary==2.9.1" }, RELEASES);
    expect((await first.rerun("--revive")).data.project.dependencies).toEqual(["psycopg2-binary==2.9.1"]);
  });

  test.each([
    ["a group", { "requirements.txt": "web", "requirements-dev.txt": "db==1.3" }, ["db==1.4", "web==1.0"]],
    ["a constraints file", { "requirements.txt": "-c constraints.txt\ndb", "constraints.txt": "db==1.3" }, ["db==1.4"]],
  ])("of %s is replaced too, if its pin never existed", async (_, files, installed) => {
    const result = await lock(files, RELEASES, REVIVE);
    expect([result.status, await result.installs()], result.stderr).toEqual([0, installed]);
  });

  test("that the user corrects afterwards is listed once", async () => {
    const first = await lockOnce({ "requirements.txt": "db==1.3" }, RELEASES, REVIVE);
    writeFiles(first.root, { "requirements.txt": "db==1.4" });
    const second = await first.rerun();
    expect([second.status, second.data.project.dependencies]).toEqual([0, ["db==1.4"]]);
  });

  test("stays if its driver builds", async () => {
    const releases = { ...RELEASES, "psycopg2==2.9.1": { tags: [], static: true, sdist: "" } };
    const result = await lockOnce({ "requirements.txt": "psycopg2", "app.py": "import psycopg2" }, releases, REVIVE);
    expect([result.said, result.data.project.dependencies]).toEqual([["builds-from-source"], ["psycopg2"]]);
  });

  test("stays if no index has its package at all", async () => {
    const result = await lockOnce({ "requirements.txt": "inhouse==1.0" }, RELEASES, REVIVE);
    expect([result.status, result.data.project.dependencies, result.hasLock]).toEqual([3, ["inhouse==1.0"], false]);
  });

  test("stays if its build fails for want of disk space", async () => {
    const releases = { ...RELEASES, "psycopg2==2.9.1": unbuildable("No space left on device") };
    const result = await lockOnce({ "requirements.txt": "psycopg2" }, releases, REVIVE);
    expect([result.said.at(-1), result.data.project.dependencies]).toEqual(["install-unknown", ["psycopg2"]]);
  });
});
