import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { MINOR } from "../helpers/command.ts";
import { lock, lockOnce } from "../helpers/locking.ts";
import { gitPackage, serveIndex } from "../helpers/packages.ts";

function localPackage(name, rest = "") {
  const build = "[build-system]\nrequires = ['setuptools']\nbuild-backend = 'setuptools.build_meta'\n";
  return {
    [`libs/${name}/${name}.py`]: "",
    [`libs/${name}/pyproject.toml`]: `${build}\n[project]\nname = '${name}'\nversion = '0.1'\n${rest}`,
  };
}

describe("a dependency's own [tool.uv.sources]", () => {
  const pluginWith = (source) =>
    localPackage("plugin", `dependencies = ['core<2']\n\n[tool.uv.sources]\ncore = ${source}\n`);
  const RELEASES = { "core==1.0": {}, "core==2.0": {}, backends: {} };

  test.each([
    ["a git repository", () => `{ git = '${pathToFileURL(gitPackage("core==0.1"))}' }`],
    ["a folder that is missing", () => "{ path = '../../../elsewhere' }"],
  ])("that names %s does not replace the index", async (_, source) => {
    const result = await lock({ "requirements.txt": "./libs/plugin", ...pluginWith(source()) }, RELEASES);
    expect(result.uv["no-sources-package"]).toEqual(["core"]);
    expect(await result.installs()).toEqual(["core==1.0", "plugin==0.1"]);
  });

  test("yields to the project's own editable line, and the extras stay", async () => {
    const files = {
      "requirements.txt": "-e ./libs/core\n-e ./libs/plugin\n",
      ...localPackage("core", "optional-dependencies.fast = ['speed']\n"),
      ...localPackage("plugin", "dependencies = ['core[fast]']\n\n[tool.uv.sources]\ncore = { path = '../core' }\n"),
    };
    const result = await lock(files, { "speed==1.0": {}, backends: {} });
    expect(result.uv["override-dependencies"]).toEqual(["core[fast]"]);
    expect(await result.installs()).toEqual(["core==0.1", "plugin==0.1", "speed==1.0"]);
  });

  test("stays in force where the index has no such package", async () => {
    const files = {
      "requirements.txt": "./libs/plugin",
      ...pluginWith("{ path = '../core' }"),
      ...localPackage("core"),
    };
    const result = await lock(files, { backends: {} });
    expect([result.status, await result.installs()]).toEqual([0, ["core==0.1", "plugin==0.1"]]);
  });
});

describe("two packages with the same file", () => {
  const withFile = (file, text) => ({ modules: { [file]: text } });

  test("are named, with the way to drop each", async () => {
    const result = await lock(
      { "requirements.txt": "vision-gui\nfilters\n" },
      {
        "vision-gui==1.0": withFile("vision/__init__.py", "GUI = True"),
        "vision-headless==1.0": withFile("vision/__init__.py", "GUI = False"),
        "filters==1.0": { requires: ["vision-headless"] },
      },
    );
    expect([result.said, result.report.lines[0].fate]).toEqual([["files-shared requirements.txt:1"], "converted"]);
    expect(result.textOf("files-shared")).toMatch(
      /vision-gui and vision-headless install the same file vision\/__init__.py.*uv remove vision-gui.*"vision-headless; python_version < '0'"/s,
    );
  });

  test.each([
    ["space/__init__.py", "__path__ = __import__('pkgutil').extend_path(__path__, __name__)"],
    ["space/__init__.py", "# only a comment"],
    ["tests/conftest.py", "x = 1"],
    ["README.md", "words"],
  ])("are not, if that is %s with %j", async (file, text) => {
    const releases = { "one==1.0": withFile(file, text), "two==1.0": withFile(file, `${text}\n`) };
    expect((await lockOnce({ "requirements.txt": "one\ntwo\n" }, releases)).said).toEqual([]);
  });

  test("are named without a trial install, if they are well known", async () => {
    const releases = { "opencv-python==1.0": {}, "opencv-python-headless==1.0": {} };
    const files = { "requirements.txt": "opencv-python\nopencv-python-headless\n" };
    const result = await lockOnce(files, releases, { flags: ["--no-install"] });
    expect(result.textOf("files-shared")).toContain(
      "opencv-python and opencv-python-headless install the same module cv2",
    );
  });

  test("are named in a group that uv sync leaves out, if they are well known", async () => {
    const releases = { "opencv-python==1.0": {}, "opencv-python-headless==1.0": {} };
    const files = { "requirements.txt": "opencv-python-headless\n", "requirements-gui.txt": "opencv-python\n" };
    expect((await lockOnce(files, releases)).said).toEqual(["files-shared requirements-gui.txt:1"]);
  });
});

describe("a mirror in uv.lock", () => {
  test("is mentioned without its login, if only the user's settings name it", async () => {
    const mirror = await serveIndex({ "web==1.0": {} }, { login: "ann:s3cret-word" });
    const env = { UV_DEFAULT_INDEX: mirror.replace("//", "//ann:s3cret-word@") };
    const result = await lockOnce({ "requirements.txt": "web" }, {}, { env });
    expect(result.textOf("mirror-locked")).toContain(`points at ${mirror}, `);
    expect(result.stdout + result.stderr).not.toContain("s3cret");
  });

  test("is not, if the project names it too", async () => {
    const mirror = await serveIndex({ "web==1.0": {} });
    const result = await lockOnce(
      { "requirements.txt": `-i ${mirror}\nweb` },
      {},
      { env: { UV_DEFAULT_INDEX: mirror } },
    );
    expect([result.hasLock, result.textOf("mirror-locked")]).toEqual([true, ""]);
  });
});

test.each([
  ["true", ["system-packages venv"]],
  ["false", []],
])("an environment with include-system-site-packages = %s gives %j", async (value, said) => {
  const files = { "requirements.txt": "", "venv/pyvenv.cfg": `include-system-site-packages = ${value}\n` };
  expect((await lockOnce(files, {})).said).toEqual(said);
});

describe("pyenv", () => {
  const DOCKERFILE = { "requirements.txt": "", Dockerfile: `FROM python:3.${MINOR}\n` };
  const pyenvIn = async (files) => (await lockOnce(files, {})).said.filter((each) => each.startsWith("steers-pyenv"));

  test.each([
    [".circleci/config.yml", `jobs:\n  test:\n    docker:\n      - image: cimg/python:3.${MINOR}\n`, 4],
    ["README.md", "# Demo\n\nRun `pyenv install` first.\n", 3],
  ])("is mentioned for a new .python-version, where %s shows it", async (file, text, line) => {
    expect(await pyenvIn({ ...DOCKERFILE, [file]: text })).toEqual([`steers-pyenv ${file}:${line}`]);
  });

  test("is not mentioned without a sign of it, nor for the user's own .python-version", async () => {
    expect(await pyenvIn(DOCKERFILE)).toEqual([]);
    expect(await pyenvIn({ ...DOCKERFILE, "README.md": "pyenv", ".python-version": `3.${MINOR}\n` })).toEqual([]);
  });
});

test.each([
  ["queue==1.0", ["queue==1.0"]],
  ["queue==2.0", []],
  ["queue", []],
])("the line %s, named like a standard module, installs %j", async (line, installed) => {
  const result = await lock({ "requirements.txt": line }, { "queue==1.0": {} });
  expect([result.status, await result.installs()]).toEqual([0, installed]);
});
