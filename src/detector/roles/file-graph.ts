import type { Reader } from "../../parser/reader.ts";
import type { RequirementsFile } from "../../parser/statements.ts";
import { reachable } from "../../support/collections.ts";
import { BASE_NAMES, CONSTRAINTS_WORD, isDevelopment, namingOf, platformMarkerOf } from "./file-names.ts";
import { withMovedPaths } from "./moved-paths.ts";
import { inputsOf, isPackagingFile } from "./pairing.ts";

type Inclusion = "requirements" | "constraints";

const LIST_NAMES = [...BASE_NAMES, "prod"];

/** Which file includes which, and which is compiled from which. */
export class FileGraph {
  /** The inputs of each compiled file. */
  readonly inputs = new Map<string, string[]>();
  private readonly included: Record<Inclusion, Set<string>> = { requirements: new Set(), constraints: new Set() };
  private readonly reader: Reader;

  constructor(root: string, reader: Reader, discovered: readonly string[], ownName: string | undefined) {
    this.reader = reader;
    // The loop also reaches the inputs that it reads on the way.
    for (const file of reader.files.values()) {
      const inputs = inputsOf(root, file, discovered);
      if (inputs.length > 0) this.inputs.set(file.path, inputs);
      for (const input of inputs) if (!isPackagingFile(input)) reader.read(input);
    }
    for (const file of reader.files.values()) {
      const inputs = this.inputs.has(file.path) ? this.closureOf(this.sourcesOf(file.path)) : [];
      file.statements = withMovedPaths(file, inputs, ownName);
    }
    for (const { statements } of reader.files.values()) {
      for (const line of statements) {
        if (line.kind !== "include") continue;
        for (const file of [line.file, ...this.sourcesOf(line.file)]) this.included[line.as].add(file);
      }
    }
  }

  /** The hand-written files behind a file: its inputs if it is compiled, else itself. */
  sourcesOf(file: string): string[] {
    const inputs = this.inputs.get(file) ?? [file];
    return inputs.filter((input) => !isPackagingFile(input) && (input === file || !this.inputs.has(input)));
  }

  closureOf(files: string[]): RequirementsFile[] {
    const includes = (file: string): string[] =>
      this.reader
        .read(file)
        .statements.flatMap((line) =>
          line.kind === "include" && line.as === "requirements" ? this.sourcesOf(line.file) : [],
        );
    return [...reachable(files, includes)].map((file) => this.reader.read(file));
  }

  isIncluded(file: string, as: Inclusion): boolean {
    return this.included[as].has(file);
  }

  /** Layered files name each other with -c too, so the name decides whether that is all that a file is for. */
  isConstraints(file: string): boolean {
    if (this.isIncluded(file, "requirements")) return false;
    const { words } = namingOf(file);
    if (words.some((word) => CONSTRAINTS_WORD.test(word))) return true;
    const isList =
      words.length === 0 ||
      isDevelopment(words) ||
      words.some((word) => LIST_NAMES.includes(word) || platformMarkerOf(word));
    return this.isIncluded(file, "constraints") && !isList && !file.endsWith(".in");
  }
}
