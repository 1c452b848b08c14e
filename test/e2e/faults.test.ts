import { chmodSync, lstatSync, statSync, symlinkSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { BUILDS, NODE_BUILD, pathWithUv, run } from "../helpers/command.ts";
import { makeProject, read, snapshot } from "../helpers/project.ts";

const FILES = { "requirements.txt": "a", "pyproject.toml": "[tool.old]\n" };
const [node, script] = NODE_BUILD;

test.each([
  ["kill", ""],
  ["ENOSPC", "the disk is full"],
  ["EROFS", "read-only"],
])("with %s at any step, the old file or the whole new one is in place", async (fault, cause) => {
  const wanted = (await run([...NODE_BUILD, "--dry-run"], makeProject(FILES))).stdout;
  for (let step = 1; ; step++) {
    const root = makeProject(FILES);
    const result = await run([node, "--require", path.resolve("test/helpers/inject-fault.cjs"), script], root, {
      FAULT: fault,
      FAULT_STEP: String(step),
    });
    if (result.status === 0) return expect([step, read(root)]).toEqual([11, wanted]);
    if (fault === "kill") expect([result.signal, read(root)]).toEqual(["SIGKILL", FILES["pyproject.toml"]]);
    else expect([result.status, result.stderr, snapshot(root)]).toEqual([1, expect.stringContaining(cause), FILES]);
  }
});

test.each(BUILDS)("%s: a real write failure leaves the folder as it was", async (_, build) => {
  const root = makeProject(FILES);
  const result = await run(["sh", "-c", "trap '' XFSZ; ulimit -f 0; exec \"$@\"", "sh", ...build], root);
  expect([result.status, result.stderr, snapshot(root)]).toEqual([1, expect.stringContaining("cannot write"), FILES]);
});

test.each(BUILDS)("%s: the mode and a link inside the project are kept", async (_, build) => {
  const root = makeProject({ "requirements.txt": "a", "real.toml": "" });
  symlinkSync("real.toml", path.join(root, "pyproject.toml"));
  chmodSync(path.join(root, "real.toml"), 0o660);
  await run(build, root);
  expect([
    lstatSync(path.join(root, "pyproject.toml")).isSymbolicLink(),
    statSync(path.join(root, "real.toml")).mode & 0o777,
  ]).toEqual([true, 0o660]);
  expect(read(root, "real.toml")).toContain("[project]");
});

test.each([["pyproject.toml"], ["pyproject.toml", "--overwrite"], ["uv.lock"]])(
  "a link %s that leaves the project is not written through",
  async (file, ...flags) => {
    const root = makeProject({ "requirements.txt": "", "../outside": "" });
    symlinkSync("../outside", path.join(root, file));
    const result = await run([...NODE_BUILD, ...flags], root, { PATH: pathWithUv() });
    expect([result.status, result.stderr, read(root, "../outside")]).toEqual([
      1,
      expect.stringContaining("leaves the project"),
      "",
    ]);
  },
);
