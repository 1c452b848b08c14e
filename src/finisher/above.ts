import path from "node:path";
import { Repository } from "../repository/repository.ts";
import { pathsDownTo, projectPath, repositoryTop } from "../support/files.ts";
import { mentionsIn } from "./mentions.ts";
import type { OldFiles } from "./old-files.ts";

/** The rest of a git repository, where the project is only one folder of it. */
export interface Above {
  repository: Repository;
  /** The project's folder and all files outside it, as paths from the top. */
  ownFolder: string;
  files: string[];
}

export function repositoryAbove(root: string): Above | undefined {
  const top = repositoryTop(root);
  if (!top || top === root) return undefined;
  const [repository, ownFolder] = [new Repository(top), projectPath(top, root)];
  const listed = repository.files([ownFolder]).found.filter(({ kind }) => kind !== "data");
  return { repository, ownFolder, files: listed.map((each) => each.path) };
}

/** The files that name the project's folder, or a requirements file that is not plainly another project's. */
export function filesAboutProject({ repository, ownFolder, files }: Above, old: OldFiles): string[] {
  const existing = new Set(files);
  const isOthers = (word: string, reader: string): boolean =>
    foldersAround(reader).some((folder) => existing.has(path.posix.join(folder, word)));
  return files.filter((file) => {
    for (const piece of repository.piecesOf(file)) {
      if (piece.text.includes(ownFolder)) return true;
      const mentions = mentionsIn(piece, `../${file}`, old, []);
      if (mentions.some(({ kind, word = "" }) => kind !== "prose" && !isOthers(word, file))) return true;
    }
    return false;
  });
}

/** `a/b/c.txt` is in `a/b/`, in `a/`, and at the top, which is the empty string. */
export function foldersAround(file: string): string[] {
  const folders = pathsDownTo(file).slice(0, -1);
  return ["", ...folders.map((folder) => `${folder}/`)].reverse();
}
