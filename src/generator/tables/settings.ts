import type { Setting } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { stringsAt, type Table, valueAt } from "../../support/toml-data.ts";
import { type Field, type TomlValue, valueFields } from "../edits.ts";
import { existingWins } from "../existing/precedence.ts";
import type { Entry, PlacedSetting } from "../lists/items.ts";

const ALL = ":all:";

/** The [tool.uv] fields for pip's global options. `localPackages` have to be built whatever those say. */
export function settingFields(
  placed: readonly PlacedSetting[],
  localPackages: string[],
  data: Table,
  problems: Diagnostic[],
): Field[] {
  const settings = placed.filter((use) => appliesToAll(use, problems)).map(({ setting }) => setting);
  const valuesOf = (option: string): string[] =>
    settings.flatMap((setting) => (setting.option === option && "value" in setting ? [setting.value] : []));
  const [sourceOnly, wheelsOnly] = opposingSets(settings, "no-binary", "only-binary");
  const [prereleases, finals] = opposingSets(settings, "all-releases", "only-final");
  const named = (set: Set<string>): string[] => (set.has(ALL) ? [] : [...set]);
  const policies = [
    ...named(prereleases).map((name) => [name, "allow"]),
    ...named(finals).map((name) => [name, "disallow"]),
  ];
  const scalars = {
    "no-index": settings.some(({ option }) => option === "no-index") || undefined,
    prerelease: prereleases.has(ALL) ? "allow" : finals.has(ALL) ? "disallow" : undefined,
    "prerelease-package": policies.length > 0 ? Object.fromEntries(policies) : undefined,
    "no-binary": sourceOnly.has(ALL) || undefined,
    "no-build": wheelsOnly.has(ALL) || undefined,
  };
  for (const [key, value] of Object.entries(scalars)) {
    const old = valueAt(data, "tool", "uv", key);
    if (value === undefined || old === undefined || JSON.stringify(old) === JSON.stringify(value)) continue;
    problems.push(
      existingWins(`tool.uv.${key} differs from what the requirements files ask for`, "and is kept", {
        place: { file: "pyproject.toml" },
        hint: "If the requirements files are right, change it in pyproject.toml.",
      }),
    );
  }
  const lists = {
    "find-links": valuesOf("find-links"),
    "allow-insecure-host": valuesOf("trusted-host"),
    "no-binary-package": [...named(sourceOnly), ...(wheelsOnly.has(ALL) ? localPackages : [])],
    "no-build-package": named(wheelsOnly),
  };
  return [...valueFields(scalars), ...Object.entries(lists).flatMap(([key, values]) => newItems(data, key, values))];
}

export function newItems(data: Table, key: string, values: readonly string[], comment?: string): Field[] {
  const old = new Set(stringsAt(data, "tool", "uv", key));
  const lines = unique(values).flatMap((value) => (old.has(value) ? [] : [{ value }]));
  return lines.length > 0 ? [{ key, lines: comment && old.size === 0 ? [{ comment }, ...lines] : lines }] : [];
}

/** uv's settings hold for the whole project, so a side file may not take the main set's packages away. */
function appliesToAll({ setting, target, origin }: PlacedSetting, problems: Diagnostic[]): boolean {
  const isSweeping =
    setting.option === "no-index" || setting.option === "pre" || ("value" in setting && setting.value.includes(ALL));
  if (target === "main" || !isSweeping) return true;
  const hint = "If the whole project should have it, move it to the main requirements file and run req2uv again.";
  problems.push(
    diagnostic(
      "option-ignored",
      `--${setting.option} is left out, because uv would apply it to the whole project and not just to this file`,
      {
        ...origin,
        hint,
      },
    ),
  );
  return false;
}

/** pip's rule for a pair of options such as --no-binary and --only-binary. */
function opposingSets(settings: readonly Setting[], first: string, second: string): [Set<string>, Set<string>] {
  const sets: [Set<string>, Set<string>] = [new Set(), new Set()];
  for (const setting of settings) {
    const { option, value } =
      setting.option === "pre" ? { option: "all-releases", value: ALL } : { value: "", ...setting };
    if (option !== first && option !== second) continue;
    const [own, other] = option === first ? sets : [sets[1], sets[0]];
    for (const word of value.split(",").filter(Boolean)) {
      if (word === ALL) other.clear();
      if (word === ALL || word === ":none:") own.clear();
      if (word !== ":none:") own.add(normalizeName(word));
      other.delete(normalizeName(word));
    }
  }
  return sets;
}

export function configSettingFields(entries: readonly Entry[]): Field[] {
  const configured = entries.filter(({ origins }) => origins.some(({ configSettings }) => configSettings.length > 0));
  return [...groupBy(configured, ({ requirement }) => requirement.key)].map(([key, uses]) => {
    const pairs = unique(uses.flatMap(({ origins }) => origins.flatMap(({ configSettings }) => configSettings)));
    const values = [...groupBy(pairs, (pair) => pair.slice(0, pair.indexOf("=")))].map(
      ([name, same]): [string, TomlValue] => {
        const given = same.map((pair) => pair.slice(name.length + 1));
        return [name, given.length === 1 ? (given[0] ?? "") : given];
      },
    );
    return { key, value: Object.fromEntries(values) };
  });
}
