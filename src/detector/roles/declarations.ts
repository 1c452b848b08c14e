import { asPublished } from "../../parser/meant-package.ts";
import type { RequirementStatement, RequirementsFile, Statement } from "../../parser/statements.ts";
import { isContent, isRequirement } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement } from "../../python/requirement.ts";
import type { Value } from "../../python/values.ts";
import { Opaque } from "../../python/values.ts";
import { keysAt, stringAt, stringsAt, tableAt } from "../../support/toml-data.ts";
import type { ActiveRole, Declared } from "../project.ts";
import { declaresAny, kindOf, NOT_CONVERTED, nameOf } from "../project.ts";
import { askedLines, DeclaredList } from "./declared-lines.ts";
import type { Evidence } from "./evidence.ts";
import type { FileGraph } from "./file-graph.ts";
import { isBase, isProduction, namingOf, roleByName } from "./file-names.ts";
import type { Layers } from "./layers.ts";
import type { MainChoice } from "./main-file.ts";
import { chooseMain, DECLARED, isSourceOf } from "./main-file.ts";
import { isNamedFreeze } from "./pairing.ts";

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
    const { packaging, data } = evidence;
    this.evidence = evidence;
    this.graph = graph;
    this.main = new DeclaredList(this.linesOf(packaging.dependencies), data, true);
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
      [...this.graph.inputs.values()].some((inputs) => inputs.includes(path)) &&
      namingOf(path).words.length > 0 &&
      /setuptools/.test(stringAt(data, "build-system", "build-backend") ?? "setuptools");
    const value = packaging.setup?.fields.get("install_requires")?.value;
    const isNamed = (path: string): boolean => mentionsFile(value, path);
    const files = [...reader.files.values()]
      .filter(
        ({ path, statements }) =>
          statements.some((line) => isContent(line) && line.kind !== "include") ||
          (value === undefined ? isInUse(path) : isNamed(path)),
      )
      .filter(
        ({ statements }) =>
          this.main.isMadeOf(statements.filter(isRequirement)) &&
          (value !== undefined || statements.every(wasConverted)),
      )
      .filter(
        (file) =>
          !choices.assigned.some(({ path }) => path === file.path) &&
          (value === undefined ? !this.ownListHas(file) : isNamed(file.path)),
      );
    return files.length > 0 ? { kind: "files", files: files.map(({ path }) => path) } : undefined;
  }

  /** Likewise for the extras of a setup file. */
  formerExtras(): [string, Declared][] {
    const { reader, packaging, data } = this.evidence;
    const extras = packaging.setup?.fields.get("extras_require")?.value;
    return keysAt(data, ...EXTRAS).map((name) => {
      const list = new DeclaredList(stringsAt(data, ...EXTRAS, name), data);
      const isKept = (line: RequirementStatement): boolean => !asPublished(line) || list.repeats(line);
      const files = [...reader.files.values()].filter(
        ({ path, statements }) =>
          extras instanceof Map &&
          mentionsFile(extras.get(name), path) &&
          statements.filter(isRequirement).every(isKept),
      );
      return [name, { kind: "files", files: files.map(({ path }) => path) }];
    });
  }

  /** Beside declared dependencies, a file other than requirements.txt needs a reason to be the main one. */
  mainAmong(files: string[], declares: boolean, layers: Layers): MainChoice | undefined {
    const isIncluded = (file: string): boolean => this.graph.isIncluded(file, "requirements");
    const undeclared = chooseMain(files, isIncluded, false);
    if (!declares) return undeclared;
    const [file] = undeclared?.files ?? [];
    const isMain =
      !!file &&
      !this.hasOwnList(file) &&
      (this.evidence.packaging.buildable ? this.isMainOfPackage(file, layers) : this.isMainOfApplication(file, layers));
    return isMain ? undeclared : chooseMain(files, isIncluded, true);
  }

  /** Whether `dependencies` has all that the file and its includes ask for. */
  hasAllOf(file: string): boolean {
    const lines = askedLines(this.graph.closureOf([file]));
    return lines.every((line) => this.main.satisfies(line) || line.source?.kind === "project");
  }

  /** Nothing is published, so all that the application runs with belongs in `dependencies`. */
  private isMainOfApplication(file: string, { production }: Layers): boolean {
    if (this.hasAllOf(file)) return true;
    if (this.byName(file, false).marker || isNamedFreeze(this.evidence.reader.read(file))) return false;
    const lines = askedLines(this.graph.closureOf([file]));
    if (this.main.requirements.length === 0 || lines.some((line) => this.main.names(line))) return true;
    // A production file that installs the project itself says that the declared dependencies are its base.
    const addsToDeclared = lines.some(({ source }) => source?.kind === "project");
    return isBase(namingOf(file).words) || (production.has(file) && !addsToDeclared);
  }

  /** As the main file, it reaches a plain `uv sync`. `roleBesidePackaging` still protects what a library publishes. */
  private isMainOfPackage(file: string, { production, development }: Layers): boolean {
    const { packaging } = this.evidence;
    const { words } = namingOf(file);
    const isForProduction = production.has(file);
    const closure = this.graph.closureOf([file]);
    if (!(isForProduction || isBase(words)) || askedLines(closure).length === 0) return false;
    if (!declaresAny(packaging)) return isForProduction || !development.has(file);
    if (isSourceOf(this.main, closure, packaging)) return true;
    return isForProduction && !isProduction(words) && !development.has(file);
  }

  /** A file that only repeats a declared list is that list, whatever its name. */
  rolesOfCopies(files: string[], mainFiles: ReadonlySet<string>): ActiveRole[] {
    const { data, packaging } = this.evidence;
    const literal = [...(packaging.extrasComputed ? [] : packaging.extras)].map(([name, list]) => ({
      name,
      lines: this.linesOf(list),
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
      if (target === "main" && data.project && ownLines.every((line) => this.main.satisfies(line, marker)))
        return [{ ...role, target, marker, besideDeclared: packaging.buildable }];
      const repeatsMain = isPlain && ownLines.every((line) => !line.source && this.main.repeats(line));
      return repeatsMain && (target !== "main" || packaging.buildable) ? [{ ...role, target: "main" }] : [];
    });
  }

  /** Whether pyproject.toml has the list that the file's name gives, or says that the file was left out. */
  hasOwnList(file: string): boolean {
    return !!this.ownList(file) || this.evidence.text.includes(`${NOT_CONVERTED} ${file} (`);
  }

  private linesOf(declared: Declared | undefined): string[] {
    if (declared?.kind !== "files") return declared?.kind === "literal" ? declared.lines : [];
    const lines = declared.files.flatMap((file) => this.evidence.reader.read(file).statements.filter(isRequirement));
    return lines.flatMap((line) => asPublished(line) ?? []).map(formatRequirement);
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

/** A setup file still names the file that it used to read. A setting in pyproject.toml is gone by then. */
function mentionsFile(value: Value | undefined, path: string): boolean {
  return (
    value instanceof Opaque &&
    value.mentions.some(
      (name) =>
        name === path ||
        (path.endsWith(`/${name}`) &&
          value.mentions.some((folder) => path.split("/").includes(folder) && folder !== name)),
    )
  );
}
