import { rmSync } from "node:fs";
import path from "node:path";
import type { Project } from "../../detector/project.ts";
import { isRequirement } from "../../parser/statements.ts";
import { unique } from "../../support/collections.ts";
import { namesIn, statOf } from "../../support/files.ts";

const LEFTOVER = /\.egg-info$|^(build|\.eggs|__pycache__)$/;
// lib, lib.linux-x86_64-cpython-312, temp.linux-x86_64-cpython-312, bdist.linux-x86_64, scripts-3.12
const MADE_BY_SETUPTOOLS = /^(lib|(lib|temp|bdist|__editable__)\..+|scripts-[\d.]+)$/;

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
    for (const folder of leftovers()) if (!old.has(folder)) removeLeftover(folder);
  };
}

/** Many tools write into a folder named `build`, and the user may have run one meanwhile. Such a folder stays. */
function removeLeftover(folder: string): void {
  const isBuildFolder = path.basename(folder) === "build";
  if (isBuildFolder && !isOnlyFromSetuptools(folder)) return;
  rmSync(folder, { recursive: true, force: true });
}

function isOnlyFromSetuptools(folder: string): boolean {
  return !!statOf(folder)?.isDirectory() && namesIn(folder).every((name) => MADE_BY_SETUPTOOLS.test(name));
}
