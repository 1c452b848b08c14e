import { asPublished } from "../parser/meant-package.ts";
import type { RequirementStatement, RequirementsFile, Statement } from "../parser/statements.ts";
import { isContent, isRequirement } from "../parser/statements.ts";
import { normalizeName } from "../python/names.ts";
import { formatRequirement } from "../python/requirement.ts";
import { keysAt, stringsAt, tableAt } from "../support/toml-data.ts";
import { askedLines, DeclaredList } from "./declared-lines.ts";
import type { FileGraph } from "./file-graph.ts";
import { namingOf, roleByName } from "./file-names.ts";
import type { MainChoice } from "./main-file.ts";
import { chooseMain, DECLARED } from "./main-file.ts";
import { isNamedFreeze } from "./pairing.ts";
import type { ActiveRole, Declared } from "./project.ts";
import { kindOf, NOT_CONVERTED, nameOf } from "./project.ts";
import type { Evidence } from "./roles.ts";

const EXTRAS = ["project", "optional-dependencies"];

/**
 * What the declared lists say about the files. An earlier run may have made those lists from the files, and only their
 * content shows it. Each rule here gives a file the role that it had then.
 */
export class Declarations {
  readonly main: DeclaredList;
  readonly dev: DeclaredList;
  private readonly evidence: Evidence;
  private readonly graph: FileGraph;

  constructor(evidence: Evidence, graph: FileGraph) {
    const { packaging, reader, data } = evidence;
    const declared = packaging.dependencies;
    const read = declared?.kind === "files" ? declared.files.flatMap((file) => reader.read(file).statements) : [];
    const published = read.filter(isRequirement).flatMap((line) => asPublished(line) ?? []);
    this.evidence = evidence;
    this.graph = graph;
    this.main = new DeclaredList(
      declared?.kind === "literal" ? declared.lines : published.map(formatRequirement),
      data,
      true,
    );
    this.dev = new DeclaredList(stringsAt(data, "dependency-groups", "dev"), data);
  }

  /** The files that the build used to read, before their lines were made static. */
  formerlyRead(): Declared | undefined {
    const { reader, packaging, data, choices, text } = this.evidence;
    if (!packaging.buildable || !data.project || packaging.dependencies?.kind !== "literal") return undefined;
    const wasConverted = (line: Statement): boolean => {
      if (line.kind === "options") return !!tableAt(data, "tool", "uv") && this.main.requirements.length > 0;
      if (line.kind === "include") return line.as === "constraints";
      if (line.kind === "unsupported") return text.includes(line.text);
      return !isRequirement(line) || !!asPublished(line) || line.source?.kind === "project" || this.dev.satisfies(line);
    };
    // An empty file fits an empty list by chance, and matters only if it has a compiled file.
    const isInUse = (path: string): boolean =>
      [...this.graph.inputs.values()].some((inputs) => inputs.includes(path)) && namingOf(path).words.length > 0;
    const files = [...reader.files.values()]
      .filter(
        ({ path, statements }) =>
          statements.some((line) => isContent(line) && line.kind !== "include") || isInUse(path),
      )
      .filter(
        ({ statements }) => this.main.isMadeOf(statements.filter(isRequirement)) && statements.every(wasConverted),
      )
      .filter((file) => !choices.assigned.some(({ path }) => path === file.path) && !this.ownListHas(file));
    return files.length > 0 ? { kind: "files", files: files.map(({ path }) => path) } : undefined;
  }

  /** An application's main file stays the main one when `dependencies` has its packages. */
  mainAmong(files: string[], declares: boolean): MainChoice | undefined {
    const isIncluded = (file: string): boolean => this.graph.isIncluded(file, "requirements");
    const undeclared = chooseMain(files, isIncluded, false);
    const [file] = undeclared?.files ?? [];
    if (!declares) return undeclared;
    if (!file || this.evidence.packaging.buildable || this.hasOwnList(file)) return chooseMain(files, isIncluded, true);
    const lines = askedLines(this.graph.closureOf([file]));
    const isPlain = !this.byName(file, false).marker && !isNamedFreeze(this.evidence.reader.read(file));
    const isSource =
      (isPlain && lines.some((line) => this.main.names(line))) ||
      lines.every((line) => this.main.satisfies(line) || line.source?.kind === "project");
    return isSource ? undeclared : chooseMain(files, isIncluded, true);
  }

  /** A file that only repeats a declared list is that list, whatever its name. */
  rolesOfCopies(files: string[], mainFiles: ReadonlySet<string>): ActiveRole[] {
    const { data, packaging } = this.evidence;
    const literal = [...(packaging.extrasComputed ? [] : packaging.extras)].map(([name, list]) => ({
      name,
      lines: list.kind === "literal" ? list.lines : [],
    }));
    const written = keysAt(data, ...EXTRAS).map((name) => ({ name, lines: stringsAt(data, ...EXTRAS, name) }));
    const extras = [...written, ...literal].map(({ name, lines }) => ({ name, list: new DeclaredList(lines, data) }));
    if (extras.length === 0 && this.main.requirements.length === 0) return [];
    const isCopy = (list: DeclaredList, lines: RequirementStatement[]): boolean =>
      lines.length === list.requirements.length && lines.every((line) => list.repeats(line));
    return files.flatMap((path): ActiveRole[] => {
      const closure = this.graph.closureOf([path]);
      const own = closure.filter((file) => !mainFiles.has(file.path));
      const [lines, ownLines] = [askedLines(closure), askedLines(own)];
      if (ownLines.length === 0 || this.hasOwnList(path)) return [];
      const isPlain = own.every(({ statements }) => statements.every(({ kind }) => kind !== "options"));
      const extra = extras.find(({ list }) => isCopy(list, ownLines) || isCopy(list, lines));
      const { marker, target } = this.byName(path, false);
      const role = { path, use: "requirements", reason: DECLARED, besideDeclared: true } as const;
      if (extra && isPlain) return [{ ...role, target: `extra:${extra.name}` }];
      if (target === "main" && data.project && lines.every((line) => this.main.satisfies(line, marker)))
        return [{ ...role, target, marker, besideDeclared: packaging.buildable }];
      const repeatsMain = isPlain && ownLines.every((line) => !line.source && this.main.repeats(line));
      return repeatsMain && (target !== "main" || packaging.buildable) ? [{ ...role, target: "main" }] : [];
    });
  }

  /** Whether pyproject.toml has the list that the file's name gives, or says that the file was left out. */
  hasOwnList(file: string): boolean {
    return !!this.ownList(file) || this.evidence.text.includes(`${NOT_CONVERTED} ${file} (`);
  }

  private ownListHas(file: RequirementsFile): boolean {
    const list = new DeclaredList(this.ownList(file.path) ?? [], this.evidence.data);
    const { marker } = this.byName(file.path, true);
    // The lines that a wheel cannot publish went to dev in either case, so they prove nothing.
    const telling = askedLines([file]).filter((line) => asPublished(line));
    return (
      this.hasOwnList(file.path) &&
      telling.every((line) => list.repeats(line) || (!line.source && list.satisfies(line, marker)))
    );
  }

  private ownList(file: string): string[] | undefined {
    const { target } = this.byName(file, true);
    const table = kindOf(target) === "group" ? ["dependency-groups"] : EXTRAS;
    const name = keysAt(this.evidence.data, ...table).find((key) => normalizeName(key) === nameOf(target));
    return name ? stringsAt(this.evidence.data, ...table, name) : undefined;
  }

  private byName(file: string, publishes: boolean): ActiveRole {
    return roleByName(file, publishes, this.evidence.packaging);
  }
}
