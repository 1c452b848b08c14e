import { isRequirement, type RequirementsFile } from "../../parser/statements.ts";
import { isDevelopmentTool } from "../../python/known-packages.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { type ActiveRole, declaresAny, type Packaging } from "../project.ts";
import type { DeclaredList } from "./declared-lines.ts";
import { askedLines } from "./declared-lines.ts";
import { BASE_NAMES, isDevelopment, namingOf, platformMarkerOf } from "./file-names.ts";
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
  if (plain.length > 0) return { files: plain.slice(0, 1), reason: "its name" };
  if (declaresDependencies) return { files: [], reason: "" };
  const bases = BASE_NAMES.flatMap((name) => where((words) => words.join() === name));
  const others = where((words) => !isDevelopment(words));
  const rules: [string[], string][] = [
    [bases.filter(isIncluded).slice(0, 1), "the base that the others include"],
    [bases.slice(0, 1), "its name"],
    [where((words, file) => !isDevelopment(words) && isIncluded(file)), "the base that the others include"],
    [where((words) => words.join() === "prod"), "the production file"],
    [others, "the only file that is no development file"],
  ];
  const [files, reason = ""] = rules.find(([found]) => found.length === 1) ?? [];
  if (files) return { files, reason };
  const platformFiles = where((words) => words.every(platformMarkerOf));
  return named.length > 0 && others.length === platformFiles.length ? { files: [], reason: "" } : undefined;
}

/**
 * The role of a main file that the packaging does not read. `closure` is the file and all that it includes.
 * What a wheel publishes must not change, so for a package the file gives pins or a development environment.
 */
export function roleBesidePackaging(
  role: ActiveRole,
  closure: RequirementsFile[],
  packaging: Packaging,
  { main: declared, dev }: { main: DeclaredList; dev: DeclaredList },
): ActiveRole {
  const { dependencies, buildable } = packaging;
  if (!dependencies && !buildable) return role;
  const lines = closure.flatMap(({ statements }) => statements.filter(isRequirement));
  const declares = declaresAny(packaging);
  const asked = askedLines(closure).filter(({ source }) => source?.kind !== "project");
  // An earlier run may have made the declared lists from this file, which then keeps the role that it had.
  const isIn = (list: DeclaredList): boolean => asked.every((line) => list.satisfies(line));
  const isSource =
    declared.isWritten &&
    dependencies?.kind === "literal" &&
    isIn(declared) &&
    (asked.length > 0 || lines.length === 0 || (!buildable && lines.some(({ source }) => source)));
  if (dependencies && dependencies.kind !== "computed" && (isSource || lines.every((line) => declared.repeats(line))))
    return buildable ? { ...role, besideDeclared: true, reason: DECLARED } : role;
  const keys = new Set(lines.map(({ requirement }) => requirement.key));
  const loose = declared.requirements.filter(({ clauses, url }) => !url && !pinnedVersion(clauses));
  const lists = closure.filter(({ statements }) => statements.some(isRequirement));
  const frozen = lists.length > 0 && lists.every((file) => pinningOf(file) === "full");
  const isFixed = dependencies?.kind === "computed";
  const pinsDeclared =
    isFixed || (loose.length > 0 && loose.filter(({ key }) => keys.has(key)).length * 2 >= loose.length);
  if (frozen && pinsDeclared)
    return { ...role, use: "pins", besideDeclared: true, reason: "a freeze of the declared dependencies" };
  const installsItself = lines.some(({ source }) => source?.kind === "project");
  const hasTools = [...keys].some(isDevelopmentTool);
  const publishes =
    buildable &&
    (declares ||
      (asked.length > 0 && isIn(dev)) ||
      hasTools ||
      installsItself ||
      frozen ||
      !!packaging.setup?.hasScript);
  if (!isFixed && (role.chosen || !(publishes || (declares && installsItself)))) return role;
  return {
    ...role,
    target: "group:dev",
    besideDeclared: true,
    reason: "the packaging says what the project depends on",
  };
}
