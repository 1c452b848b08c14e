import { execFileSync } from "node:child_process";
import { existsSync, symlinkSync, truncateSync } from "node:fs";
import path from "node:path";
import { parse } from "smol-toml";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../src/support/limits.ts";
import { BUILDS, run } from "../helpers/command.ts";
import { makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

const utf32 = (text) => Buffer.from(new Uint32Array([...text].map((character) => character.codePointAt(0))).buffer);
const ENCODINGS = {
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16 without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-32": (text) => utf32(`\ufeff${text}`),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
};
const CLEAN = {
  "requirements.txt": "a==1 \\\n  --hash=sha256:00\nb  # café\n",
  "pyproject.toml": "# café\n[tool.x]\ny = 1\n",
  "setup.cfg": "[metadata]\nname = acme\nauthor = Zoë\n[options]\ninstall_requires = file: requirements.txt\n",
  "README.md": "# Title\n\nA café for programs.\n",
  ".python-version": "3.9\n",
};
const numbered = (amount, entry) => Object.fromEntries(Array.from({ length: amount }, (_, at) => entry(at)));

describe.each(BUILDS)("%s", (_, build) => {
  const req2uv = (root, ...flags) => run([...build, "--no-validate", ...flags], root);

  test.each(Object.keys(ENCODINGS))(
    "files saved as %s give the clean result, with any line ending",
    async (encoding) => {
      const clean = (await req2uv(makeProject(CLEAN), "--dry-run")).stdout;
      expect(clean).toMatch(/A café for programs.*3\.9.*Zoë.*"b", {2}# café/s);
      for (const ending of ["\n", "\r\n", "\r"]) {
        const files = Object.entries(CLEAN).map(([name, text]) => [
          name,
          ENCODINGS[encoding](text.replaceAll("\n", ending)),
        ]);
        expect(
          (await req2uv(makeProject(Object.fromEntries(files)), "--dry-run")).stdout.replaceAll("\r\n", "\n"),
        ).toBe(clean);
      }
    },
  );

  test("a stray byte spoils only its own line", async () => {
    const root = makeProject({
      "requirements.txt": Buffer.concat([Buffer.from("a # да\n"), Buffer.from("b # \xe9", "latin1")]),
    });
    expect((await req2uv(root, "--dry-run")).stdout).toMatch(/# да.*# é/s);
  });

  test("a coding comment names the encoding", async () => {
    const root = makeProject({ "requirements.txt": Buffer.from("# coding: cp1251\na # \xe4\xe0\n", "latin1") }, "Café");
    expect((await req2uv(root, "--dry-run")).stdout).toMatch(/name = "cafe".*# да/s);
  });

  test.each([
    ["binary file", (root) => writeFiles(root, { "r.txt": Buffer.from([0x7f, 0x45, 0, 0, 0, 1, 0xfe]) })],
    ["FIFO", (root) => execFileSync("mkfifo", ["r.txt"], { cwd: root })],
    ["loop of symbolic links", (root) => symlinkSync("r.txt", path.join(root, "r.txt"))],
    [
      "larger than the limit",
      (root) => [writeFiles(root, { "r.txt": "" }), truncateSync(path.join(root, "r.txt"), LIMITS.fileBytes + 1)],
    ],
    ["nested deeper than the limit of 32", (root) => writeFiles(root, { "r.txt": `a; ${"(".repeat(9999)}` })],
    [
      "nested deeper than the limit of 64",
      (root) => writeFiles(root, { "r.txt": "-r 0.txt", ...numbered(70, (at) => [`${at}.txt`, `-r ${at + 1}.txt`]) }),
    ],
    [
      "limit of 2000 requirements files",
      (root) =>
        writeFiles(
          root,
          numbered(2001, (at) => [`requirements/${at}.txt`, ""]),
        ),
    ],
    [
      "limit of 256 forms",
      (root) => writeFiles(root, { "r.txt": Array.from({ length: 300 }, (_, at) => `a!=${at}`).join("\n") }),
    ],
  ])("is refused by name: %s", async (cause, prepare) => {
    const root = makeProject({ "requirements.txt": "-r r.txt" });
    prepare(root);
    expect(await req2uv(root)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
    expect(existsSync(path.join(root, "pyproject.toml"))).toBe(false);
  });

  test("a repository's text stays text", async () => {
    const attack = '"]\\ \x1b[2J\u009b\u202e [tool.evil]';
    const root = makeProject(
      {
        "requirements.txt": `a # ${attack}\n${attack}\ngit+https://g.example/a@--upload-pack=x`,
        "README.md": `Some prose ${attack}`,
        [`requirements-${attack}.txt`]: "b",
      },
      `-x${attack}`,
    );
    const { stdout, stderr } = await req2uv(root, "--verbose", "--json");
    expect(Object.keys(parse(read(root)))).toEqual(["project", "dependency-groups"]);
    expect(stdout + stderr + read(root)).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  });

  test("secrets are neither written nor printed", async () => {
    const lines = [
      "-i https://u:s3cr3t@one.example/s",
      "a @ git+https://s3cr3t@g.example/a # https://u:s3cr3t@x.example",
      "svn+https://u:s3cr3t@s.example/a",
      "https://f.example/a.zip?token=s3cr3t",
    ];
    const root = makeProject({ "requirements.txt": lines.join("\n") });
    const { stdout, stderr } = await req2uv(root, "--verbose", "--json");
    expect(stdout + stderr + read(root)).not.toContain("s3cr3t");
    expect(stderr).toMatch(/credential helper.*UV_INDEX_ONE_EXAMPLE_PASSWORD/s);
  });

  test("a file outside the project is never echoed", async () => {
    const root = makeProject({
      "requirements.txt": "-r ../token\n-r link.txt\n-r ../requirements.txt",
      "../token": "s3cr3t",
      "../requirements.txt": "shared # s3cr3t",
    });
    for (const name of ["link.txt", "README.md"]) symlinkSync("../token", path.join(root, name));
    const { stdout, stderr, status } = await req2uv(root, "--verbose", "--json");
    expect(stdout + stderr + read(root)).not.toContain("s3cr3t");
    expect([status, parse(read(root)).project.dependencies]).toEqual([3, ["shared"]]);
  });

  test("nothing in the folder is run or loaded", async () => {
    const files = {
      "bunfig.toml": 'preload = ["./ran.js"]',
      "ran.js": 'require("fs").writeFileSync("ran", "")',
      "node_modules/supports-color/index.js": 'require("fs").writeFileSync("ran", "")',
      ".env": "FORCE_COLOR=1",
    };
    const root = makeProject({
      ...files,
      "requirements.txt": "a^1",
      "setup.py": "import setuptools\nopen('ran', 'w')\nsetuptools.setup(name='x')",
    });
    const before = snapshot(root);
    const { status, stderr } = await req2uv(root, "--dry-run");
    expect([status, stderr.includes("\x1b"), snapshot(root)]).toEqual([0, false, before]);
  });
});
