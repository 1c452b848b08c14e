import path from "node:path";
import { unique } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { readHint } from "../../support/files.ts";
import { count, someOf } from "../../support/text.ts";
import type { Project } from "../project.ts";
import { isActive } from "../project.ts";

const INSTALLS = /(?<![\w-])-[Uqv]{0,3}r ?\S|--requirement|requirements: |pip[- ](sync|compile)/;

/** One note that counts the Dockerfiles, CI settings and scripts that still install from a converted file. */
export function oldReferences({ root, scripts, roles }: Project): Diagnostic[] {
  const names = unique(roles.filter(isActive).map(({ path: file }) => path.posix.basename(file)));
  const installs = (line: string): boolean =>
    !line.trimStart().startsWith("#") && names.some((name) => line.includes(name)) && INSTALLS.test(line);
  const places = scripts.flatMap((file) => {
    const line = (readHint(root, file) ?? "").split("\n").findIndex(installs) + 1;
    return line > 0 ? [{ file, line }] : [];
  });
  const message = `${count(places.length, "file still installs", "files still install")} from the requirements files: ${someOf(places.map(formatPlace), 4)}`;
  return places.length > 0
    ? [
        diagnostic("old-reference", message, {
          hint: "`req2uv --finish` moves them to uv; with --diff it only shows how.",
        }),
      ]
    : [];
}
