import { isUtf8 } from "node:buffer";

/** `unknown`: the text that is not ASCII stands as UNKNOWN_TEXT. `stray`: UTF-8 whose few other bytes are dropped. */
export interface Guess {
  encoding: "unknown" | "stray" | (string & {});
  /** The first line that is not UTF-8. */
  line: number;
}

export const UNKNOWN_TEXT = "\ufffd";

// Node 20 decodes Windows-1252 as Latin-1, so the range in which they differ is spelled out.
const WINDOWS_1252_HIGH = "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const SEQUENCE_OR_STRAY = new RegExp(`(${SEQUENCE.source})|[\\x80-\\xff]`, "g");
// Western text has accents among plain letters, and single signs. Other scripts show as runs, or as signs in words.
const NOT_WESTERN =
  /[\x80-\xff]{4}|(?<![a-z\x80-\xff])[\xa1-\xff]{2,3}(?![a-z\x80-\xff])|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d]|[a-z][\xa1-\xa8\xaf\xb1\xb3\xb9\xbf][a-z]|[\x88-\x9f][@-~][\x88-\x9f][@-~]/i;
const SAMPLE_BYTES = 64 * 1024;
const SURE = { confidence: 45, lead: 20, letters: 12 };

type Detector = typeof import("chardet").analyse;
let detector: Detector | undefined;
let isWanted = false;

/** Runs `read`, and again with the detector if a file turned out to need it: its tables are too large for every run. */
export async function withCodePages<T>(read: () => Promise<T>): Promise<T> {
  const first = read();
  await first.catch(() => undefined);
  if (!isWanted || detector) return first;
  detector = (await import("chardet")).default.analyse;
  return read();
}

/** Decodes UTF-8, or what an editor saved in the code page of its system. */
export function decodeUnmarked(bytes: Buffer): { text: string; guess?: Guess } {
  if (isUtf8(bytes)) return { text: bytes.toString("utf8") };
  const lines = bytes.toString("latin1").split("\n");
  const bytesOf = (line: string): Buffer => Buffer.from(line, "latin1");
  const sample = lines
    .filter((line) => /[\x80-\xff]/.test(line))
    .join("\n")
    .slice(0, SAMPLE_BYTES);
  const strays = sample.replace(SEQUENCE, "").replace(/[^\x80-\xff]/g, "").length;
  const isMostlyUtf8 = (sample.match(SEQUENCE)?.length ?? 0) >= strays * (strays > 1 ? 2 : 1);
  const line = lines.findIndex((each) => !isUtf8(bytesOf(each))) + 1;
  if (isMostlyUtf8) {
    // A line that was added in another editor may be Western as a whole.
    const repaired = (each: string): string =>
      each.search(SEQUENCE) < 0 && !NOT_WESTERN.test(each)
        ? decodeWindows1252(bytesOf(each))
        : bytesOf(each.replace(SEQUENCE_OR_STRAY, "$1")).toString("utf8");
    return { text: lines.map(repaired).join("\n"), guess: { encoding: "stray", line } };
  }
  const encoding = detect(sample);
  try {
    if (encoding === "windows-1252") return { text: decodeWindows1252(bytes), guess: { encoding, line } };
    if (encoding) return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), guess: { encoding, line } };
  } catch {
    // The sample was misleading.
  }
  return { text: lines.join("\n").replace(/[\x80-\xff]+/g, UNKNOWN_TEXT), guess: { encoding: "unknown", line } };
}

function detect(sample: string): string | undefined {
  const isWestern = !NOT_WESTERN.test(sample);
  const words = sample.match(/\S*[\x80-\xff]\S*/g)?.join(" ") ?? "";
  if (words.replace(/[^\x80-\xff]/g, "").length < (isWestern ? SURE.letters / 4 : SURE.letters))
    return isWestern ? "windows-1252" : undefined;
  isWanted = true;
  // Latin code pages are told apart by their language, the others by their own letters alone.
  const isLatin = isWestern || !/[\x80-\xff]{4}/.test(sample);
  const [best, second] = detector?.(Buffer.from(isLatin ? sample : words, "latin1")) ?? [];
  const isSure = best && best.confidence >= SURE.confidence && best.confidence - (second?.confidence ?? 0) >= SURE.lead;
  const name = isSure
    ? best.name
        .toLowerCase()
        .replace(/^iso-8859-1$/, "windows-1252")
        .replace(/^iso-8859-2$/, "windows-1250")
    : undefined;
  if (isWestern) return name && /^(windows-125[047]|iso-8859-9)$/.test(name) ? name : "windows-1252";
  return name === "windows-1252" ? undefined : name;
}

export function decodeWindows1252(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (high) => WINDOWS_1252_HIGH.charAt(high.charCodeAt(0) - 0x80));
}
