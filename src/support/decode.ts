import { StringDecoder } from "node:string_decoder";
import type { Guess } from "./code-pages.ts";
import { decodeUnmarked, decodeWindows1252 } from "./code-pages.ts";

export interface Decoded {
  text: string;
  /** Set if no mark or comment names the encoding, and the bytes are not UTF-8. */
  guess?: Guess;
}

type Wide = { width: 2 | 4; littleEndian: boolean };

// UTF-32 comes first: its little-endian mark begins like that of UTF-16.
const MARKS: [hex: string, Wide][] = [
  ["fffe0000", { width: 4, littleEndian: true }],
  ["0000feff", { width: 4, littleEndian: false }],
  ["fffe", { width: 2, littleEndian: true }],
  ["feff", { width: 2, littleEndian: false }],
];
const PYTHON_CODECS: Record<string, string> = {
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  "mac-roman": "macintosh",
};

/** Decodes a text file as pip does, and also those that pip trips over. Undefined for a binary file. */
export function decode(bytes: Buffer): Decoded | undefined {
  const decoded = decodeAnyText(bytes);
  return decoded.text.includes("\0") ? undefined : decoded;
}

/** Decodes a large file piece by piece, in the encoding that its first piece shows. Any code page is taken for UTF-8. */
export function pieceDecoder(first: Buffer): (piece: Buffer) => string {
  const start = first.toString("hex", 0, 4);
  const wide = MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? guessWide(first);
  if (wide) return (piece) => decodeWide(piece, wide);
  const decoder = new StringDecoder("utf8");
  return (piece) => decoder.write(piece);
}

function decodeAnyText(bytes: Buffer): Decoded {
  const start = bytes.toString("hex", 0, 4);
  if (start.startsWith("efbbbf")) return decodeUnmarked(bytes.subarray(3));
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return { text: decodeWide(bytes.subarray(marked[1].width), marked[1]) };
  const unmarked = guessWide(bytes);
  if (unmarked) return { text: decodeWide(bytes, unmarked) };
  const declared = decodeDeclared(bytes);
  return declared === undefined ? decodeUnmarked(bytes) : { text: declared };
}

/** Mostly-ASCII text in a wide encoding has its zero bytes in fixed columns. */
function guessWide(bytes: Buffer): Wide | undefined {
  const sample = bytes.subarray(0, 4096);
  if (!sample.includes(0)) return undefined;
  return MARKS.map(([, wide]) => wide).find(({ width, littleEndian }) => {
    if (bytes.length % width !== 0) return false;
    let ascii = 0;
    for (let at = 0; at < sample.length; at += width) {
      const unit = littleEndian ? sample.readUIntLE(at, width) : sample.readUIntBE(at, width);
      if (unit >= 9 && unit < 127) ascii++;
    }
    return ascii * width * 2 > sample.length;
  });
}

function decodeWide(bytes: Buffer, { width, littleEndian }: Wide): string {
  const whole = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % width)));
  if (width === 2) return (littleEndian ? whole : whole.swap16()).toString("utf16le");
  let text = "";
  for (let at = 0; at < whole.length; at += 4) {
    const point = littleEndian ? whole.readUInt32LE(at) : whole.readUInt32BE(at);
    text += point <= 0x10ffff ? String.fromCodePoint(point) : "\ufffd";
  }
  return text;
}

function decodeDeclared(bytes: Buffer): string | undefined {
  const comments = bytes.toString("latin1", 0, 1024).split("\n", 2);
  const codec = comments
    .map((line) => (line.startsWith("#") ? /coding[:=]\s*([-\w.]+)/.exec(line)?.[1] : undefined))
    .find(Boolean)
    ?.toLowerCase()
    .replaceAll("_", "-");
  if (!codec || /^utf-?(16|32)/.test(codec)) return undefined;
  if (/^(latin-?1|iso-?8859-1|cp1252|windows-1252)$/.test(codec)) return decodeWindows1252(bytes);
  try {
    return new TextDecoder(PYTHON_CODECS[codec] ?? codec, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
