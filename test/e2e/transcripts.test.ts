import { expect, test } from "vitest";
import { BARE_PATH } from "../helpers/command.ts";
import { unbuildable } from "../helpers/packages.ts";
import { commitOn, makeProject, read, writeFiles } from "../helpers/project.ts";
import { forThisPython, transcriber } from "../helpers/transcript.ts";

// The whole output of typical runs is in test/transcripts/. After a change of wording, update it with
// `npx vitest run test/e2e/transcripts.test.ts --update`, and read the difference as a user would.

const WEB = { "web==1.0": { requires: ["core"] }, "core==1.0": {}, "tester==1.0": {} };
const FROZEN = ["clock", "codec", "core", "paint"];
const VERSION_IN_CODE = `[project]
name = "shop"
dynamic = ["version"]

[build-system]
requires = ["setuptools"]
build-backend = "setuptools.build_meta"

[tool.setuptools.dynamic]
version = { attr = "shop.about.__version__" }
`;

const edit = (file, from, to) => (root) =>
  writeFiles(root, { [file]: read(root, file).replace(forThisPython(from), forThisPython(to)) });

/** Each step is the arguments of a run, or a description and the edit that follows the advice of the run before. */
const RUNS = {
  healthy: {
    files: {
      "requirements.txt": "web==1.0\n",
      "requirements-dev.txt": "-r requirements.txt\ntester\n",
      "app.py": "import web\n",
    },
    steps: [[], [], ["--check"]],
  },
  preview: {
    files: {
      "README.md": "# Shop\n\nA small web shop for tea.\n",
      "requirements.in": "# To update requirements.txt, run `make update-deps`.\n\n# The server\nweb\n",
      "requirements.txt": "core==1.0\n    # via web\nweb==1.0\n    # via -r requirements.in\n",
      "requirements-dev.in": "pip-tools\n",
    },
    steps: [["--dry-run"]],
  },
  "without-uv": { files: { "requirements.txt": "web\n" }, env: { PATH: BARE_PATH } },
  "repaired-lines": {
    files: { "requirements.txt": "sklearn\nweb=1.0\nsqlite3\nhg+https://hg.example/lib#egg=lib\n" },
    releases: { ...WEB, "scikit-learn==1.5": {}, "lib==1.0": {} },
    steps: [
      [],
      {
        "the hg line is changed to lib==1.0": edit("requirements.txt", "hg+https://hg.example/lib#egg=lib", "lib==1.0"),
      },
      [],
    ],
  },
  "contradicting-lines": { files: { "requirements.txt": "web==1.0\nweb==2.0\n" } },
  "contradicting-docs-file": { files: { "requirements.txt": "web==1.0\n", "docs/requirements.txt": "web==2.0\n" } },
  "no-solution": {
    files: { "requirements.txt": "web==1.0\ncore==1.0\n" },
    releases: { "web==1.0": { requires: ["core>=2"] }, "core==1.0": {}, "core==2.0": {} },
    steps: [
      [],
      { "core==1.0 is changed to core in requirements.txt": edit("requirements.txt", "core==1.0", "core") },
      ["--overwrite"],
    ],
  },
  "missing-version": {
    files: { "requirements.txt": "web==1.1\n" },
    steps: [[], ["--revive"]],
  },
  "two-faults": {
    files: { "requirements.txt": "web==1.1\nmysqlclient==2.2\n" },
    releases: { "web==1.0": {}, "mysqlclient==2.2": unbuildable("OSError: mysql_config not found") },
    steps: [["--no-import-check"], ["--revive", "--no-import-check"]],
  },
  "existing-pin": {
    files: {
      "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\ndependencies = ["core>=2.0"]\n',
      "requirements.txt": "core==1.0\ntester\n",
    },
    releases: { ...WEB, "core==2.0": {} },
  },
  "failed-build": {
    files: { "requirements.txt": "orm==1.0\n" },
    releases: {
      "orm==1.0": { requires: ["mysqlclient"] },
      "mysqlclient==2.2": unbuildable("running build_ext\nOSError: mysql_config not found"),
    },
  },
  "source-only": {
    files: { "requirements.txt": "fast==1.0\n" },
    releases: { "fast==1.0": { tags: [], static: true, sdist: "" } },
    steps: [["--no-install"], []],
  },
  "python-range": {
    files: {
      "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\nrequires-python = ">=3.9"\n',
      "requirements.txt": "web==1.0\n",
    },
    releases: { "web==1.0": { python: forThisPython(">=3.11") } },
    steps: [[], { "requires-python is set to >=3.11": edit("pyproject.toml", ">=3.9", ">=3.11") }, []],
  },
  "dynamic-version": {
    files: { "pyproject.toml": VERSION_IN_CODE, "shop/__init__.py": "", "requirements.txt": "web\n" },
    releases: { ...WEB, backends: {} },
    steps: [
      [],
      { "the version is written into [project]": edit("pyproject.toml", 'dynamic = ["version"]', 'version = "0.1.0"') },
      [],
    ],
  },
  "declared-dependencies": {
    files: {
      "setup.py":
        'from setuptools import setup\nsetup(name="shop", version="1", packages=["shop"], install_requires=["web==1.0", "core==1.0"])\n',
      "shop/__init__.py": "",
      "requirements.txt": "web==1.0\ncore==1.0\ntester==1.0\n",
    },
    releases: { ...WEB, backends: {} },
  },
  "freeze-on-heroku": {
    files: {
      "requirements.txt": [...FROZEN, "web"].map((name) => `${name}==1.0\n`).join(""),
      "app.py": "import web\n",
      Procfile: "web: python app.py\n",
      "runtime.txt": forThisPython("python-3.11.1\n"),
    },
    releases: { ...Object.fromEntries(FROZEN.map((name) => [`${name}==1.0`, {}])), "web==1.0": { requires: FROZEN } },
    steps: [[], ["--thaw", "--finish"]],
  },
  "missing-packages": {
    files: { "requirements.txt": "web\n", "app.py": "import web\nimport yaml\nimport requests\nimport settings\n" },
    releases: { ...WEB, "pyyaml==6.0": { modules: { "yaml.py": "" } }, "requests==2.0": {} },
    steps: [[], ["--revive"]],
  },
  "python-2": { files: { "requirements.txt": "web==1.0\n", "runtime.txt": "python-2.7.18\n" } },
  "finish-with-work-left": {
    files: {
      "requirements.txt": "web==1.0\n",
      "deploy/play.yml": "- hosts: web\n  tasks:\n    - pip:\n        requirements: /srv/app/requirements.txt\n",
      Dockerfile: forThisPython(
        "FROM python:3.11\nWORKDIR /app\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n",
      ),
    },
    steps: [["--finish"]],
  },
};

test.each(Object.entries(RUNS))("%s", async (name, { files, releases = WEB, steps = [[]], env }) => {
  const root = makeProject(files);
  commitOn(root, "2024-01-01");
  const req2uv = await transcriber(root, releases, env);
  const parts = [];
  for (const step of steps) {
    if (Array.isArray(step)) {
      const { status, text } = await req2uv(...step);
      parts.push(`${text}[exit ${status}]\n`);
      continue;
    }
    for (const [description, change] of Object.entries(step)) {
      change(root);
      parts.push(`[${description}]\n`);
    }
  }
  await expect(parts.join("\n")).toMatchFileSnapshot(`../transcripts/${name}.txt`);
});
