import { cpSync, existsSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { BUILDS, run } from "../helpers/command.ts";
import { commitAll, git, makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

describe.each(BUILDS)("%s", (_, build) => {
  const req2uv = (root, ...flags) => run([...build, ...flags], root);

  test.each(readdirSync("fixtures").filter((name) => existsSync(`fixtures/${name}/expected.toml`)))(
    "the fixture %s: preview, run, second run, check",
    async (name) => {
      const root = makeProject({}, name);
      cpSync(`fixtures/${name}`, root, { recursive: true });
      const before = snapshot(root);
      expect((await req2uv(root, "--check")).status).toBe(1);
      expect([(await req2uv(root, "--dry-run")).stdout, snapshot(root)]).toEqual([before["expected.toml"], before]);
      expect(await req2uv(root)).toMatchObject({ status: 0, stdout: "" });
      const backup = before["pyproject.toml"] && { "pyproject.toml.backup": before["pyproject.toml"] };
      const after = { ...before, ...backup, "pyproject.toml": before["expected.toml"] };
      expect(snapshot(root)).toEqual(after);
      expect([(await req2uv(root)).stderr, snapshot(root)]).toEqual([
        expect.stringContaining("Nothing to change"),
        after,
      ]);
      expect((await req2uv(root, "--check")).status).toBe(0);
    },
  );

  test.each([
    [["-V"], 0],
    [["--version"], 0],
    [["--unknown"], 2],
    [["--name", "not valid"], 2],
    [["--version", "one"], 2],
    [["--python", "new"], 2],
    [["--group", "docs"], 2],
    [["nowhere"], 2],
    [["--recursive", "-r", "x"], 2],
    [["-r", "gone.txt"], 1],
    [["--strict"], 1],
  ])("%j ends with %i and writes nothing", async (flags, status) => {
    const root = makeProject({ "requirements.txt": "a^1" });
    const result = await req2uv(root, ...flags);
    expect([result.status, result.stdout, readdirSync(root)]).toEqual([
      status,
      status === 0 ? `req2uv ${manifest.version}\n` : "",
      ["requirements.txt"],
    ]);
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });

  test.each([[{}], [{ "pyproject.toml": "[tool.x]\r\ny = 1" }]])("git applies --diff to %j", async (files) => {
    const root = makeProject({ "requirements.txt": "a", ...files });
    commitAll(root);
    const wanted = (await req2uv(root, "--dry-run")).stdout;
    writeFiles(root, { "change.patch": (await req2uv(root, "--diff")).stdout });
    git(root, "apply", "change.patch");
    expect(read(root)).toBe(wanted);
  });

  test("--overwrite keeps every older backup", async () => {
    const root = makeProject({
      "requirements.txt": "a",
      "pyproject.toml": "broken [",
      "pyproject.toml.backup": "older",
    });
    await req2uv(root, "--overwrite", "--no-lock");
    expect(snapshot(root)).toMatchObject({
      "pyproject.toml.backup": "older",
      "pyproject.toml.backup.1": "broken [",
      "pyproject.toml": expect.stringContaining('"a"'),
    });
  });

  test("--json gives every line its fate", async () => {
    const root = makeProject({ "requirements.txt": "# note\n\na \\\n >1\nb^1\nnot valid\n" });
    const { stdout, status } = await req2uv(root, "--json", "--no-validate");
    const report = JSON.parse(stdout);
    expect(Object.keys(report)).toEqual([
      "schemaVersion",
      "tool",
      "root",
      "status",
      "exitCode",
      "files",
      "metadata",
      "lines",
      "diagnostics",
      "lock",
      "install",
      "imports",
      "thaw",
      "finish",
      "written",
      "pyproject",
    ]);
    expect(report).toMatchObject({
      schemaVersion: 1,
      status: "incomplete",
      exitCode: status,
      written: ["pyproject.toml"],
      pyproject: read(root),
    });
    expect(report.files).toMatchObject([{ path: "requirements.txt", role: "requirements", target: "main" }]);
    expect(report.metadata.name).toEqual({ value: "demo", origin: "the folder's name" });
    expect(report.lines.map(({ line, lastLine, fate }) => `${line}-${lastLine} ${fate}`)).toEqual([
      "1-1 comment",
      "2-2 blank",
      "3-4 converted",
      "5-5 changed",
      "6-6 left-out",
    ]);
    expect(report.diagnostics.map(({ code, line }) => `${code} ${line}`)).toEqual(["poetry-range 5", "invalid-line 6"]);
  });

  test("-q shows only what was left out, and -v the origins and what became of each line", async () => {
    const root = makeProject({ "requirements.txt": "a^1\nnot valid" });
    expect((await req2uv(root, "--dry-run", "-q")).stderr).toMatch(
      /^incomplete: requirements\.txt:2: .*\n {4}2 \| not valid\n {4}The line is not converted\. Correct.*\n$/,
    );
    expect((await req2uv(root, "--dry-run", "-v")).stderr).toMatch(
      /from the folder's name.*requirements\.txt:1 +a\^1 +changed/s,
    );
  });

  test("one note counts what still reads the old files", async () => {
    const scripts = {
      Dockerfile: "FROM x\nRUN pip install -r /app/requirements.txt",
      ".github/workflows/ci.yml": "run: pip install -r requirements-test.txt",
      "tox.ini": "deps = -r{toxinidir}/requirements-test.txt",
    };
    const { stderr } = await req2uv(makeProject({ "requirements.txt": "a", "requirements-test.txt": "t", ...scripts }));
    expect(stderr.match(/note:.*\n.*--finish/g)).toEqual([
      expect.stringContaining("ci.yml:1, Dockerfile:2 and tox.ini:1"),
    ]);
  });

  test.each([
    ["a>=1\nb", "requirements.txt:2"],
    ["a>=2", "requirements.txt:1"],
    ["a>=1\n-i https://one.example/s", "the index https://one.example/s"],
  ])("--check finds what %j adds", async (text, said) => {
    const root = makeProject({ "requirements.txt": "a>=1" });
    await req2uv(root);
    writeFiles(root, { "requirements.txt": text });
    const before = snapshot(root);
    expect([await req2uv(root, "--check"), snapshot(root)]).toMatchObject([
      { status: 1, stderr: expect.stringContaining(said) },
      before,
    ]);
  });

  test("--recursive goes on after a failure", async () => {
    const root = makeProject({
      "a/requirements.txt": "-r gone.txt",
      "b/requirements.txt": "x",
      "b/docs/requirements.txt": "y",
      "c/requirements/base.txt": "not valid",
    });
    const lines = (await req2uv(root, "--recursive", "--json", "--dry-run")).stdout.trim().split("\n");
    expect(lines.map((line) => JSON.parse(line).status)).toEqual(["error", "previewed", "incomplete"]);
    expect(await req2uv(root, "--recursive")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a +error.*\n +b +converted\n +c +incomplete.*\n$/),
    });
    expect(read(root, "b/pyproject.toml")).toContain("docs = [");
  });

  test("neither git nor Python is needed", async () => {
    const { status, stdout } = await run([...build, "--dry-run"], makeProject({ "requirements.txt": "a" }), {
      PATH: "",
    });
    expect([status, stdout]).toEqual([
      0,
      '[project]\nname = "demo"\nversion = "0.1.0"\ndependencies = [\n    "a",\n]\n',
    ]);
  });
});
