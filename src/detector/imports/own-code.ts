import path from "node:path";
import { isRequirement } from "../../parser/statements.ts";
import { wellKnownModulesOf, wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import type { Code } from "../../repository/code.ts";
import type { Repository } from "../../repository/repository.ts";
import { isDefined, reachable, unique } from "../../support/collections.ts";
import { installedIn } from "../environments/installed.ts";
import type { Project } from "../project.ts";
import type { LocalModules } from "./local-modules.ts";

const TEST_OR_DOCS_FOLDER =
  /(^|\/)((unit|integration|functional|e2e)?[-_]?tests?|testing|testsuite|t|docs?|documentation)\//i;
const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_tests?|tests?|conftest)\.(py|ipynb)$/;
const VENDORED_FOLDER = /(^|\/)(_?vendor(ed|s)?|(third|3rd).?party|extern(als?)?|bower_components)\//i;
// What a build or another tool has put there, and templates such as `{{cookiecutter.name}}/`.
const GENERATED = /^(build|dist)\/|(^|\/)(\.[^/]+|__MACOSX|lib(64)?\/python\d[\d.]*)\/|(^|\/)\._|\{\{/;
// Another tool runs each of these, in an environment of its own.
const FILE_OF_A_TOOL = /(^|\/)(setup|ez_setup|distribute_setup|get-pip|versioneer|noxfile|fabfile|hatch_build)\.py$/;
const ACTIVATION_SCRIPT = /(^|\/)(bin|Scripts)\/activate(\.bat|_this\.py)?$/;
// PEP 723: such a script names its own dependencies.
const INLINE_METADATA = /^# \/\/\/ script$/m;

/** The Python files and notebooks that are the project's own, without its tests, its docs and what it has copied in. */
export function ownCodeOf(project: Project): Code[] {
  const { others } = project;
  const own = codeOutside(others, project);
  if (own.length > 0 || others.length === 0) return own;
  // All the code is in folders that have requirements files of their own, and the list at the root may be for them too.
  const all = codeOutside([], project);
  const ofFolders = others.map((folder) => all.filter(({ file }) => file.startsWith(`${folder}/`)));
  return unique(ofFolders.filter((code) => listsMostPackagesOf(code, project)).flat());
}

/** A file that the code always imports belongs to it, whatever its name or its folder suggests. */
export function withImportedFiles(code: readonly Code[], local: LocalModules, repository: Repository): Code[] {
  const known = new Map<string, Code | undefined>(code.map((each) => [each.file, each]));
  const codeOf = (file: string): Code[] => {
    if (!known.has(file) && file.endsWith(".py")) known.set(file, repository.codeOf({ path: file, kind: "python" }));
    return [known.get(file)].filter(isDefined);
  };
  const importedBy = ({ file, imports }: Code): Code[] =>
    imports
      .filter(({ isNested, isCall }) => !isNested && !isCall)
      .flatMap((found) => local.filesRunBy(found, file))
      .flatMap(codeOf);
  return [...reachable(code, importedBy)];
}

function listedIn({ files }: Project): Set<string> {
  const lines = [...files.values()].flatMap(({ statements }) => statements.filter(isRequirement));
  return new Set(lines.map(({ requirement }) => requirement.key));
}

function listsMostPackagesOf(code: readonly Code[], project: Project): boolean {
  const listed = listedIn(project);
  const modules = code.flatMap(({ imports }) => imports.map(({ module }) => module));
  const needed = unique(modules.flatMap((module) => wellKnownProviderOf(module)?.distribution ?? []));
  return needed.filter((key) => listed.has(key)).length > needed.length / 2;
}

function codeOutside(excluded: readonly string[], project: Project): Code[] {
  const { repository } = project;
  const { found } = repository.files(excluded);
  const code = found.filter(({ kind }) => kind === "python" || kind === "notebook");
  if (code.length === 0) return [];
  // An old environment has no pyvenv.cfg, and is known only by its scripts.
  const environments = found.flatMap(({ path: file }) =>
    ACTIVATION_SCRIPT.test(file) ? path.posix.dirname(path.posix.dirname(file)) : [],
  );
  const environmentFolders = environments.flatMap((folder) =>
    folder === "." ? ["bin/", "Scripts/", "Lib/"] : `${folder}/`,
  );
  const installed = installedFiles(repository, unique(code.flatMap(({ path: file }) => foldersAbove(file))));
  const foreignFolders = [
    ...environmentFolders,
    ...foldersOfCopies(
      code.map(({ path: file }) => file),
      project,
    ),
  ];
  const isOwn = (file: string): boolean =>
    ![TEST_OR_DOCS_FOLDER, TEST_FILE, VENDORED_FOLDER, GENERATED, FILE_OF_A_TOOL].some((kind) => kind.test(file)) &&
    !foreignFolders.some((folder) => file.startsWith(folder)) &&
    !installed.has(file);
  return code
    .filter(({ path: file }) => isOwn(file))
    .flatMap((file) => repository.codeOf(file) ?? [])
    .filter(({ text }) => !INLINE_METADATA.test(text));
}

/** A folder such as App Engine's `lib/` has copies of several well-known packages of the list, often without their metadata. */
function foldersOfCopies(files: readonly string[], project: Project): string[] {
  const modules = new Set([...listedIn(project)].flatMap(wellKnownModulesOf));
  const copies = files.flatMap((file) => {
    const [, folder, name = ""] = /^(.+\/)([^/]+)\/__init__\.py$/.exec(file) ?? [];
    return folder && modules.has(name) ? folder : [];
  });
  const hasSeveral = (folder: string): boolean => copies.indexOf(folder) !== copies.lastIndexOf(folder);
  // A package of the project's may well have parts that are named after what they use.
  return unique(copies).filter((folder) => hasSeveral(folder) && !files.includes(`${folder}__init__.py`));
}

/** What `pip install --target` has put into these folders, as is usual for a cloud function. */
function installedFiles(repository: Repository, folders: readonly string[]): Set<string> {
  const targets = folders.filter((folder) => repository.namesIn(folder).some((name) => name.endsWith(".dist-info")));
  return new Set(
    targets.flatMap((folder) =>
      installedIn(path.join(repository.root, folder)).flatMap((each) => each.files().map((file) => folder + file)),
    ),
  );
}

/** ``, `a/` and `a/b/` for `a/b/c.py`. */
function foldersAbove(file: string): string[] {
  return file.split("/").map((_, depth, parts) => [...parts.slice(0, depth), ""].join("/"));
}
