import { invalidLine } from "./context.ts";

export interface Option {
  name: string;
  value: string;
}

const WITH_VALUE = new Set(
  `index-url pypi-url extra-index-url find-links no-binary only-binary all-releases only-final trusted-host
  use-feature requirement constraint editable hash config-settings`.split(/\s+/),
);
const FLAGS = new Set("no-index pre prefer-binary require-hashes no-require-hashes".split(" "));
// Today's pip rejects these, but older files still have them.
const RETIRED_WITH_VALUE = new Set(
  "install-option global-option build-option allow-external allow-unverified".split(" "),
);
const RETIRED_FLAGS = new Set(
  "always-unzip process-dependency-links use-wheel no-use-wheel allow-all-external upgrade no-deps".split(" "),
);
const SHORT: Record<string, string> = {
  i: "index-url",
  f: "find-links",
  r: "requirement",
  c: "constraint",
  e: "editable",
  C: "config-settings",
  U: "upgrade",
  Z: "always-unzip",
};

export function isRetired(name: string): boolean {
  return RETIRED_WITH_VALUE.has(name) || RETIRED_FLAGS.has(name);
}

/** Reads the option part of a line. pip drops the `leftovers` in silence. */
export function readOptions(text: string): { options: Option[]; leftovers: string[] } {
  const words = shellWords(text).reverse();
  const options: Option[] = [];
  const leftovers: string[] = [];
  for (let word = words.pop(); word !== undefined; word = words.pop()) {
    if (!word.startsWith("-") || word === "-") {
      leftovers.push(word);
      continue;
    }
    const [name, attached] = word.startsWith("--") ? longOption(word) : shortOption(word);
    const takesValue = WITH_VALUE.has(name) || RETIRED_WITH_VALUE.has(name);
    if (!takesValue && attached !== undefined) throw invalidLine(`--${name} takes no value`);
    const value = takesValue ? (attached ?? words.pop()) : "";
    if (value === undefined) throw invalidLine(`--${name} needs a value`);
    options.push({ name: name === "pypi-url" ? "index-url" : name, value });
  }
  return { options, leftovers };
}

function shortOption(word: string): [string, string | undefined] {
  const name = SHORT[word.charAt(1)];
  if (!name) throw invalidLine(`pip has no option ${word.slice(0, 2)}`);
  return [name, word.slice(2) || undefined];
}

/** pip accepts any prefix that fits only one option. */
function longOption(word: string): [string, string | undefined] {
  const equals = word.indexOf("=");
  const [typed, value] = equals < 0 ? [word.slice(2), undefined] : [word.slice(2, equals), word.slice(equals + 1)];
  if (WITH_VALUE.has(typed) || FLAGS.has(typed) || isRetired(typed)) {
    return [typed, value];
  }
  const [name, other] = [...WITH_VALUE, ...FLAGS].filter((known) => known.startsWith(typed));
  if (!name) throw invalidLine(`pip has no option --${typed}`);
  if (other) throw invalidLine(`--${typed} could be --${name} or --${other}`);
  return [name, value];
}

/** POSIX word splitting, except that a backslash before a plain character stays: it is a Windows path. */
function shellWords(text: string): string[] {
  if (!/["'\\]/.test(text)) return text.split(/[ \t]+/).filter(Boolean);
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    const next = text.charAt(at + 1);
    if (character === "\\" && next && quote !== "'" && (quote ? '"\\' : "\"'\\ ").includes(next)) {
      word = (word ?? "") + next;
      at++;
    } else if (quote ? character === quote : character === '"' || character === "'") {
      quote = quote ? "" : character;
      word ??= "";
    } else if (!quote && (character === " " || character === "\t")) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else {
      word = (word ?? "") + character;
    }
  }
  if (quote) throw invalidLine(`a ${quote} is not closed`);
  return word === undefined ? words : [...words, word];
}
