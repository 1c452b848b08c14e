import path from "node:path";
import { normalizeName } from "../python/names.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { ancestorsOf, projectPath, statOf } from "../support/files.ts";
import { stringAt, stringsAt, type Table, tableAt, tablesAt } from "../support/toml-data.ts";
import { readTomlHint } from "./pyproject.ts";

/** The versions in uv.lock, by package. */
export function readLocked(root: string): Map<string, string[]> | undefined {
  const lock = readTomlHint(root, "uv.lock");
  if (!lock) return undefined;
  const locked = new Map<string, string[]>();
  for (const entry of tablesAt(lock, "package")) {
    const key = normalizeName(stringAt(entry, "name") ?? "");
    locked.set(key, [...(locked.get(key) ?? []), ...stringsAt(entry, "version")]);
  }
  return locked;
}

/** uv looks at the nearest pyproject.toml above the project, and no further. */
export function parentWorkspace(root: string): string | undefined {
  const parent = [...ancestorsOf(root)].find((folder) => statOf(path.join(folder, "pyproject.toml")));
  const workspace = parent && tableAt(readTomlHint(parent, "pyproject.toml"), "tool", "uv", "workspace");
  if (!parent || !workspace) return undefined;
  const ours = projectPath(parent, root).split("/");
  const lists = (key: string): boolean =>
    stringsAt(workspace, key).some((glob) => globFits(path.posix.normalize(glob).split("/").filter(Boolean), ours));
  return lists("members") && !lists("exclude") ? projectPath(root, parent) : undefined;
}

function globFits(glob: string[], parts: string[]): boolean {
  const anyDepth = glob.indexOf("**");
  if (anyDepth < 0 && glob.length !== parts.length) return false;
  return glob.slice(0, anyDepth < 0 ? undefined : anyDepth).every((pattern, at) => {
    const [start = "", ...rest] = pattern.split("*");
    const part = parts[at] ?? "";
    return rest.length === 0 ? part === start : part.startsWith(start) && part.endsWith(rest.at(-1) ?? "");
  });
}

export function surroundingWarnings(root: string, data: Table, workspace: string | undefined): Diagnostic[] {
  const has = (file: string): boolean => !!statOf(path.join(root, file));
  const found: Diagnostic[] = [];
  const warn = (code: "other-tool" | "settings-overridden", file: string, message: string, hint: string): void => {
    found.push(diagnostic(code, message, { place: { file }, hint }));
  };
  if (tableAt(data, "tool", "poetry")) {
    warn(
      "other-tool",
      "pyproject.toml",
      "Poetry's tables are kept, but uv does not read them",
      "Compare them with [project], and remove them when Poetry is retired.",
    );
  }
  if (has("Pipfile") || tableAt(data, "tool", "pipenv")) {
    warn(
      "other-tool",
      has("Pipfile") ? "Pipfile" : "pyproject.toml",
      "Pipenv's settings are kept, but uv does not read them",
      "Check that the requirements files list all that Pipenv installs.",
    );
  }
  if (has("uv.toml")) {
    warn(
      "settings-overridden",
      "uv.toml",
      "uv reads its settings from uv.toml and ignores those in [tool.uv]",
      "Move the indexes and settings into one of the two files.",
    );
  }
  if (workspace) {
    const message =
      "this project is a member of a parent workspace, whose root holds the lock, indexes and constraints";
    warn(
      "settings-overridden",
      `${workspace}/pyproject.toml`,
      message,
      "Move the [tool.uv] settings there and run `uv lock` there, or add this folder to `exclude`.",
    );
  }
  return found;
}
