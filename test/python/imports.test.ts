import { expect, test } from "vitest";
import { importsIn } from "../../src/python/imports.ts";

test.each([
  ["import a.b as c, d", ["a.b", "d"]],
  ["from .a import (\n  b,\n  c)", [".a"]],
  ['"""\nimport a\n"""\n# import b\nx = "import c"', []],
  ["def f():\n    import a\nimport b", ["a lazy", "b"]],
  ["try:\n  import a\nexcept ImportError:\n  import b\nimport c", ["a optional", "b optional", "c"]],
  ["try:\n  import a\nexcept ValueError:\n  pass", ["a"]],
  ["try:\n  import a\nexcept ImportError:\n  raise SystemExit('install a')", ["a"]],
  ["if sys.version_info >= (3, 8):\n  import a\nelse:\n  import b", ["a optional lazy", "b optional lazy"]],
  ["x = (\n1)\nif x: import a; import b", ["a lazy", "b lazy"]],
])("%j imports %j", (source, found) => {
  expect(
    importsIn(source).map(
      ({ module, optional, lazy }) => module + (optional ? " optional" : "") + (lazy ? " lazy" : ""),
    ),
  ).toEqual(found);
});

test.each([
  ['x = 1\nimportlib.import_module("web.forms")', [{ module: "web.forms", line: 2, isCall: true }]],
  ["__import__(\n    'web')", [{ module: "web", line: 1, isCall: true }]],
  ['# import_module("web")\nimport_module(name)\ntext = """\nimport_module("web")"""', []],
  ['"""One\ntwo"""\nfrom web import a, b as c', [{ module: "web", names: ["a", "b"], line: 3, isCall: false }]],
])("%j has the imports %j", (source, found) => {
  expect(importsIn(source)).toMatchObject(found);
});
