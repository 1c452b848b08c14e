import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import path from "node:path";
import type { Guess } from "./code-pages.ts";
import { type Decoded, decode } from "./decode.ts";
import { type Diagnostic, diagnostic, messageOf, Refusal } from "./diagnostics.ts";
import { LIMITS } from "./limits.ts";
import { ignoresCase, programFiles, THIS_SYSTEM } from "./platform.ts";

const LINE_FEED = 0x0a;
const REASONS: Record<string, string> = {
  ENOENT: "it does not exist",
  ENOTDIR: "a part of its path is not a folder",
  ELOOP: "it is a loop of symbolic links",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has it open",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EIO: "the disk reports an error",
  EFBIG: "the file size limit is reached",
};

/** The system's name for an error, such as `ENOSPC`. Empty for any other error. */
export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "";
}

/** Whether a file or a disk is at fault, and not this program. */
export function isFileSystemError(error: unknown): error is NodeJS.ErrnoException {
  return Object.hasOwn(REASONS, codeOf(error));
}

export function reasonOf(error: unknown): string {
  return REASONS[codeOf(error)] ?? messageOf(error);
}

/** Reads a text file of the project, or refuses with the cause. */
export function readText(root: string, file: string): Decoded & { bytes: Buffer } {
  const details = { place: { file }, hint: "Fix or remove the file, or name other files with --requirements." };
  const refuse = (why: string): Refusal => new Refusal("unreadable-file", `cannot read ${file}: ${why}`, details);
  let bytes: Buffer;
  try {
    // Opening a FIFO would wait for ever, so the kind of file is checked first.
    const stats = statSync(path.resolve(root, file));
    if (!stats.isFile()) throw refuse(`it is ${kindOf(stats)}, not a regular file`);
    if (stats.size > LIMITS.fileBytes) {
      throw new Refusal("limit-exceeded", `${file} is larger than the limit of ${LIMITS.fileBytes >> 20} MiB`, details);
    }
    bytes = readFileSync(path.resolve(root, file));
  } catch (error) {
    throw error instanceof Refusal ? error : refuse(reasonOf(error));
  }
  if (countLineFeeds(bytes) > LIMITS.lines)
    throw new Refusal("limit-exceeded", `${file} has more than the limit of ${LIMITS.lines} lines`, details);
  const decoded = decode(bytes);
  if (!decoded) throw refuse("it is a binary file, not text");
  return { ...decoded, bytes };
}

export function legacyEncodingNote(file: string, { encoding, line }: Guess): Diagnostic {
  const details = { place: { file, line }, hint: "If its text looks wrong in pyproject.toml, correct it there." };
  const message =
    encoding === "unknown"
      ? "the file is not UTF-8 and its encoding could not be detected, so text that is not ASCII is left out"
      : encoding === "stray"
        ? "a byte that is not UTF-8 is left out, or read as Windows-1252"
        : `the file is not UTF-8, so it is read as ${encoding}`;
  return diagnostic("legacy-encoding", message, details);
}

function countLineFeeds(bytes: Uint8Array): number {
  let found = 0;
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === LINE_FEED) found++;
  return found;
}

/** `pattern` must be global. It stops counting past `most`, so that a huge file costs no memory. */
export function countMatches(text: string, pattern: RegExp, most: number): number {
  let found = 0;
  pattern.lastIndex = 0;
  while (found <= most && pattern.test(text)) found++;
  return found;
}

function kindOf(stats: Stats): string {
  if (stats.isDirectory()) return "a folder";
  return stats.isFIFO() ? "a named pipe (FIFO)" : "a device or socket";
}

/** The text, with LF line ends, of a file that may be absent or unreadable without a word. One that links out of `root` counts as absent. */
export function readHint(root: string, file: string): string | undefined {
  if (!statOf(path.resolve(root, file)) || leavesRoot(root, file)) return undefined;
  try {
    return readText(root, file).text.replace(/\r\n?/g, "\n");
  } catch {
    return undefined;
  }
}

/** A file's bytes, or undefined if there is no such file. */
export type Content = Buffer | undefined;

/** The content of a regular file. Anything else at the path counts as no file. */
export function contentAt(file: string): Content {
  return statOf(file)?.isFile() ? readFileSync(file) : undefined;
}

export function statOf(file: string): Stats | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Whether nothing is at the path. A file that is there but cannot be reached is not missing. */
export function isMissing(file: string): boolean {
  try {
    statSync(file);
    return false;
  } catch (error) {
    return ["ENOENT", "ENOTDIR"].includes(codeOf(error));
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** Whether the file is outside `root` once symbolic links are followed. */
export function leavesRoot(root: string, file: string): boolean {
  const relative = path.relative(realPath(root), realPath(path.resolve(root, file)));
  return relative === ".." || relative.startsWith(`..${path.sep}`) || path.isAbsolute(relative);
}

/** Whether a path from the project's root, as it is spelled, names a place outside the project. */
export function liesOutside(file: string): boolean {
  return file.startsWith("../") || path.isAbsolute(file);
}

export function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    return file;
  }
}

/** The form in which paths are shown and stored: from the project root, with forward slashes. */
export function projectPath(root: string, ...parts: string[]): string {
  const written = path.resolve(root, ...parts);
  // `-r Base.txt` and the base.txt that discovery finds must be one file, where the system takes them for one.
  const real = ignoresCase() ? realPath(written) : written;
  return (
    path.relative(root, real.toLowerCase() === written.toLowerCase() ? real : written).replaceAll(path.sep, "/") || "."
  );
}

export function* ancestorsOf(folder: string): Generator<string> {
  for (let child = folder; path.dirname(child) !== child; child = path.dirname(child)) yield path.dirname(child);
}

export function findProgram(names: readonly string[], root: string): string | undefined {
  const firstLineOf = (file: string): string | undefined =>
    statOf(file) ? readFileSync(file, "utf8").split(/\s/)[0] : undefined;
  return programFiles(names, root, firstLineOf).find((program) => {
    const stats = statOf(program);
    return stats?.isFile() && (THIS_SYSTEM.platform === "win32" || stats.mode & 0o111);
  });
}

/** The folder that has the project's .git. */
export function repositoryTop(root: string): string | undefined {
  return [root, ...ancestorsOf(root)].find((folder) => statOf(path.join(folder, ".git")));
}

/** For `a/b/c`, these are `a`, `a/b` and `a/b/c`. */
export function pathsDownTo(relative: string): string[] {
  return relative.split("/").map((_, at, names) => names.slice(0, at + 1).join("/"));
}
