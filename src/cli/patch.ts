import { readFileSync } from "node:fs";
import path from "node:path";
import { createTwoFilesPatch } from "diff";
import { projectPath, statOf } from "../support/files.ts";

/** The change to pyproject.toml as a patch that `git apply` accepts in the folder `base`. */
export function patchOf(root: string, text: string, base: string = root): string {
  const file = path.join(root, "pyproject.toml");
  const old = statOf(file)?.isFile() ? readFileSync(file, "utf8") : undefined;
  if (old === text || old === `\ufeff${text}`) return "";
  const name = projectPath(base, file);
  const patch = createTwoFilesPatch(old === undefined ? "/dev/null" : `a/${name}`, `b/${name}`, old ?? "", text);
  return patch.slice(patch.indexOf("--- "));
}
