import { isRequirement, type RequirementStatement, type RequirementsFile } from "../../parser/statements.ts";
import { tryRequirement } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { groupBy } from "../../support/collections.ts";
import { keysAt, stringsAt, type Table } from "../../support/toml-data.ts";

// People add a line or two to a freeze by hand.
const SHARE_OF_PINS = 0.75;

export function isPin({ source, requirement }: RequirementStatement): boolean {
  return !source && !!pinnedVersion(requirement.clauses);
}

/**
 * How many of a file's packages have an exact version. Packages from a URL or a path are not counted. A line that had to
 * be repaired counts as pinned, because `pip freeze` prints such lines for the packages that conda installed.
 */
export function pinningOf({ statements }: RequirementsFile): "full" | "most" | "loose" {
  const lines = statements.filter(isRequirement).filter(({ source }) => !source);
  if (lines.length === 0) return "loose";
  if (lines.every((line) => isPin(line) || line.problems.length > 0)) return "full";
  return lines.filter(isPin).length >= lines.length * SHARE_OF_PINS ? "most" : "loose";
}

/** Whether it looks like the output of `pip freeze`: pins, and no `# via` notes that say what each is there for. */
export function isFreeze(file: RequirementsFile): boolean {
  return pinningOf(file) !== "loose" && !file.statements.some((line) => isRequirement(line) && line.via);
}

/** The freezes of which pyproject.toml has only the direct dependencies, and uv.lock the rest. */
export function thawedAmong(
  files: Iterable<RequirementsFile>,
  data: Table,
  locked: ReadonlyMap<string, string[]> | undefined,
): Set<string> {
  if (!locked) return new Set();
  const tables = [["dependency-groups"], ["project", "optional-dependencies"]];
  const written = [
    ...stringsAt(data, "project", "dependencies"),
    ...tables.flatMap((table) => keysAt(data, ...table).flatMap((name) => stringsAt(data, ...table, name))),
  ];
  const declared = groupBy(
    written.flatMap((text) => tryRequirement(text) ?? []),
    ({ key }) => key,
  );
  const isLoosened = ({ requirement: { key, clauses } }: RequirementStatement): boolean =>
    !!declared
      .get(key)
      ?.some(
        ({ clauses: [only, second] }) => !second && only?.operator === ">=" && only.version === pinnedVersion(clauses),
      );
  const isThawed = (file: RequirementsFile): boolean => {
    const lines = file.statements.filter(isRequirement);
    const listed = lines.filter(({ requirement }) => declared.has(requirement.key));
    const keepsOnlyReasons =
      listed.length > 0 && listed.every((line) => line.comment || line.requirement.marker || !isPin(line));
    return (
      lines.every(({ requirement }) => locked.has(requirement.key) || requirement.marker) &&
      (lines.some(isLoosened) || (keepsOnlyReasons && listed.length < lines.length))
    );
  };
  return new Set([...files].filter((file) => isFreeze(file) && isThawed(file)).map(({ path }) => path));
}
