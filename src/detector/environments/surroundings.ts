import path from "node:path";
import { normalizeName } from "../../python/names.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { ancestorsOf, projectPath, statOf } from "../../support/files.ts";
import { itemsAt, stringAt, stringsAt, type Table, tableAt, tablesAt } from "../../support/toml-data.ts";
import { readTomlHint } from "../packaging/pyproject.ts";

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
  return (
    parent && tableAt(readTomlHint(parent, "pyproject.toml"), "tool", "uv", "workspace") && projectPath(root, parent)
  );
}

// These describe a project, and are not handed down.
const OF_A_PROJECT =
  /^(workspace|sources|package|managed|conflicts|default-groups|dependency-groups|build-backend|(required-)?environments|(dev|(build-)?constraint|override|exclude)-dependencies)$/;

/** The settings of the nearest parent folder that has any, with its paths from the project's root. */
export function inheritedSettings(root: string, data: Table): Table | undefined {
  if (tableAt(data, "tool", "uv") || statOf(path.join(root, "uv.toml"))) return undefined;
  for (const parent of ancestorsOf(root)) {
    const settings = readTomlHint(parent, "uv.toml") ?? tableAt(readTomlHint(parent, "pyproject.toml"), "tool", "uv");
    if (!settings) continue;
    const handed = Object.entries(settings.workspace ? {} : settings).filter(([key]) => !OF_A_PROJECT.test(key));
    return handed.length > 0
      ? withLocations(Object.fromEntries(handed), (place) => projectPath(root, parent, place))
      : undefined;
  }
  return undefined;
}

/** uv's settings, with each local index and folder of links passed through `moved`. */
export function withLocations(settings: Table, moved: (place: string) => string): Table {
  const move = (location: unknown): unknown =>
    typeof location === "string" && !location.includes("://") ? moved(location) : location;
  const result = { ...settings };
  if (settings.index) result.index = tablesAt(settings, "index").map((index) => ({ ...index, url: move(index.url) }));
  if (settings["find-links"]) result["find-links"] = itemsAt(settings, "find-links").map(move);
  return result;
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
      "Compare them with [project], and remove them once you no longer use Poetry.",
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
    const details = {
      place: { file: `${workspace}/pyproject.toml` },
      hint: "Run req2uv with uv on PATH, and without --dry-run or --no-validate, to find out.",
    };
    const message =
      "this project may be a member of that workspace, and would then share its uv.lock, indexes and constraints";
    found.push(diagnostic("parent-workspace", message, details));
  }
  return found;
}
