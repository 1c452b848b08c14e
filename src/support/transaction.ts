import * as fs from "node:fs";
import path from "node:path";
import { Refusal } from "./diagnostics.ts";
import { ancestorsOf, leavesRoot, namesIn, realPath, reasonOf, statOf } from "./files.ts";
import { renamePatiently } from "./platform.ts";

/** Writes files in the project so that each is always whole, and so that all of it can be undone. */
export class Transaction {
  private readonly root: string;
  private readonly originals = new Map<string, Buffer | undefined>();
  private readonly modes = new Map<string, fs.Stats | undefined>();
  private readonly backups = new Map<string, string>();

  constructor(root: string) {
    this.root = root;
  }

  /** Remembers a file that another program is about to write. */
  track(file: string): void {
    if (this.originals.has(file)) return;
    const target = path.join(this.root, file);
    const entry = fs.lstatSync(target, { throwIfNoEntry: false });
    if (entry && (!statOf(target)?.isFile() || leavesRoot(this.root, file))) {
      throw new Refusal("write-failed", `${file} is a link that leaves the project, or no regular file`, {
        place: { file },
        hint: "Replace it with a regular file.",
      });
    }
    this.originals.set(file, this.read(file));
  }

  write(file: string, text: string, backsUp = true): void {
    this.track(file);
    const bytes = Buffer.from(text);
    if (this.read(file)?.equals(bytes)) return;
    try {
      if (backsUp) this.backUp(file);
      replaceAtomically(realPath(path.join(this.root, file)), bytes);
    } catch (error) {
      throw new Refusal("write-failed", `cannot write ${file}: ${reasonOf(error)}`, {
        place: { file },
        hint: "Fix that and run again, or use --dry-run to print the result.",
      });
    }
  }

  remove(file: string, backsUp: boolean): void {
    this.track(file);
    const target = path.join(this.root, file);
    try {
      if (backsUp) this.backUp(file);
      this.modes.set(file, statOf(target));
      fs.rmSync(target);
    } catch (error) {
      throw new Refusal("write-failed", `cannot delete ${file}: ${reasonOf(error)}`, {
        place: { file },
        hint: "Fix that and run again.",
      });
    }
  }

  restore(file: string): void {
    if (!this.originals.has(file)) return;
    const original = this.originals.get(file);
    const target = realPath(path.join(this.root, file));
    if (!original) fs.rmSync(target, { force: true });
    else if (this.changed(file)) replaceAtomically(target, original, statOf(target) ?? this.modes.get(file));
  }

  rollBack(): void {
    for (const file of this.originals.keys()) this.restore(file);
    this.finish();
  }

  /** Drops the backups of files that ended as they began, and lists the files that are new or changed. */
  finish(): string[] {
    for (const [file, backup] of this.backups) {
      if (this.changed(file)) continue;
      fs.rmSync(path.join(this.root, backup), { force: true });
      this.backups.delete(file);
    }
    for (const file of this.modes.keys())
      for (const folder of ancestorsOf(path.join(this.root, file)))
        if (folder.length > this.root.length && statOf(folder) && namesIn(folder).length === 0) fs.rmdirSync(folder);
    return [
      ...[...this.originals.keys()].filter((file) => this.changed(file) && this.read(file)),
      ...this.backups.values(),
    ];
  }

  changed(file: string): boolean {
    if (!this.originals.has(file)) return false;
    const [original, current] = [this.originals.get(file), this.read(file)];
    return original && current ? !original.equals(current) : original !== current;
  }

  private read(file: string): Buffer | undefined {
    const target = path.join(this.root, file);
    return statOf(target) ? fs.readFileSync(target) : undefined;
  }

  private backUp(file: string): void {
    const original = this.originals.get(file);
    if (!original || this.backups.has(file)) return;
    const isTaken = (name: string): boolean => !!fs.lstatSync(path.join(this.root, name), { throwIfNoEntry: false });
    let backup = `${file}.backup`;
    for (let number = 1; isTaken(backup); number++) backup = `${file}.backup.${number}`;
    replaceAtomically(path.join(this.root, backup), original, statOf(path.join(this.root, file)));
    this.backups.set(file, backup);
  }
}

function replaceAtomically(target: string, bytes: Buffer, like: fs.Stats | undefined = statOf(target)): void {
  const draft = `${target}.${process.pid}-${Date.now().toString(36)}.tmp`;
  const descriptor = fs.openSync(draft, "wx", like?.mode);
  try {
    try {
      fs.writeFileSync(descriptor, bytes);
      if (like) {
        fs.fchmodSync(descriptor, like.mode);
        // The rename must not reach the disk before the bytes that replace the user's.
        fs.fsyncSync(descriptor);
      }
    } finally {
      fs.closeSync(descriptor);
    }
    renamePatiently(draft, target);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
}
