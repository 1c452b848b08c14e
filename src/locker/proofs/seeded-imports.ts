import { COMMAND_GROUPS, importsOfPackage, runsInUse } from "../../detector/environments/installed-imports.ts";
import { pythonVersionLine } from "../../detector/metadata/python-version.ts";
import type { Project, Target } from "../../detector/project.ts";
import { modulesNamedBy, neededImportsOf } from "../../python/imports.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { topLevelOf } from "../../python/modules.ts";
import { allowsMinor, MINORS } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import type { Code } from "../../repository/code.ts";
import { uniqueBy } from "../../support/collections.ts";
import type { Details, Diagnostic, Place } from "../../support/diagnostics.ts";
import { diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { lineNumber } from "../../support/text-edits.ts";
import type { Solution } from "../attempt.ts";
import { defaultLists, isBuiltAsPackage, oncePerLock } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import { newPythonVersion, requiresPythonOf } from "../python-choice.ts";
import { environmentHere } from "../uv/lockfile.ts";
import { trialInstall } from "./install.ts";

/** An import of something that pip's environments had unasked, and uv's lack. */
export interface MissingImport {
  module: Seeded;
  /** The installed package that has the import; none for the project's own code. */
  package?: string;
  place: Place;
  list: Target;
}

export type Seeded = (typeof SEEDED_MODULES)[number];

const SEEDED_MODULES = ["pkg_resources", "setuptools", "distutils", "pip"] as const;
// `[sys.executable, "-m", "pip"]`, `f"{python} -m pip"` or `os.system("pip install …")`
const RUNS_PIP =
  /^[^#\n]*(?:["']-m["'],\s*["']pip["']|(?:executable|\{\w*python\w*\})[^\n]{0,20} -m pip\b|\b(?:system|run|call|Popen|check_call|check_output)\(\s*\[?\s*f?["'](?:python3? -m )?pip3?["' ])/m;
// setuptools 82 is the first without pkg_resources.
const WITHOUT_PKG_RESOURCES = "82";
const WITHOUT_DISTUTILS = 12;

export const missingImports = oncePerLock(async (solution): Promise<MissingImport[]> => {
  const { project, lock } = solution;
  const install = await trialInstall(solution);
  const own = ownCodeOf(project);
  const inProject = own.flatMap(seededImportsIn);
  const imported = own.flatMap(({ imports }) => imports.filter(({ isCall }) => !isCall).flatMap(modulesNamedBy));
  const wanted = (top: string): string[] => imported.filter((module) => topLevelOf(module) === top);
  const search = { tops: SEEDED_MODULES, entryGroups: [...COMMAND_GROUPS, "pytest11"], wanted };
  const brought = defaultLists(solution).map((list) => ({
    list,
    names: new Set(lock.broughtBy([list]).map(({ name }) => name)),
  }));
  const inPackages = (install.status === "installed" ? install.packages : [])
    .filter(({ key }) => !SEEDED.has(key))
    .flatMap((installed) => {
      const list = brought.find(({ names }) => names.has(installed.key))?.list ?? "main";
      return importsOfPackage(installed, search).map((found) => ({ ...found, package: installed.key, list }));
    });
  return [...inProject, ...inPackages].filter((found) => !isProvided(solution, found));
});

/** What cannot be read here is named at the end of the run, with all else that was not searched. */
function ownCodeOf({ repository, others }: Project): Code[] {
  return repository
    .files(others)
    .found.filter(({ path, kind }) => kind === "python" && runsInUse(path))
    .flatMap((file) => repository.codeOf(file) ?? []);
}

function seededImportsIn({ file, text, imports }: Code): MissingImport[] {
  const found = neededImportsOf(SEEDED_MODULES, imports).map(({ top, line }) => ({ module: top, line }));
  const pipCommand = RUNS_PIP.exec(text);
  if (pipCommand) found.push({ module: "pip", line: lineNumber(text, pipCommand.index) });
  return found.map(({ module, line }) => ({ module, place: { file, line }, list: "main" }));
}

function isProvided(solution: Solution, { module, list }: MissingImport): boolean {
  const { lock, python, project, plan } = solution;
  const keepsToOnePython =
    !!newPythonVersion(solution) ||
    !!pythonVersionLine(project.repository) ||
    !MINORS.some((minor) => minor >= WITHOUT_DISTUTILS && allowsMinor(requiresPythonOf(solution), minor));
  if (module === "distutils" && python.minor < WITHOUT_DISTUTILS && keepsToOnePython) return true;
  // What a package publishes must not change, so its development environment provides for it.
  const lists: Target[] = ["main", list, ...(isBuiltAsPackage({ project, plan }) ? (["group:dev"] as const) : [])];
  const environment = environmentHere(
    module === "distutils" ? `3.${Math.max(python.minor, WITHOUT_DISTUTILS)}` : python.version,
  );
  const provider = lock
    .broughtBy(lists, environment)
    .find(({ name }) => name === (module === "pip" ? "pip" : "setuptools"));
  return (
    !!provider && (module !== "pkg_resources" || compareVersions(provider.version ?? "0", WITHOUT_PKG_RESOURCES) < 0)
  );
}

export function describeImport({ module, package: name, place }: MissingImport): string {
  const use = `${module === "pip" ? "uses" : "imports"} ${module}`;
  return name ? `${name} ${use} (in ${formatPlace(place)})` : `this line ${use}`;
}

export function importDetails(solution: Solution, { package: name, place }: MissingImport, hint: string): Details {
  return name ? blameThrough(solution, name, hint) : { place, hint };
}

/** What no repair could add. */
export async function proveSeededImports(solution: Solution): Promise<Diagnostic[]> {
  return uniqueBy(await missingImports(solution), ({ module }) => module).map((found) => {
    const hint =
      found.module === "pkg_resources"
        ? "setuptools 82 removed it. Allow setuptools<81 in pyproject.toml, or upgrade what imports it."
        : `Add ${found.module === "pip" ? "pip" : "setuptools"} with \`uv add\`.`;
    return diagnostic(
      "import-missing",
      `${describeImport(found)}, which \`uv sync\` does not install`,
      importDetails(solution, found, hint),
    );
  });
}
