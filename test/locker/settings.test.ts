import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Scratch } from "../../src/locker/uv/scratch.ts";
import { UserSettings } from "../../src/locker/uv/settings.ts";
import { Uv } from "../../src/locker/uv/uv.ts";
import { pathWithUv, run } from "../helpers/command.ts";
import { makeProject } from "../helpers/project.ts";

test.runIf(process.platform !== "win32")("uv is told to keep the files of its own default index", async () => {
  const root = makeProject({ "pyproject.toml": '[project]\nname = "app"\nversion = "1"\n' });
  const scratch = new Scratch();
  onTestFinished(() => scratch.remove());
  const settings = new UserSettings(scratch);
  const uv = new Uv(path.join(process.env.TEST_UV, "uv"), new AbortController().signal, {});
  settings.keepPublicFiles(await uv.publicIndex(root));

  const { XDG_CONFIG_DIRS } = settings.environment(false);
  const shown = await run(["uv", "lock", "--show-settings"], root, { PATH: pathWithUv(), XDG_CONFIG_DIRS });
  expect(XDG_CONFIG_DIRS.split(path.delimiter)[0]).toBe(scratch.pathOf("system"));
  expect(shown.stdout).toMatch(/explicit: true[\s\S]*immutable/);
});
