import { expect, test } from "vitest";
import { plan, planLines, planTwice } from "../helpers/project.ts";

const via = (input, ...pins) => pins.map((pin) => `${pin}\n    # via -r ${input}\n`).join("");

test("repeats are united, and different markers stay apart", async () => {
  const { dependencies } = await planLines("a>=1\nb<2; os_name == 'nt'\nA[x]<3\nb>=2; os_name != 'nt'");
  expect(dependencies).toEqual(["a[x]>=1,<3", "b<2; os_name == 'nt'", "b>=2; os_name != 'nt'"]);
});

test("comments and paragraphs stay with their lines", async () => {
  const { text } = await planLines("\n# Web\nflask  # why\n\n\n# Tools\nsix --hash=sha256:00\n# end\n");
  expect(text).toContain(
    'uv.lock holds the hashes.\n\n    # Web\n    "flask",  # why\n\n    # Tools\n    "six",\n    # end\n]',
  );
});

test("a group includes groups, and not the main set", async () => {
  const { groups } = await plan({
    "requirements.txt": "a",
    "requirements-dev.txt": "-r requirements.txt\n-r requirements-test.txt\nd",
    "requirements-test.txt": "t",
  });
  expect(groups).toEqual({ dev: [{ "include-group": "test" }, "d"], test: ["t"] });
});

test("a platform file adds its own lines under a marker", async () => {
  const { dependencies } = await plan({
    "requirements.txt": "a",
    "requirements-win.txt": "-r requirements.txt\nb; python_version < '3.9' or os_name == 'x'",
  });
  expect(dependencies).toEqual(["a", "b; sys_platform == 'win32' and (python_version < '3.9' or os_name == 'x')"]);
});

test("groups that exclude each other conflict", async () => {
  const { uv } = await plan({
    "requirements.txt": "",
    "requirements-old.txt": "a==1",
    "requirements-new.txt": "a>=2",
    "requirements-cpu.txt": "b",
    "requirements-gpu.txt": "c",
  });
  expect(uv.conflicts).toEqual([
    [{ group: "cpu" }, { group: "gpu" }],
    [{ group: "new" }, { group: "old" }],
  ]);
});

test.each([["a==2"], ["-r gone.txt"]])(
  "a side file with %j is left out, with the command that still uses it",
  async (line) => {
    const [first, second] = await planTwice({ "requirements.txt": "a==1", "docs/requirements.txt": `sphinx\n${line}` });
    expect(first).toMatchObject({
      dependencies: ["a==1"],
      groups: undefined,
      said: ["file-left-out docs/requirements.txt:2"],
    });
    expect(first.text).toContain(
      "# not converted: docs/requirements.txt (use: uv run --no-project --with-requirements docs/requirements.txt",
    );
    expect(second.text).toBe(first.text);
  },
);

test("compiled files give only pins, under their platform's or Python's marker", async () => {
  const files = {
    "requirements.in": "a",
    "requirements-linux.txt": via("requirements.in", "a==1"),
    "requirements/win-py3.12.txt": via("requirements.in", "a==2"),
  };
  const [first, second] = await planTwice(files);
  expect(first.uv["constraint-dependencies"]).toEqual([
    "a==1; sys_platform == 'linux'",
    "a==2; sys_platform == 'win32' and python_version == '3.12'",
  ]);
  expect([first.dependencies, first.text.includes("# via"), second.text]).toEqual([["a"], false, first.text]);
});

test("without its input, a compiled file tells direct from indirect", async () => {
  const { dependencies, uv } = await planLines(`${via("gone.in", "a==1")}b==2\n    # via a\n`);
  expect([dependencies, uv["constraint-dependencies"]]).toEqual([["a==1"], ["b==2"]]);
});

test("pins on which groups differ become their entries, also when one includes the other", async () => {
  const [first, second] = await planTwice({
    "requirements.txt": "",
    "requirements-test.in": "t",
    "requirements-test.txt": via("requirements-test.in", "t==1", "x==1"),
    "requirements-dev.in": "-r requirements-test.in",
    "requirements-dev.txt": via("requirements-dev.in", "t==1", "x==2"),
  });
  expect(first.groups).toEqual({ dev: ["t", "x==2"], test: ["t", "x==1"] });
  expect([first.uv.conflicts, second.text]).toEqual([[[{ group: "dev" }, { group: "test" }]], first.text]);
});

test("a group's pin yields to the main set's", async () => {
  const { said, uv } = await plan({
    "requirements.in": "a",
    "requirements.txt": "a==1",
    "requirements-dev.in": "",
    "requirements-dev.txt": "a==2",
  });
  expect([said, uv["constraint-dependencies"]]).toEqual([
    ["pin-left-out requirements-dev.txt:1", "sync-adds"],
    ["a==1"],
  ]);
});

test("an existing entry wins, and the line's version is kept as a pin", async () => {
  const result = await plan({
    "requirements.txt": "A==2\nb",
    "pyproject.toml": "[project]\nname = 'x'\ndependencies = ['a>=1']",
  });
  expect([result.dependencies, result.uv["constraint-dependencies"], result.said]).toEqual([
    ["a>=1", "b"],
    ["A==2"],
    ["existing-wins requirements.txt:1"],
  ]);
});

test("an existing entry gets the line's source, and a stricter one is only pointed out", async () => {
  const result = await plan({
    "requirements.txt": "a @ git+https://g.example/a\nb>=1",
    "pyproject.toml": "[project]\nname = 'x'\ndependencies = ['a', 'b>=2']",
  });
  expect([result.uv.sources, result.said]).toEqual([
    { a: { git: "https://g.example/a" } },
    ["existing-stricter requirements.txt:2"],
  ]);
});

test("an included compiled file stands for its input", async () => {
  const compiled = {
    "requirements/base.in": "a",
    "requirements/base.txt": via("base.in", "a==1"),
    "requirements/test.in": "t",
    "requirements/test.txt": via("test.in", "t==1"),
  };
  const result = await plan({
    ...compiled,
    "requirements.txt": "-r requirements/base.txt\nb",
    "requirements/dev.txt": "-r base.txt\n-r test.txt",
  });
  expect([result.dependencies, result.groups]).toEqual([
    ["a", "b"],
    { dev: [{ "include-group": "test" }], test: ["t"] },
  ]);
  expect(result.uv["constraint-dependencies"]).toEqual(["a==1", "t==1"]);
});

test("a discovered file that is only named with -c is no group", async () => {
  const { groups, uv } = await plan({
    "requirements.txt": "-c requirements/caps.txt\na",
    "requirements/caps.txt": "b<2",
  });
  expect([groups, uv]).toEqual([undefined, { "constraint-dependencies": ["b<2"] }]);
});

test("a lock file beside declared dependencies is their pins", async () => {
  const { groups, uv } = await plan({
    "requirements-lock.txt": "a==1",
    "pyproject.toml": "[project]\nname = 'x'\ndependencies = ['a']",
  });
  expect([groups, uv]).toEqual([undefined, { "constraint-dependencies": ["a==1"] }]);
});

test("an empty file makes no group, on a second run either", async () => {
  const [first, second] = await planTwice({
    "requirements.txt": "a",
    "requirements-dev.txt": "-r requirements-prod.txt\nd",
    "requirements-prod.txt": "-r requirements.txt",
  });
  expect([first.groups, second.text]).toEqual([{ dev: ["d"] }, first.text]);
});

test.each([
  ["web==1.0", ["comment-outdated pyproject.toml"]],
  ["core", []],
  ["web 1.0\nweb", ["invalid-line requirements.txt:1"]],
])("a comment on a line that was not converted is outdated only if its package is listed: %j", async (lines, said) => {
  const pyproject = '[project]\nname = "demo"\ndependencies = [\n  # not converted: web 1.0\n]\n';
  expect((await plan({ "pyproject.toml": pyproject, "requirements.txt": lines })).said).toEqual(said);
});
