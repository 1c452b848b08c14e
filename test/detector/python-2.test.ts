import { expect, test } from "vitest";
import { plan, planTwice, writeFiles } from "../helpers/project.ts";

const RUNTIME = { "runtime.txt": "python-2.7.18\n" };

function setupWith(argument) {
  return { "setup.py": `from setuptools import setup\nsetup(name="demo", version="1", ${argument})\n` };
}

function classifiers(...versions) {
  return setupWith(
    `classifiers=${JSON.stringify(versions.map((each) => `Programming Language :: Python :: ${each}`))}`,
  );
}

function aboutPython2({ said }) {
  return said.filter((each) => each.startsWith("python-2"));
}

test.each([
  ["runtime.txt", RUNTIME],
  [".python-version", { ".python-version": "2.7.18\n" }],
  ["Dockerfile", { Dockerfile: "FROM python:2.7-slim\n" }],
  ["Dockerfile", { Dockerfile: "FROM python:2\n" }],
  ["setup.py", classifiers("2", "2.7")],
  ["setup.py", setupWith('python_requires=">=2.7,<3"')],
])("%s shows a Python 2 project, on the first run and on the second: %j", async (file, files) => {
  const [first, second] = await planTwice({ "requirements.txt": "web", ...files });
  expect([aboutPython2(first), aboutPython2(second)]).toEqual([[`python-2 ${file}`], [`python-2 ${file}`]]);
  expect(second.text).toBe(first.text);
  expect(first.text).toContain('"web"');
});

test.each([
  ["classifiers for both", classifiers("2.7", "3.6")],
  ["a range that allows both", setupWith('python_requires=">=2.7,!=3.0.*"')],
  ["an old runtime.txt beside a newer Dockerfile", { ...RUNTIME, Dockerfile: "FROM python:3.9\n" }],
  ["old classifiers beside tests on Python 3", { ...classifiers("2.7"), "tox.ini": "[tox]\nenvlist = py27, py39\n" }],
  ["an old runtime.txt beside a newer .python-version", { ...RUNTIME, ".python-version": "3.11\n" }],
  [
    "an old runtime.txt beside requires-python",
    { ...RUNTIME, "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\nrequires-python = ">=3.9"\n' },
  ],
  ["the image of another program", { Dockerfile: "FROM redis:2.8\n" }],
])("a project with %s is not called Python 2", async (_, files) => {
  const result = await plan({ "requirements.txt": "web", ...files });
  expect([aboutPython2(result), /Python 2/.test(result.text)]).toEqual([[], false]);
});

test("correcting the file that named Python 2 ends the warning", async () => {
  const [{ root }] = await planTwice({ "requirements.txt": "web", ...RUNTIME });
  writeFiles(root, { "runtime.txt": "python-3.11.4\n" });
  expect(aboutPython2(await plan(root))).toEqual([]);
});
