import type { Import } from "../../python/imports.ts";
import { type Imported, topLevelOf } from "../../python/modules.ts";
import { dependsOnPythonVersion, isStandardModule } from "../../python/standard-library.ts";
import type { Code } from "../../repository/code.ts";
import { once, unique, uniqueBy } from "../../support/collections.ts";
import type { Place } from "../../support/diagnostics.ts";
import type { Project } from "../project.ts";
import { NEEDS, type Need, needsOfFiles } from "./file-needs.ts";
import { ImportGraph } from "./import-graph.ts";
import { type Locality, LocalModules } from "./local-modules.ts";
import { ownCodeOf, withImportedFiles } from "./own-code.ts";
import { Patches } from "./patches.ts";

/** One name that the project's code takes from outside, at the top level of a file. */
export interface OwnImport extends Imported {
  /** `import web` or `from web import escape`. */
  statement: string;
  place: Required<Place>;
  locality: Exclude<Locality, "own">;
  need: Need;
  /** Its file tells Python to look in further places. */
  mayComeFromElsewhere: boolean;
}

export interface OwnImports {
  imports: OwnImport[];
  /** The Python files that the project may always run. */
  modules: string[];
  /** The statements that each of the project's programs runs, in order. The largest program comes first. */
  programs(): string[][];
  /** Whether Python finds this module in the project, while it runs that import. */
  isOwnModule(module: string, during: OwnImport): boolean;
  patches(): Patches;
}

const EXTENDS_SEARCH_PATH = /^[^#\n]*(?:sys\.path\.(?:append|insert|extend)|addsitedir|clr\.AddReference)\(/m;
// Jupyter brings these, whether the project lists them or not.
const OF_THE_KERNEL = /^(IPython|ipykernel|ipywidgets)$/;

/** The distinct imports, each where it is needed most. `isPackage` says whether the project is installed itself. */
export function ownImportsOf(project: Project, isPackage: boolean): OwnImports {
  const { repository } = project;
  const own = ownCodeOf(project);
  if (own.length === 0)
    return { imports: [], modules: [], programs: () => [], isOwnModule: () => false, patches: () => new Patches([]) };
  const local = new LocalModules(repository);
  const code = withImportedFiles(own, local, repository);
  const graph = new ImportGraph(code, local);
  const needs = [...needsOfFiles(project, code, { graph, local, isPackage })];
  const imports = needs.flatMap(([each, need]) => importsOfFile(each, need, local));
  // Where a statement may mean a module of the project, it shows the least.
  const rankOf = ({ need, locality }: OwnImport): number =>
    NEEDS.indexOf(need) + (locality === "near" ? NEEDS.length : 0);
  return {
    imports: uniqueBy(
      imports.toSorted((a, b) => rankOf(a) - rankOf(b)),
      ({ statement }) => statement,
    ),
    modules: needs.flatMap(([{ file }, need]) => (need !== "guarded" && file.endsWith(".py") ? file : [])),
    programs: once(() => programsIn(graph)),
    isOwnModule: (module, { place }) => local.localityOf({ module }, place.file) === "own",
    patches: once(() => new Patches(code)),
  };
}

/** For each file that no other one imports, the statements that it runs, in order. The longest list comes first. */
function programsIn(graph: ImportGraph): string[][] {
  const programs = graph.startingFiles().map((file) => graph.importsInOrder(file).flatMap(statementsOf));
  return programs.map((all) => unique(all.map(({ statement }) => statement))).sort((a, b) => b.length - a.length);
}

/** `from web import get, post` counts as two statements. */
function statementsOf({ module, names }: Import): Pick<OwnImport, "statement" | "module" | "name">[] {
  if (names.length === 0) return [{ module, statement: `import ${module}` }];
  return names.map((name) => ({ module, name, statement: `from ${module} import ${name}` }));
}

function importsOfFile({ file, text, imports }: Code, needOfFile: Need, local: LocalModules): OwnImport[] {
  const mayComeFromElsewhere = EXTENDS_SEARCH_PATH.test(text);
  return imports.filter(mayFailForOthers).flatMap((found) => {
    const isOfKernel = file.endsWith(".ipynb") && OF_THE_KERNEL.test(topLevelOf(found.module));
    const common = { place: { file, line: found.line }, need: isOfKernel ? "optional" : needOfFile } as const;
    return statementsOf(found).flatMap((each) => {
      const locality = local.localityOf(each, file);
      return locality === "own" ? [] : [{ ...each, ...common, locality, mayComeFromElsewhere }];
    });
  });
}

/** Whether it always runs with its file, and depends on the packages or the version of Python. */
function mayFailForOthers({ module, isNested, isCall }: Import): boolean {
  // A leading underscore marks a part of Python itself, or what the project's own build makes.
  if (isNested || isCall || /^[._]/.test(module)) return false;
  const top = topLevelOf(module);
  return !isStandardModule(top) || dependsOnPythonVersion(top);
}
