import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import path from "node:path";
import type { Ini } from "../../python/ini.ts";
import { parseIni } from "../../python/ini.ts";
import { isValidName, normalizeName } from "../../python/names.ts";
import { isVersion } from "../../python/versions.ts";
import { once } from "../../support/collections.ts";
import { namesIn, statOf } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import { THIS_SYSTEM } from "../../support/platform.ts";

// path,hash,size; a path with a comma is quoted.
const RECORD_ROW = /^(?:"([^"]*)"|([^,]*))(?:,([^,]*),(\d*))?/;

/** A package in a site-packages folder, as its metadata describes it. Nothing of it is run. */
export class Installed {
  readonly key: string;
  readonly version: string;
  readonly site: string;
  private readonly folder: string;
  private readonly headers: string[];

  constructor(site: string, folder: string) {
    this.site = site;
    this.folder = path.join(site, folder);
    const metadata =
      textAt(path.join(this.folder, "METADATA")) || textAt(path.join(this.folder, "PKG-INFO")) || textAt(this.folder);
    this.headers = (metadata.split(/\r?\n\r?\n/, 1)[0] ?? "").split(/\r?\n/);
    this.key = normalizeName(this.field("Name")[0] ?? "");
    this.version = this.field("Version")[0] ?? "";
  }

  field(name: string): string[] {
    return this.headers.filter((line) => line.startsWith(`${name}:`)).map((line) => line.slice(name.length + 1).trim());
  }

  /** It came from a URL or a folder, so its version says nothing about an index. */
  isDirect(): boolean {
    return !!statOf(path.join(this.folder, "direct_url.json"));
  }

  /** From the site folder, without the metadata. */
  files(): string[] {
    return this.records().map(({ file }) => file);
  }

  /** The same with the hash and the size of each, where RECORD gives them. */
  records(): { file: string; hash: string; size: number }[] {
    const rows = textAt(path.join(this.folder, "RECORD")).split("\n");
    const records = rows.map((row) => {
      const [, quoted, plain = "", hash = "", size] = RECORD_ROW.exec(row) ?? [];
      return { file: (quoted ?? plain).replaceAll("\\", "/"), hash, size: Number(size ?? 0) };
    });
    return records.filter(({ file }) => file && !file.includes(".dist-info/") && !file.endsWith(".pyc"));
  }

  entryPoints(): Ini {
    return parseIni(textAt(path.join(this.folder, "entry_points.txt")));
  }
}

/** uv may link the files into its cache, so links are followed. */
export function textAt(file: string): string {
  const stats = statOf(file);
  return stats?.isFile() && stats.size < LIMITS.fileBytes ? readFileSync(file, "utf8") : "";
}

const sharedBuffer = once(() => Buffer.allocUnsafe(1 << 20));

/** False only if the file has none of the words. For thousands of files, this takes half the time of reading their text. */
export function mayContain(file: string, words: readonly string[]): boolean {
  const buffer = sharedBuffer();
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    const bytes = buffer.subarray(0, readSync(descriptor, buffer));
    return bytes.length === buffer.length || words.some((word) => bytes.includes(word));
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function installedIn(site: string): Installed[] {
  return namesIn(site)
    .filter((name) => /\.(dist|egg)-info$/.test(name))
    .map((name) => new Installed(site, name))
    .filter(({ key, version }) => isValidName(key) && isVersion(version));
}

/** The interpreter of a virtual environment on this system. */
export function pythonIn(environment: string): string {
  return path.join(environment, THIS_SYSTEM.platform === "win32" ? "Scripts/python.exe" : "bin/python");
}

/** The site-packages folder of an environment, in the layout of POSIX or of Windows. */
export function siteOf(environment: string): string | undefined {
  const versioned = namesIn(path.join(environment, "lib")).filter((name) => /^(python|pypy)\d/.test(name));
  return [...versioned.toReversed().map((name) => `lib/${name}`), "Lib", "lib"]
    .map((folder) => path.join(environment, folder, "site-packages"))
    .find((site) => statOf(site)?.isDirectory());
}
