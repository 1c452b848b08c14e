import type { Project } from "../detector/project.ts";
import type { Plan } from "../generator/plan.ts";
import { isRequirement, type RequirementStatement } from "../parser/statements.ts";
import { reachable } from "../support/collections.ts";
import type { Table } from "../support/toml-data.ts";
import type { OldFiles } from "./old-files.ts";

/** The conversion that is being finished. */
export interface Migration {
  project: Project;
  plan: Plan;
  /** The new pyproject.toml. */
  data: Table;
  old: OldFiles;
  uvVersion: string;
  /** What .python-version says once the run is over. */
  pythonVersion?: string;
  /** The oldest Python that the lock covers is that of an image or a host, so a developer's may be older still. */
  isFloorOfDeployment: boolean;
  /** uv needs a login for some package that pip found in the old files. */
  needsLogin: boolean;
}

export function includesOf(file: string, { project }: Pick<Migration, "project">): string[] {
  return (project.files.get(file)?.statements ?? []).flatMap((line) => (line.kind === "include" ? [line.file] : []));
}

export function withIncludes(file: string, migration: Pick<Migration, "project">): string[] {
  return [...reachable([file], (each) => includesOf(each, migration))];
}

/** These files, those that they include, and those that they are compiled from. */
export function withParts(files: Iterable<string>, migration: Migration): string[] {
  const inputsOf = (file: string): string[] =>
    migration.plan.installSets.ofFile.get(file)?.inputs.map((input) => input.file) ?? [];
  return [...reachable(files, (file) => [...includesOf(file, migration), ...inputsOf(file)])];
}

export function requirementsIn(
  files: readonly string[],
  { project }: Pick<Migration, "project">,
): RequirementStatement[] {
  return files.flatMap((file) => project.files.get(file)?.statements.filter(isRequirement) ?? []);
}

/** The old files that pip-tools or its like has written from others. */
export function compiledFiles({ project, old }: Pick<Migration, "project" | "old">): string[] {
  const hasInputs = (file: string): boolean =>
    project.roles.some((role) => role.path === file && role.use === "pins" && !!role.inputs?.length);
  return [...old.files].filter((file) => {
    const compilation = project.files.get(file)?.compilation;
    return compilation ? !compilation.exported : hasInputs(file);
  });
}
