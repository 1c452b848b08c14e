// Whatever happens during a run, nothing that the user wrote is lost, and the report says what is left.
import { appendFileSync, chmodSync, existsSync, mkdirSync, rmSync, statSync, utimesSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { BINARY_BUILD, BUILDS, MINOR, NODE_BUILD, pathWithUv, run } from "../helpers/command.ts";
import { serveIndex } from "../helpers/packages.ts";
import { pausedAt } from "../helpers/paused-run.ts";
import { commitAll, git, makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

const RELEASES = { "web==1.0": { requires: ["core"] }, "core==1.0": {}, "other==1.0": {} };
const FILES = {
  "requirements.txt": "web==1.0\n",
  "install.sh": "python3 -m venv v\nv/bin/pip install -r requirements.txt\n",
};
const WITH_PYPROJECT = { ...FILES, "pyproject.toml": "[tool.old]\nkept = true\n" };
const WITH_FAULTS = [NODE_BUILD[0], "--require", path.resolve("test/helpers/inject-fault.cjs"), NODE_BUILD[1]];

async function setUp(files, releases = RELEASES) {
  const root = makeProject(files);
  const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex(releases), UV_CACHE_DIR: `${root}-cache` };
  return { root, env, req2uv: (...flags) => run([...BINARY_BUILD, ...flags], root, env) };
}

function messagesOf({ stdout }, wantedCode) {
  return JSON.parse(stdout).diagnostics.filter(({ code }) => code === wantedCode);
}

function marksIn(root) {
  return Object.keys(snapshot(root)).filter((name) => name.endsWith(".running"));
}

describe("one run at a time", () => {
  test.each(BUILDS)("%s: a second run says so, exits 1, and does not disturb the first", async (_, build) => {
    const { root, env } = await setUp(FILES);
    commitAll(root);
    const first = await pausedAt("lock", root, env, { build, flags: ["--finish"] });
    const during = snapshot(root);
    const second = await run([...build, "--finish"], root, env);
    expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining("already running") });
    expect(snapshot(root)).toEqual(during);
    expect((await first.resume()).status).toBe(0);
    expect(Object.keys(snapshot(root))).toEqual(["install.sh", "pyproject.toml", "uv.lock"]);
  });

  test("runs that start together leave one whole conversion", async () => {
    const { root, req2uv } = await setUp(FILES);
    commitAll(root);
    const results = await Promise.all([1, 2, 3].map(() => req2uv("--finish")));
    expect(results.map(({ status }) => status)).toContain(0);
    for (const { stderr } of results.filter(({ status }) => status !== 0)) expect(stderr).toContain("already running");
    expect(Object.keys(snapshot(root))).toEqual(["install.sh", "pyproject.toml", "uv.lock"]);
  });

  test("a run in another container counts for as long as it touches its mark", async () => {
    const name = ".req2uv-1-1-elsewhere.running";
    const { root, req2uv } = await setUp({ ...FILES, [name]: "" });
    const touching = setInterval(() => utimesSync(path.join(root, name), new Date(), new Date()), 100);
    const during = await req2uv().finally(() => clearInterval(touching));
    expect(during).toMatchObject({ status: 1, stderr: expect.stringContaining("already running") });
    expect([(await req2uv()).status, existsSync(path.join(root, name))]).toEqual([0, false]);
  });

  test.each(BUILDS)("%s: a run touches its own mark", async (_, build) => {
    const { root, env } = await setUp(FILES);
    await pausedAt("lock", root, env, { build });
    const touchedAt = () => statSync(path.join(root, marksIn(root)[0])).mtimeMs;
    await expect.poll(touchedAt, { timeout: 5000 }).toBeGreaterThan(touchedAt());
  });

  test("a preview needs no turn", async () => {
    const { root, env, req2uv } = await setUp(FILES);
    const first = await pausedAt("lock", root, env);
    expect((await req2uv("--dry-run")).status).toBe(0);
    expect((await first.resume()).status).toBe(0);
  });

  test("a killed run does not block the next, which removes its mark", async () => {
    const { root, env, req2uv } = await setUp(FILES);
    await (await pausedAt("lock", root, env)).stop("SIGKILL");
    expect(marksIn(root)).toHaveLength(1);
    expect([(await req2uv()).status, marksIn(root), existsSync(path.join(root, "uv.lock"))]).toEqual([0, [], true]);
  });
});

describe("an edit while uv runs", () => {
  test.each([
    ["lock", "requirements.txt", []],
    ["lock", "requirements.txt", ["--finish"]],
    ["sync", "requirements.txt", ["--finish"]],
  ])("during uv %s, to %s, with %j, is kept and nothing else changes", async (command, file, flags) => {
    const { root, env } = await setUp(WITH_PYPROJECT);
    commitAll(root);
    const paused = await pausedAt(command, root, env, { flags: ["--json", ...flags] });
    appendFileSync(path.join(root, file), "other\n");
    const result = await paused.resume();
    expect([result.status, messagesOf(result, "file-changed")]).toMatchObject([1, [{ file }]]);
    expect(snapshot(root)).toEqual({ ...WITH_PYPROJECT, [file]: "web==1.0\nother\n" });
  });

  test.each(["lock", "sync"])("to pyproject.toml during uv %s is kept, beside the old version", async (command) => {
    const { root, env } = await setUp(WITH_PYPROJECT);
    const paused = await pausedAt(command, root, env, { flags: ["--json", "--finish"] });
    appendFileSync(path.join(root, "pyproject.toml"), "\n[tool.mine]\n");
    const edited = read(root);
    const result = await paused.resume();
    expect([result.status, messagesOf(result, "file-changed")]).toMatchObject([
      1,
      [{ file: "pyproject.toml", hint: expect.stringContaining("pyproject.toml.backup") }],
    ]);
    expect(snapshot(root)).toEqual({
      ...FILES,
      "pyproject.toml": edited,
      "pyproject.toml.backup": WITH_PYPROJECT["pyproject.toml"],
    });
  });

  test("is not undone by Ctrl-C", async () => {
    const { root, env } = await setUp(FILES);
    const paused = await pausedAt("lock", root, env);
    writeFiles(root, { "pyproject.toml": "# mine\n" });
    const result = await paused.stop("SIGINT");
    expect(result).toMatchObject({ status: 130, stderr: expect.stringContaining("changed by someone else") });
    expect(snapshot(root)).toEqual({ ...FILES, "pyproject.toml": "# mine\n" });
  });

  test("that makes a folder named build is not taken for a leftover of setuptools", async () => {
    const setup = "from setuptools import setup\nsetup(name='demo', version='1', py_modules=[])";
    const { root, env } = await setUp({ ...FILES, "setup.py": setup }, { ...RELEASES, backends: {} });
    const paused = await pausedAt("lock", root, env);
    writeFiles(root, { "build/report.html": "mine" });
    expect([(await paused.resume()).status, read(root, "build/report.html")]).toEqual([0, "mine"]);
  });

  test.each([
    ["leaves a backup of it", () => undefined, { "requirements.txt.backup": FILES["requirements.txt"] }],
    ["leaves it to git", commitAll, {}],
  ])("that deletes a requirements file ends the run, which %s", async (_, prepare, backups) => {
    const { root, env } = await setUp(FILES);
    prepare(root);
    const paused = await pausedAt("lock", root, env);
    rmSync(path.join(root, "requirements.txt"));
    expect(await paused.resume()).toMatchObject({ status: 1, stderr: expect.stringContaining("was deleted") });
    expect(snapshot(root)).toEqual({ "install.sh": FILES["install.sh"], ...backups });
  });

  test("that deletes a private file leaves a private backup", async () => {
    const { root, env } = await setUp(FILES);
    chmodSync(path.join(root, "requirements.txt"), 0o600);
    const paused = await pausedAt("lock", root, env);
    rmSync(path.join(root, "requirements.txt"));
    await paused.resume();
    expect(statSync(path.join(root, "requirements.txt.backup")).mode & 0o777).toBe(0o600);
  });

  test("to setup.cfg ends the run too", async () => {
    const { root, env } = await setUp({ ...FILES, "setup.cfg": "[flake8]\n" });
    const paused = await pausedAt("lock", root, env);
    appendFileSync(path.join(root, "setup.cfg"), "[options]\ninstall_requires = other\n");
    expect(await paused.resume()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("setup.cfg was changed"),
    });
  });

  test("that adds a file is seen by --thaw and --finish", async () => {
    const { root, env } = await setUp({ "requirements.txt": "core==1.0\nweb==1.0\n" });
    const paused = await pausedAt("sync", root, env, { flags: ["--thaw", "--finish"] });
    writeFiles(root, { "new.py": "import core\nopen('requirements.txt')\n" });
    expect((await paused.resume()).status).toBe(0);
    expect([read(root), read(root, "requirements.txt")]).toEqual([
      expect.stringContaining("core>=1.0"),
      "core==1.0\nweb==1.0\n",
    ]);
  });
});

describe("a uv.lock that changes", () => {
  async function withNewRequirement(prepare) {
    const { root, req2uv } = await setUp(FILES);
    await req2uv();
    prepare(root);
    const before = read(root, "uv.lock");
    appendFileSync(path.join(root, "requirements.txt"), "other\n");
    const { written } = JSON.parse((await req2uv("--json")).stdout);
    expect(read(root, "uv.lock")).toContain('name = "other"');
    return { root, before, written };
  }

  test.each([
    ["there is no repository", () => undefined],
    ["git does not track it", (root) => git(root, "init", "--quiet")],
    [
      "it has changes that are not committed",
      (root) => {
        commitAll(root);
        appendFileSync(path.join(root, "uv.lock"), "# mine\n");
      },
    ],
  ])("gets a backup if %s", async (_, prepare) => {
    const { root, before, written } = await withNewRequirement(prepare);
    expect([read(root, "uv.lock.backup"), written]).toEqual([before, expect.arrayContaining(["uv.lock.backup"])]);
  });

  test("needs no backup if git has it", async () => {
    const { root } = await withNewRequirement(commitAll);
    expect(snapshot(root)).not.toHaveProperty(["uv.lock.backup"]);
  });
});

describe("Ctrl-C after the disk has failed", () => {
  async function cancelAfter(fault) {
    const { root, env } = await setUp(WITH_PYPROJECT);
    const faults = { FAULT: fault, FAULT_AFTER: `${root}-failing` };
    const paused = await pausedAt("sync", root, { ...env, ...faults }, { build: WITH_FAULTS });
    mkdirSync(faults.FAULT_AFTER);
    return { root, ...(await paused.stop("SIGINT")) };
  }

  test("rolls back without needing space", async () => {
    const { root, status, stderr } = await cancelAfter("ENOSPC");
    expect([status, snapshot(root)]).toEqual([130, WITH_PYPROJECT]);
    expect(stderr).toContain("Cancelled. Nothing was written.");
  });

  test("says what is left if not even a rename works", async () => {
    const { root, status, stderr } = await cancelAfter("EROFS");
    expect([status, read(root, "pyproject.toml.backup")]).toEqual([130, WITH_PYPROJECT["pyproject.toml"]]);
    expect(stderr).toContain("Rename pyproject.toml.backup to pyproject.toml.");
    expect(stderr).toContain("Still changed or new: pyproject.toml, pyproject.toml.backup.");
    expect(stderr).not.toContain("Nothing was written");
  });
});

describe("the temporary folder", () => {
  test.each(BUILDS)("%s: one that is missing is named", async (_, build) => {
    const { root, env } = await setUp(FILES);
    const result = await run([...build, "--json"], root, { ...env, TMPDIR: `${root}-absent` });
    expect([result.status, messagesOf(result, "write-failed"), snapshot(root)]).toMatchObject([
      1,
      [
        {
          message: expect.stringContaining(`temporary folder ${root}-absent`),
          hint: expect.stringContaining("TMPDIR"),
        },
      ],
      FILES,
    ]);
    expect(result.stderr).not.toContain("fault in req2uv");
  });

  test("one that is full is named", async () => {
    const { root, env } = await setUp(FILES);
    const folder = makeProject({}, "full");
    const result = await run(WITH_FAULTS, root, { ...env, TMPDIR: folder, FAULT: "ENOSPC", FAULT_IN: folder });
    expect([result.status, snapshot(root)]).toEqual([1, FILES]);
    expect(result.stderr).toContain(`cannot write to the temporary folder ${folder}: the disk is full`);
  });

  test("if a package cannot be copied there, the run says that its wheels were not compared", async () => {
    const setup =
      "from setuptools import setup\nsetup(name='demo', version='1', py_modules=[], install_requires=['web'])";
    const { root, env } = await setUp({ ...FILES, "setup.py": setup }, { ...RELEASES, backends: {} });
    const faults = { FAULT: "ENOSPC", FAULT_IN: "/before-" };
    const result = await run([...WITH_FAULTS, "--json"], root, { ...env, ...faults });
    expect([result.status, messagesOf(result, "install-unknown")]).toMatchObject([
      0,
      [{ message: expect.stringMatching(/wheel could not be compared.*the disk is full/) }],
    ]);
  });
});

test.each([
  ["services/api", ["services/api"]],
  ["services/api", [".", "services/api"]],
])("the patch of --finish for %s applies when made in %j", async (project, [folder, ...words]) => {
  const top = makeProject(
    Object.fromEntries(Object.entries(FILES).map(([name, text]) => [`${project}/${name}`, text])),
  );
  commitAll(top);
  const cwd = path.join(top, folder);
  writeFiles(`${top}/..`, { patch: (await run([...BINARY_BUILD, "--finish", "--diff", ...words], cwd)).stdout });
  git(cwd, "apply", `${top}/../patch`);
  expect(snapshot(path.join(top, project))).toEqual({
    "install.sh": expect.stringContaining("uv "),
    "pyproject.toml": expect.stringContaining("web==1.0"),
  });
});

describe("a password", () => {
  const LOGIN = "user:hunter2";

  test("in a file that the patch deletes is pointed out", async () => {
    const root = makeProject({ "requirements.txt": `web\n--extra-index-url https://${LOGIN}@index.example/simple\n` });
    const { stdout, stderr } = await run([...BINARY_BUILD, "--finish", "--diff"], root);
    expect(stdout).toContain(LOGIN);
    expect(stderr).toContain("requirements.txt:2: this line has a password or token, which the patch shows");
    expect(stderr).not.toContain("hunter2");
  });

  test("is pointed out under --quiet too, and keeps --strict from printing the patch", async () => {
    const root = makeProject({ "requirements.txt": `web\n# https://${LOGIN}@index.example/simple\n` });
    const diff = (flag) => run([...BINARY_BUILD, "--finish", "--diff", flag], root);
    expect(await diff("--quiet")).toMatchObject({ status: 0, stderr: expect.stringContaining("password") });
    expect(await diff("--strict")).toMatchObject({ status: 1, stdout: "" });
  });

  test("in a backup that outlasts a rollback is pointed out", async () => {
    const { root, env } = await setUp({
      ...FILES,
      "pyproject.toml": `[tool.old]\nurl = "https://${LOGIN}@h.example"\n`,
    });
    const paused = await pausedAt("lock", root, env, { flags: ["--json"] });
    writeFiles(root, { "pyproject.toml": "" });
    expect(messagesOf(await paused.resume(), "secret-exposed")).toMatchObject([
      { file: "pyproject.toml.backup", line: 2 },
    ]);
  });

  test.each([
    ["gets a backup is pointed out there", () => undefined, [{ file: "requirements.txt.backup", line: 1 }]],
    ["git has is not copied", commitAll, []],
  ])("in a file that %s", async (_, prepare, warnings) => {
    const index = (await serveIndex(RELEASES, { login: LOGIN })).replace("//", `//${LOGIN}@`);
    const { root, req2uv } = await setUp({ "requirements.txt": `--index-url ${index}\nweb==1.0\n` });
    prepare(root);
    const result = await req2uv("--finish", "--json");
    expect([result.status, messagesOf(result, "secret-exposed")]).toMatchObject([0, warnings]);
    expect(result.stdout + result.stderr).not.toContain("hunter2");
  });
});

test("the guide's undo brings back the project, and leaves other work alone", async () => {
  const Dockerfile = `FROM python:3.${MINOR}\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n`;
  const { root, req2uv } = await setUp({ "requirements.txt": "web==1.0\n", "app.py": "" });
  commitAll(root);
  writeFiles(root, { Dockerfile, "app.py": "# unrelated work\n", "notes.txt": "not yet added\n" });
  const before = snapshot(root);
  expect((await req2uv("--finish")).status).toBe(0);
  expect(read(root, "Dockerfile")).not.toBe(before.Dockerfile);
  const [, undo] = /## Undo.*?```sh\n(.*?)```/s.exec(read("docs", "guide.md"));
  const { status, stderr } = await run(["sh", "-ec", undo], root, { PATH: process.env.PATH });
  expect([status, stderr, snapshot(root)]).toEqual([0, "", before]);
});
