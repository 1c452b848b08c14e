import type { Metadata, Setup } from "../../detector/project.ts";
import { parseIni } from "../../python/ini.ts";
import { lowestMinor } from "../../python/python-range.ts";
import { linesOf, textOf, type Value } from "../../python/values.ts";
import { plainLine } from "../../support/text.ts";
import type { Table } from "../../support/toml-data.ts";
import { arrayField, type Field, type Section, type TomlValue, valueFields } from "../edits.ts";

export interface Carried {
  fields: Field[];
  tables: Section[];
  dynamic: string[];
}

const SCRIPT_GROUPS: Record<string, string> = { console_scripts: "scripts", gui_scripts: "gui-scripts" };
const ENTRY_POINT_KEYS = ["scripts", "gui-scripts", "entry-points"];
const EMAIL = /^[\w.+-]+@[\w-]+\.[\w.-]+$/;
// setuptools crashes on a long_description that [project] does not mention.
const EMPTY_README: TomlValue = { text: "", "content-type": "text/plain" };
const OLDEST_PYTHON_FOR_SPDX = 9;

/** setuptools drops each field that a [project] table neither has nor lists as dynamic. */
export function carrySetup(setup: Setup, metadata: Metadata, data: Table): Carried {
  const dynamic: string[] = [];
  const get = (key: string): Value | undefined => setup.fields.get(key)?.value;
  const carry = <T>(field: string, keys: string[], value: T | undefined): T | undefined => {
    const isSet = keys.some((key) => get(key) !== undefined && get(key) !== "");
    // setuptools also refuses a dynamic field that turns out to have no value, but for urls.
    if (isSet ? value === undefined : setup.open && field === "urls") dynamic.push(field);
    return dynamic.includes(field) ? undefined : value;
  };
  const person = (role: string): TomlValue[] | undefined => {
    const [name, email] = [get(role), get(`${role}_email`)];
    const isPlain = (value: Value | undefined, pattern: RegExp): boolean =>
      value === undefined || (typeof value === "string" && pattern.test(value));
    if (!isPlain(name, /^[^,\n]+$/) || !isPlain(email, EMAIL) || !(name || email)) return undefined;
    return [{ name: textOf(name), email: textOf(email) }];
  };
  const description = typeof (get("description") ?? "") === "string" ? metadata.description?.value : undefined;
  const classifiers = linesOf(get("classifiers"));
  const fields = valueFields({
    description: carry("description", ["description"], description && plainLine(description)),
    readme: carry(
      "readme",
      ["long_description"],
      get("long_description") === undefined
        ? (metadata.readme?.value ?? (setup.open ? EMPTY_README : undefined))
        : undefined,
    ),
    license: carry("license", ["license"], canUseSpdx(setup, metadata, data) ? metadata.license?.value : undefined),
    authors: carry(
      "authors",
      ["author", "author_email"],
      get("author") === undefined && get("author_email") === undefined ? peopleOf(metadata) : person("author"),
    ),
    maintainers: carry("maintainers", ["maintainer", "maintainer_email"], person("maintainer")),
    keywords: carry("keywords", ["keywords"], keywordsOf(get("keywords"))),
  });
  fields.push(...arrayField("classifiers", carry("classifiers", ["classifiers"], classifiers) ?? []));
  const urls = carry("urls", ["url", "project_urls"], urlsOf(get("url"), get("project_urls")));
  if (!metadata.requiresPython && get("python_requires") !== undefined) dynamic.push("requires-python");
  const entryPoints = carryEntryPoints(setup);
  return {
    fields: [...fields, ...entryPoints.fields],
    dynamic: [...dynamic, ...entryPoints.dynamic],
    tables: [{ table: ["project", "urls"], fields: valueFields(urls ?? {}) }, ...entryPoints.tables],
  };
}

function carryEntryPoints({ fields, open }: Setup): Carried {
  const value = fields.get("entry_points")?.value;
  const isText = typeof value === "string";
  const tables = entryPointsOf(isText ? parseIni(value.replace(/^[ \t]+/gm, "")) : value);
  if (!tables) return { fields: [], tables: [], dynamic: value !== undefined || open ? ENTRY_POINT_KEYS : [] };
  // With entry points in one string, setuptools crashes unless [project] has all three keys.
  const absent = ENTRY_POINT_KEYS.filter(
    (key) => isText && !tables.some(({ table, fields: own }) => table[1] === key && own.length > 0),
  );
  return { fields: absent.map((key) => ({ key, value: {} })), tables, dynamic: [] };
}

export function peopleOf({ authors }: Metadata): TomlValue[] | undefined {
  // Backends refuse a comma in a name and an address that is none.
  return authors?.value.map(({ name, email }) => ({
    name: name && plainLine(name).replaceAll(",", ""),
    email: email && EMAIL.test(email) ? email : undefined,
  }));
}

/** An SPDX string needs setuptools 77, which refuses licence classifiers beside it. */
function canUseSpdx({ fields, open }: Setup, metadata: Metadata, data: Table): boolean {
  const classifiers = fields.has("classifiers") ? linesOf(fields.get("classifiers")?.value) : [];
  const isNewEnough =
    lowestMinor(metadata.requiresPython?.value ?? "") >= OLDEST_PYTHON_FOR_SPDX && !data["build-system"];
  return isNewEnough && !open && !!classifiers?.every((line) => !line.startsWith("License"));
}

function keywordsOf(value: Value | undefined): string[] | undefined {
  const words = linesOf(value)
    ?.flatMap((line) => line.split(","))
    .map((word) => word.trim())
    .filter(Boolean);
  return typeof value === "string" && words?.length === 1 ? words[0]?.split(/\s+/) : words;
}

function pairsIn(value: Value | undefined): Record<string, string> | undefined {
  const pairs =
    value instanceof Map
      ? [...value]
      : linesOf(value)?.map((line) => [
          line.split("=")[0],
          line.includes("=") ? line.slice(line.indexOf("=") + 1) : null,
        ]);
  if (!pairs?.every((pair): pair is [string, string] => typeof pair[1] === "string")) return undefined;
  return Object.fromEntries(pairs.map(([key, text]) => [key.trim(), text.trim()]));
}

function urlsOf(home: Value | undefined, others: Value | undefined): Record<string, string> | undefined {
  const named = others === undefined ? {} : pairsIn(others);
  if (!named || (home !== undefined && typeof home !== "string")) return undefined;
  const urls = { ...(home ? { Homepage: home } : {}), ...named };
  return Object.values(urls).every((url) => /^https?:\/\/[^\s@]+$/.test(url)) ? urls : undefined;
}

function entryPointsOf(value: Value | undefined): Section[] | undefined {
  if (!(value instanceof Map)) return undefined;
  const sections: Section[] = [];
  for (const [group, list] of value) {
    const pairs = pairsIn(list);
    if (!pairs) return undefined;
    const scripts = Object.hasOwn(SCRIPT_GROUPS, group) && SCRIPT_GROUPS[group];
    sections.push({
      table: scripts ? ["project", scripts] : ["project", "entry-points", group],
      fields: valueFields(pairs),
    });
  }
  return sections;
}
