import * as fs from "node:fs";
import path from "node:path";
import { writeAtomically } from "./atomic-write.ts";
import { type Diagnostic, diagnostic, messageOf, Refusal } from "./diagnostics.ts";
import {
  ancestorsOf,
  type Content,
  codeOf,
  contentAt,
  leavesRoot,
  namesIn,
  realPath,
  reasonOf,
  statOf,
} from "./files.ts";
import { renamePatiently } from "./platform.ts";

/** A file that the run may change. */
interface Tracked {
  original: Content;
  stats: fs.Stats | undefined;
  /** What the run last put there. */
  current: Content;
  /** The file beside it that has the original, for as long as the two may differ. */
  backup?: string;
}

export interface Backup {
  file: string;
  backup: string;
  bytes: Buffer;
}

/** What a rollback could not undo, and why. */
export interface Remains {
  files: string[];
  diagnostics: Diagnostic[];
}

/** An error that ended a transaction, with what its rollback could not undo. */
export class RolledBack extends Error {
  readonly remains: Remains;

  constructor(cause: unknown, remains: Remains) {
    super(messageOf(cause), { cause });
    this.remains = remains;
  }
}

const NO_PERMISSION_TO_WRITE = ["EACCES", "EPERM", "EROFS"];

/**
 * Changes files in the project so that each is always whole, and so that nothing of the user's is lost.
 *
 * - A file is written, deleted or restored only if it is still what the run read or wrote.
 * - Before its first change it gets a backup. A rollback renames that into place, which needs no free space.
 */
export class Transaction {
  private readonly root: string;
  private readonly asRead = new Map<string, Content>();
  private readonly statsAsRead = new Map<string, fs.Stats | undefined>();
  private readonly tracked = new Map<string, Tracked>();

  constructor(root: string) {
    this.root = root;
  }

  /** Takes note of what the run has read. A file that it has not read is expected not to exist. */
  relyOn(files: Iterable<[file: string, content: Content]>): void {
    for (const [file, content] of files) {
      if (this.asRead.has(file)) continue;
      this.asRead.set(file, content);
      this.statsAsRead.set(file, statOf(this.pathOf(file)));
    }
  }

  /** Refuses now, and not after long work, a file that may not be changed. Files are reported in this order. */
  claim(...files: string[]): void {
    for (const file of files) this.track(file);
  }

  write(file: string, text: string): void {
    const tracked = this.track(file);
    const bytes = Buffer.from(text);
    if (isSame(tracked.current, bytes)) return;
    this.tryTo("write", file, () => {
      this.backUp(file, tracked);
      writeAtomically(this.targetOf(file), bytes, tracked.stats, () => this.refuseIfEdited(file));
    });
    tracked.current = bytes;
  }

  remove(file: string): void {
    const tracked = this.track(file);
    this.tryTo("delete", file, () => {
      if (tracked.backup || !tracked.original) fs.rmSync(this.pathOf(file), { force: true });
      else {
        const backup = this.freeBackupName(file);
        renamePatiently(this.pathOf(file), this.pathOf(backup));
        tracked.backup = backup;
      }
    });
    tracked.current = undefined;
  }

  /** Runs another program that may write the file. What is there afterwards counts as the run's own. */
  async delegate<T>(file: string, program: () => Promise<T>): Promise<T> {
    const tracked = this.track(file);
    this.tryTo("back up", file, () => {
      try {
        this.backUp(file, tracked);
      } catch (error) {
        // In a read-only project, a run that changes nothing still succeeds.
        if (!NO_PERMISSION_TO_WRITE.includes(codeOf(error))) throw error;
      }
    });
    try {
      return await program();
    } finally {
      tracked.current = this.contentOf(file);
    }
  }

  /** Puts one file back as it was before the run. */
  restore(file: string): void {
    if (!this.tracked.has(file)) return;
    const tracked = this.track(file);
    this.tryTo("restore", file, () => this.putBack(file, tracked));
  }

  isChanged(file: string): boolean {
    const tracked = this.tracked.get(file);
    return !!tracked && !isSame(tracked.original, tracked.current);
  }

  /** The backups of the files that are changed or deleted. */
  backups(): Backup[] {
    return [...this.tracked].flatMap(([file, { backup, original }]) =>
      backup && original && this.isChanged(file) ? [{ file, backup, bytes: original }] : [],
    );
  }

  /**
   * Makes the changes final, unless the user has edited a file that they rest on. Only the `kept` backups stay. Returns
   * the files that are new or changed.
   */
  commit(kept: readonly Backup[]): string[] {
    for (const file of new Set([...this.asRead.keys(), ...this.tracked.keys()])) this.refuseIfEdited(file);
    for (const [file, tracked] of this.tracked) {
      if (!kept.some((each) => each.file === file)) this.dropBackup(tracked);
      if (tracked.original && !tracked.current) this.removeEmptyParents(file);
    }
    const written = [...this.tracked].filter(([file, { current }]) => current && this.isChanged(file));
    return [...written.map(([file]) => file), ...this.backupNames()];
  }

  /**
   * Puts back every file that the user has not edited meanwhile. It never throws. If they have deleted an input, the
   * result that now goes may be its last copy, so the input gets a backup unless it `isSafeElsewhere`.
   */
  rollBack(isSafeElsewhere: (file: string, bytes: Buffer) => boolean): Remains {
    const remains: Remains = { files: [], diagnostics: [] };
    for (const [file, tracked] of this.tracked) {
      const problem = this.undo(file, tracked);
      if (!problem) continue;
      remains.diagnostics.push(problem);
      if (this.isChanged(file)) remains.files.push(file);
    }
    for (const [file, bytes] of this.asRead) {
      if (bytes && this.hasVanished(file) && !isSafeElsewhere(file, bytes))
        remains.diagnostics.push(...this.rescue(file, bytes));
    }
    return { ...remains, files: [...remains.files, ...this.backupNames()] };
  }

  /** Whether a file that was there when the transaction began is gone, has no backup, and did not move with the project. */
  private hasVanished(file: string): boolean {
    const isGone = !!this.statsAsRead.get(file) && !statOf(this.pathOf(file));
    return isGone && !this.tracked.get(file)?.backup && !!statOf(this.root);
  }

  private rescue(file: string, original: Buffer): Diagnostic[] {
    const tracked: Tracked = { original, stats: this.statsAsRead.get(file), current: undefined };
    try {
      if (leavesRoot(this.root, file)) return [];
      fs.mkdirSync(path.dirname(this.pathOf(file)), { recursive: true });
      this.backUp(file, tracked);
    } catch (error) {
      return [diagnostic("write-failed", `${file} is gone, and no backup of it could be written: ${reasonOf(error)}`)];
    }
    this.tracked.set(file, tracked);
    const message = `${file} is gone, so what it had is now in ${tracked.backup}`;
    return [diagnostic("file-changed", message, { hint: `Rename that to ${file}, or delete it.` })];
  }

  /** Returns why the file could not be put back, if so. */
  private undo(file: string, tracked: Tracked): Diagnostic | undefined {
    try {
      // The user may have undone the change already.
      if (isSame(this.contentOf(file), tracked.original)) tracked.current = tracked.original;
      if (this.isChanged(file) && this.isEdited(file)) return this.editedDiagnostic(file);
      this.putBack(file, tracked);
      return undefined;
    } catch (error) {
      const hint = tracked.backup ? `Rename ${tracked.backup} to ${file}.` : `Delete ${file}, or restore it from git.`;
      const message = `${file} could not be put back as it was: ${reasonOf(error)}`;
      return diagnostic("write-failed", message, { place: { file }, hint });
    }
  }

  private putBack(file: string, tracked: Tracked): void {
    const { original, backup, stats } = tracked;
    if (!this.isChanged(file)) this.dropBackup(tracked);
    else if (!original) fs.rmSync(this.pathOf(file), { force: true });
    else if (backup && this.isBackupIntact(tracked)) renamePatiently(this.pathOf(backup), this.targetOf(file));
    else writeAtomically(this.targetOf(file), original, stats);
    if (tracked.backup && !this.exists(tracked.backup)) tracked.backup = undefined;
    tracked.current = original;
  }

  /** Every change starts here. It refuses a file that is not safe to change, or that the user has edited. */
  private track(file: string): Tracked {
    const stats = statOf(this.pathOf(file));
    if (this.exists(file) && (!stats?.isFile() || leavesRoot(this.root, file))) {
      throw new Refusal(
        "write-failed",
        `${file} is not a regular file in the project, so req2uv does not write to it`,
        {
          place: { file },
          hint: "Replace it with a regular file.",
        },
      );
    }
    this.refuseIfEdited(file);
    const original = this.asRead.get(file);
    const tracked = this.tracked.get(file) ?? { original, stats, current: original };
    tracked.stats = stats ?? tracked.stats;
    this.tracked.set(file, tracked);
    return tracked;
  }

  private isEdited(file: string): boolean {
    const tracked = this.tracked.get(file);
    return !isSame(this.contentOf(file), tracked ? tracked.current : this.asRead.get(file));
  }

  private refuseIfEdited(file: string): void {
    if (!this.isEdited(file)) return;
    const { code, message, ...details } = this.editedDiagnostic(file);
    throw new Refusal(code, message, details);
  }

  private editedDiagnostic(file: string): Diagnostic {
    const backup = this.isChanged(file) ? this.tracked.get(file)?.backup : undefined;
    const hint = [
      ...(this.isChanged(file) ? ["req2uv had already changed it, so check that it is what you want."] : []),
      ...(backup ? [`The version from before the run is in ${backup}.`] : []),
      "Run req2uv again to convert the files as they are now.",
    ].join(" ");
    const message = statOf(this.pathOf(file))
      ? `${file} was changed by someone else while req2uv ran, and that version is kept`
      : `${file} was deleted by someone else while req2uv ran`;
    return diagnostic("file-changed", message, { place: { file }, hint });
  }

  private backUp(file: string, tracked: Tracked): void {
    if (!tracked.original || tracked.backup) return;
    const backup = this.freeBackupName(file);
    writeAtomically(this.pathOf(backup), tracked.original, tracked.stats);
    tracked.backup = backup;
  }

  private freeBackupName(file: string): string {
    let backup = `${file}.backup`;
    for (let number = 1; this.exists(backup); number++) backup = `${file}.backup.${number}`;
    return backup;
  }

  private isBackupIntact({ backup, original }: Tracked): boolean {
    return !!backup && isSame(this.contentOf(backup), original);
  }

  /** A backup that the user has edited, or that cannot be removed, stays and is reported as written. */
  private dropBackup(tracked: Tracked): void {
    if (!tracked.backup) return;
    try {
      if (this.isBackupIntact(tracked)) fs.rmSync(this.pathOf(tracked.backup));
      if (!this.exists(tracked.backup)) tracked.backup = undefined;
    } catch {
      // It stays.
    }
  }

  private backupNames(): string[] {
    return [...this.tracked.values()].flatMap(({ backup }) => backup ?? []);
  }

  private removeEmptyParents(file: string): void {
    try {
      for (const folder of ancestorsOf(this.pathOf(file)))
        if (folder.length > this.root.length && statOf(folder) && namesIn(folder).length === 0) fs.rmdirSync(folder);
    } catch {
      // An empty folder does no harm.
    }
  }

  private tryTo(verb: string, file: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new Refusal("write-failed", `cannot ${verb} ${file}: ${reasonOf(error)}`, {
        place: { file },
        hint: "Fix that and run again, or use --dry-run to print the result.",
      });
    }
  }

  private pathOf(file: string): string {
    return path.resolve(this.root, file);
  }

  /** A link inside the project stays a link, and the file behind it is changed. */
  private targetOf(file: string): string {
    return realPath(this.pathOf(file));
  }

  /** A broken link exists too. */
  private exists(file: string): boolean {
    return !!fs.lstatSync(this.pathOf(file), { throwIfNoEntry: false });
  }

  private contentOf(file: string): Content {
    return contentAt(this.pathOf(file));
  }
}

function isSame(first: Content, second: Content): boolean {
  return first && second ? first.equals(second) : first === second;
}
