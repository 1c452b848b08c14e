import { expect, test } from "vitest";
import { plan, planLines } from "../helpers/project.ts";

test.each([
  ["Celery[redis, sqs] >= 5.3, != 5.3.2", "Celery[redis,sqs]>=5.3,!=5.3.2"],
  ["zope.interface (>=5,<8)", "zope.interface>=5,<8"],
  ['a ; os.name == "nt"', "a; os_name == 'nt'"],
  ["a \\\n  >=1, \\\n  <2", "a>=1,<2"],
  ["a;", "a"],
])("%j is converted without a word", async (line, entry) => {
  expect(await planLines(line)).toMatchObject({ dependencies: [entry], said: [] });
});

test.each([
  ["a^1.2.3", "a>=1.2.3,<2.0.0", "poetry-range"],
  ["a ^0.2.3", "a>=0.2.3,<0.3.0", "poetry-range"],
  ["a~1.2.3", "a>=1.2.3,<1.3.0", "poetry-range"],
  ["a=1.0", "a==1.0", "line-repaired"],
  ["a>=1.9.*", "a>=1.9", "line-repaired"],
  ["a>=1<2", "a>=1,<2", "line-repaired"],
  ["a==1.0.x", "a==1.0.*", "line-repaired"],
  ["a==latest", "a", "line-repaired"],
  ["a\u00a0==\u00a01; os_name == “nt”", "a==1; os_name == 'nt'", "line-repaired"],
  ["sklearn==0.0", "scikit-learn", "package-replaced"],
  ["six @ file:///croot/six_17/work", "six", "line-repaired"],
  ["pywin32==306", "pywin32==306; sys_platform == 'win32'", "platform-marker"],
  ["nvidia-cublas-cu12==12.1", "nvidia-cublas-cu12==12.1; sys_platform == 'linux'", "platform-marker"],
  ["a --pre", "a", "option-ignored"],
  ["a --install-option=x", "a", "option-ignored"],
])("%j becomes %s with a warning", async (line, entry, code) => {
  expect(await planLines(line)).toMatchObject({ dependencies: [entry], said: [`${code} requirements.txt:1`] });
});

test.each([
  ["not a package", "invalid-line"],
  ["a==1 2", "invalid-line"],
  ["a@;b", "invalid-line"],
  ["--requirements x.txt", "invalid-line"],
  ["hg+https://hg.example/a#egg=a", "unsupported-source"],
  ["https://files.example/a-1.tar.bz2", "unsupported-source"],
  ["-r https://files.example/r.txt", "remote-include"],
  ["a==${VERSION}", "variable"],
  ["./gone", "missing-path"],
  ["pkg-resources==0.0.0", "not-a-package"],
  ["sqlite3", "not-a-package"],
])("%j is left out with a comment", async (line, code) => {
  const result = await planLines(`six\n${line}`);
  expect(result).toMatchObject({ dependencies: ["six"], said: [`${code} requirements.txt:2`] });
  expect(result.text).toContain(`# not converted: ${line}\n`);
});

test.each([
  ["git+https://g.example/u/r.git@main#egg=a", { git: "https://g.example/u/r.git", branch: "main" }],
  ["a @ git+https://g.example/u/r@feature/x", { git: "https://g.example/u/r", rev: "feature/x" }],
  ["git+https://g.example/r#subdirectory=py&egg=a-1.0", { git: "https://g.example/r", subdirectory: "py" }],
  ["-e git+git@github.com:u/a.git", { git: "https://github.com/u/a.git" }],
  ["git+ssh://git@g.example:u/a.git@v1", { git: "ssh://git@g.example/u/a.git", rev: "v1" }],
  ["https://f.example/a-1.0-py3-none-any.whl#md5=00", { url: "https://f.example/a-1.0-py3-none-any.whl" }],
  ["https://github.com/u/a/tarball/main", { url: "https://github.com/u/a/archive/main.tar.gz" }],
  ["-e .\\libs\\one", { path: "libs/one", editable: true }],
  ["file:libs/two", { path: "libs/two" }],
])("%s gets a source", async (line, source) => {
  const files = {
    "libs/one/pyproject.toml": "project.name = 'a'",
    "libs/two/setup.py": "import setuptools\nsetuptools.setup(name='a')",
  };
  const result = await plan({ ...files, "requirements.txt": line });
  expect([result.dependencies, result.uv.sources]).toEqual([["a"], { a: source }]);
});

test("--keep-ssh", async () => {
  const { uv, said } = await planLines("a @ git+ssh://git@github.com/u/a.git", "--keep-ssh");
  expect([uv.sources.a, said]).toEqual([{ git: "ssh://git@github.com/u/a.git" }, []]);
});

test("a variable stays inline in a git URL", async () => {
  const line = "a @ git+https://${TOKEN}@g.example/a.git@v1";
  expect(await planLines(line)).toMatchObject({ dependencies: [line], uv: undefined });
});

test("includes are read in place, each once", async () => {
  const files = {
    "requirements.txt": "-rparts/a.txt\n--requirem=parts\\b.txt\n-c 'my caps.txt'",
    "my caps.txt": "x[e]<2\n-r parts/d.txt",
  };
  const result = await plan({
    ...files,
    "parts/a.txt": "-r c.txt\na",
    "parts/b.txt": "-r c.txt\nb",
    "parts/c.txt": "c",
    "parts/d.txt": "d",
  });
  expect([result.dependencies, result.uv]).toEqual([["c", "a", "b", "d"], { "constraint-dependencies": ["x<2"] }]);
});

test("all errors are reported in one run", async () => {
  const result = await plan({
    "requirements.txt": "-r gone.txt\n-r loop.txt\na==1\na==2",
    "loop.txt": "\n-r requirements.txt",
  });
  expect(result.said).toEqual([
    "missing-include requirements.txt:1",
    "include-cycle loop.txt:2",
    "contradiction requirements.txt:4",
  ]);
  expect(result.diagnostics[2].message).toContain("requirements.txt:3");
  expect(result.text).toBeUndefined();
});

test.each([
  ["six=1.16.0=pyhd3eb1b0_1\npython=3.10.4=h12_0", "conda"],
  ["Package Version\n------- -------\nsix     1.16.0", "pip list"],
])("another tool's format is named: %j", async (text, name) => {
  expect((await planLines(text)).diagnostics).toMatchObject([
    { code: "not-requirements", message: expect.stringContaining(name) },
  ]);
});
