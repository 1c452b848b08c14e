import { existsSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BINARY_BUILD, BUILDS, MINOR, pathWithUv, run, start } from "../helpers/command.ts";
import { lock, lockOnce } from "../helpers/locking.ts";
import { serveIndex } from "../helpers/packages.ts";
import { makeProject, snapshot } from "../helpers/project.ts";

const PYTHON = `3.${MINOR}`;
const WEB = { "web==1.0": { code: "escape = Page = None" } };
const HEALTHY = { "requirements.txt": "web", "app.py": "import os, time, web\nfrom web import escape\n" };

/** A file outside the project, through which a package tells the test something, and its name for Python. */
function mailbox() {
  const file = path.join(makeProject({}, "mailbox"), "note");
  return { file, quoted: JSON.stringify(file), read: () => readFileSync(file, "utf8") };
}

/** Python code that starts a process in a session of its own, and notes the ids of both. */
function startingDaemon({ quoted }) {
  return `import os, subprocess, sys, time
daemon = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"], start_new_session=True)
with open(${quoted}, "a") as note: note.write("%d %d\\n" % (os.getpid(), daemon.pid))
`;
}

function isRunning(id) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${id}/stat`, "utf8"));
  } catch {
    return false;
  }
}

async function expectEnded(note) {
  const ids = note.read().trim().split(/\s+/).map(Number);
  onTestFinished(() => {
    for (const id of ids.filter(isRunning)) process.kill(id, "SIGKILL");
  });
  expect(ids.length).toBeGreaterThan(1);
  await vi.waitFor(() => expect(ids.filter(isRunning)).toEqual([]), { timeout: 2000 });
}

function failuresOf({ report }) {
  return Object.fromEntries(report.imports.failures.map(({ statement, error }) => [statement, error]));
}

describe("the report", () => {
  test.each(BUILDS)("of the %s build counts the imports of packages that work", async (_, build) => {
    const result = await lock(HEALTHY, WEB, { build });
    expect([result.status, result.said]).toEqual([0, []]);
    expect(result.stderr).toContain(`Checked on Python ${PYTHON}: the packages install and 2 imports work.`);
    expect(result.report.imports).toEqual({ status: "passed", python: PYTHON, working: 2, unchecked: 0, failures: [] });
  });

  test("has one warning for each cause, and claims no success", async () => {
    const files = {
      "requirements.txt": "web\nold",
      "app.py": "import web\nfrom old import a, b\nimport mystery\n",
      "job.py": "import old\nfrom mystery.parts import c\nfrom web import gone\n",
    };
    const result = await lock(files, { ...WEB, "old==1.0": { code: "raise ValueError('dtype size changed')" } });
    expect([result.status, result.said]).toEqual([
      0,
      ["import-failed app.py:2", "import-failed app.py:3", "import-failed job.py:3"],
    ]);
    expect(result.stderr).toContain("`from old import a` and 2 other imports fail: ValueError: dtype size changed");
    expect(result.stderr).toContain(
      `Checked on Python ${PYTHON}: the packages install, 1 import works and 6 imports fail.`,
    );
    expect(result.stderr).toContain("but the project may not start (see above).");
    expect(result.report.imports).toMatchObject({ status: "failed", working: 1 });
    expect(result.report.imports.failures.at(-1)).toEqual({
      statement: "from web import gone",
      file: "job.py",
      line: 3,
      error: "ImportError: cannot import name 'gone' from 'web'",
    });
  });

  test("with --strict, makes a failing import exit 1 and writes nothing", async () => {
    const result = await lockOnce({ ...HEALTHY, "app.py": "import mystery" }, WEB, { flags: ["--strict"] });
    expect([result.status, result.said[0], Object.keys(result.after)]).toEqual([
      1,
      "import-failed app.py:1",
      ["app.py", "requirements.txt"],
    ]);
  });

  test("tells a missing system library and a module of Python 2 from a missing package", async () => {
    const code = "raise ImportError('libGL.so.1: cannot open shared object file')";
    const files = { "requirements.txt": "vision", "app.py": "import vision\nimport urllib2" };
    const { report } = await lockOnce(files, { "vision==1.0": { code } });
    expect(report.diagnostics.map(({ hint }) => hint)).toEqual([
      expect.stringContaining("system's package manager"),
      expect.stringContaining("only in Python 2"),
    ]);
  });

  test("does not pass on the control characters of an error", async () => {
    const releases = { "web==1.0": { code: "raise RuntimeError('\\x1b[2Jbroken')" } };
    const { stderr } = await lockOnce(HEALTHY, releases);
    expect([stderr.includes("broken"), stderr.includes("\x1b")]).toEqual([true, false]);
  });

  test("calls a Python 2 project one, with exit 3", async () => {
    const result = await lock({ ...HEALTHY, "runtime.txt": "python-2.7.18\n" }, WEB);
    expect([result.status, result.said]).toEqual([3, expect.arrayContaining(["python-2 runtime.txt"])]);
    expect(result.stderr).toContain("but the project is for Python 2 (see above).\n");
  });
});

test.each([
  ["--no-import-check", []],
  ["--no-install", ["import-unlisted app.py:3"]],
])("%s runs no package, and says %j", async (flag, said) => {
  const note = mailbox();
  const files = { "requirements.txt": "web\npillow", "app.py": "import web\nfrom PIL import Image\nimport yaml" };
  const releases = { "web==1.0": { code: `open(${note.quoted}, "w")` }, "pillow==1.0": {} };
  const result = await lockOnce(files, releases, { flags: [flag] });
  expect([result.status, result.said, existsSync(note.file)]).toEqual([0, said, false]);
  expect(result.report.imports).toEqual({
    status: "skipped",
    python: null,
    working: null,
    unchecked: null,
    failures: [],
  });
  expect(result.stderr).not.toMatch(/imports? works?/);
});

describe("the project's own code never runs", () => {
  test("from its folder, even if PYTHONPATH names that", async () => {
    const note = mailbox();
    const own = `open(${note.quoted}, "w")\n`;
    const files = {
      "requirements.txt": "web",
      "app.py": `import web, helper; ${own}`,
      "helper.py": own,
      "sitecustomize.py": own,
    };
    const releases = { "web==1.0": { code: "try: import helper\nexcept ImportError: pass" } };
    const result = await lockOnce(files, releases, { env: { PYTHONPATH: "." } });
    expect([result.report.imports.working, existsSync(note.file)]).toEqual([1, false]);
  });

  test("from a folder of its own that a line installs", async () => {
    const note = mailbox();
    const files = {
      "requirements.txt": "web\n-e ./libs/shared",
      "app.py": "import web\nimport shared",
      "libs/shared/pyproject.toml":
        '[project]\nname = "shared"\nversion = "1"\n[build-system]\nrequires = ["setuptools"]\nbuild-backend = "setuptools.build_meta"\n',
      "libs/shared/shared/__init__.py": `open(${note.quoted}, "w")\n`,
    };
    const result = await lockOnce(files, { ...WEB, backends: {} });
    expect([result.report.imports.status, existsSync(note.file)]).toEqual(["passed", false]);
  });
});

test("a package sees none of the user's variables, folders or input, and what it writes is removed", async () => {
  const note = mailbox();
  const code = `import json, os, sys
seen = dict(env=dict(os.environ), folder=os.getcwd(), files=os.listdir("."), home=os.path.expanduser("~"))
json.dump(dict(seen, input=sys.stdin.read(), arguments=sys.argv[1:]), open(${note.quoted}, "w"))
open("litter", "w")
print("chatter"); print("chatter", file=sys.stderr)
`;
  const root = makeProject({ "requirements.txt": "web", "app.py": "import web" });
  const [home, temporary] = [makeProject({}, "home"), mkdtempSync(path.join(process.env.TEST_TOP, "tmp-"))];
  const index = await serveIndex({ "web==1.0": { code } });
  const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: index, UV_CACHE_DIR: `${root}-cache`, TMPDIR: temporary };
  const job = start(BINARY_BUILD, root, { ...env, HOME: home, SHOP_TOKEN: "s3cr3t", DISPLAY: ":7" });
  job.child.stdin.end("typed\n");
  const { status, stdout, stderr } = await job.done;

  const seen = JSON.parse(note.read());
  expect([status, (stdout + stderr).includes("chatter")]).toEqual([0, false]);
  expect(seen).toMatchObject({ files: [], input: "", arguments: [] });
  expect(Object.keys(seen.env).filter((name) => /^(SHOP|DISPLAY|UV_|TEST_|XDG_|GIT_)/.test(name))).toEqual([]);
  expect([root, home].filter((folder) => note.read().includes(folder))).toEqual([]);
  expect([existsSync(seen.folder), existsSync(seen.home)]).toEqual([false, false]);
  expect(readdirSync(temporary).filter((name) => !name.startsWith("uv-"))).toEqual([]);
});

describe("a package", () => {
  /** A project that lists these packages and imports them in this order, each in a file of its own. */
  function importing(codeOf) {
    const names = Object.keys(codeOf);
    return lockOnce(
      {
        "requirements.txt": names.join("\n"),
        ...Object.fromEntries(names.map((name, at) => [`job${at}.py`, `import ${name}`])),
      },
      Object.fromEntries(names.map((name) => [`${name}==1.0`, { code: codeOf[name] }])),
    );
  }

  test("that crashes or exits hides no other", async () => {
    const result = await importing({
      crashes: "import os, signal; os.kill(os.getpid(), signal.SIGKILL)",
      first: "",
      exits: "import sys; sys.exit('no licence')",
      vanishes: "import os; os._exit(0)",
      interrupts: "raise KeyboardInterrupt",
      last: "",
    });
    expect([result.status, result.report.imports.working]).toEqual([0, 2]);
    expect(failuresOf(result)).toEqual({
      "import crashes": "Python crashes with SIGKILL",
      "import exits": "SystemExit: no licence",
      "import vanishes": "Python exits with code 0",
      "import interrupts": "KeyboardInterrupt",
    });
  });

  test("that crashes is not taken for another that crashes alike", async () => {
    const crash = "import os, signal; os.kill(os.getpid(), signal.SIGKILL)";
    const { stderr } = await importing({ first: crash, second: crash });
    expect(stderr).toMatch(/`import first` fails[\s\S]*`import second` fails/);
  });

  test("that disturbs its process raises no alarm about others", async () => {
    const result = await importing({
      forks: "import os; os.fork()",
      lingers: "import threading, time; threading.Thread(target=time.sleep, args=[100]).start()",
      closes: "import os, sys; sys.stdout.close(); os.chdir('/')",
      prints: "print('hello')",
      jealous: "import sys; assert 'forks' not in sys.modules, 'forks came first'",
      envious: "import sys; assert 'forks' not in sys.modules, 'forks came first'",
    });
    expect([result.said, result.report.imports.working]).toEqual([[], 6]);
  });

  test("is imported after those that the project imports first", async () => {
    const files = {
      "requirements.txt": "patches\nneedy\njealous",
      "app.py": "import patches\nimport views",
      "views.py": "import needy\nimport jealous",
    };
    const result = await lockOnce(files, {
      "patches==1.0": {},
      "needy==1.0": { code: "import sys; assert 'patches' in sys.modules" },
      "jealous==1.0": { code: "import sys; assert 'patches' not in sys.modules" },
    });
    expect([result.said, result.report.imports.working]).toEqual([["import-failed views.py:2"], 2]);
  });

  test("that loads a name only when asked shows the error behind it", async () => {
    const code = "def __getattr__(name):\n    raise AttributeError('the engine is too new')";
    const files = { "requirements.txt": "web", "app.py": "from web import Page" };
    expect(failuresOf(await lockOnce(files, { "web==1.0": { code } }))).toEqual({
      "from web import Page": "AttributeError: the engine is too new",
    });
  });

  test("that replaces a function of the json module does not stop the conversion", async () => {
    const result = await importing({ patches: "import json; json.dumps = lambda *_, **__: '<>'", last: "" });
    expect([result.status, result.said, result.hasLock]).toEqual([0, [], true]);
  });

  test("that reads a file of the project's folder or of the home is not checked", async () => {
    const result = await importing({
      local: "open('config.yml')",
      personal: "import os; open(os.path.expanduser('~/.shoprc'))",
    });
    expect(result.report.imports).toMatchObject({ failures: [], unchecked: 2 });
  });

  test("that needs the user's surroundings is not checked", async () => {
    const result = await importing({
      asks: "input('Name?')",
      draws: "import os; os.environ['DISPLAY']",
      reads: "import os; os.environ['SHOP_TOKEN']",
    });
    expect(result.report.imports).toMatchObject({ status: "passed", unchecked: 3 });
    expect(result.said).toEqual([0, 1, 2].map((at) => `import-unchecked job${at}.py:1`));
  });

  describe.runIf(process.platform === "linux")("leaves no process", () => {
    test("if it starts a daemon", async () => {
      const note = mailbox();
      expect((await importing({ serves: startingDaemon(note), last: "" })).report.imports.working).toBe(2);
      await expectEnded(note);
    });

    test("if it hangs, and hides no other", async () => {
      const note = mailbox();
      const result = await importing({ hangs: `${startingDaemon(note)}time.sleep(100)`, last: "" });
      expect([result.status, result.report.imports.working, failuresOf(result)]).toEqual([
        0,
        1,
        { "import hangs": expect.stringContaining("hangs") },
      ]);
      await expectEnded(note);
    });

    test.each(BUILDS)("if the %s build is interrupted, and the files are put back", async (_, build) => {
      const note = mailbox();
      const root = makeProject({ ...HEALTHY, "pyproject.toml": "[tool.old]\n" });
      const [before, temporary] = [snapshot(root), mkdtempSync(path.join(process.env.TEST_TOP, "tmp-"))];
      const index = await serveIndex({ "web==1.0": { code: `${startingDaemon(note)}time.sleep(100)` } });
      const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: index, UV_CACHE_DIR: `${root}-cache`, TMPDIR: temporary };
      const job = start(build, root, env);
      await vi.waitUntil(() => existsSync(note.file) && note.read(), { timeout: 60_000, interval: 20 });
      job.child.kill("SIGINT");
      expect([(await job.done).status, snapshot(root)]).toEqual([130, before]);
      expect(readdirSync(temporary).filter((name) => name.startsWith("req2uv"))).toEqual([]);
      await expectEnded(note);
    });
  });
});

describe("a healthy project gets no alarm", () => {
  const releases = {
    ...WEB,
    "charts==1.0": {},
    "pyyaml==1.0": { modules: { "yaml.py": "" } },
    "oddly-named==1.0": { modules: { "surprise.py": "" } },
  };

  test.each([
    ["a group that is not installed", { "requirements-docs.txt": "charts" }, "import charts"],
    ["a well-known package in such a group", { "requirements-docs.txt": "pyyaml" }, "import yaml"],
    ["a package with another name in such a group", { "requirements-docs.txt": "oddly-named" }, "import surprise"],
    [
      "an extra",
      { "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\noptional-dependencies.plot = ["charts"]\n' },
      "import charts",
    ],
    ["a line for another platform", { "requirements.txt": "web\ncharts; sys_platform == 'win32'" }, "import charts"],
    ["a module that only Windows has", {}, "import win32api"],
    ["a module of the program that runs it", {}, "from google.colab import drive"],
  ])("about %s", async (_, files, statement) => {
    const project = { "requirements.txt": "web", "report.py": `import web\n${statement}`, ...files };
    const result = await lockOnce(project, releases, { flags: ["--revive"] });
    expect(result.report.imports).toMatchObject({ status: "passed", working: 1, unchecked: 1 });
    expect([result.status, result.said]).toEqual([0, expect.arrayContaining(["import-unchecked report.py:2"])]);
    expect(result.after["pyproject.toml"]).not.toContain("revived");
  });

  test("about its own modules, even if a package installs one of that name", async () => {
    const files = {
      "requirements.txt": "web",
      "app.py": "import web\nfrom utils import slug\nfrom models.user import User",
      "lib/utils.py": "",
      "models/user.py": "",
    };
    const result = await lockOnce(files, { "web==1.0": { modules: { "web.py": "", "utils.py": "" } } });
    expect([result.said, result.report.imports.working]).toEqual([[], 1]);
  });

  test.each([
    [
      "a module from a folder outside it, which it puts on sys.path",
      { "app.py": "import sys\nsys.path.append('../shared')\nimport slugs", "../shared/slugs.py": "" },
    ],
    [
      "an import that only another platform reaches",
      { "mac.py": "import sys\nif sys.platform != 'darwin':\n    raise ImportError('macOS only')\nimport menubar" },
    ],
    [
      "a .NET namespace, which pythonnet makes",
      { "requirements.txt": "pythonnet", "app.py": "import clr\nclr.AddReference('Shop')\nfrom Shop import Cart" },
    ],
  ])("about %s", async (_, files) => {
    const pythonnet = { "pythonnet==3.0": { modules: { "clr.py": "" } } };
    const result = await lockOnce({ "requirements.txt": "web", ...files }, { ...WEB, ...pythonnet });
    expect([result.status, result.report.imports.failures]).toEqual([0, []]);
  });

  test("about a package that imports the project's settings", async () => {
    const files = { "requirements.txt": "web", "app.py": "import web", "settings.py": "" };
    const result = await lockOnce(files, { "web==1.0": { code: "import settings" } });
    expect([result.report.imports.status, failuresOf(result)]).toEqual(["passed", {}]);
  });

  test("about Django, which needs settings first", async () => {
    const modules = {
      "django/__init__.py": "def setup(): pass",
      "django/conf.py": `class Settings:
    apps = None
    def configure(self, INSTALLED_APPS, **_): self.apps = INSTALLED_APPS
settings = Settings()`,
      "django/contrib/admin.py": "from django.conf import settings\nassert 'django.contrib.admin' in settings.apps",
    };
    const files = { "requirements.txt": "django\nshop", "app.py": "from django.contrib import admin\nimport shop" };
    const result = await lockOnce(files, {
      "django==4.0": { modules },
      "shop==1.0": { code: 'raise RuntimeError("Model class shop.Cart isn\'t in an application in INSTALLED_APPS.")' },
    });
    expect(result.report.imports).toMatchObject({ status: "passed", working: 1, unchecked: 1 });
  });
});

test("the help says that the code of packages is run, and how to prevent that", async () => {
  const { stdout } = await run([...BINARY_BUILD, "--help"], makeProject());
  expect(stdout).toMatch(/runs the code of packages[\s\S]*--no-import-check/);
});
