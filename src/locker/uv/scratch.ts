import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

/** A temporary folder that only this user can read, made when it is first needed. */
export class Scratch {
  private folder: string | undefined;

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

  remove(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }
}
