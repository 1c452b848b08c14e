import type { Project, Target } from "../detector/project.ts";
import { isRequirement } from "../parser/statements.ts";
import type { Table } from "../support/toml-data.ts";
import { keysAt, stringsAt, valueAt } from "../support/toml-data.ts";
import { dataOf } from "./existing/declared.ts";
import type { Sync } from "./plan.ts";

/** A file that `uv export` wrote, and what the command at its top selects, if that is plain. */
export interface Export {
  file: string;
  command: string;
  sync?: Sync;
}

const SELECTS_MORE = /--(all-|no-emit-package|prune|package|no-group|no-extra|only-dev|no-emit-(local|workspace))/;

export function exportsOf(project: Project): Export[] {
  return [...project.files.values()].flatMap(({ path: file, statements, compilation }): Export[] => {
    const header = compilation?.exported ? statements.map(({ comment }) => comment).join("\n") : "";
    const command = /uv export.*/.exec(header)?.[0];
    if (!command || SELECTS_MORE.test(command)) return command ? [{ file, command }] : [];
    const hasProject = statements.some(
      (line) => isRequirement(line) && line.source?.kind === "path" && line.source.path === ".",
    );
    return [{ file, command, sync: { lists: listsOf(command.split(/[ =]/), dataOf(project)), project: hasProject } }];
  });
}

function listsOf(words: string[], data: Table): Target[] {
  const after = (flag: string): string[] => words.filter((_, at) => words[at - 1] === flag);
  const groups = (names: string[]): Target[] => names.map((name) => `group:${name}` as const);
  if (after("--only-group").length > 0) return groups(after("--only-group"));
  const hasDev = !!(valueAt(data, "dependency-groups", "dev") ?? valueAt(data, "tool", "uv", "dev-dependencies"));
  const setting = valueAt(data, "tool", "uv", "default-groups") ?? (hasDev ? "dev" : []);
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
