import { alwaysRuns, type Import } from "../../python/imports.ts";
import type { Code } from "../../repository/code.ts";
import { reachable } from "../../support/collections.ts";
import type { LocalModules } from "./local-modules.ts";

/** An import, with the files of the project that it runs. */
type Edge = Import & { files: string[] };

/** The usual names of the file that starts an application. */
export const PROGRAM = /^(app|asgi|bot|main|manage|run|server|wsgi)\.py$/;

/** How the project's files import each other. */
export class ImportGraph {
  private readonly edges: Map<string, Edge[]>;

  constructor(code: readonly Code[], local: LocalModules) {
    const filesOf = (found: Import, importer: string): string[] =>
      local
        .filesRunBy(found, importer)
        // A module runs only after the packages that it is in, so it is no reason for them to run.
        .filter((file) => file !== importer && !importer.startsWith(file.replace(/__init__\.py$/, "")));
    this.edges = new Map(
      code.map(({ file, imports }) => [
        file,
        withFallbacks(imports.map((found) => ({ ...found, files: filesOf(found, file) }))),
      ]),
    );
  }

  alwaysRunBy(entries: readonly string[]): Set<string> {
    return this.follow(entries, alwaysRuns);
  }

  /** The files that the others import only under `try`, or on some platforms or Pythons, such as `_win32.py`. */
  reachedOnlyOnCondition(): Set<string> {
    const guarded = [...this.edges.values()].flat().flatMap(({ optional, files }) => (optional ? files : []));
    const behindGuards = this.follow(guarded, () => true);
    const others = [...this.edges.keys()].filter((file) => !behindGuards.has(file) || PROGRAM.test(file));
    const needed = this.follow(others, ({ optional }) => !optional);
    return new Set([...behindGuards].filter((file) => !needed.has(file)));
  }

  /** The files that no other one always runs. */
  startingFiles(): string[] {
    const imported = new Set([...this.edges.values()].flat().flatMap((edge) => (alwaysRuns(edge) ? edge.files : [])));
    return [...this.edges.keys()].filter((file) => !imported.has(file));
  }

  /** The imports that always run when this file does, in the order in which they do. */
  importsInOrder(file: string, loaded: Set<string> = new Set()): Import[] {
    if (loaded.has(file)) return [];
    loaded.add(file);
    return (this.edges.get(file) ?? [])
      .filter(alwaysRuns)
      .flatMap((edge) => [edge, ...edge.files.flatMap((next) => this.importsInOrder(next, loaded))]);
  }

  private follow(start: readonly string[], counts: (found: Import) => boolean): Set<string> {
    return reachable(start, (file) => (this.edges.get(file) ?? []).filter(counts).flatMap(({ files }) => files));
  }
}

/** After `try: from .db import load`, the handler often has `from db import load`. That file runs either way. */
function withFallbacks(edges: readonly Edge[]): Edge[] {
  const guarded = edges.filter(({ optional, files }) => optional && files.length > 0);
  const hasFallback = (edge: Edge): boolean =>
    guarded.includes(edge) &&
    guarded.some((other) => other.module !== edge.module && other.files.at(-1) === edge.files.at(-1));
  return edges.map((edge) => (hasFallback(edge) ? { ...edge, optional: false } : edge));
}
