import type { Metadata, Project } from "../../detector/project.ts";
import { plainLine } from "../../support/text.ts";
import { stringAt, stringsAt } from "../../support/toml-data.ts";
import { type Field, type Removal, type Replacement, type Section, valueFields } from "../edits.ts";
import { dataOf } from "../existing/declared.ts";
import { buildSections } from "./build-system.ts";
import { type Carried, carrySetup, peopleOf } from "./setup-fields.ts";

export interface ProjectTables {
  /** The fields of [project] but for its dependencies. */
  fields: Field[];
  subtables: Section[];
  build: Section[];
  removals: Removal[];
  replacements: Replacement[];
}

export function projectTables(
  project: Project,
  metadata: Metadata,
  ownBuildRequires: readonly string[],
): ProjectTables {
  const data = dataOf(project);
  const { packaging } = project;
  const { setup, dependencies, extras, extrasComputed } = packaging;
  const carried = data.project
    ? { fields: [], tables: [], dynamic: [] }
    : setup
      ? carrySetup(setup, metadata, data)
      : described(metadata, !!data["build-system"]);
  const dynamic = [
    ...(metadata.version ? [] : ["version"]),
    ...carried.dynamic,
    ...(dependencies?.kind === "computed" ? ["dependencies"] : []),
    ...(extrasComputed ? ["optional-dependencies"] : []),
  ];
  const wasDynamic = stringsAt(data, "project", "dynamic");
  const isProse = ({ key }: Field): boolean => key === "description" || key === "readme";
  const fields = [
    ...valueFields({ name: metadata.name.value, version: metadata.version?.value }),
    ...carried.fields.filter(isProse),
    ...valueFields({
      "requires-python": wasDynamic.includes("requires-python") ? undefined : metadata.requiresPython?.value,
    }),
    ...carried.fields.filter((field) => !isProse(field)),
    ...valueFields({ dynamic: dynamic.length > 0 && !data.project ? dynamic : undefined }),
  ];
  const nowStatic = [
    ...(dependencies?.kind === "computed" ? [] : ["dependencies"]),
    ...(extras.size > 0 && !extrasComputed ? ["optional-dependencies"] : []),
  ].filter((field) => wasDynamic.includes(field));
  const removals: Removal[] = packaging.fileSettings.map((keys) => ({ keys }));
  if (nowStatic.length > 0) removals.push({ keys: ["project", "dynamic"], items: nowStatic });
  const usesSpdx = fields.some(({ key }) => key === "license");
  return {
    fields,
    subtables: carried.tables,
    build: buildSections(packaging, data, usesSpdx, ownBuildRequires),
    removals,
    replacements: loweredFloor(stringAt(data, "project", "requires-python"), metadata),
  };
}

/** Only --revive changes a `requires-python` that pyproject.toml has already. */
function loweredFloor(old: string | undefined, { requiresPython }: Metadata): Replacement[] {
  if (!old || !requiresPython || requiresPython.value === old) return [];
  return [{ keys: ["project", "requires-python"], values: new Map([[old, requiresPython.value]]) }];
}

/** An older backend may refuse an SPDX string, so a project that has a backend gets none. */
function described(metadata: Metadata, hasBackend: boolean): Carried {
  const { description, readme, license, repository } = metadata;
  return {
    fields: valueFields({
      description: description && plainLine(description.value),
      readme: readme?.value,
      license: hasBackend ? undefined : license?.value,
      authors: peopleOf(metadata),
    }),
    tables: [{ table: ["project", "urls"], fields: valueFields({ Repository: repository?.value }) }],
    dynamic: [],
  };
}
