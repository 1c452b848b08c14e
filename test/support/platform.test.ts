import path from "node:path";
import { describe, expect, test } from "vitest";
import { localPathOf } from "../../src/parser/local-source.ts";
import {
  configFolders,
  forConsole,
  machineOf,
  pipConfigFiles,
  programFiles,
  pythonNames,
  renamePatiently,
  stopSignals,
} from "../../src/support/platform.ts";

const windows = (env = {}) => ({ platform: "win32", arch: "x64", home: "C:\\Users\\me", env });
const linux = (env = {}) => ({ platform: "linux", arch: "arm64", home: "/home/me", env });
const macos = { platform: "darwin", arch: "arm64", home: "/Users/me", env: {} };

test("the machine has the name that Python gives it", () => {
  expect([windows(), linux(), macos, { ...windows(), arch: "arm64" }].map((each) => machineOf(each))).toEqual([
    "AMD64",
    "aarch64",
    "arm64",
    "ARM64",
  ]);
});

describe("programs", () => {
  const find = (system, root) => programFiles(["uv"], root, () => "3.12.4", system);

  test("on Windows: PATHEXT without batch files, quoted entries, and never the project's own", () => {
    const env = { Path: '"C:\\Program Files\\uv";.;c:\\REPO\\;\\\\host\\tools', PATHEXT: ".COM;.EXE;.BAT;.CMD" };
    const folders = ["C:\\Program Files\\uv", "\\\\host\\tools"];
    expect(find(windows(env), "C:\\repo")).toEqual(
      folders.flatMap((folder) => ["uv.com", "uv.exe"].map((name) => path.win32.join(folder, name))),
    );
  });

  test("pyenv-win's shims lead to the chosen version", () => {
    expect(find(windows({ PATH: "C:\\.pyenv\\pyenv-win\\shims" }), "C:\\repo")).toContain(
      "C:\\.pyenv\\pyenv-win\\versions\\3.12.4\\Scripts\\uv.exe",
    );
  });

  test("elsewhere, case counts", () => {
    expect(find(linux({ PATH: "/repo/:/Repo:bin" }), "/repo")).toEqual(["/Repo/uv"]);
  });

  test("Windows has the py launcher, and its own signals", () => {
    expect([pythonNames(windows()).flat(), stopSignals(windows())]).toEqual([
      ["python", "py"],
      expect.arrayContaining(["SIGINT", "SIGBREAK"]),
    ]);
  });
});

test("settings are looked for where pip and uv keep them", () => {
  expect(configFolders(windows()).user).toEqual(["APPDATA", "C:\\Users\\me\\AppData\\Roaming"]);
  expect(pipConfigFiles(windows({ APPDATA: "D:\\data" })).user.at(-1)).toBe("D:\\data\\pip\\pip.ini");
  expect(pipConfigFiles(macos, () => true).user.at(-1)).toBe("/Users/me/Library/Application Support/pip/pip.conf");
  expect(pipConfigFiles(macos, () => false).user.at(-1)).toBe("/Users/me/.config/pip/pip.conf");
});

test.each([
  [windows(), "EBUSY", 3],
  [windows(), "ENOSPC", 1],
  [linux(), "EPERM", 1],
])("a rename that fails twice: %j with %s is tried %i times", (system, code, wanted) => {
  let tries = 0;
  const rename = () => {
    if (++tries < 3) throw Object.assign(new Error(code), { code });
  };
  const attempt = expect(() => renamePatiently("a", "b", system, rename));
  (wanted === 3 ? attempt.not : attempt).toThrow();
  expect(tries).toBe(wanted);
});

test("a console without Unicode gets ASCII", () => {
  const systems = [windows(), windows({ WT_SESSION: "1" }), linux({ TERM: "linux" }), linux()];
  expect(systems.map((each) => forConsole("a → b…", each))).toEqual(["a -> b...", "a → b…", "a -> b...", "a → b…"]);
});

test.each([
  ["file:///C:/my%20libs/a", "C:/my libs/a"],
  ["file://C:/libs/a", "C:/libs/a"],
  ["file://localhost/libs/a", "/libs/a"],
  ["file://server/share/a", "//server/share/a"],
  ["\\\\server\\share\\a", "//server/share/a"],
  ["file:libs\\a", "libs/a"],
])("%s is the path %s", (written, wanted) => {
  expect(localPathOf(written)).toBe(wanted);
});
