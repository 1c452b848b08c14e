import { type Dirent, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { decode } from "../support/decode.ts";
import { isMissing, leavesRoot, reasonOf, statOf } from "../support/files.ts";
import { LIMITS } from "../support/limits.ts";
import { isRunMark } from "../support/single-run.ts";
import { type Code, codeOfModule, codeOfNotebook } from "./code.ts";
import { type FileKind, kindOfFile } from "./file-kinds.ts";
import { mayLeadToCode } from "./links.ts";
import { codeCellsOf } from "./notebooks.ts";
import { type Piece, piecesOf, textPartsOf } from "./pieces.ts";
import { isEnvironment, isSkippedName } from "./skipped-folders.ts";
import type { Searched, Unread } from "./unread.ts";

export interface ListedFile {
  /** From the root, with forward slashes. */
  path: string;
  kind: FileKind;
}

interface Remembered<T> {
  value: T;
  /** When the file or folder had last changed before it was read. */
  changedAt: number | undefined;
}

/**
 * A project's folder, read lazily. Each folder is listed once and each file of code is scanned once, unless it changes
 * during the run. Whatever cannot be read is remembered, so that nobody takes "not found" for "not there".
 *
 * A folder is named by its path from the root with a slash at its end; the root is the empty string.
 */
export class Repository {
  readonly root: string;
  private readonly entries = new Map<string, Remembered<Dirent[]>>();
  private readonly codes = new Map<string, Remembered<Code | undefined>>();
  private readonly failures = new Map<string, Unread>();

  constructor(root: string) {
    this.root = root;
  }

  /** All that was asked for so far, and could not be read. */
  unread(): Unread[] {
    return [...this.failures.values()];
  }

  /** What is in a folder. Environments, caches and installed packages count as empty. */
  entriesOf(folder: string): readonly Dirent[] {
    return this.remembered(this.entries, folder, () => this.list(folder));
  }

  /** The names in a folder, in order. */
  namesIn(folder: string): string[] {
    return this.entriesOf(folder)
      .map(({ name }) => name)
      .sort();
  }

  /**
   * Every regular file in order of name, but for those in other repositories and in the `excluded` folders. Links are
   * not followed, so those that may lead to code or scripts outside the project count as unread.
   */
  files(excluded: readonly string[] = []): Searched<ListedFile[]> {
    const found: ListedFile[] = [];
    const unread: Unread[] = [];
    const excludedFolders = new Set(excluded.map((folder) => `${folder}/`));
    const visit = (folder: string): void => {
      const entries = this.entriesOf(folder);
      unread.push(...this.failuresAt(folder));
      const isOtherRepository = folder !== "" && entries.some(({ name }) => name === ".git");
      for (const entry of isOtherRepository ? [] : entries.toSorted(byName)) {
        const entryPath = folder + entry.name;
        if (entry.isFile()) found.push({ path: entryPath, kind: kindOfFile(entry.name) });
        else if (entry.isDirectory() && !excludedFolders.has(`${entryPath}/`)) visit(`${entryPath}/`);
        else if (entry.isSymbolicLink() && mayLeadToCode(path.join(this.root, entryPath), entry.name))
          unread.push(...this.passOverLink(entryPath));
      }
    };
    visit("");
    return { found, unread };
  }

  /** The code of a Python file or a notebook. Undefined if it cannot be read. */
  codeOf({ path: file, kind }: ListedFile): Code | undefined {
    const read = (): Code | undefined => (kind === "notebook" ? this.readNotebook(file) : this.readModule(file));
    return this.remembered(this.codes, file, read);
  }

  /** A file's text in pieces, whatever its size. A binary file has none, unless `evenIfBinary`. */
  piecesOf(file: string, evenIfBinary = false): Iterable<Piece> {
    return piecesOf(this.partsOf(file, evenIfBinary));
  }

  /** The text of a small file, with LF line ends. Undefined if it is absent or binary, or cannot be read. */
  textOf(file: string): string | undefined {
    const bytes = this.mayOpen(file) ? this.bytesOf(file) : undefined;
    return bytes && decode(bytes)?.text.replace(/\r\n?/g, "\n");
  }

  /** The whole of a file, or undefined if it cannot be read. */
  bytesOf(file: string, mostBytes: number = LIMITS.fileBytes): Buffer | undefined {
    const absolute = path.join(this.root, file);
    this.forgetAccessFailure(file);
    try {
      if (statSync(absolute).size <= mostBytes) return readFileSync(absolute);
      this.failures.set(file, {
        path: file,
        cause: "content",
        reason: `it is larger than ${mostBytes >> 20} MiB`,
      });
    } catch (error) {
      this.recordFailure(file, error);
    }
    return undefined;
  }

  /** Remembers a link as unread if it leaves the project. What any other link leads to is read in its own place. */
  passOverLink(link: string): Unread[] {
    if (!leavesRoot(this.root, link)) return [];
    const name = statOf(path.join(this.root, link))?.isDirectory() ? `${link}/` : link;
    this.failures.set(name, { path: name, cause: "link", reason: "it is a link that leaves the project" });
    return this.failuresAt(name);
  }

  /** Those of these files or folders that were asked for, and could not be read. */
  failuresAt(...paths: string[]): Unread[] {
    return paths.flatMap((each) => this.failures.get(each) ?? []);
  }

  private remembered<T>(memory: Map<string, Remembered<T>>, fileOrFolder: string, read: () => T): T {
    const changedAt = statOf(path.join(this.root, fileOrFolder))?.ctimeMs;
    const known = memory.get(fileOrFolder);
    if (known && known.changedAt === changedAt) return known.value;
    this.failures.delete(fileOrFolder);
    const value = read();
    memory.set(fileOrFolder, { value, changedAt });
    return value;
  }

  private list(folder: string): Dirent[] {
    if (isSkippedName(path.posix.basename(folder))) return [];
    try {
      const entries = readdirSync(path.join(this.root, folder), { withFileTypes: true });
      if (folder !== "" && isEnvironment(entries.map(({ name }) => name))) return [];
      return entries.filter((entry) => !isRunMark(entry.name));
    } catch (error) {
      this.recordFailure(folder, error);
      return [];
    }
  }

  private readModule(file: string): Code | undefined {
    const bytes = this.bytesOf(file);
    // Python cannot run a binary file, so it imports nothing.
    return bytes && codeOfModule(file, decode(bytes)?.text.replace(/\r\n?/g, "\n") ?? "");
  }

  private readNotebook(file: string): Code | undefined {
    const cells = codeCellsOf(this.partsOf(file));
    if (this.failures.has(file)) return undefined;
    if (cells) return codeOfNotebook(file, cells);
    const [start] = this.piecesOf(file, true);
    if (!start?.text.trim()) return codeOfNotebook(file, []);
    this.failures.set(file, { path: file, cause: "content", reason: "it has no notebook cells" });
    return undefined;
  }

  private *partsOf(file: string, evenIfBinary = false): Generator<string> {
    if (!this.mayOpen(file)) return;
    this.forgetAccessFailure(file);
    try {
      yield* textPartsOf(path.join(this.root, file), evenIfBinary);
    } catch (error) {
      this.recordFailure(file, error);
    }
  }

  /** Opening a FIFO would wait for ever, and a link must not show us a file outside the project. */
  private mayOpen(file: string): boolean {
    const stats = statOf(path.join(this.root, file));
    // Where there is no answer, opening it finds out why.
    return !stats || (stats.isFile() && !leavesRoot(this.root, file));
  }

  /** The user may have made the file readable since. */
  private forgetAccessFailure(file: string): void {
    if (this.failures.get(file)?.cause === "access") this.failures.delete(file);
  }

  private recordFailure(fileOrFolder: string, error: unknown): void {
    const absolute = path.join(this.root, fileOrFolder);
    // A name that is not UTF-8 cannot be given back to the system, so such a file only seems to be gone.
    const hasBrokenName = fileOrFolder.includes("\ufffd");
    if (isMissing(absolute) && !hasBrokenName) return;
    const reason = hasBrokenName ? "its name is not UTF-8" : reasonOf(error);
    this.failures.set(fileOrFolder, { path: fileOrFolder, cause: "access", reason });
  }
}

function byName(first: Dirent, second: Dirent): number {
  return first.name < second.name ? -1 : 1;
}
