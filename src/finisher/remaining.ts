import path from "node:path";
import { isRequirementsName } from "../detector/roles/file-names.ts";
import type { Place } from "../support/diagnostics.ts";
import { applyEdits, lineNumber, lineStart, nextLine } from "../support/text-edits.ts";
import type { Draft, Move } from "./reader.ts";

/** Something that still names old files after the edits. Code needs them as they are, an installer only their packages. */
export interface Remaining {
  kind: "code" | "installer" | "prose";
  place: Required<Place>;
  text?: string;
  files: string[];
  why?: string;
}

const PROSE = /\.(md|mdx|rst|markdown|adoc|html?(-fragment)?|txt)$|(^|\/)(README|INSTALL|CONTRIBUTING)$/i;
const HISTORY = /(^|\/)(\.?change|history|news|release|update.log)[^/]*(\/|$)/i;
const HARMLESS =
  /(^|\/)(CODEOWNERS|\.gitattributes|\.editorconfig|[\w.-]*ignore|MANIFEST\.in|uv\.lock|(dependabot|\.?codecov|labeler)\.ya?ml|[^/]*\.(backup(\.\d+)?|log|pot?|svg|css|vue|map))$/;
const CODE = /\.(py[iwx]?|ipynb|[cm]?[jt]sx?|rb|go|rs|nix|bzl|bazel|spec|gradle|cmake)$|(^|\/)(BUILD|WORKSPACE)$/;
const SILENT =
  /^\s*(#|\/\/|;|::|rem\b|[@-]?\s*(echo|printf|Write-Host)\b(?!.*[>|&;`]|.*\$\()|(- )?(name|displayName|description):)/i;
const INSTALLS =
  /\b(pip[\dx]?|install|COPY|ADD|cp|scp|rsync|zip|source=)\b|requirements?["']?:|(^|\s)(-r|--requirement)|hashFiles|checksum|\s-[fes] /;

export function isProse(file: string): boolean {
  return (
    PROSE.test(file) &&
    !isRequirementsName(path.posix.basename(file), /(^|\/)requirements\//.test(file)) &&
    !/CMakeLists/.test(file)
  );
}

/** What the draft's file still says of the old files. The places are those in its new text. */
export function remainingIn(draft: Draft, { old }: Pick<Move, "old">): Remaining[] {
  const { file, text } = draft;
  if (HARMLESS.test(file) || (HISTORY.test(file) && isProse(file)) || /^\.changes\//.test(file)) return [];
  const isCode = CODE.test(file) || /^#!.*\b(python|node|ruby)/.test(text);
  return old.mentionsIn(text, file).flatMap(({ from, to, word, files }): Remaining[] => {
    const start = lineStart(text, from);
    const line = text.slice(start, nextLine(text, to)).trim();
    const isName = /\.\w|[*$]|\//.test(word.replace(/\.$/, ""));
    const isQuoted = /["']/.test(text.charAt(from - 1)) && /["']/.test(text.charAt(to));
    // The bare word is a folder only in a string of code, or where files are copied.
    if (!isName && !(isCode ? isQuoted && /join|Path|\/ *["']|["'] *\//.test(line) : /^(COPY|ADD|cp|cd)\b/.test(line)))
      return [];
    if (draft.isEdited(from) || (!isProse(file) && (SILENT.test(line) || /\s#\s/.test(text.slice(start, from)))))
      return [];
    const logical = text.slice(logicalStart(text, start), to);
    const isInstall = INSTALLS.test(logical) && !/\b(sed|grep|awk|cat)\b[^&;]*$/.test(logical);
    // In code, a path is a string of its own, and a sentence only gives advice.
    const kind = isProse(file)
      ? "prose"
      : !isCode
        ? isInstall
          ? "installer"
          : "code"
        : /\bpip3?\b.*\binstall\b/.test(line)
          ? "installer"
          : /\s/.test(text.charAt(from - 1))
            ? "prose"
            : "code";
    const edits = draft.edits.filter((edit) => edit.to <= from);
    const why = draft.doubts.findLast(({ at, until }) => at <= from && from < until)?.why;
    const before = applyEdits(text.slice(0, from), edits);
    return [
      {
        kind,
        files,
        why,
        text: line,
        place: { file, line: lineNumber(before, before.length) },
      },
    ];
  });
}

function logicalStart(text: string, start: number): number {
  let first = start;
  while (first > 1 && /\\\r?\n$/.test(text.slice(Math.max(first - 3, 0), first))) first = lineStart(text, first - 1);
  return first;
}
