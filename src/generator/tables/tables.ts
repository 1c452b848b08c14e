import { kindOf, type Metadata, nameOf, type Target } from "../../detector/project.ts";
import { uniqueBy } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import type { Table } from "../../support/toml-data.ts";
import { tablesAt, valueAt } from "../../support/toml-data.ts";
import type { TomlValue } from "../edits.ts";
import { arrayField, type Edits, type Field, type Section, valueFields } from "../edits.ts";
import { commentsIn, dataOf } from "../existing/declared.ts";
import { conflictKey, existingConflicts } from "../lists/exclusive-groups.ts";
import { allEntries, type Item, isEntry } from "../lists/items.ts";
import { describeLeftOut } from "../lists/left-out.ts";
import type { Context } from "../lists/line-meaning.ts";
import { editsOfRevisedEntries } from "../lists/revisions.ts";
import { editsOfExistingPins, type Thawed } from "../lists/thawing.ts";
import type { PlanOptions } from "../plan.ts";
import { python2Footer } from "../remarks.ts";
import { arrayLines } from "./arrays.ts";
import { directReferenceSections } from "./build-system.ts";
import { pinConstraints } from "./pin-constraints.ts";
import { projectTables } from "./project.ts";
import { configSettingFields, newItems, settingFields } from "./settings.ts";
import { sourceFields } from "./sources.ts";

const HASH_NOTE: Item = {
  kind: "note",
  before: [],
  comment: "# The --hash options are not copied: uv.lock holds the hashes.",
};

/** The derived lists as the tables of pyproject.toml, in the order of a new file. */
export function tablesOf(
  { project, adjustments }: Context,
  metadata: Metadata,
  derived: Thawed,
  options: PlanOptions,
): { edits: Edits; isPackage: boolean; problems: Diagnostic[] } {
  const { lists, indexes, hashed, installsItself } = derived;
  const data = dataOf(project);
  const oldComments = commentsIn(project.pyproject?.text);
  const problems: Diagnostic[] = [];
  const own = projectTables(project, metadata, adjustments.ownBuildRequires);
  const pinEdits = pinConstraints(project, derived, options, oldComments);
  const leftOut = describeLeftOut(project, derived.leftOut, oldComments);
  const noted = hashed && (lists.has(hashed) ? hashed : "main");
  const listField = (target: Target, key: string): Field => ({
    key,
    lines: arrayLines([...(target === noted ? [HASH_NOTE] : []), ...(lists.get(target) ?? [])], oldComments),
  });
  const listsOf = (kind: "group" | "extra"): Field[] =>
    [...lists.keys()].filter((target) => kindOf(target) === kind).map((target) => listField(target, nameOf(target)));
  const { buildable, dependencies } = project.packaging;
  const isUnbuildable = adjustments.notPackage || (!buildable && !!data["build-system"]);
  const packageSetting = installsItself && !buildable ? true : isUnbuildable ? false : undefined;
  const isPackage = (valueAt(data, "tool", "uv", "package") ?? packageSetting ?? buildable) === true;
  const entries = allEntries(lists);
  const mustBuild = [
    ...entries.filter(({ source }) => source && source.kind !== "index").map(({ requirement }) => requirement.key),
    ...(buildable || installsItself ? [metadata.name.value] : []),
  ];
  const oldConflicts = new Set(existingConflicts(data).map(conflictKey));
  const conflicts = derived.conflicts.filter((pair) => !oldConflicts.has(conflictKey(pair)));
  const constraintLines = [...arrayLines(derived.constraints, oldComments), ...pinEdits.lines];
  const floors = [...adjustments.groupPython].filter(([target]) => lists.has(target));
  const { buildConstraint } = adjustments;
  const inUv = (key: string, fields: Field[]): Section => ({ table: ["tool", "uv", key], fields });
  const sections: Section[] = [
    {
      table: ["project"],
      fields: [...own.fields, ...(dependencies?.kind === "computed" ? [] : [listField("main", "dependencies")])],
    },
    { table: ["project", "optional-dependencies"], fields: listsOf("extra") },
    ...own.subtables,
    { table: ["dependency-groups"], fields: listsOf("group") },
    ...own.build,
    ...directReferenceSections(lists, data),
    {
      table: ["tool", "uv"],
      fields: [
        ...(adjustments.notPackage && data.project
          ? [{ key: "package", value: false, comment: "# the project does not build" }]
          : valueFields({ package: packageSetting })),
        ...valueFields({ "index-strategy": options.indexStrategy }),
        ...settingFields(derived.settings, mustBuild, data, problems),
        ...newItems(data, "environments", adjustments.environments ?? [], adjustments.splitComment),
        ...newItems(
          data,
          "required-environments",
          adjustments.requiredEnvironments ?? [],
          "# The newest release of some package has no wheel for these platforms.",
        ),
        ...arrayField(
          "conflicts",
          conflicts.map((pair) => pair.map((target) => ({ [kindOf(target)]: nameOf(target) }))),
        ),
        ...newItems(
          data,
          "no-sources-package",
          adjustments.ignoredSources,
          "# These come from the index, whatever source a dependency's own pyproject.toml names.",
        ),
        ...newItems(
          data,
          "override-dependencies",
          adjustments.sourceOverrides,
          "# These come from the sources below, whatever source a dependency's own pyproject.toml names.",
        ),
        ...[...adjustments.standIns].flatMap(([key, standIn]) =>
          newItems(
            data,
            "override-dependencies",
            [`${key}; python_version < '0'`],
            `# revived: ${standIn} stands in for ${key}`,
          ),
        ),
        ...(buildConstraint
          ? newItems(data, "build-constraint-dependencies", [buildConstraint.text], buildConstraint.comment)
          : []),
        ...(constraintLines.length > 0 ? [{ key: "constraint-dependencies", lines: constraintLines }] : []),
      ],
    },
    inUv(
      "dependency-groups",
      floors.map(([target, floor]) => ({ key: nameOf(target), value: { "requires-python": floor } })),
    ),
    inUv("config-settings-package", configSettingFields([...entries, ...derived.unlisted])),
    inUv("extra-build-dependencies", valueFields(Object.fromEntries(adjustments.buildDependencies))),
    inUv("sources", sourceFields(derived, derived.constraints.filter(isEntry), data, problems)),
    ...adjustments.metadata.map((release) => ({
      ...inUv(
        "dependency-metadata",
        valueFields(release).map((field, at) =>
          at === 0 ? { ...field, comment: "# its own metadata is invalid" } : field,
        ),
      ),
      repeated: true,
    })),
    ...indexes
      .filter(({ existing }) => !existing)
      .map(({ name, url, default: isDefault, explicit }) => ({
        ...inUv("index", valueFields({ name, url, default: isDefault || undefined, explicit: explicit || undefined })),
        repeated: true,
      })),
  ];
  const thawEdits = editsOfExistingPins(adjustments.thawed);
  const revisionEdits = editsOfRevisedEntries(data, [...lists.keys()], adjustments.revisions);
  const edits = {
    replacements: [...revisionEdits.replacements, ...thawEdits.replacements, ...own.replacements],
    sections: withInherited(sections, project.inherited),
    footer: [...leftOut.footer, ...python2Footer(project)],
    removals: [...own.removals, ...revisionEdits.removals, ...pinEdits.removals, ...thawEdits.removals],
  };
  return { edits, isPackage, problems: [...problems, ...leftOut.problems] };
}

/** A new [tool.uv] table would hide a parent folder's settings, so it repeats them. */
function withInherited(sections: Section[], inherited: Table | undefined): Section[] {
  if (!inherited || !sections.some(({ table, fields }) => table[1] === "uv" && fields.length > 0)) return sections;
  const { index, ...settings } = inherited;
  const written = sections
    .filter(({ repeated, table }) => repeated && table[2] === "index")
    .flatMap(({ fields }) => fields);
  const isTaken = (key: string, value: unknown): boolean =>
    value !== undefined && written.some((field) => field.key === key && "value" in field && field.value === value);
  const indexes = tablesAt(index).filter((each) => !["name", "url", "default"].some((key) => isTaken(key, each[key])));
  const fieldsOf = (table: Table): Field[] => valueFields(table as Record<string, TomlValue>);
  return [
    ...sections.map((section) =>
      section.table.join(".") === "tool.uv"
        ? { ...section, fields: uniqueBy([...section.fields, ...fieldsOf(settings)], ({ key }) => key) }
        : section,
    ),
    ...indexes.map((each) => ({ table: ["tool", "uv", "index"], repeated: true, fields: fieldsOf(each) })),
  ];
}
