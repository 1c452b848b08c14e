import path from "node:path";
import { type Installed, textAt } from "../../detector/installed.ts";
import type { Target } from "../../detector/project.ts";
import { pythonVersionLine } from "../../detector/python-version.ts";
import { allFiles } from "../../detector/tree.ts";
import type { Import } from "../../python/imports.ts";
import { importsIn } from "../../python/imports.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { allowsMinor, MINORS } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import { reachable, unique, uniqueBy } from "../../support/collections.ts";
import type { Details, Diagnostic, Place } from "../../support/diagnostics.ts";
import { diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { readHint } from "../../support/files.ts";
import { lineNumber, lineStart } from "../../support/text-edits.ts";
import type { Solution } from "../attempt.ts";
import { defaultLists, newPythonVersion, oncePerLock, requiresPythonOf } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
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
const MENTION = /^[ \t]*(?:import [\w., ]*|from )\b(?:pkg_resources|setuptools|distutils|pip)\b/m;
const NOT_RUN =
  /(^|\/)(tests?|testing|docs?|examples?|samples?|benchmarks?|build|_?vendor(ed)?|third.party|extern|_?pyinstaller|\.\w+)\/|(^|\/)(test_[^/]*|[^/]*_tests?|tests|conftest|[^/]*setup[^/]*|_?build(_[^/]*)?|[^/]*_build|noxfile|versioneer|get-pip)\.py$/;
const RUNS_PIP =
  /^[^#\n]*(?:["']-m["'],\s*["']pip["']|(?:executable|\{\w*python\w*\})[^\n]{0,20} -m pip\b|\b(?:system|run|call|Popen|check_call|check_output)\(\s*\[?\s*f?["'](?:python3? -m )?pip3?["' ])/m;
// setuptools 82 is the first without pkg_resources.
const WITHOUT_PKG_RESOURCES = "82";
const WITHOUT_DISTUTILS = 12;

export const missingImports = oncePerLock(async (solution): Promise<MissingImport[]> => {
  const { project, lock } = solution;
  const install = await trialInstall(solution);
  const own = allFiles(project.root, project.others)
    .filter((file) => file.endsWith(".py") && !NOT_RUN.test(file))
    .map((file) => ({ file, text: readHint(project.root, file) ?? "" }));
  const inProject = own.flatMap(({ file, text }): MissingImport[] => {
    const runs = RUNS_PIP.exec(text);
    const found = [
      ...seededIn(text),
      ...(runs ? [{ module: "pip" as const, line: lineNumber(text, runs.index) }] : []),
    ];
    return found.map(({ module, line }) => ({ module, place: { file, line }, list: "main" }));
  });
  const wanted = (key: string): string[] =>
    own.flatMap(({ text }) => (text.includes(key) ? importsIn(text).flatMap(modulesNamedBy) : []));
  const brought = defaultLists(solution).map((list) => ({
    list,
    names: new Set(lock.broughtBy([list]).map(({ name }) => name)),
  }));
  const inPackages = (install.status === "installed" ? install.packages : [])
    .filter(({ key }) => !SEEDED.has(key))
    .flatMap((installed) => {
      const list = brought.find(({ names }) => names.has(installed.key))?.list ?? "main";
      return importsOfPackage(installed, wanted).map((found) => ({ ...found, package: installed.key, list }));
    });
  return [...inProject, ...inPackages].filter((found) => !isProvided(solution, found));
});

/** Far cheaper than a pattern, which matters for the thousands of files in an environment. */
function namesSeeded(text: string): boolean {
  return SEEDED_MODULES.some((name) => {
    for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1))
      if (MENTION.test(text.slice(lineStart(text, at), at + name.length + 1))) return true;
    return false;
  });
}

function seededIn(text: string): { module: Seeded; line: number; lazy: boolean }[] {
  return (namesSeeded(text) ? importsIn(text) : []).flatMap(({ module: written, line, lazy, optional }) => {
    const module = SEEDED_MODULES.find((name) => name === written.split(".")[0]);
    return module && !optional ? [{ module, line, lazy }] : [];
  });
}

function modulesNamedBy({ module, names }: Pick<Import, "module" | "names">): string[] {
  return [module, ...names.map((name) => `${module}.${name}`)];
}

/** Many packages ship helpers for builds, so an import counts only where using the package gets to it. */
function importsOfPackage(
  installed: Installed,
  wanted: (top: string) => string[],
): Pick<MissingImport, "module" | "place">[] {
  const files = installed.files().filter((file) => file.endsWith(".py") && !file.startsWith(".."));
  const read = (file: string): string => textAt(path.join(installed.site, file));
  const found = files
    .filter((file) => !NOT_RUN.test(file) || !file.includes("/"))
    .flatMap((file) => seededIn(read(file)).map((each) => ({ ...each, file })));
  if (found.length === 0) return [];
  const moduleOf = (file: string): string => file.replace(/(\/__init__)?\.py$/, "").replaceAll("/", ".");
  const byModule = new Map(files.map((file) => [moduleOf(file), file]));
  const filesFor = (module: string): string[] =>
    module.split(".").flatMap((_, at, parts) => byModule.get(parts.slice(0, at + 1).join(".")) ?? []);
  const commands = ["console_scripts", "gui_scripts", "pytest11"].flatMap((group) => [
    ...(installed.entryPoints().get(group)?.values() ?? []),
  ]);
  const tops = files.filter(
    (file) =>
      !NOT_RUN.test(file) &&
      (!file.includes("/") || (file.endsWith("/__init__.py") && filesFor(moduleOf(file)).length === 1)),
  );
  const entries = new Set([...tops, ...commands.flatMap((target) => filesFor(target.split(":")[0]?.trim() ?? ""))]);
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
        ...unique(tops.map((top) => moduleOf(top).split(".")[0] ?? ""))
          .flatMap(wanted)
          .flatMap(filesFor),
      ],
      next,
    );
    return reached.has(file);
  };
  return found.filter(counts).map(({ module, file, line }) => ({ module, place: { file, line } }));
}

function isProvided(solution: Solution, { module, list }: MissingImport): boolean {
  const { lock, python, project, plan } = solution;
  const keepsToOnePython =
    !!newPythonVersion(solution) ||
    !!pythonVersionLine(project.root) ||
    !MINORS.some((minor) => minor >= WITHOUT_DISTUTILS && allowsMinor(requiresPythonOf(solution), minor));
  if (module === "distutils" && python.minor < WITHOUT_DISTUTILS && keepsToOnePython) return true;
  // What a package publishes must not change, so its development environment provides for it.
  const lists: Target[] = [
    "main",
    list,
    ...(project.packaging.buildable && plan.isPackage ? (["group:dev"] as const) : []),
  ];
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
  return `${name ? `${name} (${formatPlace(place)})` : formatPlace(place)} ${module === "pip" ? "uses" : "imports"} ${module}`;
}

export function importDetails(solution: Solution, { package: name, place }: MissingImport, hint: string): Details {
  return name ? blameThrough(solution, name, hint) : { place, hint };
}

/** What no repair could add. */
export async function proveImports(solution: Solution): Promise<Diagnostic[]> {
  return uniqueBy(await missingImports(solution), ({ module }) => module).map((found) => {
    const hint =
      found.module === "pkg_resources"
        ? "Allow setuptools<81, or upgrade the package."
        : `Add ${found.module === "pip" ? "pip" : "setuptools"} with \`uv add\`.`;
    return diagnostic(
      "import-missing",
      `${describeImport(found)}, which the new environment lacks`,
      importDetails(solution, found, hint),
    );
  });
}
