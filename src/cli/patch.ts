import { readFileSync } from "node:fs";
import path from "node:path";
import { createTwoFilesPatch } from "diff";
import type { Change } from "../finisher/changes.ts";
import { projectPath, statOf } from "../support/files.ts";

/** The change to pyproject.toml as a patch that `git apply` accepts in the folder `base`. */
export function patchOf(root: string, text: string, base: string = root): string {
  const file = path.join(root, "pyproject.toml");
  const old = statOf(file)?.isFile() ? readFileSync(file, "utf8") : undefined;
  return old === text || old === `\ufeff${text}` ? "" : hunksOf(projectPath(base, file), old, text);
}

function hunksOf(name: string, old: string | undefined, text: string | undefined): string {
  const patch = createTwoFilesPatch("a", "b", old ?? "", text ?? "");
  const [from, to] = [old === undefined ? "/dev/null" : `a/${name}`, text === undefined ? "/dev/null" : `b/${name}`];
  // git ends a name that has a blank with a tab.
  const end = name.includes(" ") ? "\t" : "";
  return patch.includes("\n@@") ? `--- ${from}${end}\n+++ ${to}${end}${patch.slice(patch.indexOf("\n@@"))}` : "";
}

/** Bytes, and not text, as a file that is deleted may be in any encoding. */
export function patchOfAll(
  root: string,
  changes: readonly Pick<Change, "file" | "text">[],
  base: string = root,
): Buffer {
  const bytesOf = (text: string): string => Buffer.from(text).toString("latin1");
  const parts = changes.map(({ file, text }) => {
    const stats = statOf(path.join(root, file));
    const [old, now] = [
      stats && readFileSync(path.join(root, file), "latin1"),
      text === undefined ? text : bytesOf(text),
    ];
    const name = bytesOf(projectPath(base, root, file));
    const mode = !stats
      ? "new file mode 100644\n"
      : now === undefined
        ? `deleted file mode 100${stats.mode & 0o100 ? 755 : 644}\n`
        : "";
    return old === now ? "" : `diff --git a/${name} b/${name}\n${mode}${hunksOf(name, old, now)}`;
  });
  return Buffer.from(parts.join(""), "latin1");
}
