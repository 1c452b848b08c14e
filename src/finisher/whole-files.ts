import { isUtf8 } from "node:buffer";
import path from "node:path";
import type { Repository } from "../repository/repository.ts";
import { decode } from "../support/decode.ts";
import { statOf } from "../support/files.ts";
import { READERS } from "./readers/index.ts";
import { shellScript } from "./readers/script.ts";

/** A file that a reader takes, read whole. */
export interface WholeFile {
  bytes: Buffer;
  text: string;
  /** It is UTF-8 with ordinary line ends, so its text can be edited and written back. */
  isPlain: boolean;
}

const LARGEST_WHOLE_FILE = 2 * 1024 * 1024;
const LONE_CR_OR_NUL = /\r(?!\n)|\0/g;

/** Undefined if no reader takes the file, or if it is too large to edit. */
export function readWhole(repository: Repository, file: string): WholeFile | undefined {
  if (!hasReaderByName(file) && !startsLikeScript(repository, file)) return undefined;
  if ((statOf(path.join(repository.root, file))?.size ?? 0) > LARGEST_WHOLE_FILE) return undefined;
  const bytes = repository.bytesOf(file);
  if (!bytes) return undefined;
  const asUtf8 = bytes.toString();
  if (isUtf8(bytes) && asUtf8.search(LONE_CR_OR_NUL) < 0) return { bytes, text: asUtf8, isPlain: true };
  return { bytes, text: (decode(bytes)?.text ?? asUtf8).replace(LONE_CR_OR_NUL, "\n"), isPlain: false };
}

export function hasReaderByName(file: string): boolean {
  return READERS.some((reader) => reader.reads(file, ""));
}

function startsLikeScript(repository: Repository, file: string): boolean {
  if (/\.\w+$/.test(file)) return false;
  const [first] = repository.piecesOf(file);
  return !!first && shellScript.reads(file, first.text);
}
