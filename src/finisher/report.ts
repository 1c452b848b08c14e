import { incompleteSearch, type Unread } from "../repository/unread.ts";
import { groupBy, unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import type { Finishing } from "./finish.ts";
import { isOnUsersMachine } from "./judge/replacements.ts";
import type { Mention } from "./mentions.ts";
import type { Site } from "./sites/site.ts";

export interface Circumstances {
  unread: readonly Unread[];
  /** The exports that --keep-export has made, and that do not list just what the file did. */
  inexact: readonly string[];
  /** The file that --keep-export would keep. */
  mainFile?: string;
  isPreview: boolean;
}

export function describeFinishing(finishing: Finishing, circumstances: Circumstances): Diagnostic[] {
  const { left, moved, deleted, unchanged } = finishing;
  // The COPY and the RUN of one stage have one reason, which is said at the last of them.
  const alike = groupBy(
    left,
    ({ place, kind, use, reason }) => `${place.file} ${kind === "prose" ? place.line : (use ?? reason)}`,
  );
  return [
    ...[...alike.values()].flatMap((mentions) => describeLeft(mentions, finishing, circumstances)),
    ...circumstances.unread.map((each) => describeUnread(each, [...unchanged])),
    ...circumstances.inexact.map(describeInexact),
    ...describeNeedForUv(moved.filter(isOnUsersMachine)),
    ...describeDeleted(deleted, circumstances),
  ];
}

/** The names of some files, with the words that must agree with their number. */
function wordsFor(files: readonly string[]): Record<"names" | "is" | "was" | "it" | "theFile", string> {
  const names = someOf(files, 3);
  return files.length > 1
    ? { names, is: "are", was: "were", it: "them", theFile: "the files" }
    : { names, is: "is", was: "was", it: "it", theFile: "the file" };
}

function describeLeft(mentions: Mention[], { unchanged }: Finishing, { isPreview }: Circumstances): Diagnostic[] {
  const shown = mentions.find(({ text = "" }) => /pip|-r\b/.test(text)) ?? mentions[0];
  if (!shown) return [];
  const { kind, place, text, use, reason, advice } = shown;
  const files = unique(mentions.flatMap((each) => each.files));
  const { names, is, was, it, theFile } = wordsFor(files);
  if (kind === "prose") {
    const hint = "Refer to pyproject.toml or `uv sync` there instead.";
    return [
      diagnostic("stale-mention", `this line mentions ${names}, which ${isPreview ? "will be" : was} deleted`, {
        place,
        text,
        hint,
      }),
    ];
  }
  const cause = `${use ?? `this line still ${kind === "installer" ? "uses" : "names"}`} ${it}`;
  const otherLines = unique(mentions.map((each) => each.place.line)).filter((line) => line !== place.line);
  const generated = files.filter((file) => !unchanged.has(file));
  const message = `${names} ${is} kept because ${cause}${seeAlso(otherLines)}${nowGenerated(generated)}`;
  const nextStep = advice ?? `Delete ${theFile} once nothing needs ${it}.`;
  // --check compares a generated file with uv.lock, but does not see what a hand-written one lacks.
  const meanwhile =
    generated.length === files.length
      ? `\`req2uv --check\` tells you if ${names} ${is} out of date`
      : `add new packages to ${names} as well as to pyproject.toml`;
  const whyNotMoved = use ? "" : `The line was not moved to uv: ${reason}. `;
  const hint = `${whyNotMoved}${nextStep} Until then, ${meanwhile}.`;
  return [diagnostic("reader-left", message, { place, text, hint })];
}

function seeAlso(lines: readonly number[]): string {
  if (lines.length === 0) return "";
  return ` (see also ${lines.length > 1 ? "lines" : "line"} ${someOf(lines.map(String), 5)})`;
}

function nowGenerated(files: readonly string[]): string {
  const { names, is } = wordsFor(files);
  return files.length > 0 ? `. ${names} ${is} now generated from uv.lock` : "";
}

function describeUnread(unread: Unread, kept: readonly string[]): Diagnostic {
  const { names, it } = wordsFor(kept);
  return incompleteSearch(
    unread,
    `It may use ${names || "a requirements file"}, so no requirements file is changed or deleted`,
    `Make it readable or have git ignore it, then run \`req2uv --finish\` again. Or delete ${names || "the file"} yourself if nothing needs ${it}.`,
  );
}

function describeInexact(file: string): Diagnostic {
  return diagnostic("reader-left", "this file is now generated from uv.lock, so it pins every package", {
    place: { file },
    hint: "Check anything that installs it with constraints, with other pinned packages, or on a Python or platform that uv.lock does not cover.",
  });
}

function describeNeedForUv(sites: readonly Site[]): Diagnostic[] {
  if (sites.length === 0) return [];
  const files = unique(sites.map(({ file }) => file));
  const pages = unique(sites.filter(({ kind }) => kind === "docs").map(({ file }) => file));
  const install = "Install uv on each machine that runs them, and check that its Python fits `requires-python`.";
  const hint = pages.length > 0 ? `${install} Reword any text about pip in ${someOf(pages, 8)}.` : install;
  return [diagnostic("needs-uv", `the commands in ${someOf(files, 8)} now need uv on PATH`, { hint })];
}

function describeDeleted(deleted: readonly string[], { mainFile, isPreview }: Circumstances): Diagnostic[] {
  if (deleted.length === 0) return [];
  const { names, was, it } = wordsFor(deleted);
  const message = `${names} ${isPreview ? "will be" : was} deleted, but a build command at your hosting service may still use ${it}`;
  const selection = deleted.some((file) => file !== mainFile) ? ", with `--group` or `--extra` as needed" : "";
  const change = `If you have such a command, change it to \`uv sync --locked\`${selection}.`;
  const howToKeep = isPreview
    ? "add `--keep-export`"
    : "restore it from git or its backup, and run `req2uv --keep-export`";
  const keep = mainFile && deleted.includes(mainFile) ? ` To keep ${mainFile} instead, ${howToKeep}.` : "";
  return [diagnostic("unseen-readers", message, { hint: change + keep })];
}
