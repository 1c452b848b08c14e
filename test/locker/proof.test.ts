import { describe, expect, test } from "vitest";
import { BARE_PATH, BINARY_BUILD, BUILDS, NODE_BUILD, pathWithUv, run, start } from "../helpers/command.ts";
import { lock, lockOnce } from "../helpers/locking.ts";
import { hashOf, serveGit, serveIndex, unbuildable, wheelOf } from "../helpers/packages.ts";
import { makeProject, read, snapshot } from "../helpers/project.ts";

const COMPILED = {
  "requirements.in": "web",
  "requirements.txt": "core==1.0\n    # via web\nweb==1.0\n    # via -r requirements.in\n",
};
const RELEASES = {
  "web==1.0": { requires: ["core"], yanked: true },
  "web==2.0": { requires: ["core"] },
  "core==1.0": {},
  "core==2.0": {},
};

describe.each([
  ["Node", NODE_BUILD, process.env.TEST_UV],
  ["binary", BINARY_BUILD, process.env.TEST_UV],
  ["the oldest uv", BINARY_BUILD, process.env.TEST_OLDEST_UV],
])("%s", (_, build, uv) => {
  test("pins go into uv.lock alone, and uv installs what pip did", async () => {
    const result = await lock(COMPILED, RELEASES, { build, env: { PATH: pathWithUv(uv) } });
    expect([result.status, result.uv, result.report.lock.pins]).toEqual([0, undefined, { kept: 2, total: 2 }]);
    expect(result.stderr).toContain("2 of 2 pins kept");
    const pipWords = [
      "install",
      "--isolated",
      "--dry-run",
      "--ignore-installed",
      "--break-system-packages",
      "--no-cache-dir",
      "--disable-pip-version-check",
      "-q",
      "--report=-",
    ];
    const pip = await run(
      ["python3", "-m", "pip", ...pipWords, "-i", result.env.UV_DEFAULT_INDEX, "-r", "requirements.txt"],
      result.root,
      { PYTHONPATH: process.env.TEST_PIP, PIP_CONFIG_FILE: "/dev/null" },
    );
    expect(await result.installs()).toEqual(
      JSON.parse(pip.stdout).install.map(({ metadata }) => `${metadata.name}==${metadata.version}`),
    );
  });
});

test("--upgrade takes fresh versions", async () => {
  expect(await (await lock(COMPILED, RELEASES, { flags: ["--upgrade"] })).installs()).toEqual([
    "core==2.0",
    "web==2.0",
  ]);
});

test("pins written without uv move into the lock later", async () => {
  const result = await lock(COMPILED, RELEASES, { env: { PATH: BARE_PATH } });
  expect([result.status, result.hasLock, result.uv["constraint-dependencies"].length]).toEqual([0, false, 2]);
  expect(result.stderr).toContain("Install uv");
  await run(BINARY_BUILD, result.root, { ...result.env, PATH: pathWithUv() });
  expect(read(result.root)).not.toMatch(/tool\.uv|Pins/);
  expect(read(result.root, "uv.lock")).toContain('name = "core"\nversion = "1.0"');
});

test("more pins than a command line holds", async () => {
  const others = Array.from(
    { length: 600 },
    (_, at) => `other-${at}==1; sys_platform == 'win32'\n    # via web\n`,
  ).join("");
  const result = await lock({ ...COMPILED, "requirements.txt": COMPILED["requirements.txt"] + others }, RELEASES);
  expect([result.uv, await result.installs()]).toEqual([undefined, ["core==1.0", "web==1.0"]]);
});

test("pins that cannot hold are not dropped, and an old lock stays", async () => {
  const result = await lock(
    { ...COMPILED, "uv.lock": 'version = 1\nrequires-python = ">=3.8"\n' },
    { ...RELEASES, "web==1.0": { requires: ["core>=2"] } },
  );
  expect([result.status, result.uv["constraint-dependencies"]]).toEqual([3, ["core==1.0", "web==1.0"]]);
  expect(result.after["uv.lock"]).toBe('version = 1\nrequires-python = ">=3.8"\n');
  expect(result.stderr).toContain("--upgrade");
});

test("a package that does not exist is blamed on its line", async () => {
  const { status, report, hasLock, data } = await lock({ "requirements.txt": "core\nnothing" }, RELEASES);
  expect([status, hasLock, data.project.dependencies]).toEqual([3, false, ["core", "nothing"]]);
  expect(report.diagnostics).toMatchObject([{ code: "lock-failed", file: "requirements.txt", line: 2 }]);
});

test.each([
  ["core==1.0", 0, true],
  ["core==2.0", 3, false],
])("a hash of %s for core 1.0", async (release, status, hasLock) => {
  expect(
    await lock({ "requirements.txt": `core==1.0 --hash=sha256:${hashOf(wheelOf(release))}` }, RELEASES),
  ).toMatchObject({ status, hasLock });
});

test("a difference is listed, and is exit 3", async () => {
  const { status, report } = await lock(
    { "requirements.txt": "core==1.0", "pyproject.toml": "tool.uv.override-dependencies = ['core==2.0']\n" },
    RELEASES,
  );
  expect([status, report.lock.differences]).toEqual([
    3,
    [{ kind: "requirement", package: "core", wanted: "core==1.0", locked: ["2.0"], file: "requirements.txt", line: 1 }],
  ]);
});

test("a side file that holds the main set back is reported", async () => {
  const { report } = await lock({ "requirements.txt": "web", "requirements-dev.txt": "\ncore<2" }, RELEASES);
  expect(report.diagnostics).toMatchObject([
    {
      code: "held-back",
      file: "requirements-dev.txt",
      line: 2,
      message: expect.stringContaining("core 1.0 instead of 2.0"),
    },
  ]);
});

test("--strict undoes a lock that warns", async () => {
  const { status, after } = await lock({ "requirements.txt": "web", "requirements-dev.txt": "core<2" }, RELEASES, {
    flags: ["--strict"],
  });
  expect([status, Object.keys(after)]).toEqual([1, ["requirements-dev.txt", "requirements.txt"]]);
});

test.each([
  ["an index", (url) => `--extra-index-url ${url.replace("//", "//ci:s3cr3t@")}\ninhouse`],
  ["an archive", (url) => `${url.replace("//", "//ci:${TOKEN}@")}/inhouse/inhouse-1.0-py3-none-any.whl`],
])("the login of %s reaches uv, and no file or message", async (_, line) => {
  const url = await serveIndex({ "inhouse==1.0": {} }, { login: "ci:s3cr3t" });
  const { status, stdout, stderr, after } = await lock(
    { "requirements.txt": line(url) },
    {},
    { env: { TOKEN: "s3cr3t" } },
  );
  expect([status, after["uv.lock"].includes("inhouse-1.0")]).toEqual([0, true]);
  expect(stdout + stderr + after["uv.lock"] + after["pyproject.toml"]).not.toContain("s3cr3t");
});

test.each([
  [403, "core", 0, "lock-repaired"],
  [403, "core\ninhouse", 3, "lock-failed"],
  [401, "core\ninhouse", 3, "lock-failed"],
])("an index that answers %i for %j is named as the cause", async (refusal, lines, exit, code) => {
  const url = await serveIndex({ "inhouse==1.0": {} }, { login: "ci:s3cr3t", refusal });
  const files = { "requirements.txt": `--extra-index-url ${url}\n${lines}` };
  const { status, said, textOf } = await lockOnce(files, { "core==1.0": {} });
  expect([status, said.at(-1)]).toEqual([exit, `${code} requirements.txt:1`]);
  expect(textOf(code)).toMatch(new RegExp(`the index ${url}/? refused access \\(${refusal} .*\n.*your login`));
});

test.each([["s3cr3t"], ["${TOKEN}"]])("the git password %s reaches git, and no file or message", async (password) => {
  const url = (await serveGit("inhouse==1.0", "ci:s3cr3t")).replace("//", `//ci:${password}@`);
  const { status, stdout, stderr, after } = await lock(
    { "requirements.txt": `inhouse @ git+${url}@v1` },
    {},
    { env: { TOKEN: "s3cr3t" } },
  );
  expect(status, stderr).toBe(0);
  expect(stdout + stderr + after["uv.lock"] + after["pyproject.toml"]).not.toContain("s3cr3t");
});

test("a password is masked where a build's long error is cut in the middle of it", async () => {
  const password = "s3cr3t-and-long-enough";
  const index = await serveIndex({ "db==1.0": unbuildable(`Error: ${"x".repeat(140)} ${password}`) });
  const requirements = `--extra-index-url ${index.replace("//", `//ci:${password}@`)}\ndb`;
  const result = await lockOnce({ "requirements.txt": requirements }, {});
  expect(result.textOf("install-failed")).toContain("xxx ****");
  expect(result.stdout + result.stderr).not.toContain("s3cr3t");
});

test("a lock that would hold a secret is not kept", async () => {
  const url = (await serveIndex({ "inhouse==1.0": {} }, { login: "ci:s3cr3t" })).replace("//", "//ci:${TOKEN}@");
  const line = `inhouse @ ${url}/inhouse/inhouse-1.0-py3-none-any.whl`;
  const files = {
    "requirements.txt": line,
    "pyproject.toml": `[project]\nname = 'x'\nversion = '1'\ndependencies = ['${line}']\n`,
  };
  const { status, hasLock, report } = await lock(files, {}, { env: { TOKEN: "s3cr3t" } });
  expect([status, hasLock, report.diagnostics.at(-1).code]).toEqual([3, false, "secret-in-lock"]);
});

test("an older uv is named, and not used", async () => {
  const { status, hasLock, stderr } = await lock(
    COMPILED,
    {},
    { env: { PATH: pathWithUv(process.env.TEST_UNSUPPORTED_UV) } },
  );
  expect([status, hasLock, stderr]).toEqual([0, false, expect.stringContaining("uv 0.7.22 is older")]);
});

test.each(BUILDS)("Ctrl-C stops uv and restores every file: %s", async (_, build) => {
  const root = makeProject({ ...COMPILED, "pyproject.toml": "[tool.ruff]\n" });
  const before = snapshot(root);
  const index = await serveIndex({}, { onRequest: () => job.child.kill("SIGINT") });
  const job = start(build, root, { PATH: pathWithUv(), UV_DEFAULT_INDEX: index });
  expect([(await job.done).status, snapshot(root)]).toEqual([130, before]);
});

test("a newer namesake on the default index is reported, not taken", async () => {
  const result = await lock(
    { "requirements.txt": `--extra-index-url ${await serveIndex({ "core==1.0": {} })}\ncore` },
    RELEASES,
  );
  expect(result.report.diagnostics.at(-1)).toMatchObject({ code: "index-hides", line: 2 });
  expect(await result.installs()).toEqual(["core==1.0"]);
});

test("a given name that hides an indirect dependency is reported, not changed", async () => {
  const { status, data, report } = await lock({ "requirements.txt": "web" }, RELEASES, { flags: ["--name=core"] });
  expect([status, data.project.name, report.lock.differences]).toMatchObject([
    3,
    "core",
    [{ package: "core", line: 1 }],
  ]);
});
