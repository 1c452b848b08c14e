import type { Metadata, Packaging, Setup } from "../detector/project.ts";
import { lowestMinor } from "../python/python-range.ts";
import { linesOf, textOf, type Value } from "../python/values.ts";
import { plainLine } from "../support/text.ts";
import { type Table, tableAt, valueAt } from "../support/toml-data.ts";
import { arrayField, type Field, type Section, type TomlValue, valueFields } from "./edits.ts";

export interface Carried {
  fields: Field[];
  tables: Section[];
  dynamic: string[];
}

const SCRIPT_GROUPS: Record<string, string> = { console_scripts: "scripts", gui_scripts: "gui-scripts" };
const ENTRY_POINT_KEYS = ["scripts", "gui-scripts", "entry-points"];
const EMAIL = /^[\w.+-]+@[\w-]+\.[\w.-]+$/;
const OLDEST_PYTHON_FOR_SPDX = 9;

/** setuptools drops each field that a [project] table neither has nor lists as dynamic. */
export function carrySetup(setup: Setup, metadata: Metadata, data: Table, everythingDynamic: boolean): Carried {
  const dynamic: string[] = [];
  const get = (key: string): Value | undefined => setup.fields.get(key)?.value;
  const carry = <T>(field: string, keys: string[], value: T | undefined): T | undefined => {
    const isSet = keys.some((key) => get(key) !== undefined && get(key) !== "");
    if (everythingDynamic || (isSet ? value === undefined : setup.open)) dynamic.push(field);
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
      get("long_description") === undefined ? metadata.readme?.value : undefined,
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
  const entryPoints = everythingDynamic ? undefined : entryPointsOf(get("entry_points"));
  if (!entryPoints && (get("entry_points") !== undefined || setup.open || everythingDynamic))
    dynamic.push(...ENTRY_POINT_KEYS);
  return {
    fields,
    dynamic,
    tables: [{ table: ["project", "urls"], fields: valueFields(urls ?? {}) }, ...(entryPoints ?? [])],
  };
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

/** Declares the build that pip assumed, and undoes the defaults that a [project] table brings. */
export function buildSections(
  { setup, usesPbr }: Packaging,
  data: Table,
  usesSpdx: boolean,
  extraRequires: readonly string[],
): Section[] {
  if (!setup) return [];
  const has = (...keys: string[]): boolean => keys.some((key) => setup.fields.has(key));
  const requires = [
    usesSpdx ? "setuptools>=77" : "setuptools>=61",
    ...(linesOf(setup.fields.get("setup_requires")?.value) ?? []),
    ...extraRequires,
  ];
  const build = valueFields({
    requires,
    "build-backend": `setuptools.build_meta${setup.importsLocalCode ? ":__legacy__" : ""}`,
  });
  const listsDataFiles =
    setup.hasManifest || has("ext_modules", "use_scm_version") || !!tableAt(data, "tool", "setuptools_scm");
  const keepsDefaults = !!data.project || setup.open || usesPbr;
  const onlyExtensions =
    has("ext_modules") && !has("packages", "py_modules") && !valueAt(data, "tool", "setuptools", "packages");
  const defaults = {
    "include-package-data": listsDataFiles && !has("include_package_data") ? false : undefined,
    "py-modules": onlyExtensions ? [] : undefined,
  };
  return [
    { table: ["build-system"], fields: data["build-system"] ? [] : build },
    { table: ["tool", "setuptools"], fields: keepsDefaults ? [] : valueFields(defaults) },
  ];
}
