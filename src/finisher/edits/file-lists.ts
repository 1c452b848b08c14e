import { gitHides } from "../../detector/hosts/ignored-files.ts";
import { escapeRegExp } from "../../support/text.ts";
import type { Naming, OldFiles } from "../old-files.ts";
import type { Span } from "../sites/site.ts";
import type { Draft } from "./draft.ts";

export const FILE_LIST = /^(\.gitignore|[\w.-]*\.(docker|container)ignore|MANIFEST\.in)$/;
const ANY_HEADING = /#/;

/**
 * .gitignore, .dockerignore and MANIFEST.in forget the files that are gone, and let the `hidden` new ones through: by
 * dropping the rule that names just such a file, or else by an exception at the end.
 */
export function updateFileList(
  draft: Draft,
  old: OldFiles,
  isGone: (naming: Naming) => boolean,
  hidden: readonly string[],
): void {
  const dead: Span[] = [];
  for (const { 0: line, index } of draft.text.matchAll(/^[^#\r\n].*/gm)) {
    // A pattern in .gitignore may also hide files that were never committed.
    const isMeant = ({ word }: Naming): boolean => draft.file !== ".gitignore" || !word.includes("*");
    const gone = old.namedIn(line, draft.file).filter((each) => isGone(each) && isMeant(each));
    // In MANIFEST.in, only `include` takes a plain list of files.
    const isList = draft.file === "MANIFEST.in" && /^include\b/.test(line);
    if (gone.length === 0 || (draft.file === "MANIFEST.in" && !isList)) continue;
    if (!isList || gone.length === line.trim().split(/\s+/).length - 1)
      dead.push({ from: index, to: index + line.length });
    else for (const { from, to } of gone) draft.removeWord({ from: index + from, to: index + to });
  }
  const exceptions = hidden.filter((file) => {
    const rules = draft.text.split(/\r?\n/).filter((line) => gitHides([line], file));
    const own = rules.length === 1 ? new RegExp(`^/?${escapeRegExp(file)}[ \\t]*\\r?$`, "m").exec(draft.text) : null;
    if (own) dead.push({ from: own.index, to: own.index + own[0].length });
    return !own;
  });
  for (const line of dead) draft.removeLines(line, ANY_HEADING);
  if (exceptions.length > 0) draft.insertBelow(draft.text.length, ["", ...exceptions.map((file) => `!${file}`)]);
}
