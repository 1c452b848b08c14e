import { existsSync, mkdtempSync, readdirSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { BINARY_BUILD, MINOR, pathWithUv, start } from "../helpers/command.ts";
import { HERE, lock } from "../helpers/locking.ts";
import { gitPackage, serveIndex, unbuildable } from "../helpers/packages.ts";
import { commitAll, makeProject, plan, snapshot } from "../helpers/project.ts";

const WEBS = { "web==1.0": {}, "web==2.0": {} };
const SEEDS = {
  "setuptools==80.0": { modules: { "pkg_resources/__init__.py": "" } },
  "setuptools==82.0": {},
  "pip==25.0": {},
};
const BACKENDS = `[[tool.uv.index]]\nname = "backends"\nurl = ${JSON.stringify(process.env.TEST_BACKENDS)}\nformat = "flat"\n`;

describe("the trial install", () => {
  test("is reported, and leaves nothing behind", async () => {
    const temporary = mkdtempSync(path.join(process.env.TEST_TOP, "tmp-"));
    const result = await lock({ "requirements.txt": "web==1.0" }, WEBS, { env: { TMPDIR: temporary } });
    expect(result.stderr).toContain(`(1 of 1 pin kept).\nChecked on Python 3.${MINOR}: the packages install`);
    expect(result.report.install).toEqual({
      status: "installed",
      python: `3.${MINOR}`,
      platforms: { linux: true, macos: true, windows: true },
    });
    expect([
      readdirSync(temporary).filter((name) => !name.startsWith("uv-")),
      existsSync(path.join(result.root, ".venv")),
    ]).toEqual([[], false]);
  });

  test.each([
    [[], 3, "failed"],
    [["--no-install"], 0, "skipped"],
  ])("with %j, a failing build is exit %i", async (flags, status, install) => {
    const releases = { "web==1.0": { requires: ["db"] }, "db==1.0": unbuildable("pg_config executable not found") };
    const result = await lock({ "requirements.txt": "\nweb" }, releases, { flags });
    expect([result.status, result.hasLock, result.report.install.status]).toEqual([status, true, install]);
    if (status)
      expect(result.report.diagnostics.at(-1)).toMatchObject({
        code: "install-failed",
        line: 2,
        hint: expect.stringContaining("libpq"),
      });
  });

  test.each([
    [[], "skipped"],
    [["--install"], "installed"],
  ])("with %j, a heavy package is %s", async (flags, status) => {
    const result = await lock({ "requirements.txt": "torch==1.0" }, { "torch==1.0": {} }, { flags });
    expect([result.report.install.status, result.said]).toEqual([status, flags.length > 0 ? [] : ["install-skipped"]]);
  });

  test("a full disk is no verdict on the project", async () => {
    const result = await lock({ "requirements.txt": "db" }, { "db==1.0": unbuildable("No space left on device") });
    expect([result.status, result.said.at(-1)]).toEqual([0, "install-unknown"]);
  });

  test("can be interrupted", async () => {
    const [root, temporary] = [
      makeProject({ "requirements.txt": "slow" }),
      mkdtempSync(path.join(process.env.TEST_TOP, "tmp-")),
    ];
    const index = await serveIndex({ "slow==1.0": { tags: [], static: true, sdist: "import time; time.sleep(5)" } });
    const job = start([...BINARY_BUILD, "--verbose"], root, {
      PATH: pathWithUv(),
      UV_DEFAULT_INDEX: index,
      TMPDIR: temporary,
    });
    job.child.stderr.on(
      "data",
      (text) => text.includes("Installing") && setTimeout(() => job.child.kill("SIGINT"), 300),
    );
    expect([(await job.done).status, Object.keys(snapshot(root))]).toEqual([130, ["requirements.txt"]]);
    expect(readdirSync(temporary).filter((name) => name.startsWith("req2uv"))).toEqual([]);
  });

  test("a build that fails only there gets what it imports", async () => {
    const result = await lock(
      { "requirements.txt": "web==1.0\nkernel" },
      { ...WEBS, "kernel==1.0": { tags: [], static: true, sdist: "import web" } },
    );
    expect([result.status, result.uv["extra-build-dependencies"]]).toEqual([0, { kernel: ["web==1.0"] }]);
  });
});

describe("what pip's environments had unasked", () => {
  test.each([
    ["a package", { "old==1.0": { code: "import pkg_resources" } }, {}, ["old==1.0", "setuptools==80.0"]],
    [
      "a package with an uncapped setuptools",
      { "old==1.0": { code: "import pkg_resources", requires: ["setuptools"] } },
      {},
      ["old==1.0", "setuptools==80.0"],
    ],
    [
      "the project",
      { "old==1.0": {} },
      { "app.py": "def f():\n  from pkg_resources import x" },
      ["old==1.0", "setuptools==80.0"],
    ],
    [
      "a launcher",
      { "old==1.0": {} },
      { "launch.py": "run([sys.executable, '-m', 'pip', 'list'])" },
      ["old==1.0", "pip==25.0"],
    ],
    [
      "a module that the package loads",
      { "old==1.0": { modules: { "old/__init__.py": "from . import ext", "old/ext.py": "import setuptools" } } },
      {},
      ["old==1.0", "setuptools==82.0"],
    ],
    [
      "nothing but build helpers, tests and fallbacks",
      {
        "old==1.0": {
          modules: {
            "old/__init__.py": "try: import pkg_resources\nexcept ImportError: pass",
            "old/ext.py": "import setuptools",
          },
        },
      },
      { "tests/test_a.py": "import pkg_resources" },
      ["old==1.0"],
    ],
  ])("is needed by %s", async (_, releases, files, installed) => {
    const result = await lock({ "requirements.txt": "old", ...files }, { ...releases, ...SEEDS });
    expect([result.status, await result.installs()]).toEqual([0, installed]);
  });

  test("goes to the list that needs it, with the reason", async () => {
    const result = await lock(
      { "requirements.txt": "", "requirements-dev.txt": "old" },
      { "old==1.0": { code: "import pkg_resources" }, ...SEEDS },
    );
    expect(result.after["pyproject.toml"]).toContain(
      'dev = [\n    "old",\n    "setuptools<81",  # old imports pkg_resources\n',
    );
  });

  test("distutils is provided from Python 3.12 on", async () => {
    const result = await lock({ "requirements.txt": "", "app.py": "from distutils.util import strtobool" }, SEEDS);
    expect(result.data.project.dependencies).toEqual(["setuptools; python_version >= '3.12'"]);
  });

  test("a pin that rules it out stays, and is exit 3", async () => {
    const result = await lock({ "requirements.txt": "setuptools==82.0", "app.py": "\nimport pkg_resources" }, SEEDS);
    expect([result.status, result.said, result.uv]).toEqual([3, ["import-missing app.py:2"], undefined]);
  });
});

test("a release that does not install is skipped", async () => {
  const result = await lock(
    { "requirements.txt": "web" },
    { "web==1.0": {}, "web==1.0.post1": { tags: [], static: true, sdist: "", builds: "web==0.9" } },
  );
  expect([result.status, await result.installs()]).toEqual([0, ["web==1.0"]]);
});

test("invalid metadata is mended", async () => {
  const result = await lock({ "requirements.txt": "old==1.0" }, { "old==1.0": { requires: ["web (>1.0=)"] }, ...WEBS });
  expect([result.uv["dependency-metadata"][0].name, await result.installs()]).toEqual([
    "old",
    ["old==1.0", "web==2.0"],
  ]);
});

test("a dependency by URL is listed too", async () => {
  const url = `git+file://${gitPackage("core==1.0")}@v1`;
  const result = await lock({ "requirements.txt": "app" }, { "app==1.0": { requires: [`core @ ${url}`] } });
  expect([result.data.project.dependencies, await result.installs()]).toEqual([
    ["app", `core @ ${url}`],
    ["app==1.0", "core==1.0"],
  ]);
});

describe("the project's own build", () => {
  const broken = {
    "api/__init__.py": "",
    "worker/__init__.py": "",
    "pyproject.toml": `[build-system]\nrequires = ['setuptools']\n[project]\nname = 'demo'\nversion = '1'\n${BACKENDS}`,
  };

  test("is switched off if it fails and nothing installed it", async () => {
    const result = await lock({ ...broken, "requirements.txt": "web" }, WEBS);
    expect([result.status, result.uv.package, await result.installs()]).toEqual([0, false, ["web==2.0"]]);
  });

  test("is exit 3 if a line asks for it", async () => {
    expect(await lock({ ...broken, "requirements.txt": "-e ." }, WEBS)).toMatchObject({
      status: 3,
      said: ["install-failed pyproject.toml"],
    });
  });

  test("goes on publishing what it did", async () => {
    const setup = `from setuptools import setup\nneeded = [l for l in open("requirements.txt").read().split() if l[0] != "t"]\nsetup(name="demo", version="1", py_modules=[], install_requires=needed)`;
    const result = await lock(
      { "setup.py": setup, "requirements.txt": "web>=1\ntool", "pyproject.toml": BACKENDS },
      { ...WEBS, "tool==1.0": {} },
    );
    expect([result.status, result.data.project.dependencies, result.data["dependency-groups"]]).toEqual([
      0,
      ["web>=1"],
      { dev: ["tool"] },
    ]);
    expect(Object.keys(result.after)).toEqual([
      "pyproject.toml",
      "pyproject.toml.backup",
      "requirements.txt",
      "setup.py",
      "uv.lock",
    ]);
  });
});

describe.runIf(process.platform === "linux")("other platforms", () => {
  const here = { tags: [`py3-none-${HERE}`] };
  const everywhere = { tags: [...here.tags, "py3-none-win_amd64", "py3-none-macosx_11_0_arm64"] };

  test("get an older release, and the version here stays", async () => {
    const result = await lock({ "requirements.txt": "gui" }, { "gui==1.0": everywhere, "gui==2.0": here });
    expect([result.report.install.platforms, await result.installs()]).toEqual([
      { linux: true, macos: true, windows: true },
      ["gui==2.0"],
    ]);
  });

  test("that never had wheels get one note", async () => {
    const result = await lock(
      { "requirements.txt": "gui" },
      { "gui==1.0": { tags: [], static: true, sdist: "" }, "gui==2.0": here },
    );
    expect([result.status, result.uv, result.said]).toEqual([
      0,
      undefined,
      ["platform-unsupported requirements.txt:1"],
    ]);
  });
});

describe("the environment that works", () => {
  const environment = (site, ...releases) =>
    Object.fromEntries(
      releases.map(([name, version]) => [
        `${site}/${name}-${version}.dist-info/METADATA`,
        `Name: ${name}\nVersion: ${version}\n`,
      ]),
    );
  const onWindows = {
    "venv/pyvenv.cfg": `version = 3.${MINOR}.0`,
    ...environment("venv/Lib/site-packages", ["web", "1.0"], ["stray", "1.0"]),
  };

  test.each([
    ["web", [], "web==1.0"],
    ["web>=2", [], "web==2.0"],
    ["web", ["--upgrade"], "web==2.0"],
  ])("with %s and %j gives %s", async (line, flags, installed) => {
    const result = await lock({ "requirements.txt": line, ...onWindows }, WEBS, { flags });
    expect([await result.installs(), result.said.includes("environment-extras venv")]).toEqual([
      [installed],
      flags.length === 0,
    ]);
  });

  test("may be conda's, elsewhere", async () => {
    const files = {
      "requirements.txt": "web",
      ...environment(`../conda/lib/python3.${MINOR}/site-packages`, ["web", "1.0"]),
    };
    expect(await (await lock(files, WEBS, { flags: ["--from-env=../conda"] })).installs()).toEqual(["web==1.0"]);
  });
});

describe("pip's configuration", () => {
  test("in the project is an input, and its login is not written", async () => {
    const own = await serveIndex({ "inhouse==1.0": {} }, { login: "ci:s3cr3t" });
    const conf = `[global]\nextra-index-url =\n    ${own.replace("//", "//ci:s3cr3t@")}\ntimeout = 5\n`;
    const result = await lock({ "requirements.txt": "inhouse", "pip.ini": conf }, {});
    expect([result.report.install.status, result.said]).toEqual([
      "installed",
      ["index-order pip.ini:3", "credentials pip.ini:3"],
    ]);
    expect(result.stdout + result.after["pyproject.toml"] + result.after["uv.lock"]).not.toContain("s3cr3t");
  });

  test.each([
    [[], "skipped", undefined],
    [["--pip-config"], "installed", 1],
  ])("of the user, with %j, has the install %s", async (flags, status, indexes) => {
    const result = await lock({ "requirements.txt": "web" }, WEBS, {
      flags,
      env: { PIP_EXTRA_INDEX_URL: await serveIndex(WEBS) },
    });
    expect([
      result.report.install.status,
      result.uv?.index.length,
      result.said.includes("index-not-carried PIP_EXTRA_INDEX_URL"),
    ]).toEqual([status, indexes, !indexes]);
  });
});

test("hosts and ignore files that the new files trip over are named", async () => {
  const files = {
    "requirements.txt": "web",
    Procfile: "web: x",
    "runtime.txt": `python-3.${MINOR}.0`,
    "vercel.json": "{}",
    ".gitignore": "\n*.lock",
    ".dockerignore": "*\n!uv.lock\n!.python-version",
  };
  const { said } = await lock(files, WEBS, { prepare: commitAll });
  expect(said.filter((each) => /^(host|file)/.test(each))).toEqual([
    "host-breaks Procfile:1",
    "host-breaks vercel.json:1",
    "file-ignored .gitignore:2",
    "file-ignored .dockerignore:1",
  ]);
});

test.each([
  [".github/workflows/ci.yml", "matrix:\n  python-version:\n    - '3.12'\n    - 3.9\n  node: [3.7]"],
  [".gitlab-ci.yml", "image: python:3.9-slim"],
  ["tox.ini", "[tox]\nenvlist = lint, py{39,312}"],
])("requires-python lets in what %s tests", async (file, text) => {
  expect(
    (await plan({ "requirements.txt": "", ".python-version": "3.12", [file]: text })).data.project["requires-python"],
  ).toBe(">=3.9");
});
