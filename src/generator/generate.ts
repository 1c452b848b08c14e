import { kindOf, type Metadata, nameOf, type Project, type Target } from "../detector/project.ts";
import { type Diagnostic, withoutRepeats } from "../support/diagnostics.ts";
import { arrayField, type Field, type Section, valueFields } from "./edits.ts";
import { dataOf } from "./existing/declared.ts";
import { type Arrangement, arrange } from "./lists/derive.ts";
import { conflictKey, existingConflicts } from "./lists/exclusive-groups.ts";
import { describeLeftOut, leftOutEarlier } from "./lists/left-out.ts";
import { type Adjustments, allEntries, isEntry, type Plan, type PlanOptions } from "./plan.ts";
import { remarks } from "./remarks.ts";
import { arrayLines, commentsIn } from "./tables/arrays.ts";
import { pinConstraints } from "./tables/pin-constraints.ts";
import { projectTables } from "./tables/project.ts";
import { settleName } from "./tables/project-name.ts";
import { configSettingsSection, newItems, settingFields } from "./tables/settings.ts";
import { sourceFields } from "./tables/sources.ts";

const HASH_COMMENT = "# The --hash options are not copied: uv.lock holds the hashes.";

/** Decides everything about the new pyproject.toml. It reads and writes nothing. */
export function generate(project: Project, options: PlanOptions, adjustments: Adjustments): Plan {
  const data = dataOf(project);
  const oldComments = commentsIn(project.pyproject?.text);
  const problems: Diagnostic[] = [];
  const metadata = adjustedMetadata(project, adjustments, problems);
  const arranged = arrange(
    project,
    metadata.name.value,
    adjustments,
    new Map([...leftOutEarlier(project, oldComments), ...adjustments.leftOut]),
  );
  const { collection, indexes, conflicts } = arranged;
  const { lists } = collection;
  const constraints = arranged.constraints.filter(isEntry);
  const tables = projectTables(project, metadata, adjustments.ownBuildRequires);
  const leftOut = describeLeftOut(project, arranged.leftOut);
  const pins = options.pinsTo === "nowhere" ? [] : arranged.pins;
  const pinEdits = pinConstraints(project, arranged, options, oldComments);

  const listField = (target: Target, key: string): Field => ({
    key,
    lines: arrayLines(lists.get(target) ?? [], oldComments),
  });
  const listsOf = (kind: "group" | "extra"): Field[] =>
    [...lists.keys()].filter((target) => kindOf(target) === kind).map((target) => listField(target, nameOf(target)));
  if (collection.hashed)
    (lists.get(collection.hashed) ?? lists.get("main"))?.unshift({ kind: "note", before: [], comment: HASH_COMMENT });
  const constraintLines = [...arrayLines(arranged.constraints, oldComments), ...pinEdits.lines];
  const entries = allEntries(lists);
  const localPackages = entries
    .filter(({ source }) => source && source.kind !== "index")
    .map(({ requirement }) => requirement.key);
  const isPackage = project.packaging.buildable || collection.installsItself;
  const uvFields = [
    ...valueFields({
      package: packageSetting(project, collection.installsItself, adjustments),
      "index-strategy": options.indexStrategy,
    }),
    ...settingFields(
      collection.settings,
      [...localPackages, ...(isPackage ? [metadata.name.value] : [])],
      data,
      problems,
    ),
    ...newItems(data, "environments", adjustments.environments ?? []),
    ...newItems(data, "required-environments", adjustments.requiredEnvironments ?? []),
    ...conflictField(project, arranged),
    ...(constraintLines.length > 0 ? [{ key: "constraint-dependencies", lines: constraintLines }] : []),
  ];
  const groupFloors = [...adjustments.groupPython].filter(([target]) => lists.has(target));
  const sections: Section[] = [
    {
      table: ["project"],
      fields: [
        ...tables.fields,
        ...(project.packaging.dependencies?.kind === "computed" ? [] : [listField("main", "dependencies")]),
      ],
    },
    { table: ["project", "optional-dependencies"], fields: listsOf("extra") },
    ...tables.subtables,
    { table: ["dependency-groups"], fields: listsOf("group") },
    ...tables.build,
    { table: ["tool", "uv"], fields: uvFields },
    {
      table: ["tool", "uv", "dependency-groups"],
      fields: groupFloors.map(([target, floor]) => ({ key: nameOf(target), value: { "requires-python": floor } })),
    },
    configSettingsSection(entries),
    {
      table: ["tool", "uv", "extra-build-dependencies"],
      fields: valueFields(Object.fromEntries(adjustments.buildDependencies)),
    },
    {
      table: ["tool", "uv", "sources"],
      fields: sourceFields({ lists, indexes, conflicts }, constraints, data, problems),
    },
    ...indexes
      .filter(({ existing }) => !existing)
      .map((index) => ({
        table: ["tool", "uv", "index"],
        repeated: true,
        fields: valueFields({
          name: index.name,
          url: index.url,
          default: index.default || undefined,
          explicit: index.explicit || undefined,
        }),
      })),
  ];
  return {
    edits: {
      sections,
      removals: [...tables.removals, ...pinEdits.removals],
      footer: leftOut.footer.filter((line) => !oldComments.has(line)),
    },
    metadata,
    lists,
    constraints,
    pins,
    indexes,
    conflicts,
    credentials: [
      ...collection.credentials,
      ...collection.settings.flatMap(({ setting }) =>
        setting.option === "find-links" && setting.login ? [{ url: setting.value, login: setting.login }] : [],
      ),
    ],
    placed: collection.placed,
    leftOut: new Set(arranged.leftOut.keys()),
    diagnostics: withoutRepeats([
      ...arranged.problems,
      ...problems,
      ...leftOut.problems,
      ...remarks(project, arranged, options),
    ]),
  };
}

function adjustedMetadata(
  project: Project,
  { projectName, requiresPython, notPackage }: Adjustments,
  problems: Diagnostic[],
): Metadata {
  const origin = "a repair while locking";
  return {
    ...project.metadata,
    name: projectName ? { value: projectName, origin } : settleName(project, problems),
    // A version cannot be computed by a build that fails.
    version: project.metadata.version ?? (notPackage ? { value: "0.1.0", origin } : undefined),
    requiresPython: requiresPython ? { value: requiresPython, origin } : project.metadata.requiresPython,
  };
}

function packageSetting(project: Project, installsItself: boolean, { notPackage }: Adjustments): boolean | undefined {
  const { buildable } = project.packaging;
  if (installsItself && !buildable) return true;
  return notPackage || (!buildable && dataOf(project)["build-system"]) ? false : undefined;
}

function conflictField(project: Project, { conflicts }: Arrangement): Field[] {
  const old = new Set(existingConflicts(dataOf(project)).map(conflictKey));
  const added = conflicts.filter((pair) => !old.has(conflictKey(pair)));
  return arrayField(
    "conflicts",
    added.map((pair) => pair.map((target) => ({ [kindOf(target)]: nameOf(target) }))),
  );
}
