import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { merge } from "../../src/merger/merge.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { plan } from "../helpers/project.ts";

const edits = (sections, removals = []) => ({ replacements: [], sections, removals, footer: [] });
const append = edits([{ table: ["a"], fields: [{ key: "list", lines: [{ value: "new" }] }] }]);

test.each([
  ["[a]\nlist = ['x']\n", "[a]\nlist = ['x', 'new']\n"],
  ['[a]\nlist = [\n\t"x"  # why\n]\n', '[a]\nlist = [\n\t"x",  # why\n\t"new",\n]\n'],
  ["[a]\r\nlist = []\r\n", '[a]\r\nlist = [\r\n    "new",\r\n]\r\n'],
  ["a.x = 1.0 # c", 'a.x = 1.0 # c\na.list = [\n    "new",\n]'],
  ["a = { x = 1 }\n", 'a = { x = 1, list = [\n    "new",\n] }\n'],
  ["# top\n\n# about\n[tool.x]\n", '# top\n\n[a]\nlist = [\n    "new",\n]\n\n# about\n[tool.x]\n'],
])("appends to %j", async (old, merged) => {
  expect(await merge(old, append)).toBe(merged);
});

test.each([
  ["a.b = ['x', 'y']", ["y"], "a.b = ['x']"],
  ["a.b = [\n  'x',\n  'y',  # c\n]", ["x"], "a.b = [\n  'y',  # c\n]"],
  ["a = { b = ['x'], c = 1 }", ["x"], "a = { c = 1 }"],
  ["x = 1\n\n[a]\nb = 1\n\n[c]\n", undefined, "x = 1\n\n[c]\n"],
])("removes from %j", async (old, items, merged) => {
  expect(await merge(old, edits([], [{ keys: ["a", "b"], items }]))).toBe(merged);
});

test.each([
  ["[project]\nname = \n", 2],
  ["\nproject = 1\n", 2],
])("refuses %j with its line", async (text, line) => {
  await expect(plan({ "pyproject.toml": text, "requirements.txt": "" })).rejects.toMatchObject({
    diagnostics: [{ code: "invalid-pyproject", place: { line } }],
  });
});

const oldFile = fc
  .tuple(
    fc.constantFrom("", "# c0\n"),
    fc.constantFrom("[]", "['a']", '[\n  "a", # c1\n  # c2\n]', "[ 'a' # c3\n, 'b' ]", "[ # c4\n]", '["a",]'),
    fc.constantFrom(
      () => ["", ""],
      (list) => ["", `[project] # c5\nname = 'x'\ndependencies = ${list} # c6\n`],
      (list) => [`project.dependencies = ${list}\n`, "[project.urls]\nx = 'y'\n"],
      (list) => [`"project" = { dependencies = ${list} }\n`, ""],
      () => ["", "[project.scripts]\nx = '''\n[project]\n'''\n"],
    ),
    fc.constantFrom(
      ["", ""],
      ["tool.uv.managed = true\n", ""],
      ["tool = {}\n", ""],
      ["tool = { uv = { index = [{ url = 'u' }] } }\n", ""],
      ["", "[tool]\nuv.sources.old = { path = '.' }\nn = 1_0.0\n"],
      ["", "[tool.uv]\nsources = { old.path = '.' } # c7\n"],
      ["", "# c8\n[[tool.uv.index]]\nurl = 'u'\n\n  [ tool . 'uv' . sources.old ]\n  path = '.'\n"],
    ),
    fc.boolean(),
    fc.boolean(),
  )
  .map(([top, list, project, tool, crlf, trimmed]) => {
    const text = top + project(list)[0] + tool[0] + project(list)[1] + tool[1];
    return (trimmed ? text.trimEnd() : text).replaceAll("\n", crlf ? "\r\n" : "\n");
  });

test("a merge only inserts text, and the new values arrive", { timeout: FUZZ_TIMEOUT }, async () => {
  const property = fc.asyncProperty(
    oldFile,
    fc.string({ unit: "grapheme" }),
    fc.string({ unit: "binary-ascii" }),
    async (old, value, key) => {
      const sections = [
        {
          table: ["project"],
          fields: [
            { key: "description", value },
            { key: "dependencies", lines: [{ comment: "# new" }, { value }] },
          ],
        },
        { table: ["tool", "uv"], fields: [{ key: "package", value: true }] },
        { table: ["tool", "uv", "sources"], fields: [{ key: `k${key}`, value: { git: key } }] },
        { table: ["tool", "uv", "index"], repeated: true, fields: [{ key: "url", value }] },
      ];
      const merged = await merge(old, edits(sections));
      const { project, tool } = parse(merged);
      expect([
        project.description,
        project.dependencies.at(-1),
        tool.uv.package,
        tool.uv.sources[`k${key}`].git,
        tool.uv.index.at(-1).url,
      ]).toEqual([value, value, true, key, value]);
      expect(project.dependencies.slice(0, -1)).toEqual(parse(old).project?.dependencies ?? []);
      let matched = 0;
      for (const character of merged) if (character === old[matched]) matched++;
      expect(matched).toBe(old.length);
      if (old.includes("\r\n")) expect(merged).not.toMatch(/(?<!\r)\n/);
    },
  );
  await fc.assert(property, FUZZ);
});
