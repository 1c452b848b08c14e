import path from "node:path";
import { formatPatch, type StructuredPatch, structuredPatch } from "diff";
import type { Change } from "../finisher/changes.ts";
import { pathInRepository } from "../repository/git.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { contentAt, projectPath, statOf } from "../support/files.ts";
import { firstLineWithSecret, hasSecretInUrl } from "../support/secrets.ts";

export interface Patch {
  /** Bytes, and not text, as a file that is deleted may be in any encoding. */
  bytes: Buffer;
  /** A patch must have the old lines as they are, so it cannot mask their passwords. */
  warnings: Diagnostic[];
}

type FileChange = Pick<Change, "file" | "text">;

const MOST_CHANGED_LINES = 1000;
const EMPTY: Patch = { bytes: Buffer.alloc(0), warnings: [] };

/** The change to pyproject.toml as a plain patch, which `git apply` and `patch -p1` accept in the folder `base`. */
export function patchOfPyproject(root: string, text: string, base: string = root): Patch {
  const file = "pyproject.toml";
  const isOnlyWithoutMark = contentAt(path.join(root, file))?.toString() === `\ufeff${text}`;
  return isOnlyWithoutMark ? EMPTY : patchOfFile(root, { file, text }, projectPath(base, root, file));
}

/**
 * Several changes in git's own format, which can also delete an empty file. git takes the paths of that format from the
 * top of the repository, wherever it is run, and skips in silence those that then lie outside the current folder.
 */
export function patchOfAll(root: string, changes: readonly FileChange[], base: string = root): Patch {
  const prefix = pathInRepository(base);
  const patches = changes.flatMap((change): Patch[] => {
    const name = prefix + projectPath(base, root, change.file);
    const patch = patchOfFile(root, change, name);
    const mode = modeLineOf(root, change);
    if (patch.bytes.length === 0 && !mode) return [];
    const header = Buffer.from(`diff --git a/${name} b/${name}\n${mode}`);
    return [{ ...patch, bytes: Buffer.concat([header, patch.bytes]) }];
  });
  return {
    bytes: Buffer.concat(patches.map(({ bytes }) => bytes)),
    warnings: patches.flatMap(({ warnings }) => warnings),
  };
}

function modeLineOf(root: string, { file, text }: FileChange): string {
  const stats = statOf(path.join(root, file));
  if (!stats) return "new file mode 100644\n";
  const isExecutable = (stats.mode & 0o100) !== 0;
  return text === undefined ? `deleted file mode ${isExecutable ? 100755 : 100644}\n` : "";
}

function patchOfFile(root: string, { file, text }: FileChange, name: string): Patch {
  const old = contentAt(path.join(root, file));
  // In Latin-1, each byte is one character, so the bytes pass through the comparison unchanged.
  const patch = compare(old?.toString("latin1") ?? "", Buffer.from(text ?? "").toString("latin1"));
  if (patch.hunks.length === 0) return EMPTY;
  const formatted = formatPatch(patch);
  const hunks = Buffer.from(formatted.slice(formatted.indexOf("\n@@")), "latin1");
  // git ends a name that has a blank with a tab.
  const end = name.includes(" ") ? "\t" : "";
  const [from, to] = [old ? `a/${name}` : "/dev/null", text === undefined ? "/dev/null" : `b/${name}`];
  const secretLine = old && text === undefined ? firstLineWithSecret(old) : firstShownSecret(patch);
  return {
    bytes: Buffer.concat([Buffer.from(`--- ${from}${end}\n+++ ${to}${end}`), hunks]),
    warnings: secretLine ? [secretWarning(file, secretLine)] : [],
  };
}

/** Finding the shortest patch takes quadratic time, so a file with very many changes is shown as replaced whole. */
function compare(before: string, after: string): StructuredPatch {
  const shortest = structuredPatch("a", "b", before, after, undefined, undefined, {
    maxEditLength: MOST_CHANGED_LINES,
  });
  if (shortest) return shortest;
  const [removal, addition] = [structuredPatch("a", "b", before, ""), structuredPatch("a", "b", "", after)];
  const [removed, added] = [removal.hunks[0], addition.hunks[0]];
  if (!removed || !added) return removed ? removal : addition;
  return {
    ...removal,
    hunks: [{ ...removed, newStart: 1, newLines: added.newLines, lines: [...removed.lines, ...added.lines] }],
  };
}

/** The number of the first line of the old file that the patch shows, and that has a secret. */
function firstShownSecret({ hunks }: StructuredPatch): number | undefined {
  for (const { oldStart, lines } of hunks) {
    const at = lines.filter((line) => line.startsWith("-") || line.startsWith(" ")).findIndex(hasSecretInUrl);
    if (at >= 0) return oldStart + at;
  }
  return undefined;
}

function secretWarning(file: string, line: number): Diagnostic {
  return diagnostic("secret-exposed", "this line has a password or token, which the patch shows in clear text", {
    place: { file, line },
    hint: "Do not share or store the patch. If it has reached a log, change the password.",
  });
}
