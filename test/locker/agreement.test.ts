import { machine } from "node:os";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { BINARY_BUILD, MINOR, pathWithUv, run } from "../helpers/command.ts";
import { HERE, lock, olderPython, withOlderPython } from "../helpers/locking.ts";
import { hashOf, serveIndex, wheelOf } from "../helpers/packages.ts";
import { makeProject, read, snapshot } from "../helpers/project.ts";

const WEBS = { "web==1.0": {}, "web==2.0": {} };
const PROJECT = `[project]\nname = 'app'\nversion = '1'\nrequires-python = '>=3.${MINOR}'\n`;
const OLDER = `3.${MINOR - 1}`;
const registries = (result) =>
  new Set([...result.after["uv.lock"].matchAll(/registry = "(.*?)\/?"/g)].map(([, url]) => url));

describe("inherited settings", () => {
  test.each([
    ["UV_NO_CONFIG", "1"],
    ["UV_INDEX_STRATEGY", "unsafe-best-match"],
  ])("%s does not skip the project's index", async (name, value) => {
    const own = await serveIndex({ "web==1.0": {} });
    const result = await lock({ "requirements.txt": `--extra-index-url ${own}\nweb` }, WEBS, {
      env: { [name]: value },
    });
    expect([registries(result), result.said]).toEqual([new Set([own]), expect.arrayContaining(["settings-ignored"])]);
  });

  test("the file's --index-url beats the mirror", async () => {
    const own = await serveIndex(WEBS);
    expect(registries(await lock({ "requirements.txt": `-i ${own}\nweb` }, WEBS))).toEqual(new Set([own]));
  });

  test("UV_NO_SOURCES does not swap a local package", async () => {
    const files = { "requirements.txt": "./web-1.0-py3-none-any.whl", "web-1.0-py3-none-any.whl": wheelOf("web==1.0") };
    expect(registries(await lock(files, WEBS, { env: { UV_NO_SOURCES: "1" } })).size).toBe(0);
  });

  test("neither the shell's resolution nor that of the user's uv.toml reaches the lock, but the mirror does", async () => {
    const mirror = await serveIndex(WEBS);
    const config = makeProject({
      "uv/uv.toml": `exclude-newer = "2001-01-01"\n[[index]]\nurl = "${mirror}"\ndefault = true\n`,
    });
    const env = { UV_RESOLUTION: "lowest-direct", XDG_CONFIG_HOME: config, UV_DEFAULT_INDEX: undefined };
    const result = await lock({ "requirements.txt": "web>=1" }, {}, { env });
    const teammate = await run(["uv", "lock", "--check"], result.root, {
      PATH: pathWithUv(),
      UV_DEFAULT_INDEX: mirror,
    });
    expect([teammate.status, result.after["uv.lock"]]).toEqual([0, expect.stringContaining('version = "2.0"')]);
  });

  test("a uv.toml that hides the index stops the lock", async () => {
    const files = {
      "requirements.txt": `--extra-index-url ${await serveIndex(WEBS)}\nweb`,
      "uv.toml": 'link-mode = "copy"',
    };
    expect(await lock(files, WEBS)).toMatchObject({
      status: 3,
      hasLock: false,
      said: expect.arrayContaining(["wrong-source uv.toml"]),
    });
  });

  test("a lock with a wrong source is not kept", async () => {
    const files = {
      "requirements.txt": "./web-1.0-py3-none-any.whl",
      "web-1.0-py3-none-any.whl": wheelOf("web==1.0"),
      "pyproject.toml": "tool.uv.no-sources = true\n",
    };
    expect(await lock(files, WEBS)).toMatchObject({
      status: 3,
      hasLock: false,
      said: ["wrong-source requirements.txt:1"],
    });
  });
});

test("a namesake of the same version is another package unless its hashes are the same", async () => {
  const own = await serveIndex({ "acme==1.0": { code: "ours = 1" }, "web==1.0": {} });
  const result = await lock(
    { "requirements.txt": `--extra-index-url ${own}\nacme==1.0\nweb==2.0` },
    { "acme==1.0": {}, ...WEBS },
  );
  expect(Object.keys(result.uv.sources)).toEqual(["acme"]);
});

test.runIf(process.platform === "linux")("releases for a newer C library are skipped", async () => {
  const tooNew = { tags: [`py3-none-manylinux_2_99_${machine()}`] };
  const releases = {
    "fast==1.0": { tags: [`py3-none-${HERE}`] },
    "fast==2.0": tooNew,
    "fast==3.0": tooNew,
    "fast==4.0": tooNew,
  };
  const result = await lock({ "requirements.txt": "fast" }, releases, { flags: ["--platforms=none"] });
  expect([result.uv, await result.installs()]).toEqual([{ "constraint-dependencies": ["fast<=1.0"] }, ["fast==1.0"]]);
});

test("a default group that cannot be installed is a difference", async () => {
  const files = {
    "requirements.txt": "",
    "requirements-test.txt": "win==1.0",
    "pyproject.toml": `${PROJECT}[tool.uv]\ndefault-groups = ['test']\n`,
  };
  expect(await lock(files, { "win==1.0": { tags: ["py3-none-win32"] } })).toMatchObject({
    status: 3,
    said: ["lock-differs requirements-test.txt:1"],
  });
});

test("a network failure leaves no group out, and a later run locks it", async () => {
  const result = await lock({ "requirements.txt": "", "requirements-dev.txt": "web" }, WEBS, {
    env: { UV_OFFLINE: "1" },
  });
  expect([result.status, result.data["dependency-groups"]]).toEqual([3, { dev: ["web"] }]);
  expect((await run(BINARY_BUILD, result.root, { ...result.env, UV_OFFLINE: undefined })).status).toBe(0);
});

describe("a hash of a wheel for an older Python", () => {
  const tags = [MINOR - 1, MINOR].map((minor) => `cp3${minor}-cp3${minor}-${HERE}`);
  const files = { "requirements.txt": `fast==1.0 --hash=sha256:${hashOf(wheelOf("fast==1.0", {}, tags[0]))}` };

  test("is no sign of tampering", async () => {
    const result = await lock(files, { "fast==1.0": { tags } }, { flags: [`--python=3.${MINOR}`, "--platforms=none"] });
    expect([result.status, result.said]).toEqual([0, ["hash-elsewhere requirements.txt:1"]]);
  });

  test.runIf(olderPython())("tells the Python", async () => {
    expect((await lock(files, { "fast==1.0": { tags } }, { env: withOlderPython() })).after[".python-version"]).toBe(
      `${OLDER}\n`,
    );
  });
});

describe.each([
  ["the pinned uv", process.env.TEST_UV],
  ["the oldest uv", process.env.TEST_OLDEST_UV],
])("%s", (_, uv) => {
  const env = { PATH: pathWithUv(uv) };
  const RIVALS = { "requirements-a.txt": "old", "requirements-b.txt": "new" };
  const RELEASES = { ...WEBS, "old==1.0": { requires: ["web<2"] }, "new==1.0": { requires: ["web>=2"] } };

  test("repairs fire in a project with a workspace", async () => {
    const pyproject = `${PROJECT}dependencies = ['lib']\n[tool.uv]\nworkspace.members = ['lib']\nsources.lib = { workspace = true }\n`;
    const files = {
      ...RIVALS,
      "pyproject.toml": pyproject,
      "lib/pyproject.toml": "[project]\nname = 'lib'\nversion = '1'\n",
    };
    const result = await lock(files, RELEASES, { env, flags: ["--no-install"] });
    expect([result.status, result.uv.conflicts]).toEqual([0, [[{ group: "a" }, { group: "b" }]]]);
  });

  test("and under a parent's index, which a new [tool.uv] repeats", async () => {
    const parent = `[[tool.uv.index]]\nurl = "${await serveIndex(RELEASES)}"\n`;
    const result = await lock({ ...RIVALS, "requirements.txt": "", "../pyproject.toml": parent }, {}, { env });
    expect(await result.installs("--group=a")).toEqual(["old==1.0", "web==1.0"]);
  });

  test.each([
    ["svc-?", false],
    ["other-*", true],
  ])("under members = [%j], the project has a lock of its own: %s", async (glob, hasLock) => {
    const parent = `[project]\nname = 'top'\nversion = '1'\n[tool.uv.workspace]\nmembers = ['${glob}']\n`;
    const result = await lock({ "requirements.txt": "web", "../pyproject.toml": parent }, WEBS, {
      env,
      folder: "svc-a",
    });
    expect([result.status, result.hasLock, "uv.lock" in snapshot(path.dirname(result.root))]).toEqual([
      0,
      hasLock,
      false,
    ]);
    expect(result.said).toEqual(hasLock ? [] : ["settings-overridden ../pyproject.toml", "lock-skipped"]);
  });
});

test.runIf(olderPython()).each([
  ["a parent's .python-version", { "../.python-version": OLDER }, {}],
  ["UV_PYTHON", {}, { UV_PYTHON: OLDER }],
  [".venv", { ".venv/pyvenv.cfg": `version = ${OLDER}.1` }, {}],
  ["a Dockerfile", { Dockerfile: `FROM python:${OLDER}-slim` }, {}],
])("the Python of %s is kept", async (_, files, env) => {
  const result = await lock({ "requirements.txt": "web", ...files }, WEBS, { env: { ...withOlderPython(), ...env } });
  expect([
    result.data.project["requires-python"],
    read(result.root, ".python-version"),
    result.report.install.python,
  ]).toEqual([`>=${OLDER}`, `${OLDER}\n`, OLDER]);
});

test("pyenv's name for PyPy gives the floor, and uv's trouble with it is said", async () => {
  const result = await lock({ "requirements.txt": "web", ".python-version": "pypy3.9-7.3.11" }, WEBS);
  expect([result.data.project["requires-python"], result.said]).toEqual([">=3.9", ["python-unusable .python-version"]]);
});

test.runIf(process.platform === "linux").each([
  ["cpu", []],
  ["cu121", []],
  ["rocm6.2", ["pytorch-triton-rocm"]],
  ["xpu", ["triton-xpu"]],
])("PyTorch's %s index serves torch and its triton, and nothing else", async (build, tritons) => {
  const torch = { [`torch==2.0+${build}`]: { requires: ["web", ...tritons] }, "web==1.0": {} };
  const index = await serveIndex(
    { ...torch, ...Object.fromEntries(tritons.map((name) => [`${name}==3.0`, {}])) },
    { under: `/whl/${build}` },
  );
  const result = await lock({ "requirements.txt": `--extra-index-url ${index}\ntorch` }, { ...WEBS, "torch==2.0": {} });
  expect(await result.installs()).toEqual(
    [...tritons.map((name) => `${name}==3.0`), `torch==2.0+${build}`, "web==2.0"].sort(),
  );
  const onWindows = await run(["uv", "sync", "--dry-run", "--python-platform=windows"], result.root, result.env);
  expect(onWindows.stderr.includes("+ torch==2.0\n")).toBe(build.startsWith("rocm"));
});
