import { isUtf8 } from "node:buffer";
import path from "node:path";
import type { Piece } from "../repository/pieces.ts";
import type { Repository } from "../repository/repository.ts";
import { decode } from "../support/decode.ts";
import { statOf } from "../support/files.ts";
import { escapeRegExp } from "../support/text.ts";
import { excerptOf, lineAround, type Span } from "./excerpts.ts";
import type { OldFiles } from "./old-files.ts";
import { Draft } from "./reader.ts";
import { READERS } from "./readers/index.ts";
import { makefile } from "./readers/makefile.ts";
import { shellScript } from "./readers/script.ts";
import { remainingIn } from "./remaining.ts";

/** A file that a reader takes, read whole. */
export interface WholeFile {
  bytes: Buffer;
  text: string;
  /** It is UTF-8 with ordinary line ends, so its text can be edited and written back. */
  isPlain: boolean;
}

const LARGEST_WHOLE_FILE = 2 * 1024 * 1024;
// How much of a very long line is kept on either side of what was found.
const REACH = { oldFile: 1000, call: 100, interpreter: 200 };
const LONE_CR_OR_NUL = /\r(?!\n)|\0/g;

/** Undefined if no reader takes the file, or if it is too large to edit. */
export function readWhole(repository: Repository, file: string): WholeFile | undefined {
  if (!hasReader(file, "") && !startsLikeScript(repository, file)) return undefined;
  if ((statOf(path.join(repository.root, file))?.size ?? 0) > LARGEST_WHOLE_FILE) return undefined;
  const bytes = repository.bytesOf(file);
  if (!bytes) return undefined;
  const asUtf8 = bytes.toString();
  if (isUtf8(bytes) && asUtf8.search(LONE_CR_OR_NUL) < 0) return { bytes, text: asUtf8, isPlain: true };
  return { bytes, text: (decode(bytes)?.text ?? asUtf8).replace(LONE_CR_OR_NUL, "\n"), isPlain: false };
}

/**
 * The lines of any other file that the finisher must see: those that name an old file or runtime.txt, and those that
 * may call a script or a make target that is about to need uv.
 */
export function excerptReader(
  old: OldFiles,
  wholeFiles: ReadonlyMap<string, WholeFile>,
): (repository: Repository, file: string, name?: string) => string {
  const callees = [...wholeFiles].flatMap(([file, { text }]) => {
    if (makefile.reads(file, text)) return ["make", "MAKE"];
    return shellScript.reads(file, text) ? [path.posix.basename(file)] : [];
  });
  const names = [...new Set(["runtime.txt", ...callees])].map(escapeRegExp);
  const otherNames = new RegExp(`(?<!\\w)(?:${names.join("|")})(?!\\w)`, "g");

  return (repository, file, name = file) => {
    // The first line may name the interpreter, which decides how a mention counts.
    let interpreterLine = "";
    const spansIn = ({ text, line }: Piece): Span[] => {
      const start =
        line === 1 && text.startsWith("#!") ? [lineAround(text, { from: 0, to: 0 }, REACH.interpreter)] : [];
      if (start[0]) interpreterLine = `${text.slice(0, start[0].to).trimEnd()}\n`;
      const stillMatters = ({ from, to }: Span): boolean =>
        remainingIn(new Draft(name, interpreterLine + text.slice(from, to)), { old }).length > 0;
      const mentions = old.mentionsIn(text, name).map((mention) => lineAround(text, mention, REACH.oldFile));
      const others = [...text.matchAll(otherNames)].map(({ 0: word, index }) =>
        lineAround(text, { from: index, to: index + word.length }, REACH.call),
      );
      return [...start, ...mentions.filter(stillMatters), ...others];
    };
    // A script with an archive at its end is binary, and is searched all the same.
    return excerptOf(repository.piecesOf(file, hasReader(name, "")), spansIn);
  };
}

function hasReader(file: string, text: string): boolean {
  return READERS.some((reader) => reader.reads(file, text));
}

function startsLikeScript(repository: Repository, file: string): boolean {
  if (/\.\w+$/.test(file)) return false;
  const [first] = repository.piecesOf(file);
  return !!first && shellScript.reads(file, first.text);
}
