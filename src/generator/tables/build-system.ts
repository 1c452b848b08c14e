import type { Packaging } from "../../detector/project.ts";
import { linesOf } from "../../python/values.ts";
import { stringAt, type Table, tableAt, valueAt } from "../../support/toml-data.ts";
import { type Section, valueFields } from "../edits.ts";
import { entriesOf, type Lists, writtenRequirement } from "../lists/items.ts";
import { isInWheel } from "../lists/wheel-sources.ts";

/** Hatchling builds no wheel that requires a URL, unless it is told to. */
export function directReferenceSections(lists: Lists, data: Table): Section[] {
  if (stringAt(data, "build-system", "build-backend") !== "hatchling.build") return [];
  const entries = [...lists.keys()].filter(isInWheel).flatMap((target) => entriesOf(lists, target));
  const addsUrl = entries.some((entry) => !entry.existing && !entry.published && writtenRequirement(entry).url);
  return addsUrl
    ? [{ table: ["tool", "hatch", "metadata"], fields: valueFields({ "allow-direct-references": true }) }]
    : [];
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
