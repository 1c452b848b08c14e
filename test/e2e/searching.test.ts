// A large file is searched like any other. What cannot be searched is named, and no conclusion rests on it.
import { spawnSync } from "node:child_process";
import { chmodSync, linkSync, symlinkSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { BINARY_BUILD, run } from "../helpers/command.ts";
import { lock } from "../helpers/locking.ts";
import { commitAll, makeProject } from "../helpers/project.ts";

const MEGABYTE = 1_000_000;
const RELEASES = { "web==1.0": { requires: ["core"] }, "core==1.0": {} };
const FREEZE = { "requirements.txt": "core==1.0\nweb==1.0\n" };

/** The words before a command that make file permissions hold for it. root needs to give up two capabilities. */
function obeyingPermissions() {
  if (process.getuid() !== 0) return [];
  const setpriv = ["/usr/bin/setpriv", "--bounding-set=-dac_override,-dac_read_search"];
  return spawnSync(setpriv[0], [setpriv[1], "true"]).status === 0 ? setpriv : undefined;
}
const OBEYING = obeyingPermissions();

async function previewOfFinish(root, prefix = []) {
  const { stdout } = await run([...prefix, ...BINARY_BUILD, "--finish", "--dry-run", "--json"], root);
  const { finish, diagnostics } = JSON.parse(stdout);
  const deleted = finish.edits.filter(({ action }) => action === "deleted").map(({ file }) => file);
  return { deleted, left: finish.left.map(({ file, line }) => `${file}:${line}`), diagnostics };
}

describe("a large file", () => {
  test("--thaw sees the import at the end of a 50 MB notebook", async () => {
    const cells = [
      { cell_type: "code", source: [], outputs: [{ data: { "image/png": "A".repeat(50 * MEGABYTE) } }] },
      { cell_type: "code", source: ["import core"] },
    ];
    const { data } = await lock({ ...FREEZE, "plots.ipynb": JSON.stringify({ cells }) }, RELEASES, {
      flags: ["--thaw"],
    });
    expect(data.project.dependencies).toEqual(["core>=1.0", "web>=1.0"]);
  });

  test.each([
    ["text", "# padding\n".repeat(220_000), "", "install.sh", 220_002],
    ["an archive at its end", "", "\0".repeat(3 * MEGABYTE), "install.run", 2],
  ])("--finish keeps a file that a large script with %s installs", async (_, before, after, name, line) => {
    const script = `#!/bin/sh\n${before}pip install -r requirements.txt\nexit\n${after}`;
    const { deleted, left } = await previewOfFinish(makeProject({ ...FREEZE, [name]: script }));
    expect([deleted, left]).toEqual([[], [`${name}:${line}`]]);
  });

  test("a script that a large file calls is not moved to uv", async () => {
    const files = { ...FREEZE, "setup.sh": "python3 -m venv v\nv/bin/pip install -r requirements.txt\n" };
    const caller = `${"padding\n".repeat(400_000)}provision: ./setup.sh\n`;
    expect((await previewOfFinish(makeProject(files))).left).toEqual([]);
    expect((await previewOfFinish(makeProject({ ...files, "machines.cfg": caller }))).left).toEqual(["setup.sh:2"]);
  });

  test("of a mention that is repeated on every line, the first hundred are reported", async () => {
    const lines = '{"text": "run pip install -r requirements.txt first"}\n'.repeat(60_000);
    const { deleted, left } = await previewOfFinish(makeProject({ ...FREEZE, "chats.jsonl": lines }));
    expect([deleted, left.length]).toEqual([[], 100]);
  });

  test("400 MB of JSON is searched in less than 200 MB", async () => {
    const row = `{"id": 1, "make": "a maker of cars", "notes": "${"and so on, ".repeat(20)}"},\n`;
    const last = `[${row.repeat(1000)}"pip install -r requirements.txt"]`;
    const root = makeProject({
      ...FREEZE,
      Makefile: "test:\n\ttrue\n",
      "data/0.json": row.repeat((10 * MEGABYTE) / row.length),
      "data/z.json": last,
    });
    for (let copy = 1; copy < 40; copy++)
      linkSync(path.join(root, "data/0.json"), path.join(root, `data/${copy}.json`));
    const measure = [
      "import resource, subprocess, sys",
      "subprocess.run(sys.argv[1:], check=True)",
      "unit = 1 if sys.platform == 'darwin' else 1024",
      "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit, file=sys.stderr)",
    ].join("\n");
    const { stdout, stderr } = await run(
      [process.env.TEST_PYTHON, "-c", measure, ...BINARY_BUILD, "--finish", "--dry-run", "--json"],
      root,
    );
    expect(JSON.parse(stdout).finish.left).toMatchObject([{ file: "data/z.json", line: 1001 }]);
    expect(Number(stderr.trim().split("\n").at(-1))).toBeLessThan(200 * MEGABYTE);
  });
});

test.each([
  ["run.sh", "run.sh", "search-incomplete run.sh", []],
  ["common", "common/a.py", "not-searched common/", ["requirements.txt"]],
  ["pip.conf", "pip.conf", "not-searched pip.conf", ["requirements.txt"]],
])("a link %s to %s outside the project gives %s", async (link, target, said, wantedDeleted) => {
  const root = makeProject({ ...FREEZE, [`../${target}`]: "" });
  symlinkSync(`../${link}`, path.join(root, link));
  const { deleted, diagnostics } = await previewOfFinish(root);
  expect(diagnostics.map(({ code, file }) => `${code} ${file}`)).toContain(said);
  expect(deleted).toEqual(wantedDeleted);
});

describe.skipIf(!OBEYING)("without permission to read", () => {
  function forbid(root, file) {
    chmodSync(path.join(root, file), 0);
    onTestFinished(() => chmodSync(path.join(root, file), 0o700));
  }

  test.each(["deploy/run.sh", "deploy/"])("%s, --finish deletes nothing and says why", async (file) => {
    const root = makeProject({ ...FREEZE, "deploy/run.sh": "true\n" });
    expect((await previewOfFinish(root, OBEYING)).deleted).toEqual(["requirements.txt"]);
    forbid(root, file);
    const { deleted, diagnostics } = await previewOfFinish(root, OBEYING);
    expect(deleted).toEqual([]);
    expect(diagnostics).toContainEqual(
      expect.objectContaining({ code: "search-incomplete", file, message: expect.stringContaining("permission") }),
    );
  });

  test.each(["setup.py", "setup.cfg", "pip.conf", "requirements/"])("%s, nothing is converted", async (file) => {
    const root = makeProject({ ...FREEZE, [file.replace(/\/$/, "/dev.txt")]: "" });
    forbid(root, file);
    const { status, stderr } = await run([...OBEYING, ...BINARY_BUILD], root);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`cannot read ${file}: permission is denied`)]);
  });

  test.each(["Dockerfile", "runtime.txt", "README.md"])("%s, which gives metadata, a note names it", async (file) => {
    const root = makeProject({ ...FREEZE, [file]: "" });
    forbid(root, file);
    const { stdout } = await run([...OBEYING, ...BINARY_BUILD, "--dry-run", "--json"], root);
    expect(JSON.parse(stdout).diagnostics).toMatchObject([{ code: "not-searched", file }]);
  });

  test("a folder that git ignores, --finish goes on and names it", async () => {
    const root = makeProject({ ...FREEZE, ".gitignore": "database/\n", "database/table": "" });
    commitAll(root);
    forbid(root, "database");
    const { deleted, diagnostics } = await previewOfFinish(root, OBEYING);
    expect(deleted).toEqual(["requirements.txt"]);
    expect(diagnostics).toContainEqual(expect.objectContaining({ code: "not-searched", file: "database/" }));
  });
});

test.each([
  ["a pointer to one", "version 1\noid sha256:0\nsize 1\n"],
  ["a damaged one", "\0".repeat(100)],
])("--thaw warns of a notebook that is %s, and --finish can search it all the same", async (_, text) => {
  const { status, said, after } = await lock({ ...FREEZE, "a.ipynb": text }, RELEASES, {
    flags: ["--thaw", "--finish"],
  });
  expect([status, said]).toEqual([0, expect.arrayContaining(["search-incomplete a.ipynb"])]);
  expect(after).not.toHaveProperty(["requirements.txt"]);
});
