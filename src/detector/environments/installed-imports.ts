import path from "node:path";
import { type Import, importsIn, modulesNamedBy } from "../../python/imports.ts";
import { reachable, unique } from "../../support/collections.ts";
import type { Place } from "../../support/diagnostics.ts";
import { lineStart } from "../../support/text-edits.ts";
import { type Installed, textAt } from "./installed.ts";

export interface Search<Top extends string> {
  /** The top-level modules whose imports are sought. */
  tops: readonly Top[];
  /** The groups of entry points through which a package gets run. */
  entryGroups: readonly string[];
  /** The modules that the project imports, given a top-level one of the package. */
  wanted: (top: string) => string[];
}

export const NOT_RUN =
  /(^|\/)(tests?|testing|docs?|examples?|samples?|benchmarks?|build|_?vendor(ed)?|third.party|extern|_?pyinstaller|\.\w+)\/|(^|\/)(test_[^/]*|[^/]*_tests?|tests|conftest|[^/]*setup[^/]*|_?build(_[^/]*)?|[^/]*_build|noxfile|versioneer|get-pip)\.py$/;
export const COMMAND_GROUPS = ["console_scripts", "gui_scripts"];

/** Far cheaper than a pattern, which matters for the thousands of files in an environment. */
function mayImport(text: string, name: string): boolean {
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1))
    if (/^[ \t]*(?:import (?:[\w., ]*[, ])?|from )$/.test(text.slice(lineStart(text, at), at))) return true;
  return false;
}

/** The imports of these top-level modules that the code cannot do without. */
export function neededImports<Top extends string>(
  text: string,
  tops: readonly Top[],
): (Pick<Import, "line" | "lazy"> & { module: Top })[] {
  if (!tops.some((top) => mayImport(text, top))) return [];
  return importsIn(text).flatMap(({ module: written, line, lazy, optional }) => {
    const module = tops.find((top) => top === written.split(".")[0]);
    return module && !optional ? [{ module, line, lazy }] : [];
  });
}

/** Many packages ship helpers for builds, so an import counts only where using the package gets to it. */
export function importsOfPackage<Top extends string>(
  installed: Installed,
  search: Search<Top>,
): { module: Top; place: Place }[] {
  const files = installed.files().filter((file) => file.endsWith(".py") && !file.startsWith(".."));
  const read = (file: string): string => textAt(path.join(installed.site, file));
  const found = files
    .filter((file) => !NOT_RUN.test(file) || !file.includes("/"))
    .flatMap((file) => neededImports(read(file), search.tops).map((each) => ({ ...each, file })));
  if (found.length === 0) return [];
  const moduleOf = (file: string): string => file.replace(/(\/__init__)?\.py$/, "").replaceAll("/", ".");
  const byModule = new Map(files.map((file) => [moduleOf(file), file]));
  const filesFor = (module: string): string[] =>
    module.split(".").flatMap((_, at, parts) => byModule.get(parts.slice(0, at + 1).join(".")) ?? []);
  const commands = search.entryGroups.flatMap((group) => [...(installed.entryPoints().get(group)?.values() ?? [])]);
  const topFiles = files.filter(
    (file) =>
      !NOT_RUN.test(file) &&
      (!file.includes("/") || (file.endsWith("/__init__.py") && filesFor(moduleOf(file)).length === 1)),
  );
  const entries = new Set([...topFiles, ...commands.flatMap((target) => filesFor(target.split(":")[0]?.trim() ?? ""))]);
  const next = (file: string): string[] =>
    importsIn(read(file))
      .filter(({ lazy, optional }) => !lazy && !optional)
      .flatMap(({ module, names }) => {
        const dots = /^\.*/.exec(module)?.[0].length ?? 0;
        const base = dots > 0 ? file.split("/").slice(0, -dots) : [];
        return modulesNamedBy({ module: [...base, module.slice(dots)].filter(Boolean).join("."), names }).flatMap(
          filesFor,
        );
      });
  let reached: Set<string> | undefined;
  const counts = ({ file, module, lazy }: (typeof found)[number]): boolean => {
    if (module === "pkg_resources") return !lazy || entries.has(file);
    if (lazy) return false;
    reached ??= reachable(
      [
        ...entries,
        ...unique(topFiles.map((top) => moduleOf(top).split(".")[0] ?? ""))
          .flatMap(search.wanted)
          .flatMap(filesFor),
      ],
      next,
    );
    return reached.has(file);
  };
  return found.filter(counts).map(({ module, file, line }) => ({ module, place: { file, line } }));
}
