import { isRequirement, type RequirementsFile } from "../../parser/statements.ts";
import { isDevelopmentTool } from "../../python/known-packages.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { type ActiveRole, declaresAny, type Packaging } from "../project.ts";
import type { DeclaredList } from "./declared-lines.ts";
import { askedLines } from "./declared-lines.ts";
import { BASE_NAMES, isDevelopment, isProduction, namingOf, platformMarkerOf } from "./file-names.ts";
import { pinningOf } from "./freezes.ts";

export const DECLARED = "the packaging declares all its lines";

export interface MainChoice {
  files: string[];
  reason: string;
}

/** Undefined if the main file cannot be told; no files if the project needs none. */
export function chooseMain(
  candidates: string[],
  isIncluded: (file: string) => boolean,
  declaresDependencies: boolean,
): MainChoice | undefined {
  const named = candidates.map((file) => ({ file, ...namingOf(file) })).filter(({ isExtra }) => !isExtra);
  const where = (fits: (words: string[], file: string) => boolean): string[] =>
    named.filter(({ words, file }) => fits(words, file)).map(({ file }) => file);
  const plain = where((words) => words.length === 0).sort((a, b) => a.split("/").length - b.split("/").length);
  if (plain.length > 0) return { files: plain.slice(0, 1), reason: "chosen by its name" };
  if (declaresDependencies) return { files: [], reason: "" };
  const bases = BASE_NAMES.flatMap((name) => where((words) => words.join() === name));
  const others = where((words) => !isDevelopment(words));
  const rules: [string[], string][] = [
    [bases.filter(isIncluded).slice(0, 1), "the base that the others include"],
    [bases.slice(0, 1), "chosen by its name"],
    [where((words, file) => !isDevelopment(words) && isIncluded(file)), "the base that the others include"],
    [where(isProduction), "the production file"],
    [others, "the only file that is no development file"],
  ];
  const [files, reason = ""] = rules.find(([found]) => found.length === 1) ?? [];
  if (files) return { files, reason };
  const platformFiles = where((words) => words.every(platformMarkerOf));
  return named.length > 0 && others.length === platformFiles.length ? { files: [], reason: "" } : undefined;
}

/** Whether an earlier run may have made `dependencies` from these files, which then keep the role that they had. */
export function isSourceOf(declared: DeclaredList, closure: RequirementsFile[], packaging: Packaging): boolean {
  const { dependencies, buildable, setup } = packaging;
  if (!declared.isWritten || dependencies?.kind !== "literal") return false;
  const lines = closure.flatMap(({ statements }) => statements.filter(isRequirement));
  const asked = askedLines(closure).filter(({ source }) => source?.kind !== "project");
  const installsItself = lines.some(({ source }) => source?.kind === "project");
  // A wheel cannot require a path, so such a line went to dev while the others went to the dependencies.
  const movesPaths = (buildable || installsItself) && !setup;
  if (!asked.every((line) => declared.satisfies(line) || (movesPaths && line.source?.kind === "path"))) return false;
  return asked.length > 0 || lines.length === 0 || (!buildable && lines.some(({ source }) => source));
}

/**
 * The role of a main file that the packaging does not read. `closure` is the file and all that it includes, and
 * `production` the files that production installs. What a wheel publishes must not change, so for a package the file
 * gives pins or a development environment.
 */
export function roleBesidePackaging(
  role: ActiveRole,
  closure: RequirementsFile[],
  packaging: Packaging,
  { main: declared, dev }: { main: DeclaredList; dev: DeclaredList },
  production: ReadonlySet<string>,
): ActiveRole {
  const { dependencies, buildable } = packaging;
  if (!dependencies && !buildable) return role;
  const lines = closure.flatMap(({ statements }) => statements.filter(isRequirement));
  const isFixed = dependencies?.kind === "computed";
  const isDeclared = isSourceOf(declared, closure, packaging) || lines.every((line) => declared.repeats(line));
  if (dependencies && !isFixed && isDeclared)
    return buildable ? { ...role, besideDeclared: true, reason: DECLARED } : role;

  const keys = new Set(lines.map(({ requirement }) => requirement.key));
  const loose = declared.requirements.filter(({ clauses, url }) => !url && !pinnedVersion(clauses));
  const lists = closure.filter(({ statements }) => statements.some(isRequirement));
  const ofProduction = lists.filter(({ path }) => production.has(path));
  const frozen = lists.length > 0 && lists.every((file) => pinningOf(file) === "full");
  const pinsDeclared =
    isFixed || (loose.length > 0 && loose.filter(({ key }) => keys.has(key)).length * 2 >= loose.length);
  // Pins install nothing, and production needs every line of its files.
  if (frozen && pinsDeclared && ofProduction.length === 0)
    return { ...role, use: "pins", besideDeclared: true, reason: "a freeze of the declared dependencies" };

  const declares = declaresAny(packaging);
  const asked = askedLines(closure).filter(({ source }) => source?.kind !== "project");
  const installsItself = lines.some(({ source }) => source?.kind === "project");
  const isAllForProduction = lists.length > 0 && ofProduction.length === lists.length;
  const looksLikeDevelopment = !isAllForProduction && ([...keys].some(isDevelopmentTool) || installsItself || frozen);
  const isInDev = asked.length > 0 && asked.every((line) => dev.satisfies(line));
  const publishes = buildable && (declares || isInDev || looksLikeDevelopment || !!packaging.setup?.hasScript);
  if (!isFixed && (role.chosen || !(publishes || (declares && installsItself)))) return role;
  return {
    ...role,
    target: "group:dev",
    besideDeclared: true,
    reason: "the packaging says what the project depends on",
  };
}
