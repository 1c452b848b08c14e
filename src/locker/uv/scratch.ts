import { mkdirSync, mkdtempSync, symlinkSync, unlinkSync, writeFileSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { Refusal } from "../../support/diagnostics.ts";
import { reasonOf } from "../../support/files.ts";

// environment/lib/python3.x/site-packages/*
const DEPTH_OF_PACKAGES = 5;

/** A temporary folder that only this user can read, made when it is first needed. */
export class Scratch {
  private folder: string | undefined;
  private names = 0;
  private readonly links: string[] = [];

  pathOf(name: string): string {
    this.folder ??= orRefusal(() => mkdtempSync(path.join(tmpdir(), "req2uv-")));
    return path.join(this.folder, name);
  }

  write(name: string, text: string): string {
    const file = this.pathOf(name);
    orRefusal(() => {
      mkdirSync(path.dirname(file), { recursive: true });
      writeFileSync(file, text, { mode: 0o600 });
    });
    return file;
  }

  /** A name that nothing in the folder has yet, such as `imports-3`. */
  newName(stem: string): string {
    return `${stem}-${++this.names}`;
  }

  makeFolder(name: string): string {
    orRefusal(() => mkdirSync(this.pathOf(name), { recursive: true }));
    return this.pathOf(name);
  }

  /** Removes a virtual environment directly in the folder. */
  removeEnvironment(name: string): Promise<void> {
    return removeTree(this.pathOf(name), DEPTH_OF_PACKAGES - 1);
  }

  /** On Windows a junction, which needs no privilege. */
  link(name: string, target: string): void {
    orRefusal(() => symlinkSync(target, this.pathOf(name), "junction"));
    this.links.push(this.pathOf(name));
  }

  async remove(): Promise<void> {
    // The links lead to the user's own folders, which no recursive removal may enter.
    for (const link of this.links.splice(0)) unlinkSync(link);
    if (this.folder) await removeTree(this.folder, DEPTH_OF_PACKAGES);
  }
}

function orRefusal<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    const variable = process.platform === "win32" ? "TEMP" : "TMPDIR";
    throw new Refusal("write-failed", `cannot write to the temporary folder ${tmpdir()}: ${reasonOf(error)}`, {
      hint: `Fix that, or set ${variable} to another folder.`,
    });
  }
}

/** A trial install has many thousand files, so its packages are removed side by side. */
async function removeTree(folder: string, depth: number): Promise<void> {
  const entries = depth > 0 ? await readdir(folder, { withFileTypes: true }).catch(() => []) : [];
  await Promise.all(
    entries.filter((entry) => entry.isDirectory()).map(({ name }) => removeTree(path.join(folder, name), depth - 1)),
  );
  await rm(folder, { recursive: true, force: true, maxRetries: 5 });
}
