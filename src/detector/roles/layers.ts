import type { FileGraph } from "./file-graph.ts";
import { isDevelopment, isProduction, namingOf } from "./file-names.ts";
import { chooseMain } from "./main-file.ts";

/** Which files production and development install, going by the names of the files that include them. */
export class Layers {
  /** The production file and all that it includes. A project that has one is deployed, and so is an application. */
  readonly production: ReadonlySet<string>;
  /** What reaches a plain `uv sync` through the group `dev`. */
  readonly development: ReadonlySet<string>;
  /** A requirements.txt that leads to a development file, while production has another file on the same base. */
  readonly developersShortcut: string | undefined;
  private readonly graph: FileGraph;

  constructor(files: string[], graph: FileGraph) {
    this.graph = graph;
    this.production = this.reachedFrom(files.filter((file) => isProduction(namingOf(file).words)));
    this.developersShortcut = this.shortcutAmong(files);
    const isOfDev = (file: string): boolean =>
      file === this.developersShortcut || namingOf(file).words.join() === "dev";
    this.development = this.reachedFrom(files.filter(isOfDev));
  }

  private reachedFrom(files: string[]): Set<string> {
    return new Set(this.graph.closureOf(files).map(({ path }) => path));
  }

  private shortcutAmong(files: string[]): string | undefined {
    if (this.production.size === 0) return undefined;
    const mainOf = (among: string[]): string | undefined =>
      chooseMain(among, (file) => this.graph.isIncluded(file, "requirements"), false)?.files[0];
    const plain = mainOf(files);
    if (!plain || namingOf(plain).words.length > 0 || this.production.has(plain)) return undefined;
    const reached = [...this.reachedFrom([plain])];
    const names = reached.map((file) => namingOf(file).words);
    if (!names.some(isDevelopment) || names.some(isProduction)) return undefined;
    const base = mainOf(files.filter((file) => file !== plain));
    return base && reached.includes(base) && this.production.has(base) ? plain : undefined;
  }
}
