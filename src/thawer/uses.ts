import path from "node:path";
import type { Owners } from "../detector/environments/owners.ts";
import type { Project } from "../detector/project.ts";
import { STANDARD_LIBRARY } from "../python/known-packages.ts";
import { moduleOfFile, topLevelOf } from "../python/modules.ts";
import type { FileKind } from "../repository/file-kinds.ts";
import type { ListedFile, Repository } from "../repository/repository.ts";
import type { Searched } from "../repository/unread.ts";
import type { Place } from "../support/diagnostics.ts";
import { type Mention, mentionsInCode, mentionsInScript } from "./mentions.ts";

/** Where the project uses a package itself. */
export interface Use {
  how: Mention["how"];
  place: Required<Place>;
  /** Not only in tests or in the tools of development. */
  byApplication: boolean;
}

export interface Usage {
  /** The first use of each package, and one by the application if there is any. */
  uses: ReadonlyMap<string, Use>;
  /** The modules of packages that the project imports or names. */
  modules: string[];
}

const VENDORED = /(^|\/)(_?vendor(ed)?|third.?party|extern(al)?)\//i;
const DEVELOPMENT_FOLDER = /(^|\/)(tests?|testing|docs?|\.[\w-]+)\//;
const TEST_MODULE = /(^|\/)(test_[^/]*|[^/]*_tests?|tests|conftest|noxfile)\.py$/;
const DEVELOPMENT_SCRIPT = /(^|\/)(Makefile|tox\.ini|\.[^/]*|[^/]*(lint|test|format|check)[^/]*\.(sh|bat))$/;
const CODE_KINDS = new Set<FileKind>(["python", "notebook"]);
const SCRIPT_KINDS = new Set<FileKind>([
  "dockerfile",
  "dockerfile-template",
  "makefile",
  "procfile",
  "shell-script",
  "windows-script",
  "systemd-unit",
  "yaml",
  "ini",
]);

export function usageIn({ repository, others }: Project, owners: Owners): Searched<Usage> {
  const listing = repository.files(others);
  const files = listing.found.filter(
    ({ path: file, kind }) => (CODE_KINDS.has(kind) || SCRIPT_KINDS.has(kind)) && !VENDORED.test(file),
  );
  const localModules = new Set(files.flatMap(({ path: file }) => moduleOfFile(file) ?? []));
  const uses = new Map<string, Use>();
  const modules = new Set<string>();
  for (const file of files) {
    const byApplication = !isForDevelopment(file.path);
    const isLocal = localModuleTest(file.path, localModules);
    for (const mention of mentionsIn(repository, file)) {
      const top = topLevelOf(mention.name);
      if (mention.kind === "module" && (isLocal(top) || STANDARD_LIBRARY.has(top))) continue;
      const use = { how: mention.how, byApplication, place: { file: file.path, line: mention.line } };
      for (const key of packagesMeantBy(mention, owners)) {
        if (mention.kind === "module") modules.add(mention.name);
        if (weightOf(use) > weightOf(uses.get(key))) uses.set(key, use);
      }
    }
  }
  const unread = [
    ...listing.unread.filter((folder) => !VENDORED.test(folder.path)),
    ...files.flatMap((file) => repository.failuresAt(file.path)),
  ];
  return { found: { uses, modules: [...modules] }, unread };
}

function mentionsIn(repository: Repository, file: ListedFile): Iterable<Mention> {
  if (!CODE_KINDS.has(file.kind)) return mentionsInScript(repository.piecesOf(file.path), file.kind);
  const code = repository.codeOf(file);
  return code ? mentionsInCode(code) : [];
}

function packagesMeantBy({ kind, name }: Mention, owners: Owners): string[] {
  switch (kind) {
    case "module":
      return owners.ofModule(name);
    case "command":
      return owners.ofCommand(name);
    case "package":
      return [name];
  }
}

/** Whether a top-level module that this file imports is one of the project's own. */
function localModuleTest(file: string, localModules: ReadonlySet<string>): (top: string) => boolean {
  const folder = path.posix.dirname(file).replaceAll("/", ".");
  // Python looks beside a script first, but not beside a module of a package.
  const prefixes = ["", "src.", ...(localModules.has(folder) ? [] : [`${folder}.`])];
  return (top) => prefixes.some((prefix) => localModules.has(prefix + top));
}

function isForDevelopment(file: string): boolean {
  return DEVELOPMENT_FOLDER.test(file) || TEST_MODULE.test(file) || DEVELOPMENT_SCRIPT.test(file);
}

/** A use by the application counts most, and then an import more than a name. */
function weightOf(use: Use | undefined): number {
  if (!use) return 0;
  return 1 + (use.byApplication ? 2 : 0) + (use.how === "imported" ? 1 : 0);
}
