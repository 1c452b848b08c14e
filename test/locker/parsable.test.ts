import { expect, test } from "vitest";
import { pathWithUv, run } from "../helpers/command.ts";
import { plan, writeFiles } from "../helpers/project.ts";

const NAMES = ["all;", ":all:;", "a b", "a, b", "a==1", "a[x]", "a-", "_a", "é", "*", "a,,b", ":ALL:", "ok.Name"];
const HOSTS = ["h:x", "h:", "h:99999", "h:80/simple", "https://h:80/", "h/s", "[::1]:80", "::1", "ftp://h", "*", ""];
const URLS = ["", "a b.example", "h.example:port", "h.example:99999", "<host>", "%(host)s", "[x", "h.example:1"];
const PINS = ["a===odd", "a===1.0", "a==1.0+local", "a~=1.0.post1", "a[X_y.z]", "a; os.name == 'nt'", "a; '1' == '1'"];

const linesOf = (lines) => ({ "requirements.txt": lines.join("\n") });
const withValues = (options, values) => options.flatMap((option) => values.map((value) => `${option} "${value}"`));
const setup = (text) => ({ "setup.py": `from setuptools import setup\nsetup(${text})`, "requirements.txt": "" });

test.each([
  ["names", linesOf(withValues(["--no-binary", "--only-binary", "--all-releases", "--only-final"], NAMES))],
  ["a marker after an option", linesOf(["web --only-binary all; sys_platform == 'win32'"])],
  ["hosts", linesOf(withValues(["--trusted-host"], HOSTS))],
  [
    "indexes",
    linesOf(
      withValues(
        ["--extra-index-url", "-f"],
        URLS.map((host) => `https://${host}/simple`),
      ),
    ),
  ],
  ["archives", linesOf(URLS.map((host, at) => `a${at} @ https://${host}/a.zip`))],
  ["repositories", linesOf(URLS.map((host, at) => `a${at} @ git+https://${host}/a`))],
  ...PINS.map((line) => [line, { ...linesOf([line]), "requirements-dev.txt": `-c c.txt\nb${line}`, "c.txt": line }]),
  [
    "the names of files",
    { "requirements.txt": "a", "requirements-é (1)_.txt": "b", "requirements/extras/_x y_.txt": "c" },
  ],
  ["an extra's name", setup("name='My App', version='1', extras_require={'x_': ['a']}")],
  ["two spellings of an extra", setup("name='acme', version='1', extras_require={'a_b': ['a'], 'a-b': ['b']}")],
])("uv parses what is written for %s", async (_, files) => {
  const { root, text } = await plan(files);
  writeFiles(root, { "pyproject.toml": text });
  const { stderr } = await run(["uv", "lock", "--offline", "--dry-run"], root, { PATH: pathWithUv() });
  expect(stderr, text).not.toMatch(/failed to parse|parse error/i);
});
