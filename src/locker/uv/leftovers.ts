import { rmSync } from "node:fs";
import path from "node:path";
import type { Project } from "../../detector/project.ts";
import { isRequirement } from "../../parser/statements.ts";
import { unique } from "../../support/collections.ts";
import { namesIn } from "../../support/files.ts";

const LEFTOVER = /\.egg-info$|^(build|\.eggs|__pycache__)$/;

/** setuptools leaves these in a folder that it builds. The returned function removes those that are new. */
export function watchLeftovers({ root, packaging, files }: Project): () => void {
  const lines = [...files.values()].flatMap(({ statements }) => statements.filter(isRequirement));
  const local = lines.flatMap(({ source }) => (source?.kind === "path" ? [path.resolve(root, source.path)] : []));
  const built =
    packaging.buildable || lines.some(({ source }) => source?.kind === "project") ? [root, ...local] : local;
  const leftovers = (): string[] =>
    unique(built)
      .flatMap((folder) => [folder, path.join(folder, "src")])
      .flatMap((folder) =>
        namesIn(folder)
          .filter((name) => LEFTOVER.test(name))
          .map((name) => path.join(folder, name)),
      );
  const old = new Set(leftovers());
  return () => {
    for (const folder of leftovers()) if (!old.has(folder)) rmSync(folder, { recursive: true, force: true });
  };
}
