import { readdirSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BUILDS, pathWithUv, start } from "../helpers/command.ts";
import { serveIndex } from "../helpers/packages.ts";
import { makeProject, read, readToml, writeFiles } from "../helpers/project.ts";

const RELAY = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
const [ENTER, DOWN, UP, CTRL_C] = ["\r", "\x1b[B", "\x1b[A", "\x03"];

describe.each(BUILDS)("%s on a pseudo-terminal", (_, build) => {
  /** Each step waits for a text to appear, then presses its keys. A function among them is called. */
  async function converse(root, steps, env = {}, flags = []) {
    const { child, output, done } = start(["python3", "-c", RELAY, ...build, ...flags], root, {
      TERM: "xterm",
      ...env,
    });
    onTestFinished(() => child.kill());
    let seen = 0;
    for (const [awaited, ...keys] of steps) {
      await vi.waitFor(() => expect(output.stdout.slice(seen)).toContain(awaited), { timeout: 30_000 });
      seen = output.stdout.length;
      child.stdin.write(keys.map((key) => (typeof key === "function" ? (key() ?? "") : key)).join(""));
    }
    return done;
  }

  test("Enter accepts a coloured preview", async () => {
    const root = makeProject({ "requirements.txt": "six" });
    const { status, stdout } = await converse(root, [["Cancel", ENTER]]);
    expect([status, read(root)]).toEqual([0, expect.stringContaining('"six"')]);
    expect(stdout).toContain("\x1b[36m[project]");
    expect(stdout).toContain("from the folder's name");
  });

  test.each([[[CTRL_C]], [[UP, ENTER]]])("%j cancels, after the warning that locking runs code", async (keys) => {
    const root = makeProject({ "requirements.txt": "six" });
    const { status, stdout } = await converse(root, [["Cancel", ...keys]], { PATH: pathWithUv(), NO_COLOR: "1" });
    expect([status, readdirSync(root)]).toEqual([130, ["requirements.txt"]]);
    expect(stdout).toContain("build code");
    expect(stdout).not.toMatch(/\[3\dm/);
  });

  test.each([
    [[], true],
    [["--no-import-check"], false],
    [["--no-install"], false],
  ])("with %j, the warning that the import check runs code is %s", async (flags, isShown) => {
    const root = makeProject({ "requirements.txt": "six" });
    const { stdout } = await converse(root, [["Cancel", CTRL_C]], { PATH: pathWithUv() }, flags);
    expect(stdout.includes("runs the code of the installed packages")).toBe(isShown);
  });

  describe("the changes of --revive", () => {
    const files = { "requirements.txt": "web", "app.py": "import requests\nimport yaml" };
    const releases = { "web==1.0": {}, "requests==1.0": {}, "pyyaml==1.0": { modules: { "yaml.py": "" } } };

    async function answerChecklist(root, keys, ...laterSteps) {
      const steps = [["Cancel", ENTER], ["add pyyaml, because app.py:2 imports yaml", ...keys], ...laterSteps];
      return converse(root, steps, { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex(releases) });
    }

    test("are offered as a checklist, and one that is refused is reported", async () => {
      const root = makeProject(files);
      const { status, stdout } = await answerChecklist(root, [" ", ENTER], ["move the rest", "n", ENTER]);
      expect([status, readToml(root).project.dependencies]).toEqual([0, ["web", "pyyaml"]]);
      expect(stdout).toContain("`import requests` fails");
    });

    test("can be cancelled, which puts the files back", async () => {
      const root = makeProject(files);
      const { status } = await answerChecklist(root, [CTRL_C]);
      expect([status, readdirSync(root)]).toEqual([130, ["app.py", "requirements.txt"]]);
    });
  });

  test("metadata can be edited, and is checked", async () => {
    const root = makeProject({ "requirements.txt": "six" });
    const steps = [
      ["Cancel", DOWN, ENTER],
      ["Name", "shop", ENTER],
      ["Version", "x", ENTER],
      ["such as", "\x7f2.0", ENTER],
      ["Python", "3.9", ENTER],
      ["Description", ENTER],
      ["Cancel", ENTER],
    ];
    await converse(root, steps);
    expect(readToml(root).project).toMatchObject({ name: "shop", version: "2.0", "requires-python": ">=3.9" });
  });

  test("an unclear main file is asked for, and files can be reassigned", async () => {
    const root = makeProject({ "requirements-a.txt": "a", "requirements-b.txt": "b" });
    const steps = [
      ["requirements-b.txt", ENTER],
      ["Cancel", DOWN, DOWN, ENTER],
      ["Which file?", DOWN, ENTER],
      ["Use it as", DOWN, DOWN, ENTER],
      ["Name of the extra", "pg", ENTER],
      ["Cancel", ENTER],
    ];
    await converse(root, steps);
    expect(readToml(root).project).toMatchObject({ dependencies: ["a"], "optional-dependencies": { pg: ["b"] } });
  });

  test("a merge is shown as a diff, and can become an overwrite", async () => {
    const root = makeProject({ "requirements.txt": "six", "pyproject.toml": "[tool.old]\n" });
    const { stdout } = await converse(root, [
      ["Cancel", UP, UP, ENTER],
      ["Merge instead", ENTER],
    ]);
    expect([stdout.includes("+[project]"), readToml(root).tool, read(root, "pyproject.toml.backup")]).toEqual([
      true,
      undefined,
      "[tool.old]\n",
    ]);
  });

  test("thawing is offered with a checklist, and then finishing with its patch", async () => {
    const names = ["a", "b", "c", "d"];
    const releases = {
      "web==1.0": { requires: names },
      ...Object.fromEntries(names.map((name) => [`${name}==1.0`, {}])),
    };
    const root = makeProject({
      "requirements.txt": Object.keys(releases).join("\n"),
      "s.sh": "python3 -m venv v\nv/bin/pip install -r requirements.txt\n",
    });
    const steps = [
      ["Cancel", ENTER],
      ["List only the direct", "y", ENTER],
      ["d (brought by web)", DOWN, " ", ENTER],
      ["move the rest", "y", ENTER],
      ["as shown?", ENTER],
    ];
    const { stdout } = await converse(root, steps, {
      PATH: pathWithUv(),
      UV_DEFAULT_INDEX: await serveIndex(releases),
    });
    expect([readToml(root).project.dependencies, read(root, "s.sh")]).toEqual([
      ["web>=1.0", "a>=1.0"],
      expect.stringContaining("uv sync"),
    ]);
    expect(stdout).toContain("-v/bin/pip install -r requirements.txt");
    expect(stdout).toContain("2 of 5");
  });

  test("a script that is added while the last question waits gets a new patch, whose password is pointed out", async () => {
    const root = makeProject({ "requirements.txt": "web==1.0\n" });
    const script = "curl https://me:pw@h.example\npython3 -m venv v\nv/bin/pip install -r requirements.txt\n";
    const steps = [
      ["Cancel", ENTER],
      ["Change 1 file as shown?", () => writeFiles(root, { "s.sh": script }), ENTER],
      ["Change 2 files as shown?", ENTER],
    ];
    const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex({ "web==1.0": {} }) };
    const { status, stdout } = await converse(root, steps, env, ["--finish"]);
    expect([status, read(root, "s.sh")]).toEqual([0, expect.stringContaining("uv sync")]);
    expect(stdout).toContain("this line has a password");
  });

  test("--non-interactive never asks", async () => {
    expect(await converse(makeProject({ "requirements.txt": "six" }), [], {}, ["--non-interactive"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Wrote"),
    });
  });
});
