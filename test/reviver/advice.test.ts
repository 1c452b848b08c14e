import { expect, test } from "vitest";
import { MINOR } from "../helpers/command.ts";
import { lockOnce } from "../helpers/locking.ts";
import { unbuildable } from "../helpers/packages.ts";
import { writeFiles } from "../helpers/project.ts";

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
