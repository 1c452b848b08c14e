import { expect, test } from "vitest";
import { LOCAL_PACKAGE } from "../helpers/layouts.ts";
import { plan, planTwice, writeFiles } from "../helpers/project.ts";

const builtBy = (backend) =>
  `[build-system]\nrequires = []\nbuild-backend = '${backend}'\n[project]\nname = 'acme'\nversion = '1'\nrequires-python = '>=3.9'\n`;
const PACKAGE = { "pyproject.toml": builtBy("setuptools.build_meta") };
const GIT = "git+https://g.example/helper";

async function converted(files, ...flags) {
  const [first, second] = await planTwice({ ...PACKAGE, ...files }, ...flags);
  expect(second.text).toBe(first.text);
  expect(second.said.filter((each) => /^(existing-wins|line-lost|moved-to-dev)/.test(each))).toEqual([]);
  return first;
}

test.each([
  [`helper @ ${GIT}@v1`, [`helper @ ${GIT}@v1`]],
  [`-e ${GIT}@feature/a#egg=helper[x]&subdirectory=py`, [`helper[x] @ ${GIT}@feature/a#subdirectory=py`]],
  [`helper @ ${GIT}@a%40b ; os_name == 'nt'`, [`helper @ ${GIT}@a%40b ; os_name == 'nt'`]],
  ["helper @ git+https://me:s3cr3t@g.example/helper", [`helper @ ${GIT}`]],
  ["git+ssh://git@g.example/helper", ["helper @ git+ssh://git@g.example/helper"]],
  ["https://f.example/helper-1-py3-none-any.whl", ["helper @ https://f.example/helper-1-py3-none-any.whl"]],
  [`helper>=1\n${GIT}#egg=helper`, [`helper @ ${GIT}`, "helper>=1"]],
])("a wheel requires %s by its URL", async (line, wanted) => {
  const { dependencies, uv, said } = await converted({ "requirements.txt": line });
  expect([dependencies, uv]).toEqual([wanted, undefined]);
  expect(said.join()).toContain("direct-reference");
});

test("so it does for an extra, a chosen file, a constraint's URL and a compiled commit", async () => {
  const ofExtra = await converted({ "requirements/extras/fast.txt": `${GIT}#egg=helper` });
  expect(ofExtra.data.project["optional-dependencies"]).toEqual({ fast: [`helper @ ${GIT}`] });
  const script = { "setup.py": "from setuptools import setup\nsetup()", "a.txt": `${GIT}#egg=helper` };
  expect((await converted(script, "--requirements=a.txt")).dependencies).toEqual([`helper @ ${GIT}`]);
  const constrained = { "requirements.txt": "-c constraints.txt\nhelper", "constraints.txt": `helper @ ${GIT}` };
  expect((await converted(constrained)).dependencies).toEqual([`helper @ ${GIT}`]);
  const compiled = {
    "requirements.in": `helper @ ${GIT}@main\nweb`,
    "requirements.txt": `helper @ ${GIT}@1234567\nweb==1`,
  };
  expect((await converted(compiled)).dependencies).toEqual([`helper @ ${GIT}@1234567`, "web"]);
});

test("Hatchling is told to allow that", async () => {
  const files = { "pyproject.toml": builtBy("hatchling.build"), "requirements.txt": `helper @ ${GIT}` };
  expect((await converted(files)).data.tool.hatch).toEqual({ metadata: { "allow-direct-references": true } });
});

test("a group that has the package too adds no source that would override the URL", async () => {
  const line = `${GIT}@v1#egg=helper`;
  const { groups, uv } = await converted({ "requirements.txt": line, "requirements-dev.txt": line });
  expect([groups, uv]).toEqual([{ dev: [`helper @ ${GIT}@v1`] }, undefined]);
});

test("a line that later names another tag is reported", async () => {
  const { root } = await converted({ "requirements.txt": `${GIT}@v1#egg=helper` });
  writeFiles(root, { "requirements.txt": `${GIT}@v2#egg=helper` });
  expect((await plan(root)).said).toEqual(["existing-wins requirements.txt:1"]);
});

test.each(["web\n-e ./lib", "web\nlib\n-e ./lib"])("a path goes to dev: %j", async (text) => {
  const { dependencies, groups, uv, said } = await converted({ "requirements.txt": text, ...LOCAL_PACKAGE });
  expect([dependencies, groups, uv.sources]).toEqual([
    ["web"],
    { dev: ["lib"] },
    { lib: { path: "lib", editable: true } },
  ]);
  expect(said.join()).toContain("moved-to-dev");
});

test("a name with a source that pyproject.toml has already stays as it is", async () => {
  const old = `${PACKAGE["pyproject.toml"]}dependencies = ['helper']\n[tool.uv.sources]\nhelper = { git = 'https://g.example/helper' }\n`;
  const { text, said } = await plan({ "pyproject.toml": old, "requirements.txt": `helper @ ${GIT}` });
  expect([text, said]).toEqual([old, []]);
});
