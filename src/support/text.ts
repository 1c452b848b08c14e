import { maskSecrets } from "./secrets.ts";

// Control codes, line separators, direction overrides and lone surrogates.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text from a repository as one line that is safe in a TOML comment and on a terminal. */
export function plainLine(text: string): string {
  return maskSecrets(text).replace(UNPRINTABLE, (code) => (/\s/.test(code) ? " " : "\ufffd"));
}

/** Keeps lines and tabs, but nothing that could steer a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (code) => (code === "\n" || code === "\t" ? code : code === "\r" ? "" : "\ufffd"));
}

/** One UTF-16 unit as JSON and TOML escape it. */
export function unicodeEscape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Cs}$/u, "")}…` : text;
}

/** An input line for a message or a comment, without the hashes that make most of its length. */
export function quoteLine(text: string, length: number): string {
  const words = plainLine(text).split(/(?<! )(?= )/);
  return shorten(words.filter((word) => !word.trimStart().startsWith("--hash=")).join(""), length);
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

/** As "a", "a and b" or "a, b and c". */
export function allOf(names: readonly string[]): string {
  return names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1)}` : names.join("");
}

/** The same, but as "a, b and 7 more" where there are too many. A count of one would save nothing. */
export function someOf(names: readonly string[], most = 8): string {
  const rest = names.length - most;
  return allOf(rest > 1 ? [...names.slice(0, most), `${rest} more`] : names);
}

/** The form of a verb or a pronoun that agrees with these names, as in `byNumber(names, "is", "are")`. */
export function byNumber(names: readonly unknown[], singular: string, plural: string): string {
  return names.length === 1 ? singular : plural;
}

export function shellWord(word: string): string {
  if (/^[\w./@:=+][\w./@:=+-]*$/.test(word)) return word;
  return `'${(word.startsWith("-") ? `./${word}` : word).replaceAll("'", "'\\''")}'`;
}

/** Like `replace(/x+$/, "")`, which takes quadratic time. */
export function trimEndOf(text: string, characters: string): string {
  let end = text.length;
  while (end > 0 && characters.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
}

/** The words of a text, for a list of names that is easier to read without quotes and commas. */
export function words(text: string): Set<string> {
  return new Set(text.split(/\s+/));
}
