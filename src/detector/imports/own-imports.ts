import path from "node:path";
import { absoluteModule, type Import, modulesNamedBy } from "../../python/imports.ts";
import { namesakeModule, topLevelOf } from "../../python/modules.ts";
import { normalizeName } from "../../python/names.ts";
import { dependsOnPythonVersion, isStandardModule } from "../../python/standard-library.ts";
import type { Code } from "../../repository/code.ts";
import { reachable, uniqueBy } from "../../support/collections.ts";
import type { Place } from "../../support/diagnostics.ts";
import type { Project } from "../project.ts";
import { type Locality, LocalModules } from "./local-modules.ts";
import { ownCodeOf } from "./own-code.ts";

/** One name that the project's code takes from outside, at the top level of a file. */
export interface OwnImport {
  /** `import web` or `from web import escape`. */
  statement: string;
  module: string;
  name?: string;
  place: Required<Place>;
  locality: Exclude<Locality, "own">;
  /** The project works without the file, so its package need not be installed. */
  isOptional: boolean;
}

export interface OwnImports {
  imports: OwnImport[];
  /** The Python files that were searched. */
  modules: string[];
}

const SIDE_FOLDER = /(^|\/)(examples?|samples?|demos?|bench(marks?)?|contrib|locust|load.?tests?)\//i;
const PROGRAM = /^(app|asgi|bot|main|manage|run|server|wsgi)\.py$/;
// `!pip install …` in a notebook, or the same through a shell or `python -m pip`.
const INSTALLS_FOR_ITSELF = /^[^#\n]*(?:[!%]\s*|(?:system|run|call|Popen)\(.{0,60}?)(?:pip3?|conda)\W{1,6}install\b/m;
// Jupyter brings these, whether the project lists them or not.
const OF_THE_KERNEL = /^(IPython|ipykernel|ipywidgets)$/;

/** The distinct imports, each at its first place. `isPackage` says whether the project is installed itself. */
export function ownImportsOf(project: Project, isPackage: boolean): OwnImports {
  const code = ownCodeOf(project);
  if (code.length === 0) return { imports: [], modules: [] };
  const local = new LocalModules(project.repository);
  const graph = new ImportGraph(code, local);
  const conditional = graph.reachedOnlyOnCondition();
  const core = isPackage ? graph.alwaysRunBy(entryFilesOf(project, code, local)) : undefined;
  const used = code.filter(({ file }) => !conditional.has(file) && !(isPackage && SIDE_FOLDER.test(file)));
  const imports = used.flatMap((each) => {
    const isCore = core ? core.has(each.file) : !SIDE_FOLDER.test(each.file);
    return importsOfFile(each, local, !isCore || INSTALLS_FOR_ITSELF.test(each.text));
  });
  const neededFirst = imports.toSorted((a, b) => Number(a.isOptional) - Number(b.isOptional));
  return {
    imports: uniqueBy(neededFirst, ({ statement }) => statement),
    modules: used.map(({ file }) => file).filter((file) => file.endsWith(".py")),
  };
}

function importsOfFile({ file, imports }: Code, local: LocalModules, isOptionalFile: boolean): OwnImport[] {
  return imports
    .filter(({ module, isNested, isCall }) => !isNested && !isCall && !module.startsWith("."))
    .flatMap(({ module, names, line }) => {
      const top = topLevelOf(module);
      const locality = local.localityOf(top, file);
      // A leading underscore marks a part of Python itself, or what the project's own build makes.
      if (locality === "own" || top.startsWith("_")) return [];
      if (isStandardModule(top) && !dependsOnPythonVersion(top)) return [];
      const isOptional = isOptionalFile || (file.endsWith(".ipynb") && OF_THE_KERNEL.test(top));
      const common = { module, place: { file, line }, locality, isOptional };
      if (names.length === 0) return [{ ...common, statement: `import ${module}` }];
      return names.map((name) => ({ ...common, name, statement: `from ${module} import ${name}` }));
    });
}

/** A library has modules for optional packages. It cannot do without what importing it, or its program, runs. */
function entryFilesOf(project: Project, code: readonly Code[], local: LocalModules): string[] {
  const namesake = `${namesakeModule(normalizeName(project.metadata.name.value))}.py`;
  const isOutermostPackage = (file: string): boolean =>
    /^((src|lib)\/)?[^/]+\/__init__\.py$/.test(file) &&
    !local.isPackage(path.posix.dirname(path.posix.dirname(file))) &&
    !/^(scripts|tools|extras?)\//.test(file);
  return code
    .map(({ file }) => file)
    .filter((file) => PROGRAM.test(file) || file.replace(/^src\//, "") === namesake || isOutermostPackage(file));
}

/** How the project's files import each other. */
class ImportGraph {
  private readonly edges: Map<string, (Import & { files: string[] })[]>;

  constructor(code: readonly Code[], local: LocalModules) {
    const filesOf = (found: Import, importer: string): string[] =>
      modulesNamedBy({ ...found, module: absoluteModule(found, importer) })
        .flatMap((module) => local.filesOf(module, importer))
        // A module runs only after the packages that it is in, so it is no reason for them to run.
        .filter((file) => file !== importer && !importer.startsWith(file.replace(/__init__\.py$/, "")));
    this.edges = new Map(
      code.map(({ file, imports }) => [file, imports.map((found) => ({ ...found, files: filesOf(found, file) }))]),
    );
  }

  alwaysRunBy(entries: readonly string[]): Set<string> {
    return this.follow(entries, ({ optional, lazy, isCall }) => !optional && !lazy && !isCall);
  }

  /** The files that the others import only under `try`, or on some platforms or Pythons, such as `_win32.py`. */
  reachedOnlyOnCondition(): Set<string> {
    const guarded = [...this.edges.values()].flat().flatMap(({ optional, files }) => (optional ? files : []));
    const behindGuards = this.follow(guarded, () => true);
    const others = [...this.edges.keys()].filter((file) => !behindGuards.has(file) || PROGRAM.test(file));
    const needed = this.follow(others, ({ optional }) => !optional);
    return new Set([...behindGuards].filter((file) => !needed.has(file)));
  }

  private follow(start: readonly string[], counts: (found: Import) => boolean): Set<string> {
    return reachable(start, (file) => (this.edges.get(file) ?? []).filter(counts).flatMap(({ files }) => files));
  }
}
