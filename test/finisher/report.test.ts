import { expect, test } from "vitest";
import { finish } from "../helpers/finishing.ts";
import { planFinish } from "../helpers/project.ts";

const said = ({ diagnostics }, wanted) => diagnostics.find(({ code }) => code === wanted);

test.each([
  [
    "open('requirements.txt')",
    "requirements.txt is kept because this line may read it",
    "add new packages to requirements.txt as well",
  ],
  [
    "open('requirements.txt')\nopen('requirements-docs.txt')",
    "requirements.txt and requirements-docs.txt are kept because this line may read them (see also line 2)",
    "add new packages to requirements.txt and requirements-docs.txt as well",
  ],
])("the warning for %j agrees in number", async (code, message, hint) => {
  expect(said(await finish({ "launch.py": code }), "reader-left")).toMatchObject({
    message,
    hint: expect.stringContaining(hint),
  });
});

test("--keep-export is advised where it would keep a deleted file", async () => {
  expect(said(await finish({}), "unseen-readers").hint).toContain(
    "To keep requirements.txt instead, add `--keep-export`",
  );
});

test("one `uv sync` is not advised for groups that exclude each other", async () => {
  const result = await planFinish({
    "requirements.txt": "web\n",
    "requirements-docs.txt": "core==1.0\n",
    "requirements-test.txt": "core==2.0\n",
    ".travis.yml": "install: pip install -r requirements-docs.txt -r requirements-test.txt\n",
  });
  expect(said(result, "reader-left").hint).toContain(
    "Install the docs group and the test group into separate environments",
  );
});

test.each([
  ["3.11", "pip wheel -r requirements.txt", "run `uv export --locked --no-hashes -o locked.txt` before this command"],
  ["3.6", "pip install -r requirements.txt", "Change to Python 3.8 or newer there"],
])("`uv sync` is not advised on Python %s for `%s`", async (python, command, advice) => {
  const Dockerfile = `FROM python:${python}\nCOPY requirements.txt .\nRUN ${command}\n`;
  const { hint } = said(await planFinish({ "requirements.txt": "web\n", Dockerfile }), "reader-left");
  expect(hint).toContain(advice);
  expect(hint).not.toMatch(/`uv sync(?!` cannot)/);
});

test("a preview does not speak of generating a file that code reads", async () => {
  const result = await planFinish({ "requirements.txt": "web==1.0\n", "launch.py": "open('requirements.txt')" });
  expect(said(result, "not-locked").message).not.toContain("requirements.txt");
});
