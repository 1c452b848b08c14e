import { gitHides } from "../../detector/hosts/ignored-files.ts";
import { escapeRegExp, trimEndOf } from "../../support/text.ts";
import type { Mention } from "../old-files.ts";
import { OldFiles } from "../old-files.ts";
import type { Draft, FileReader } from "../reader.ts";

/** .gitignore, .dockerignore and MANIFEST.in forget the files that are gone. */
export const fileLists: FileReader = {
  reads: (file) => /^(\.gitignore|[\w.-]*\.(docker|container)ignore|MANIFEST\.in)$/.test(file),
  rewrite(draft, { old, kept }) {
    const others = [...old.tree].filter((file) => !old.files.has(file) && /\.\w+$/.test(file));
    const namesakes = new OldFiles(
      others.filter((file) => old.mayBeIn(file)),
      [],
    );
    // A pattern or a folder may stand for other files too.
    const coversOthers = (word: string): boolean =>
      word.includes("*")
        ? namesakes.mentionsIn(word, "").length > 0
        : others.some((file) => file.startsWith(`${trimEndOf(word, "/")}/`));
    const isGone = ({ word, files }: Mention): boolean => !files.some((file) => kept.has(file)) && !coversOthers(word);
    for (const { 0: line, index } of draft.text.matchAll(/^[^#\r\n].*/gm)) {
      const gone = old.mentionsIn(line, draft.file).filter(isGone);
      const words = line.trim().split(/\s+/);
      const isWhole = draft.file !== "MANIFEST.in" || !/^(in|ex)clude\b/.test(line) || gone.length === words.length - 1;
      if (gone.length > 0 && isWhole) draft.removeLines(index, index + line.length);
      else for (const { from, to } of gone) draft.replace(index + line.slice(0, from).trimEnd().length, index + to, "");
    }
  },
};

/** Lets a new file through, by dropping the rule that names just it, or else by an exception at the end. */
export function letThrough(draft: Draft, files: readonly string[]): void {
  const exceptions = files.flatMap((file) => {
    const rules = draft.text.split(/\r?\n/).filter((line) => gitHides([line], file));
    const own = new RegExp(`^/?${escapeRegExp(file)}[ \\t]*\\r?$`, "m").exec(draft.text);
    if (own && rules.length === 1) draft.removeLines(own.index, own.index + own[0].length);
    return own && rules.length === 1 ? [] : [`!${file}`];
  });
  if (exceptions.length > 0) draft.insertBelow(draft.text.length, exceptions);
}
