import path from "node:path";
import type { Import } from "../../python/imports.ts";
import { namesakeModule, topLevelOf } from "../../python/modules.ts";
import { normalizeName } from "../../python/names.ts";
import { dependsOnPythonVersion, isStandardModule } from "../../python/standard-library.ts";
import type { Code } from "../../repository/code.ts";
import { unique, uniqueBy } from "../../support/collections.ts";
import type { Place } from "../../support/diagnostics.ts";
import type { Project } from "../project.ts";
import { ImportGraph, PROGRAM } from "./import-graph.ts";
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
  /** Its file tells Python to look in further places. */
  mayComeFromElsewhere: boolean;
}

export interface OwnImports {
  imports: OwnImport[];
  /** The Python files that were searched. */
  modules: string[];
  /** The statements that each of the project's programs runs, in order. The largest program comes first. */
  programs: string[][];
  /** Whether Python finds this module in the project, while it runs that import. */
  isOwnModule(module: string, during: OwnImport): boolean;
}

const SIDE_FOLDER = /(^|\/)(examples?|samples?|demos?|bench(marks?)?|contrib|locust|load.?tests?)\//i;
// `!pip install …` in a notebook, or the same through a shell or `python -m pip`.
const INSTALLS_FOR_ITSELF = /^[^#\n]*(?:[!%]\s*|(?:system|run|call|Popen)\(.{0,60}?)(?:pip3?|conda)\W{1,6}install\b/m;
// `if sys.platform != "darwin":` and then `raise` or `sys.exit()`, at the top level.
const STOPS_ON_SOME_PLATFORMS =
  /^if .*(?:sys\.platform|os\.name|platform\.system).*:\s+(?:print.*\s+)?(?:raise|(?:sys\.)?exit)\b/m;
const EXTENDS_SEARCH_PATH = /^[^#\n]*(?:sys\.path\.(?:append|insert|extend)|addsitedir|clr\.AddReference)\(/m;
// Jupyter brings these, whether the project lists them or not.
const OF_THE_KERNEL = /^(IPython|ipykernel|ipywidgets)$/;

/** The distinct imports, each at its first place. `isPackage` says whether the project is installed itself. */
export function ownImportsOf(project: Project, isPackage: boolean): OwnImports {
  const code = ownCodeOf(project);
  if (code.length === 0) return { imports: [], modules: [], programs: [], isOwnModule: () => false };
  const local = new LocalModules(project.repository);
  const graph = new ImportGraph(code, local);
  const conditional = graph.reachedOnlyOnCondition();
  const core = isPackage ? graph.alwaysRunBy(entryFilesOf(project, code, local)) : undefined;
  // A project may itself be called `demo`.
  const hasMainCode = code.some(({ file }) => !SIDE_FOLDER.test(file));
  const isAside = (file: string): boolean => hasMainCode && SIDE_FOLDER.test(file);
  const used = code.filter(({ file }) => !conditional.has(file) && !(isPackage && isAside(file)));
  const imports = used.flatMap((each) => {
    const isCore = core ? core.has(each.file) : !isAside(each.file);
    const looksAfterItself = INSTALLS_FOR_ITSELF.test(each.text) || STOPS_ON_SOME_PLATFORMS.test(each.text);
    return importsOfFile(each, local, !isCore || looksAfterItself);
  });
  const neededFirst = imports.toSorted((a, b) => Number(a.isOptional) - Number(b.isOptional));
  return {
    imports: uniqueBy(neededFirst, ({ statement }) => statement),
    modules: used.map(({ file }) => file).filter((file) => file.endsWith(".py")),
    programs: programsIn(graph),
    isOwnModule: (module, { place }) => local.localityOf(topLevelOf(module), place.file) === "own",
  };
}

/** For each file that no other one imports, the statements that it runs, in order. The longest list comes first. */
function programsIn(graph: ImportGraph): string[][] {
  const statementsRunBy = (file: string): string[] =>
    unique(
      graph
        .importsInOrder(file)
        .flatMap(statementsOf)
        .map(({ statement }) => statement),
    );
  return graph
    .startingFiles()
    .map(statementsRunBy)
    .sort((a, b) => b.length - a.length);
}

/** `from web import get, post` counts as two statements. */
function statementsOf({ module, names }: Pick<Import, "module" | "names">): Pick<OwnImport, "statement" | "name">[] {
  if (names.length === 0) return [{ statement: `import ${module}` }];
  return names.map((name) => ({ name, statement: `from ${module} import ${name}` }));
}

function importsOfFile({ file, text, imports }: Code, local: LocalModules, isOptionalFile: boolean): OwnImport[] {
  const mayComeFromElsewhere = EXTENDS_SEARCH_PATH.test(text);
  return imports
    .filter(({ module, isNested, isCall }) => !isNested && !isCall && !module.startsWith("."))
    .flatMap(({ module, names, line }) => {
      const top = topLevelOf(module);
      const locality = local.localityOf(top, file);
      // A leading underscore marks a part of Python itself, or what the project's own build makes.
      if (locality === "own" || top.startsWith("_")) return [];
      if (isStandardModule(top) && !dependsOnPythonVersion(top)) return [];
      const isOptional = isOptionalFile || (file.endsWith(".ipynb") && OF_THE_KERNEL.test(top));
      const common = { module, place: { file, line }, locality, isOptional, mayComeFromElsewhere };
      return statementsOf({ module, names }).map((each) => ({ ...common, ...each }));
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
