import path from "node:path";
import { absoluteModule, type Import, modulesNamedBy } from "../../python/imports.ts";
import { fullNameOf, type Imported, moduleOfFile, topLevelOf, withParents } from "../../python/modules.ts";
import { wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import type { Repository } from "../../repository/repository.ts";

/**
 * How likely a top-level name is one of the project's own modules, seen from one file.
 *
 * - `own`: Python finds it in the project before it looks at any package.
 * - `near`: it is the project's if the program is started from another folder, or changes `sys.path`.
 * - `far`: only a module deep in a package, or something that the import cannot mean, has that name.
 */
export type Locality = "own" | "near" | "far" | "foreign";

// A build makes a module of each of these: `fast.pyx` gives `fast`, and `shop.proto` gives `shop_pb2` and `shop_pb2_grpc`.
const SOURCE_OF_MODULE = /\.(pyx|pyi|pyw|pyc|proto|i|f90|ipynb)$/;
// Whoever runs the project copies `config.example.py` to `config.py`, which is not committed.
const TEMPLATE_SUFFIX = /\.(example|sample|template|dist)\.py$/;
const PROTOBUF_SUFFIX = /_pb2(_grpc)?$/;

/** The modules in the project's tree, including those of the other projects and repositories in it. */
export class LocalModules {
  private readonly repository: Repository;
  /** The file of each module, by its dotted path from the root. */
  private readonly files = new Map<string, string>();
  private readonly near = new Set<string>();
  private readonly far = new Set<string>();

  constructor(repository: Repository) {
    this.repository = repository;
    // The project's folder may itself be a package, for a program in the folder above.
    this.near.add(path.basename(repository.root).replaceAll("-", "_"));
    this.visit("");
  }

  localityOf(imported: Imported, importer: string): Locality {
    const top = topLevelOf(imported.module);
    const foundFirst = this.searchPathOf(importer).map((prefix) => this.files.get(prefix + top));
    // `celery.py` may well import the package celery, but `app/__init__.py` that imports `app` means itself.
    const mayMeanItself = importer.endsWith("/__init__.py");
    if (foundFirst.some((file) => file && (file !== importer || mayMeanItself))) return "own";
    if (moduleOfFile(path.posix.basename(importer)) === top) return "far";
    const isBesideOrAbove = withParents(prefixOf(path.posix.dirname(importer)).slice(0, -1)).some((folder) =>
      this.files.has(`${folder}.${top}`),
    );
    if (isBesideOrAbove || this.near.has(top) || this.near.has(top.replace(PROTOBUF_SUFFIX, "")))
      return wellKnownProviderOf(fullNameOf(imported)) && !this.mayHave(imported) ? "far" : "near";
    return this.far.has(top) ? "far" : "foreign";
  }

  /** Whether any module of the project could be what the import names. A folder such as `deploy/redis/` is not. */
  private mayHave({ module, name }: Imported): boolean {
    const filesNamed = (ending: string): string[] =>
      [...this.files].flatMap(([dotted, file]) => (`.${dotted}`.endsWith(`.${ending}`) ? file : []));
    if (!name) return filesNamed(module).length > 0;
    const mentionsName = (file: string): boolean => {
      const text = this.repository.textOf(file);
      return text === undefined || text.includes(name) || text.includes("import *");
    };
    return filesNamed(`${module}.${name}`).length > 0 || filesNamed(module).some(mentionsName);
  }

  /** The files of the project that an import runs. */
  filesRunBy(found: Import, importer: string): string[] {
    const prefixes = [...this.searchPathOf(importer), prefixOf(path.posix.dirname(importer))];
    const modules = modulesNamedBy({ ...found, module: absoluteModule(found, importer) }).flatMap(withParents);
    return modules.flatMap((module) => prefixes.flatMap((prefix) => this.files.get(prefix + module) ?? []));
  }

  /** Whether this folder is a package. */
  isPackage(folder: string): boolean {
    return this.files.get(folder.replaceAll("/", "."))?.endsWith("/__init__.py") ?? false;
  }

  /** Python looks beside a script, or beside the outermost package of a module. */
  private searchPathOf(importer: string): string[] {
    let folder = path.posix.dirname(importer);
    while (folder !== "." && this.isPackage(folder)) folder = path.posix.dirname(folder);
    return ["", "src.", prefixOf(folder)];
  }

  /** Returns whether there is any code in or below the folder. */
  private visit(folder: string): boolean {
    const entries = this.repository.entriesOf(folder);
    const isInPackage = folder !== "" && entries.some(({ name }) => name === "__init__.py");
    let hasCode = false;
    for (const entry of entries) {
      const { name } = entry;
      const isTemplate = TEMPLATE_SUFFIX.test(name);
      const module = moduleOfFile(folder + name.replace(TEMPLATE_SUFFIX, ".py"));
      if (module && !(isTemplate && this.files.has(module))) this.files.set(module, folder + name);
      const isCode = entry.isDirectory()
        ? this.visit(`${folder}${name}/`)
        : !!module || SOURCE_OF_MODULE.test(name) || entry.isSymbolicLink();
      const stem = name.split(".", 1)[0] ?? "";
      if (isCode && (!isInPackage || name.endsWith(".proto"))) this.near.add(stem);
      else if (isCode || entry.isDirectory()) this.far.add(stem);
      hasCode ||= isCode;
    }
    return hasCode;
  }
}

function prefixOf(folder: string): string {
  return folder === "." ? "" : `${folder.replaceAll("/", ".")}.`;
}
