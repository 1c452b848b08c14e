import { mkdirSync, mkdtempSync, rmSync, symlinkSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

/** A temporary folder that only this user can read, made when it is first needed. */
export class Scratch {
  private folder: string | undefined;
  private readonly links: string[] = [];

  pathOf(name: string): string {
    this.folder ??= mkdtempSync(path.join(tmpdir(), "req2uv-"));
    return path.join(this.folder, name);
  }

  write(name: string, text: string): string {
    const file = this.pathOf(name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text, { mode: 0o600 });
    return file;
  }

  /** On Windows a junction, which needs no privilege. */
  link(name: string, target: string): void {
    symlinkSync(target, this.pathOf(name), "junction");
    this.links.push(this.pathOf(name));
  }

  remove(): void {
    // The links lead to the user's own folders, which no recursive removal may enter.
    for (const link of this.links.splice(0)) unlinkSync(link);
    if (this.folder) rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
