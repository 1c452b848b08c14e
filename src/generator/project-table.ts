import type { Metadata, Project } from "../detector/project.ts";
import { plainLine } from "../support/text.ts";
import { stringAt, stringsAt } from "../support/toml-data.ts";
import { type Field, type Removal, type Section, valueFields } from "./edits.ts";
import { dataOf } from "./existing.ts";
import { buildSections, type Carried, carrySetup } from "./setup-fields.ts";

export interface ProjectTables {
  /** The fields of [project] but for its dependencies. */
  fields: Field[];
  subtables: Section[];
  build: Section[];
  removals: Removal[];
}

export function projectTables(project: Project, metadata: Metadata, ownBuildRequires: readonly string[]): ProjectTables {
  const data = dataOf(project);
  const { packaging } = project;
  const { setup, dependencies, extras, extrasComputed } = packaging;
  const usesPbr = !!setup?.fields.has("pbr") || !!stringAt(data, "build-system", "build-backend")?.startsWith("pbr");
  const carried = data.project ? { fields: [], tables: [], dynamic: [] } : setup ? carrySetup(setup, metadata, data, usesPbr) : described(metadata, !!data["build-system"]);
  const dynamic = [
    ...(metadata.version ? [] : ["version"]),
    ...carried.dynamic,
    ...(dependencies?.kind === "computed" ? ["dependencies"] : []),
    ...(extrasComputed ? ["optional-dependencies"] : []),
  ];
  const wasDynamic = stringsAt(data, "project", "dynamic");
  const [before, after] = [carried.fields.slice(0, carried.fields.findLastIndex(({ key }) => key === "description" || key === "readme") + 1), carried.fields];
  const fields = [
    ...valueFields({ name: metadata.name.value, version: metadata.version?.value }),
    ...before,
    ...valueFields({ "requires-python": wasDynamic.includes("requires-python") ? undefined : metadata.requiresPython?.value }),
    ...after.slice(before.length),
    ...valueFields({ dynamic: dynamic.length > 0 && !data.project ? dynamic : undefined }),
  ];
  const nowStatic = [
    ...(dependencies?.kind === "computed" ? [] : ["dependencies"]),
    ...(extras.size > 0 && !extrasComputed ? ["optional-dependencies"] : []),
  ].filter((field) => wasDynamic.includes(field));
  const removals: Removal[] = packaging.fileSettings.map((keys) => ({ keys }));
  if (nowStatic.length > 0) removals.push({ keys: ["project", "dynamic"], items: nowStatic });
  const usesSpdx = fields.some(({ key }) => key === "license");
  return { fields, subtables: carried.tables, build: buildSections(packaging, data, usesSpdx, ownBuildRequires), removals };
}

/** An older backend may refuse an SPDX string, so a project that has a backend gets none. */
function described({ description, readme, license, authors, repository }: Metadata, hasBackend: boolean): Carried {
  const people = authors?.value.map(({ name, email }) => ({ name: name && plainLine(name), email: email?.includes("@") ? plainLine(email) : undefined }));
  return {
    fields: valueFields({ description: description && plainLine(description.value), readme: readme?.value, license: hasBackend ? undefined : license?.value, authors: people }),
    tables: [{ table: ["project", "urls"], fields: valueFields({ Repository: repository?.value }) }],
    dynamic: [],
  };
}
