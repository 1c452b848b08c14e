import { chmodSync, cpSync, existsSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { devNull } from "node:os";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { BINARY_BUILD, NODE_BUILD, pathWithUv, run } from "../helpers/command.ts";
import { RELEASES } from "../helpers/finishing.ts";
import { lock } from "../helpers/locking.ts";
import { serveIndex } from "../helpers/packages.ts";
import { commitAll, git, makeProject, read, snapshot, writeFiles } from "../helpers/project.ts";

const FILES = {
  "requirements.txt": "core==1.0\nweb==1.0\n",
  "requirements-dev.txt": "-r requirements.txt\ntester\n",
  "requirements-docs.txt": "writer\n",
};
const finish = (files, ...flags) =>
  lock({ ...FILES, ...files }, RELEASES, { flags: ["--finish", ...flags], prepare: commitAll });
const python = (folder, module, words, root, env) =>
  run([process.env.TEST_PYTHON, "-m", module, ...words], root, { ...env, PYTHONPATH: folder });
const distributionsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .flatMap((name) => /^lib\/[^/]+\/site-packages\/([^/]+)\.dist-info$/.exec(name)?.[1] ?? [])
    .filter((name) => !/^(pip|setuptools|wheel)-/.test(name))
    .sort();

test("tox installs what it did before", async () => {
  const files = {
    "requirements-test.txt": "tester\n",
    "tox.ini":
      "[tox]\nskipsdist = true\nenvlist = all,docs\n\n[testenv]\ndeps =\n    -r{toxinidir}/requirements-test.txt\n    helper\ncommands = python -c 1\n\n[testenv:docs]\ndeps = -r requirements-docs.txt\n",
  };
  const { root, env, after } = await finish(files);
  expect(after["tox.ini"]).not.toContain("requirements");
  const forPip = {
    ...env,
    PIP_INDEX_URL: env.UV_DEFAULT_INDEX,
    PIP_CONFIG_FILE: devNull,
    VIRTUALENV_NO_PERIODIC_UPDATE: "1",
  };
  const { status, stdout } = await python(process.env.TEST_TOX, "tox", ["--no-provision"], root, forPip);
  expect(status, stdout).toBe(0);
  expect(["all", "docs"].map((name) => distributionsIn(path.join(root, ".tox", name)))).toEqual([
    ["helper-1.0", "tester-1.0"],
    ["writer-1.0"],
  ]);
});

test("the fixture's Dockerfiles get no new finding, and its YAML files fit their schemas", async () => {
  const releases = { "six==1.16.0": {}, "iniconfig==2.0.0": {} };
  const prepare = (root) => cpSync("fixtures/service", root, { recursive: true });
  const { root, status, report } = await lock({}, releases, {
    flags: ["--finish", "--no-install", "--python=3.9"],
    prepare,
  });
  expect([status, report.finish.left]).toEqual([0, []]);
  const dockerfiles = ["Dockerfile", ...readdirSync("fixtures/service/docker").map((name) => `docker/${name}`)];
  const findings = async (folder) =>
    JSON.parse((await run([process.env.TEST_HADOLINT, "--format=json", ...dockerfiles], folder)).stdout).map(
      ({ file, code }) => `${file} ${code}`,
    );
  expect(await findings("fixtures/service")).toEqual(expect.arrayContaining(await findings(root)));
  const schemas = {
    "github-workflows": ".github/workflows/test.yml",
    dependabot: ".github/dependabot.yml",
    readthedocs: ".readthedocs.yaml",
    "gitlab-ci": ".gitlab-ci.yml",
  };
  const checks = Object.entries(schemas).map(async ([schema, file]) => {
    expect(read(root, file)).toMatch(/\buv\b/);
    const checked = await python(
      process.env.TEST_SCHEMAS,
      "check_jsonschema",
      [`--builtin-schema=vendor.${schema}`, file],
      root,
    );
    expect(checked.status, checked.stdout + checked.stderr).toBe(0);
  });
  await Promise.all(checks);
});

describe("the files", () => {
  const script = { "s.sh": "python3 -m venv v\nv/bin/pip install -r requirements.txt\n" };

  test("the patch gives what a run writes", async () => {
    const files = { ...FILES, "s.sh": "python3 -m venv v\r\nv/bin/pip install -r requirements.txt" };
    const root = makeProject(files);
    commitAll(root);
    writeFiles(`${root}/..`, { patch: (await run([...BINARY_BUILD, "--finish", "--diff"], root)).stdout });
    git(root, "apply", "../patch");
    const { "uv.lock": _, ...written } = (await finish(files)).after;
    expect(snapshot(root)).toEqual(written);
  });

  test("a patch with very many changes still applies", async () => {
    const stage = "FROM python:3.12\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n";
    const root = makeProject({ ...FILES, Dockerfile: stage.repeat(400).trimEnd() });
    commitAll(root);
    writeFiles(`${root}/..`, { patch: (await run([...BINARY_BUILD, "--finish", "--diff"], root)).stdout });
    git(root, "apply", "../patch");
    expect(read(root, "Dockerfile").split("uv sync")).toHaveLength(401);
  });

  test("only what git lacks is backed up, modes stay, and nothing is staged", async () => {
    const prepare = (root) => {
      chmodSync(path.join(root, "s.sh"), 0o755);
      commitAll(root);
      writeFiles(root, { "requirements-docs.txt": "writer # new\n" });
    };
    const { root, after } = await lock({ ...FILES, ...script }, RELEASES, { flags: ["--finish"], prepare });
    expect(Object.keys(after)).toEqual(["pyproject.toml", "requirements-docs.txt.backup", "s.sh", "uv.lock"]);
    expect([statSync(path.join(root, "s.sh")).mode & 0o777, git(root, "diff", "--cached")]).toEqual([0o755, ""]);
  });

  test("the backup of a Dockerfile is no reader, but a committed Dockerfile.backup is", async () => {
    const stage = "FROM alpine\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n";
    const { after: uncommitted } = await lock({ ...FILES, "Dockerfile.backup": stage }, RELEASES, {
      flags: ["--finish"],
    });
    const { after: committed } = await finish({ "Dockerfile.backup": stage });
    expect([uncommitted, committed].map((files) => "requirements.txt" in files)).toEqual([false, true]);
  });

  test("a link out of the tree is not followed", async () => {
    const outside = makeProject(script);
    const prepare = (root) => symlinkSync(outside, path.join(root, "scripts"));
    const { status } = await lock(FILES, RELEASES, { flags: ["--finish"], prepare });
    expect([status, snapshot(outside)]).toEqual([0, script]);
  });

  test("if one cannot be written, none changes", async () => {
    const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex(RELEASES), FAULT: "ENOSPC" };
    const faulty = [NODE_BUILD[0], "--require", path.resolve("test/helpers/inject-fault.cjs"), NODE_BUILD[1]];
    for (let step = 1; ; step += 6) {
      const root = makeProject({ ...FILES, ...script });
      const { status } = await run([...faulty, "--finish", "--no-install"], root, { ...env, FAULT_STEP: String(step) });
      if (status === 0) return expect(step).toBeGreaterThan(15);
      expect([status, snapshot(root)]).toEqual([1, { ...FILES, ...script }]);
    }
  });

  test("without a lock, nothing else moves", async () => {
    const { status, said, after } = await finish({ ...script, "requirements.txt": "absent\n" });
    expect([status, said.includes("not-finished"), after["s.sh"]]).toEqual([3, true, script["s.sh"]]);
  });

  test("an export is what its command writes, is checked against the lock, and goes with its last reader", async () => {
    const { root, env, after } = await finish({ "app.yaml": "runtime: python312\n" });
    const req2uv = (...flags) => run([...BINARY_BUILD, ...flags], root, env);
    const renew = () => run(/uv export.*/.exec(after["requirements.txt"])[0].split(" "), root, env);
    await renew();
    expect([read(root, "requirements.txt"), (await req2uv("--check")).status]).toEqual([after["requirements.txt"], 0]);
    await run(["uv", "add", "--no-sync", "helper"], root, env);
    expect(await req2uv("--check")).toMatchObject({ status: 1, stderr: expect.stringContaining("uv export") });
    expect((await req2uv("--finish")).status).toBe(3);
    await renew();
    git(root, "rm", "app.yaml");
    expect([(await req2uv("--finish")).status, existsSync(path.join(root, "requirements.txt"))]).toEqual([0, false]);
  });

  test.each(["web\n", "web==1.0\n"])("%j stays for an installer, as an export would pin more", async (text) => {
    const { after } = await finish({ "requirements.txt": text, "app.yaml": "runtime: python312\n" });
    expect(after["requirements.txt"]).toBe(text);
  });

  test("--keep-export pins a loose file, and warns of its readers", async () => {
    const { after, said } = await finish({ "requirements.txt": "web\n" }, "--keep-export");
    expect([after["requirements.txt"], said]).toEqual([
      expect.stringContaining("web==2.0"),
      expect.arrayContaining(["reader-left requirements.txt"]),
    ]);
  });

  test("--recursive converts every project before it retires a file", async () => {
    const root = makeProject({
      "requirements.txt": "web\n",
      "api/requirements.txt": "-r ../requirements.txt\nhelper\n",
    });
    commitAll(root);
    const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: await serveIndex(RELEASES) };
    expect((await run([...BINARY_BUILD, "--recursive", "--finish"], root, env)).status).toBe(0);
    expect(Object.keys(snapshot(root))).toEqual(["api/pyproject.toml", "api/uv.lock", "pyproject.toml", "uv.lock"]);
    expect(read(root, "api/pyproject.toml")).toMatch(/"web",\s+"helper"/);
  });

  test.each([
    ["noxfile.py", "session.install('-r', 'api/requirements.txt')\n", true],
    ["install.sh", "for each in */requirements.txt; do pip install -r $each; done\n", true],
    ["template.yaml", "Transform: AWS::Serverless\n", true],
    ["compose.yml", "context: api\ndockerfile: ../other/Dockerfile\n", true],
    ["other/Dockerfile", "COPY requirements.txt .\n", false],
  ])("%s above the project keeps its file, unless it plainly means another", async (file, text, keeps) => {
    const top = makeProject({ "api/requirements.txt": "web\n", "other/requirements.txt": "web\n", [file]: text });
    commitAll(top);
    const { status, stdout } = await run([...BINARY_BUILD, "--finish", "--diff", "api"], top);
    expect([status, !stdout.includes("--- a/api/requirements.txt")]).toEqual([0, keeps]);
  });

  test("the reader of an export moves in a later run, and gets no group that the project lacks", async () => {
    const files = { "requirements.txt": FILES["requirements.txt"], "s.sh": "pip install -r requirements.txt\n" };
    const { root, env } = await lock(files, RELEASES, { flags: ["--finish"], prepare: commitAll });
    writeFiles(root, script);
    await run([...BINARY_BUILD, "--finish"], root, env);
    const { status, stderr } = await run(["sh", "s.sh"], root, env);
    expect([status, distributionsIn(path.join(root, "v"))], stderr).toEqual([0, ["core-1.0", "web-1.0"]]);
  });

  test("an earlier conversion is taken, and --keep-export keeps one export", async () => {
    const { root, env } = await lock({ ...FILES, ...script }, RELEASES, { prepare: commitAll });
    expect((await run([...BINARY_BUILD, "--finish", "--keep-export"], root, env)).status).toBe(0);
    expect(Object.keys(snapshot(root))).toEqual(["pyproject.toml", "requirements.txt", "s.sh", "uv.lock"]);
    expect(read(root, "requirements.txt")).toMatch(/uv export.*core==1\.0/s);
  });
});

test("a file that a host installs is said to be generated, and the others to be deleted", async () => {
  const files = {
    "requirements.txt": "core==1.0\nweb==1.0\n",
    "requirements-docs.txt": "writer\n",
    "app.yaml": "runtime: python312\n",
  };
  const { textOf } = await lock(files, RELEASES, { flags: ["--finish"], prepare: commitAll });
  expect(textOf("reader-left").split("\n")).toEqual([
    "requirements.txt is kept because App Engine may automatically install it. requirements.txt is now generated from uv.lock",
    expect.stringContaining("`req2uv --check` tells you if requirements.txt is out of date"),
  ]);
  expect(textOf("unseen-readers")).toContain("requirements-docs.txt was deleted");
  expect(textOf("unseen-readers")).not.toContain("--keep-export");
});
