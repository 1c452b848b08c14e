import type { Project, Target } from "../detector/project.ts";
import { dataOf } from "../generator/existing/declared.ts";
import { isRequirement } from "../parser/statements.ts";
import { allowsMinor, MINORS } from "../python/python-range.ts";
import { allows } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import type { Table } from "../support/toml-data.ts";
import { keysAt, stringsAt, valueAt } from "../support/toml-data.ts";
import { environmentHere, Lockfile } from "./uv/lockfile.ts";

const SELECTS_MORE = /--(all-|no-emit-package|prune|package|no-group|no-extra|only-dev|no-emit-(local|workspace))/;

/** The exported files that no longer say what uv.lock does. It runs no uv. */
export function staleExports(project: Project): Diagnostic[] {
  if (!project.locked) return [];
  const lock = new Lockfile(project.root);
  return [...project.files.values()].flatMap(({ path: file, statements, compilation }) => {
    const command = compilation?.exported
      ? /uv export.*/.exec(statements.map(({ comment }) => comment).join("\n"))?.[0]
      : undefined;
    if (!command) return [];
    const lines = statements.filter(isRequirement);
    const lists = SELECTS_MORE.test(command) ? undefined : listsOf(command.split(/[ =]/), dataOf(project));
    const exportable = lists ? lock.broughtBy(lists) : lock.packages;
    const outdated = lines.filter(
      ({ source, requirement: { key, clauses } }) =>
        !source && !exportable.some(({ name, version }) => name === key && allows(clauses, version ?? "0")),
    );
    const minors = MINORS.filter((minor) => allowsMinor(project.metadata.requiresPython?.value ?? "", minor));
    const needed = minors.flatMap((minor) => lock.broughtBy(lists ?? [], environmentHere(`3.${minor}.99`)));
    const lacking = needed.filter(
      ({ name, registry }) => registry && !lines.some(({ requirement }) => requirement.key === name),
    );
    const names = unique([...outdated.map(({ requirement }) => requirement.key), ...lacking.map(({ name }) => name)]);
    const details = { place: outdated[0]?.place ?? { file }, hint: `Run: ${command}` };
    return names.length > 0
      ? [diagnostic("out-of-date", `this export differs from uv.lock for ${someOf(names)}`, details)]
      : [];
  });
}

function listsOf(words: string[], data: Table): Target[] {
  const after = (flag: string): string[] => words.filter((_, at) => words[at - 1] === flag);
  const groups = (names: string[]): Target[] => names.map((name) => `group:${name}` as const);
  if (after("--only-group").length > 0) return groups(after("--only-group"));
  const setting = valueAt(data, "tool", "uv", "default-groups") ?? "dev";
  const defaults = words.includes("--no-default-groups")
    ? []
    : setting === "all"
      ? keysAt(data, "dependency-groups")
      : stringsAt(setting);
  const kept = defaults.filter((name) => name !== "dev" || !words.includes("--no-dev"));
  return [
    "main",
    ...groups([...kept, ...after("--group")]),
    ...after("--extra").map((name) => `extra:${name}` as const),
  ];
}
