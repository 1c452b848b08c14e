import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { read } from "./helpers/project.ts";

const RELATIVE_IMPORT = /(?:from |import\()"(\.[^"]+\.ts)"/g;
const ROW_OF_PLACE = /^\| `src\/([^`/]+)\/?` \|/gm;

const FILES = readdirSync("src", { recursive: true })
  .map((file) => file.replaceAll(path.sep, "/"))
  .filter((file) => file.endsWith(".ts"));
const IMPORTS = new Map(FILES.map((file) => [file, importsOf(file)]));
const PLACES = [...read("docs", "architecture.md").matchAll(ROW_OF_PLACE)].map(([, place]) => place);

/** Imports of types and lazy imports count too. */
function importsOf(file) {
  const targets = [...read("src", file).matchAll(RELATIVE_IMPORT)].map(([, target]) => target);
  return targets.map((target) => path.posix.join(path.posix.dirname(file), target));
}

function placeOf(file) {
  return file.split("/")[0];
}

test("the architecture page lists every place in src/", () => {
  expect(PLACES.toSorted()).toEqual(readdirSync("src").toSorted());
});

test("each place imports only from those above it on that page", () => {
  const rankOf = (file) => PLACES.indexOf(placeOf(file));
  const upward = [...IMPORTS].flatMap(([file, targets]) =>
    targets.filter((target) => rankOf(target) > rankOf(file)).map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test("no files import each other in a circle", () => {
  const checked = new Set();
  const visit = (file, trail) => {
    expect(trail, `${file} leads back to itself`).not.toContain(file);
    if (checked.has(file)) return;
    for (const target of IMPORTS.get(file)) visit(target, [...trail, file]);
    checked.add(file);
  };
  for (const file of FILES) visit(file, []);
  expect(checked.size).toBe(FILES.length);
});

test("the generator, the merger and the audit do not touch files or start programs", () => {
  const pure = FILES.filter((file) => ["generator", "merger", "audit"].includes(placeOf(file)));
  expect(pure.filter((file) => /"node:(fs|child_process)/.test(read("src", file)))).toEqual([]);
});
