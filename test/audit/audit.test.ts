import { expect, test } from "vitest";
import { audit } from "../../src/audit/audit.ts";
import { syncCommands } from "../../src/cli/report.ts";
import { plan } from "../helpers/project.ts";

const FILES = {
  "requirements.txt":
    "--extra-index-url https://one.example/s\n-c constraints.txt\na[x]>=2; os_name == 'nt'\nb @ git+https://g.example/b",
  "constraints.txt": "c<2",
  "requirements-dev.txt": "-r requirements.txt\n-r requirements-test.txt",
  "requirements-test.in": "t",
  "requirements-test.txt": "t==1\n    # via -r requirements-test.in",
};

async function breachesAfter(from, to) {
  const result = await plan(FILES);
  const commands = syncCommands(result);
  const files = [...result.plan.installSets.ofRole.values()].map((set) => ({ set, words: commands.get(set.file) }));
  expect(result.text).toContain(from);
  const found = audit({ text: result.text.replace(from, to), files, keepsPins: true, diagnostics: [] });
  return found.filter(({ code }) => code === "line-lost").map(({ place }) => `${place.file}:${place.line}`);
}

test.each([
  ['"t",', '"t",', []],
  ["a[x]", "a", ["requirements.txt:3"]],
  [">=2", ">=1", ["requirements.txt:3"]],
  ["== 'nt'", "== 'nt' and python_version < '3.9'", ["requirements.txt:3"]],
  ["g.example/b", "g.example/other", ["requirements.txt:4"]],
  ["one.example/s", "two.example/s", ["requirements.txt:1"]],
  ['"c<2",', "", ["constraints.txt:1"]],
  ['"t==1",', "", ["requirements-test.txt:1"]],
  ['{ include-group = "test" },', "", ["requirements-test.in:1"]],
])("with %s changed to %j, the lost lines are %j", async (from, to, lines) => {
  expect(await breachesAfter(from, to)).toEqual(lines);
});

test("each file gets the arguments that install it and no more", async () => {
  expect(Object.fromEntries(syncCommands(await plan(FILES)))).toEqual({
    "requirements.txt": ["--no-dev"],
    "requirements-dev.txt": [],
    "requirements-test.in": ["--only-group", "test"],
    "requirements-test.txt": ["--only-group", "test"],
  });
});

test("a package is installed only where a line asks for it, and a wider command is pointed out", async () => {
  const result = await plan({
    "setup.py": "from setuptools import setup\nsetup(name='acme', version='1', install_requires=['a', 'b'])",
    "requirements.txt": "a",
    "requirements-test.txt": "-e .\nt",
  });
  expect([Object.fromEntries(syncCommands(result)), result.said]).toEqual([
    { "requirements.txt": ["--no-install-project"], "requirements-test.txt": ["--group", "test"] },
    ["sync-adds"],
  ]);
});

test.each([
  ['"web>=1",', { web: ["1"], core: ["2"] }, []],
  ['"web>=1",', { web: ["1"], core: ["3"] }, ["requirements.txt:2"]],
  ["", { web: ["1"], core: ["2"] }, ["requirements.txt:1"]],
])("after thawing to [%s] with the lock %j, the lost lines are %j", async (entries, locked, lines) => {
  const result = await plan({ "requirements.txt": "web==1\ncore==2" });
  const [web, core] = result.project.files.get("requirements.txt").statements;
  const found = audit({
    text: result.text.replace(/dependencies = \[.*?\]/s, `dependencies = [${entries}]`),
    files: [...result.plan.installSets.ofRole.values()].map((set) => ({ set, words: [] })),
    locked: new Map(Object.entries(locked)),
    thawedLines: new Map([
      [web, { isListed: true }],
      [core, { isListed: false }],
    ]),
    keepsPins: true,
    diagnostics: [],
  });
  expect(found.map(({ code, place }) => `${code} ${place.file}:${place.line}`)).toEqual(
    lines.map((line) => `line-lost ${line}`),
  );
});
