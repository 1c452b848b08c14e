import { pathToFileURL } from "node:url";
import type { Target } from "../../detector/project.ts";
import { byPackage } from "../../generator/lists/demands.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { pinsOfProduction, scopeOf } from "../../generator/scope.ts";
import { directUrlOf } from "../../parser/direct-reference.ts";
import { isRequirement, type RequirementStatement } from "../../parser/statements.ts";
import { type Environment, holds } from "../../python/environments.ts";
import { normalizeName } from "../../python/names.ts";
import { type Requirement, requirementNamed, tryRequirement } from "../../python/requirement.ts";
import { unique } from "../../support/collections.ts";
import { stringAt, stringsAt, stringsUnder, type Table, tableAt, tablesAt } from "../../support/toml-data.ts";
import type { Attempt } from "../attempt.ts";
import { edgeHolds } from "../uv/lockfile.ts";
import { trialProject } from "../uv/trial.ts";
import { type ScopedOptions, scopedOptions } from "./scoped-options.ts";

/** A part of the project in pip's terms: what `-r` and `-c` would be given, with a URL in place of each source. */
export interface Demands {
  requirements: Requirement[];
  /** The old pins are among these. */
  constraints: Requirement[];
  options: ScopedOptions;
}

/** The main set and these groups and extras, in the order of their lines, which decides pip's choice. */
export function demandsOf(attempt: Attempt, sides: readonly Target[], environment: Environment): Demands {
  // The main set must not be moved off production's pins for pip's sake.
  const alsoConstrained = sides.length === 0 ? pinsOfProduction(attempt.plan) : [];
  const data = trialProject(attempt, { sides, asPipSaw: true, alsoConstrained });
  const scope = scopeOf(attempt.plan, sides);
  const lines = byPackage([...scope.own].filter(isRequirement));
  const sources = tableAt(data, "tool", "uv", "sources") ?? {};
  const sourceNames = new Map(Object.keys(sources).map((name) => [normalizeName(name), name]));
  const withUrl = (requirement: Requirement): Requirement => {
    if (comesFromIndex(attempt, lines, requirement.key)) return requirement;
    const tables = tablesAt(sources, sourceNames.get(requirement.key) ?? "");
    const url = urlOf(tables.find((table) => edgeHolds(table, environment)));
    return url ? { ...requirement, url, clauses: [] } : requirement;
  };
  const read = (texts: string[]): Requirement[] =>
    texts.flatMap((text) => tryRequirement(text.trim()) ?? []).map(withUrl);
  const listed = read([
    ...stringsAt(data, "project", "dependencies"),
    ...stringsUnder(data, "project", "optional-dependencies"),
    ...stringsUnder(data, "dependency-groups"),
  ]);
  // The extras that the project's own name stands for are among the lists already.
  const ownKey = normalizeName(stringAt(data, "project", "name") ?? "");
  const constraints = read(stringsAt(data, "tool", "uv", "constraint-dependencies"));
  const requested = scope.requests
    .map(({ requirement }) => requirement)
    .filter(({ marker }) => holds(marker, environment));
  const positions = new Map(unique(requested.map(({ key }) => key)).map((key, at) => [key, at]));
  // What no line names, pip met later, as a dependency of the project.
  const positionOf = ({ key }: Requirement): number => positions.get(key) ?? positions.size;
  return {
    requirements: listed
      .filter(({ key, marker }) => key !== ownKey && holds(marker, environment))
      .toSorted((first, second) => positionOf(first) - positionOf(second)),
    options: scopedOptions(attempt.project.root, scope),
    constraints: constraints
      .filter(({ marker }) => holds(marker, environment))
      .map((each) => ({ ...each, extras: [] })),
  };
}

/** Whether the lines name the package without a source, whatever pyproject.toml or another list has for it. */
function comesFromIndex({ plan }: Attempt, lines: ReadonlyMap<string, RequirementStatement[]>, key: string): boolean {
  const own = lines.get(key) ?? [];
  // The name of a line with a URL may be a guess, which its entry corrects.
  const hasRenamedSource = (): boolean =>
    allEntries(plan.lists).some(
      ({ requirement, origins }) =>
        requirement.key === key &&
        origins.some((line) => line.source && lines.get(line.requirement.key)?.includes(line)),
    );
  return own.length > 0 && own.every(({ source }) => !source) && !hasRenamedSource();
}

/** The project itself, for a plugin among its requirements that needs it. */
export function ownRequirement({ project, plan }: Attempt): Requirement {
  return requirementNamed(plan.metadata.name.value, { url: pathToFileURL(project.root).href });
}

function urlOf(source: Table | undefined): string | undefined {
  const [git, url, path, subdirectory] = ["git", "url", "path", "subdirectory"].map((key) => stringAt(source, key));
  if (path) return pathToFileURL(path).href;
  if (url) return directUrlOf({ kind: "archive", url, subdirectory });
  const ref = stringAt(source, "rev") ?? stringAt(source, "tag") ?? stringAt(source, "branch");
  return git && directUrlOf({ kind: "git", url: git.replace(/^git\+/, ""), ref, subdirectory });
}
