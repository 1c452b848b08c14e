import path from "node:path";
import { pathsDownTo } from "../../support/files.ts";
import { matchesGlob, type OldFiles } from "../old-files.ts";
import type { Copy } from "../sites/site.ts";
import { UV_IMAGE } from "./harmless.ts";
import { CHECKOUT, isKnown, isWithin, type Scope } from "./scope.ts";

/** Where a site finds the files of the repository. */
export interface Files {
  /** The file of the repository, or its folder, that is at an absolute path. */
  at(absolute: string): string | undefined;
  /** Where all of the project is, if it is there. */
  projectFolder(): string | undefined;
}

export function checkoutFiles({ tree }: OldFiles): Files {
  return {
    at: (absolute) => [path.posix.relative(CHECKOUT, absolute)].find((file) => file === "" || tree.has(file)),
    projectFolder: () => CHECKOUT,
  };
}

interface Copied {
  copy: Copy;
  sources: string[];
  target: string;
  /** The WORKDIR at that point. */
  folder: string;
}

/** What COPY has put into an image. The build context is the project's folder, unless a nearer one has the file too. */
export class ImageFiles implements Files {
  readonly copied: Copied[] = [];
  private wholeProject?: string;
  private readonly sources = new Set<string>();
  private readonly old: OldFiles;
  private readonly nearerContexts: string[];

  constructor(old: OldFiles, dockerfile: string) {
    this.old = old;
    this.nearerContexts = pathsDownTo(dockerfile).slice(0, -1);
  }

  add(copy: Copy, scope: Scope): void {
    const sources = copy.sources.map((source) => path.posix.resolve("/", scope.valueOf(source)).slice(1));
    const target = scope.resolve(scope.valueOf(copy.target));
    this.copied.push({ copy, sources, target, folder: scope.folder });
    if (!copy.origin && sources.includes("")) this.wholeProject = target;
    for (const source of sources) this.sources.add(source);
  }

  at(absolute: string): string | undefined {
    for (let at = this.copied.length - 1; at >= 0; at--) {
      const { copy, sources, target } = this.copied[at] as Copied;
      if (!isWithin(absolute, target)) continue;
      const inTarget = path.posix.relative(target, absolute);
      if (!sources.every(isKnown)) return undefined;
      for (const file of sources.flatMap((source) => filesThatBecome(inTarget, source))) {
        // What comes from another stage may be anything.
        if (copy.origin && (sources.includes(file) || absolute.includes(".txt"))) return undefined;
        if (this.nearerContexts.some((folder) => this.old.tree.has(`${folder}/${file}`)) && file) return undefined;
        if (!copy.origin && (file === "" || this.old.tree.has(file))) return file;
      }
    }
    return undefined;
  }

  projectFolder(): string | undefined {
    return this.wholeProject;
  }

  mayHave(file: string): boolean {
    return [...this.sources].some((source) => source === "" || matchesGlob(file, source));
  }

  /** Whether another stage has filled this folder, or a part of it that is not just programs. */
  isFromOtherStage(folder: string): boolean {
    const touches = (target: string): boolean => isWithin(folder, target) || isWithin(target, `${folder}/lib`);
    return this.copied.some(({ copy, target }) => copy.origin && !UV_IMAGE.test(copy.origin) && touches(target));
  }
}

/** A source that is a file is copied to the target or into it. Of a folder, the content is copied. */
function filesThatBecome(inTarget: string, source: string): string[] {
  if (inTarget === "") return [source];
  const beside = path.posix.join(path.posix.dirname(source), inTarget);
  return [...(matchesGlob(beside, source) ? [beside] : []), path.posix.join(source, inTarget)];
}
