import { symlinkSync, truncateSync } from "node:fs";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { kindOfFile } from "../../src/repository/file-kinds.ts";
import { codeCellsOf } from "../../src/repository/notebooks.ts";
import { PIECE_BYTES, piecesOf } from "../../src/repository/pieces.ts";
import { Repository } from "../../src/repository/repository.ts";
import { LIMITS } from "../../src/support/limits.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { makeProject, writeFiles } from "../helpers/project.ts";

const repositoryOf = (files) => new Repository(makeProject(files));
const codeIn = (repository, file) => repository.codeOf({ path: file, kind: kindOfFile(file) });
const importsOf = (code) => code.imports.map(({ module, line }) => `${module}:${line}`);

function inParts(text, size) {
  return Array.from({ length: Math.ceil(text.length / size) }, (_, at) => text.slice(at * size, (at + 1) * size));
}

test.each([
  [
    "dockerfile",
    ["Dockerfile", "a/Containerfile", "Dockerfile.prod", "Dockerfile-dev", "api.dockerfile", "Dockerfile.db"],
  ],
  ["dockerfile-template", ["Dockerfile.j2"]],
  ["python", ["a/dockerfile.py", "start.pyw"]],
  ["dockerfile", ["Dockerfile.onnx", "api.Dockerfile.prod", "Dockerfile_base"]],
  ["yaml", [".github/workflows/dockerfile-lint.yml"]],
  ["data", ["model.onnx", "app.min.js", "users.db"]],
  ["other", ["Dockerfile.md", "Dockerfile.dockerignore", "dockerfiles/notes.txt", "make_dockerfile.js", "Dockerfile~"]],
])("the kind %s", (kind, names) => {
  expect(names.filter((name) => kindOfFile(name) !== kind)).toEqual([]);
});

describe("the listing", () => {
  test("leaves out environments, caches, other repositories, links and excluded folders", () => {
    const skipped = [
      "env/pyvenv.cfg",
      "env/a.py",
      ".mypy_cache/a",
      "node_modules/a",
      "sub/.git",
      "sub/a.py",
      "other/a",
    ];
    const repository = repositoryOf(Object.fromEntries(["b.py", "a/z.sh", ...skipped].map((name) => [name, ""])));
    symlinkSync("a", path.join(repository.root, "link"));
    expect(repository.files(["other"])).toEqual({
      found: [
        { path: "a/z.sh", kind: "shell-script" },
        { path: "b.py", kind: "python" },
      ],
      unread: [],
    });
  });

  test("reads a folder or a file of code again only if it has changed", async () => {
    const repository = repositoryOf({ "a.py": "import first", "web/b.py": "" });
    const [top, web, code] = [repository.entriesOf(""), repository.entriesOf("web/"), codeIn(repository, "a.py")];
    expect(codeIn(repository, "a.py")).toBe(code);
    // A file's times have the grain of the system's clock tick.
    await delay(50);
    writeFiles(repository.root, { "a.py": "import second", "web/c.py": "" });
    expect(repository.entriesOf("")).toBe(top);
    expect([web.length, repository.namesIn("web/")]).toEqual([1, ["b.py", "c.py"]]);
    expect(importsOf(codeIn(repository, "a.py"))).toEqual(["second:1"]);
  });

  test("names the links that may lead to code outside the project", () => {
    const outside = {
      "lib/a.py": "",
      "run.sh": "",
      start: "#!/bin/sh",
      LICENSE: "",
      "env/pyvenv.cfg": "",
      "data/a.csv": "",
    };
    const repository = repositoryOf({});
    writeFiles(`${repository.root}/..`, outside);
    for (const [name] of Object.keys(outside).map((file) => file.split("/")))
      symlinkSync(`../${name}`, path.join(repository.root, name));
    expect(repository.files().unread.map((each) => each.path)).toEqual(["lib/", "run.sh", "start"]);
  });
});

test("what cannot be read is remembered with its reason, and what is absent or empty is not", () => {
  const repository = repositoryOf({ "huge.py": "", "pointer.ipynb": "version 1\noid sha256:0\n", "empty.ipynb": "" });
  truncateSync(path.join(repository.root, "huge.py"), LIMITS.fileBytes + 1);
  for (const file of ["huge.py", "pointer.ipynb", "empty.ipynb", "absent.py"]) codeIn(repository, file);
  expect(repository.unread()).toEqual([
    { path: "huge.py", cause: "content", reason: "it is larger than 32 MiB" },
    { path: "pointer.ipynb", cause: "content", reason: "it has no notebook cells" },
  ]);
});

describe("pieces", () => {
  test("have every line with its number, wherever the parts end", { timeout: FUZZ_TIMEOUT }, () => {
    const lines = fc.array(fc.tuple(fc.stringMatching(/^[a-c ]{1,8}$/), fc.constantFrom("\n", "\r\n", "\r")));
    const property = fc.property(lines, fc.integer({ min: 1, max: 20 }), (written, size) => {
      const found = [...piecesOf(inParts(`${written.flat().join("")}end`, size))].flatMap(({ text, line }) =>
        text.split("\n").flatMap((each, at) => (each ? [[each, line + at]] : [])),
      );
      expect(found).toEqual([...written, ["end"]].map(([text], at) => [text, at + 1]));
    });
    fc.assert(property, FUZZ);
  });

  test("keep a continued line together", () => {
    const texts = [...piecesOf(["true\nmake \\\n", "  install\n"])].map(({ text }) => text);
    expect(texts).toEqual(["true\n", "make \\\n  install\n"]);
  });

  test.each([
    ["UTF-8", (text) => Buffer.from(text), 1],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le"), 2],
  ])("of one long line in %s keep a word whole that lies across their border", (_, encode, bytesPerCharacter) => {
    const padding = " ".repeat(PIECE_BYTES / bytesPerCharacter - 8);
    const repository = repositoryOf({ "a.json": encode(`${padding}requirements.txt${padding}`) });
    const pieces = [...repository.piecesOf("a.json")];
    expect(pieces.some(({ text, line }) => line === 1 && text.includes("requirements.txt"))).toBe(true);
    expect(Math.max(...pieces.map(({ text }) => text.length))).toBeLessThan(PIECE_BYTES * 2);
  });
});

describe("a notebook", () => {
  test("gives the imports of its code cells, with their lines in the file", () => {
    const cells = [
      { cell_type: "markdown", source: ["import prose\n"] },
      { cell_type: "code", outputs: [{ text: ["import printed"], source: ["import nested"] }], source: ["f(\n"] },
      { source: ["x = 1\n", "import web"], cell_type: "code" },
    ];
    const text = JSON.stringify({ cells }, undefined, 1);
    const line = text.split("\n").findIndex((each) => each.includes("import web")) + 1;
    expect(importsOf(codeIn(repositoryOf({ "a.ipynb": text }), "a.ipynb"))).toEqual([`web:${line}`]);
  });

  test("has the cells that a JSON parser finds, wherever the parts end", { timeout: FUZZ_TIMEOUT }, () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab\\"[]{}:,é '), minLength: 1, maxLength: 50 });
    const cell = fc.record({
      cell_type: fc.constantFrom("code", "markdown"),
      outputs: fc.array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 2 }),
      source: fc.array(text, { maxLength: 3 }),
    });
    const property = fc.property(fc.array(cell, { maxLength: 4 }), fc.integer({ min: 1, max: 40 }), (cells, size) => {
      const found = codeCellsOf(inParts(JSON.stringify({ cells, metadata: {} }), size));
      const wanted = cells.filter(({ cell_type }) => cell_type === "code").map(({ source }) => source);
      expect(found.map(({ lines }) => lines)).toEqual(wanted);
    });
    fc.assert(property, FUZZ);
  });
});
