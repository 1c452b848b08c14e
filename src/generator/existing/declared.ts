import { type Declared, kindOf, nameOf, type Project, type Target } from "../../detector/project.ts";
import { normalizeName } from "../../python/names.ts";
import { tryRequirement } from "../../python/requirement.ts";
import { itemsAt, keysAt, stringAt, type Table } from "../../support/toml-data.ts";
import type { Item, Lists } from "../lists/items.ts";

export function dataOf(project: Project): Table {
  return project.pyproject?.data ?? {};
}

/** The lists that are there before any file is converted: those of pyproject.toml, and literal ones in setup files. */
export function declaredLists(project: Project): Lists {
  const data = dataOf(project);
  const lists = new Map<Target, Item[]>();
  const { dependencies, extras, extrasComputed } = project.packaging;
  const literal = (declared: Declared | undefined): string[] => (declared?.kind === "literal" ? declared.lines : []);
  const inPyproject = itemsAt(data, "project", "dependencies");
  lists.set("main", inPyproject.length > 0 ? itemsOf(inPyproject, true) : itemsOf(literal(dependencies), false));
  for (const [name, declared] of extrasComputed ? [] : extras)
    lists.set(`extra:${name}`, itemsOf(literal(declared), false));
  for (const name of keysAt(data, "project", "optional-dependencies")) {
    lists.set(`extra:${name}`, itemsOf(itemsAt(data, "project", "optional-dependencies", name), true));
  }
  for (const name of keysAt(data, "dependency-groups")) {
    lists.set(`group:${name}`, itemsOf(itemsAt(data, "dependency-groups", name), true));
  }
  return lists;
}

export function itemsOf(values: unknown[], existing: boolean): Item[] {
  return values.flatMap((value): Item[] => {
    const group = stringAt(value, "include-group");
    if (group) return [{ kind: "include", group: `group:${group}`, existing, before: [] }];
    const requirement = typeof value === "string" ? tryRequirement(value.trim()) : undefined;
    return requirement ? [{ kind: "entry", requirement, origins: [], before: [], existing, published: !existing }] : [];
  });
}

/** The keys under which pyproject.toml has a list. */
export function keysOfList(list: Target): string[] {
  switch (kindOf(list)) {
    case "main":
      return ["project", "dependencies"];
    case "group":
      return ["dependency-groups", nameOf(list)];
    case "extra":
      return ["project", "optional-dependencies", nameOf(list)];
  }
}

/** The same list under the spelling that is already in use. */
export function spelledAs(target: Target, lists: Lists): Target {
  return lists.has(target)
    ? target
    : ([...lists.keys()].find((known) => normalizeName(known) === normalizeName(target)) ?? target);
}

/** The whole-line comments of a file, and an empty string if there is a file at all. */
export function commentsIn(text: string | undefined): Set<string> {
  if (text === undefined) return new Set();
  return new Set([
    "",
    ...text
      .split("\n")
      .map((line) => line.trim())
      .filter((line) => line.startsWith("#")),
  ]);
}
