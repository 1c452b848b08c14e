import path from "node:path";
import {
  absoluteModule,
  alwaysRuns,
  importsIn,
  mayImport,
  modulesNamedBy,
  neededImportsOf,
} from "../../python/imports.ts";
import { moduleOfFile, topLevelOf, withParents } from "../../python/modules.ts";
import { once, reachable, unique } from "../../support/collections.ts";
import type { Place } from "../../support/diagnostics.ts";
import { type Installed, mayContain, textAt } from "./installed.ts";

export interface Search<Top extends string> {
  /** The top-level modules whose imports are sought. */
  tops: readonly Top[];
  /** The groups of entry points through which a package gets run. */
  entryGroups: readonly string[];
  /** The modules that the project imports, given a top-level one of the package. */
  wanted: (top: string) => string[];
}

const FOLDER_NOT_RUN =
  /(^|\/)(tests?|testing|docs?|examples?|samples?|benchmarks?|build|_?vendor(ed)?|third.party|extern|_?pyinstaller|\.\w+)\//;
const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_tests?|tests|conftest|noxfile)\.py$/;
const BUILD_FILE = /(^|\/)([^/]*setup[^/]*|_?build(_[^/]*)?|[^/]*_build|versioneer|get-pip)\.py$/;

export const COMMAND_GROUPS = ["console_scripts", "gui_scripts"];

/** Whether using a package or a project may run this file, unlike its tests, docs, build scripts and vendored code. */
export function runsInUse(file: string): boolean {
  return !FOLDER_NOT_RUN.test(file) && !TEST_FILE.test(file) && !BUILD_FILE.test(file);
}

/** Many packages ship helpers for builds, so an import counts only where using the package gets to it. */
export function importsOfPackage<Top extends string>(
  installed: Installed,
  search: Search<Top>,
): { module: Top; place: Place }[] {
  const files = installed.files().filter((file) => file.endsWith(".py") && !file.startsWith(".."));
  const code = once(() => new PackageCode(installed, files));
  const entryFiles = once(() => new Set([...code().topFiles(), ...code().filesOfEntryPoints(search.entryGroups)]));
  let reached: Set<string> | undefined;
  const isReached = (file: string): boolean => {
    if (!reached) {
      const ownTops = unique(
        code()
          .topFiles()
          .map((top) => topLevelOf(moduleOfFile(top) ?? "")),
      );
      const wantedFiles = ownTops.flatMap(search.wanted).flatMap((module) => code().filesOf(module));
      reached = reachable([...entryFiles(), ...wantedFiles], (each) => code().filesImportedBy(each));
    }
    return reached.has(file);
  };
  // No package ships pkg_resources as a helper for builds, so any module that needs it counts.
  const countsAnywhere = (top: Top): boolean => top === "pkg_resources";
  const importsOfFile = (file: string): { module: Top; place: Place }[] => {
    // Once it is known which files run, the others need not be parsed.
    const tops = reached?.has(file) === false ? search.tops.filter(countsAnywhere) : search.tops;
    const absolute = `${installed.site}/${file}`;
    const text = mayContain(absolute, tops) ? textAt(absolute) : "";
    if (!tops.some((top) => mayImport(text, top))) return [];
    return neededImportsOf(tops, importsIn(text))
      .filter(({ top, lazy }) => (countsAnywhere(top) ? !lazy || entryFiles().has(file) : !lazy && isReached(file)))
      .map(({ top, line }) => ({ module: top, place: { file, line } }));
  };
  return files.filter((file) => runsInUse(file) || !file.includes("/")).flatMap(importsOfFile);
}

/** The Python files of one installed package, and how they lead to each other. */
class PackageCode {
  private readonly installed: Installed;
  private readonly files: readonly string[];
  private readonly byModule: Map<string | undefined, string>;

  constructor(installed: Installed, files: readonly string[]) {
    this.installed = installed;
    this.files = files;
    this.byModule = new Map(files.map((file) => [moduleOfFile(file), file]));
  }

  /** The files that importing a module runs. */
  filesOf(module: string): string[] {
    return withParents(module).flatMap((each) => this.byModule.get(each) ?? []);
  }

  /** The lone modules, and the outermost `__init__.py` of each package. */
  topFiles(): string[] {
    const isOutermost = (file: string): boolean =>
      file.endsWith("/__init__.py") && this.filesOf(moduleOfFile(file) ?? "").length === 1;
    return this.files.filter((file) => runsInUse(file) && (!file.includes("/") || isOutermost(file)));
  }

  filesOfEntryPoints(groups: readonly string[]): string[] {
    const entryPoints = this.installed.entryPoints();
    // Each is written as `module:function`.
    const targets = groups.flatMap((group) => [...(entryPoints.get(group)?.values() ?? [])]);
    return targets.flatMap((target) => this.filesOf(target.split(":")[0]?.trim() ?? ""));
  }

  /** The files that always run when this one does. */
  filesImportedBy(file: string): string[] {
    return importsIn(textAt(path.join(this.installed.site, file)))
      .filter(alwaysRuns)
      .flatMap((found) => modulesNamedBy({ ...found, module: absoluteModule(found, file) }))
      .flatMap((module) => this.filesOf(module));
  }
}
