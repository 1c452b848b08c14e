import { isDirect } from "../../parser/compilation.ts";
import { directUrlOf, isRemote, namesLocation } from "../../parser/direct-reference.ts";
import { asPublished, meantPackage } from "../../parser/meant-package.ts";
import type { RequirementStatement, RequirementsFile, Source } from "../../parser/statements.ts";
import { isRequirement } from "../../parser/statements.ts";
import { bothMarkers, type Marker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { identityOf, implies, type Requirement, requirementNamed, tryRequirement } from "../../python/requirement.ts";
import { append, groupBy, isDefined } from "../../support/collections.ts";
import { keysAt, stringsAt, stringsUnder, type Table, tablesAt } from "../../support/toml-data.ts";

/** Looks up the name under which pyproject.toml has a source, for a line that may have guessed another. */
export function sourceNames(data: Table, scoped = true): (key: string, source: Source) => string | undefined {
  const names = new Map<string, string[]>();
  for (const name of keysAt(data, "tool", "uv", "sources")) {
    for (const known of tablesAt(data, "tool", "uv", "sources", name))
      if (scoped || !(known.group ?? known.extra))
        append(names, `${known.git ?? known.url ?? known.path} ${known.subdirectory ?? ""}`, [name]);
  }
  const references = directReferences(data, scoped);
  return (key, source) => {
    if (source.kind === "project" || source.kind === "inline") return undefined;
    const found = names.get(source.kind === "path" ? `${source.path} ` : `${source.url} ${source.subdirectory ?? ""}`);
    if (found || !isRemote(source)) return found?.find((name) => normalizeName(name) === key) ?? found?.[0];
    const sameName = references.get(key)?.find(({ url = "" }) => namesLocation(url, source));
    return (sameName ?? references.get(directUrlOf(source))?.[0])?.name;
  };
}

/** The entries that are written as `name @ URL`, by their package and by their URL. */
function directReferences(data: Table, withSides: boolean): Map<string, Requirement[]> {
  const tables = withSides ? [["project", "optional-dependencies"], ["dependency-groups"]] : [];
  const written = [
    ...stringsAt(data, "project", "dependencies"),
    ...tables.flatMap((table) => stringsUnder(data, ...table)),
  ];
  const references = new Map<string, Requirement[]>();
  for (const text of written.filter((each) => each.includes("@"))) {
    const requirement = tryRequirement(text.trim());
    if (requirement?.url) for (const key of [requirement.key, requirement.url]) append(references, key, [requirement]);
  }
  return references;
}

/** The requirement lines of the files, without a compiler's additions. */
export function askedLines(files: readonly RequirementsFile[]): RequirementStatement[] {
  return files.flatMap(({ statements, compilation }) =>
    statements.filter(isRequirement).filter((line) => !compilation || isDirect(line, "")),
  );
}

/** Compares requirement lines with one list that the project declares. */
export class DeclaredList {
  readonly requirements: Requirement[];
  /** It stands in pyproject.toml, and not in a setup file. */
  readonly isWritten: boolean;
  private readonly byKey: Map<string, Requirement[]>;
  private readonly nameOfSource: ReturnType<typeof sourceNames>;

  constructor(lines: readonly string[], data: Table, isMain = false) {
    this.requirements = lines.map((line) => tryRequirement(line.trim())).filter(isDefined);
    this.byKey = groupBy(this.requirements, ({ key }) => key);
    this.isWritten = !!data.project;
    this.nameOfSource = sourceNames(data, !isMain);
  }

  /** The list has the line in its very words. */
  repeats(line: RequirementStatement): boolean {
    const written = asPublished(line);
    return !!written && !!this.byKey.get(written.key)?.some((each) => identityOf(each) === identityOf(written));
  }

  /** The list is just what a build backend makes of these lines. */
  isMadeOf(lines: readonly RequirementStatement[]): boolean {
    const written = lines.flatMap((line) => asPublished(line) ?? []);
    return (
      written.length === this.requirements.length &&
      written.map(identityOf).join() === this.requirements.map(identityOf).join()
    );
  }

  /** The list has the package, in whatever version. */
  names(line: RequirementStatement): boolean {
    return this.byKey.has(this.converted(line)?.key ?? line.requirement.key);
  }

  /** The list has all that converting the line would add to it. */
  satisfies(line: RequirementStatement, marker?: Marker): boolean {
    if (this.repeats(line) || (!line.source && !meantPackage(line).requirement)) return true;
    const read = this.converted(line);
    const wanted = read && { ...read, marker: bothMarkers(marker, read.marker) };
    return !!wanted && !!this.byKey.get(wanted.key)?.some((each) => implies(each, wanted));
  }

  private converted(line: RequirementStatement): Requirement | undefined {
    const { source, requirement } = line;
    if (!source) return meantPackage(line).requirement;
    if (source.kind === "inline") return { ...requirement, url: source.url };
    const name = this.nameOfSource(requirement.key, source);
    return name ? requirementNamed(name, requirement) : undefined;
  }
}
