import { expect, test } from "vitest";
import { BINARY_BUILD, MINOR, pathWithUv, run } from "../helpers/command.ts";
import { lockOnce } from "../helpers/locking.ts";
import { serveIndex, unbuildable } from "../helpers/packages.ts";
import { makeProject, readToml, writeFiles } from "../helpers/project.ts";

const projectFor = (range) => `[project]\nname = "demo"\nversion = "1"\nrequires-python = "${range}"\n`;
const FILES = { "pyproject.toml": projectFor(`>=3.${MINOR - 2}`), "requirements.txt": "web==1.0\ndb==1.0\n" };
const NEEDS_THIS_PYTHON = { "web==1.0": { python: `>=3.${MINOR}` } };

test("a requires-python is advised after it was tried, and the trial leaves nothing behind", async () => {
  const first = await lockOnce(FILES, { ...NEEDS_THIS_PYTHON, "db==1.0": {} });
  const [, range] = /Set `requires-python = "(.*?)"`.*locks and installs/.exec(first.textOf("lock-failed"));
  expect([first.status, first.hasLock, first.data.project["requires-python"]]).toEqual([3, false, `>=3.${MINOR - 2}`]);
  writeFiles(first.root, { "pyproject.toml": projectFor(range) });
  expect((await first.rerun()).status).toBe(0);
});

test("one that only uncovers the next failure is not advised", async () => {
  const { textOf, after } = await lockOnce(FILES, { ...NEEDS_THIS_PYTHON, "db==1.0": unbuildable("it is broken") });
  expect(textOf("lock-failed")).toContain("is not enough, because then db 1.0 does not build: it is broken.");
  expect(textOf("lock-failed")).not.toContain("Set `");
  expect(Object.keys(after)).toEqual(["pyproject.toml", "pyproject.toml.backup", "requirements.txt"]);
});

test("an advised command has the folder and the file options of the run", async () => {
  const root = makeProject({ "app/deps.txt": "web==1.1", "app/qa.txt": "tester" });
  const env = {
    PATH: pathWithUv(),
    UV_DEFAULT_INDEX: await serveIndex({ "web==1.0": {}, "tester==1.0": {} }),
    UV_CACHE_DIR: `${root}-cache`,
  };
  const { stderr } = await run([...BINARY_BUILD, "app", "-r", "deps.txt", "--dev", "qa.txt"], root, env);
  const [, advised] = /run `req2uv (--overwrite.*?)`/.exec(stderr);
  expect(advised).toBe("--overwrite --requirements deps.txt --dev qa.txt app");
  writeFiles(root, { "app/deps.txt": "web==1.0" });
  expect((await run([...BINARY_BUILD, ...advised.split(" ")], root, env)).status).toBe(0);
  expect(readToml(root, "app/pyproject.toml")["dependency-groups"]).toEqual({ dev: ["tester"] });
});

test("a Python that uv cannot get is not taken for a fault of the range", async () => {
  const { textOf } = await lockOnce(FILES, { "web==1.0": { python: `>=3.${MINOR + 1}` }, "db==1.0": {} });
  expect(textOf("lock-failed")).toContain(
    `could not test that further, because uv finds no Python >=3.${MINOR + 1} here`,
  );
});

test.each([
  ["core<2", true],
  ["absent", false],
])("where web needs %s, --upgrade is advised: %s", async (needed, isAdvised) => {
  const files = {
    "requirements.in": "web",
    "requirements.txt": "core==2.0\n  # via web\nweb==1.0\n  # via -r requirements.in",
  };
  const result = await lockOnce(files, { "web==1.0": { requires: [needed] }, "core==1.0": {}, "core==2.0": {} });
  expect(result.textOf("lock-failed").includes("--upgrade")).toBe(isAdvised);
  expect((await result.rerun("--upgrade")).status).toBe(isAdvised ? 0 : 3);
});
