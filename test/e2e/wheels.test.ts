import { cpSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { pathWithUv, run } from "../helpers/command.ts";
import { lock } from "../helpers/locking.ts";
import { serveIndex } from "../helpers/packages.ts";
import { makeProject } from "../helpers/project.ts";

const BACKENDS = { UV_FIND_LINKS: process.env.TEST_BACKENDS };
const RELEASES = { backends: true, "core==1.0": {}, "core==2.0": {}, "web==1.0": {}, "tester==1.0": {} };
const PACKAGE = {
  "acme/__init__.py": '"""Acme."""\n__version__ = "1.4"\n',
  "acme/data.json": "{}",
  "README.md": "Does things well.\n",
};

async function wheelFacts(root) {
  const copy = makeProject();
  cpSync(root, copy, { recursive: true });
  const built = await run(["uv", "build", "--wheel", "--out-dir=out"], copy, {
    ...BACKENDS,
    PATH: pathWithUv(),
    UV_DEFAULT_INDEX: await serveIndex({}),
  });
  expect(built.status, built.stderr).toBe(0);
  return JSON.parse(
    (
      await run(["python3", path.resolve("test/helpers/wheel_facts.py"), "out"], copy, {
        PYTHONPATH: process.env.TEST_PIP,
      })
    ).stdout,
  );
}

test.each([
  [
    "setup.py",
    {
      "requirements.txt": "core<2\n",
      "requirements-dev.txt": "-e .\ntester\n",
      "MANIFEST.in": "include acme/data.json\n",
      "setup.py": `import acme
from setuptools import setup
setup(name="Acme", version=acme.__version__, long_description=open("README.md").read(), packages=["acme"], license="MIT",
      python_requires=">=3.9", install_requires=open("requirements.txt").readlines(), extras_require={"web": ["web"]},
      entry_points={"console_scripts": ["acme = acme:main"], "acme.plugins": ["one = acme:one"]})`,
    },
  ],
  [
    "setup.py with entry points in a string",
    {
      "requirements.txt": "core==1.0\n",
      "setup.py": `from setuptools import setup
setup(name="acme", version="1.4", packages=["acme"], install_requires=["core"], entry_points="""
    [console_scripts]
    acme = acme:main
""")`,
    },
  ],
  [
    "setup.py with unreadable arguments",
    {
      "requirements.txt": "core==1.0\n",
      "setup.py": `import json
from setuptools import setup
setup(name="acme", **json.loads('{"version": "1.4", "packages": ["acme"], "install_requires": ["core"], "long_description": "x"}'))`,
    },
  ],
  [
    "setup.cfg",
    {
      "requirements.txt": "core<2\nweb; sys_platform == 'win32'\n",
      "setup.py": "import setuptools\nsetuptools.setup()",
      "setup.cfg":
        "[metadata]\nname = acme\nversion = attr: acme.__version__\n[options]\npackages = find:\ninstall_requires = file: requirements.txt\n[options.entry_points]\nconsole_scripts =\n  acme = acme:main\n",
    },
  ],
  [
    "Hatch",
    {
      "requirements.txt": "core<2\n",
      "requirements-web.txt": "web\n",
      "pyproject.toml": `[build-system]\nrequires = ["hatchling", "hatch-requirements-txt"]\nbuild-backend = "hatchling.build"
[project]\nname = "acme"\nversion = "1.4"\ndynamic = ["dependencies", "optional-dependencies"]
[tool.hatch.metadata.hooks.requirements_txt]\nfiles = ["requirements.txt"]\noptional-dependencies.web = ["requirements-web.txt"]\n`,
    },
  ],
  [
    "Flit",
    {
      "requirements.txt": "core==1.0\ntester==1.0\n",
      "pyproject.toml":
        '[build-system]\nrequires = ["flit_core"]\nbuild-backend = "flit_core.buildapi"\n[project]\nname = "acme"\ndynamic = ["version", "description"]\ndependencies = ["core"]\n',
    },
  ],
])("a %s project builds the same wheel, and syncs", async (_, files) => {
  const before = await wheelFacts(makeProject({ ...PACKAGE, ...files }));
  const result = await lock({ ...PACKAGE, ...files }, RELEASES, { env: { PYTHONDONTWRITEBYTECODE: "1" } });
  expect([result.status, before.requirements.length > 0, await wheelFacts(result.root)]).toEqual([0, true, before]);
  expect(await result.installs()).toEqual(expect.arrayContaining(["acme==1.4", "core==1.0"]));
});

test.each([
  ["import core", ["acme==1", "core==2.0"]],
  ["raise SystemExit('broken')", ["core==2.0"]],
])("a setup.py with %j does not stop uv sync", async (line, installed) => {
  const files = {
    "requirements.txt": "core",
    "setup.py": `from setuptools import setup\n${line}\nsetup(name="acme", version="1", py_modules=[], install_requires=["core"])`,
  };
  expect(await (await lock(files, RELEASES)).installs()).toEqual(installed);
});
