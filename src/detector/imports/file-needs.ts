import path from "node:path";
import type { Import } from "../../python/imports.ts";
import { isHostedModule } from "../../python/known-packages.ts";
import { namesakeModule, topLevelOf } from "../../python/modules.ts";
import { normalizeName } from "../../python/names.ts";
import type { Code } from "../../repository/code.ts";
import type { Project } from "../project.ts";
import { type ImportGraph, PROGRAM } from "./import-graph.ts";
import type { LocalModules } from "./local-modules.ts";

/**
 * How much the project needs a file, the most first.
 *
 * - `program`: starting the application always runs it.
 * - `ordinary`: nothing shows that the project can do without it.
 * - `optional`: the project works without it, so its packages need not be installed.
 * - `guarded`: it runs only under `try` or on some platforms, so it may fail in any way.
 */
export const NEEDS = ["program", "ordinary", "optional", "guarded"] as const;
export type Need = (typeof NEEDS)[number];

const SIDE_FOLDER = /(?:^|\/)(examples?|samples?|demos?|bench(?:marks?)?|contrib|locust|load.?tests?)\//i;
const DJANGO_PROJECT = /["'](\w+)\.settings\b/g;
// `!pip install …` in a notebook, or the same through a shell or `python -m pip`.
const INSTALLS_FOR_ITSELF = /^[^#\n]*(?:[!%]\s*|(?:system|run|call|Popen)\(.{0,60}?)(?:pip3?|conda)\W{1,6}install\b/m;
// `if sys.platform != "darwin":` and then `raise` or `sys.exit()`, at the top level.
const STOPS_ON_SOME_PLATFORMS =
  /^if .*(?:sys\.platform|os\.name|platform\.system).*:\s+(?:print.*\s+)?(?:raise|(?:sys\.)?exit)\b/m;
const ENTRY_OF_PACKAGE = /^((src|lib)\/)?[^/]+\/(__init__|__main__|cli|main)\.py$/;

/** The need for each file. The examples of a package have none. `isPackage` says whether the project is installed itself. */
export function needsOfFiles(
  project: Project,
  code: readonly Code[],
  { graph, local, isPackage }: { graph: ImportGraph; local: LocalModules; isPackage: boolean },
): Map<Code, Need> {
  const files = code.map(({ file }) => file);
  const conditional = graph.reachedOnlyOnCondition();
  const ofPrograms = graph.alwaysRunBy(files.filter((file) => PROGRAM.test(file)));
  const core = isPackage ? graph.alwaysRunBy(entryFilesOf(project, files, local)) : undefined;
  const isAside = sideFileTest(code);
  const needOf = ({ file, text, imports }: Code): Need => {
    if (conditional.has(file)) return "guarded";
    // It runs elsewhere, such as on a microcontroller, with the packages of that place.
    const isHosted = (found: Import): boolean =>
      !found.isNested && isHostedModule(found.module) && local.localityOf(found, file) === "foreign";
    if (imports.some(isHosted)) return "optional";
    if (INSTALLS_FOR_ITSELF.test(text) || STOPS_ON_SOME_PLATFORMS.test(text)) return "optional";
    if (ofPrograms.has(file)) return "program";
    const isCore = core ? core.has(file) : !isAside(file);
    return isCore ? "ordinary" : "optional";
  };
  return new Map(code.filter(({ file }) => !(isPackage && isAside(file))).map((each) => [each, needOf(each)]));
}

/** Examples and their like. A project may itself be called `demo`, and the rest of its code then names that folder. */
function sideFileTest(code: readonly Code[]): (file: string) => boolean {
  const main = code.filter(({ file }) => !SIDE_FOLDER.test(file));
  const named = new Set([
    ...main.flatMap(({ imports }) => imports.flatMap(({ module, isNested }) => (isNested ? [] : topLevelOf(module)))),
    ...main.flatMap(({ file, text }) =>
      file.endsWith("manage.py") ? [...text.matchAll(DJANGO_PROJECT)].map(([, name]) => name) : [],
    ),
  ]);
  return (file) => {
    const folder = SIDE_FOLDER.exec(file)?.[1];
    return !!folder && main.length > 0 && !named.has(folder);
  };
}

/** A library has modules for optional packages. It cannot do without what importing it, or its command, runs. */
function entryFilesOf(project: Project, files: readonly string[], local: LocalModules): string[] {
  const namesake = `${namesakeModule(normalizeName(project.metadata.name.value))}.py`;
  const isEntryOfPackage = (file: string): boolean => {
    const folder = path.posix.dirname(file);
    const isOutermost = local.isPackage(folder) && !local.isPackage(path.posix.dirname(folder));
    return ENTRY_OF_PACKAGE.test(file) && isOutermost && !/^(scripts|tools|extras?)\//.test(file);
  };
  return files.filter((file) => file.replace(/^src\//, "") === namesake || isEntryOfPackage(file));
}
