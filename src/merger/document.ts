import { type AST, parseTOML } from "toml-eslint-parser";
import type { TextEdit } from "../support/text-edits.ts";
import { applyEdits, lineStart } from "../support/text-edits.ts";
import { DEFAULT_STYLE, type Style } from "./render.ts";

/** A `key = value` with its full path, and the table in whose body it is written. */
export interface Pair {
  path: string[];
  node: AST.TOMLKeyValue;
  scope: string[];
  inline?: AST.TOMLInlineTable;
}

export function startsWith(path: readonly string[], prefix: readonly string[]): boolean {
  return prefix.length <= path.length && prefix.every((key, at) => key === path[at]);
}

export function samePath(first: readonly string[], second: readonly string[]): boolean {
  return first.length === second.length && startsWith(first, second);
}

/** A TOML text with the positions of its tables and keys. */
export class Document {
  readonly text: string;
  readonly headers: { path: string[]; node: AST.TOMLTable }[] = [];
  readonly pairs: Pair[] = [];
  readonly comments: AST.Comment[];
  private readonly tokens: AST.Token[];

  constructor(text: string) {
    this.text = text;
    const program = parseTOML(text, { tomlVersion: "1.1" });
    this.comments = program.comments;
    this.tokens = program.tokens;
    for (const node of program.body[0].body) {
      if (node.type === "TOMLKeyValue") this.addPair(node, []);
      else {
        const path = node.resolvedKey.map(String);
        this.headers.push({ path, node });
        for (const pair of node.body) this.addPair(pair, path);
      }
    }
  }

  private addPair(node: AST.TOMLKeyValue, scope: string[], inline?: AST.TOMLInlineTable): void {
    const path = [...scope, ...node.key.keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value))];
    this.pairs.push({ path, node, scope, inline });
    if (node.value.type === "TOMLInlineTable")
      for (const inner of node.value.body) this.addPair(inner, path, node.value);
  }

  pairAt(path: readonly string[]): Pair | undefined {
    return this.pairs.find((pair) => samePath(pair.path, path));
  }

  /** The position just after the comma that follows `position`, if the next token is one. */
  commaAfter(position: number): number | undefined {
    let [low, high] = [0, this.tokens.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.tokens[middle]?.range[0] ?? 0) < position) low = middle + 1;
      else high = middle;
    }
    const next = this.tokens[low];
    return next?.type === "Punctuator" && next.value === "," ? next.range[1] : undefined;
  }

  lineStart(position: number): number {
    return lineStart(this.text, position);
  }

  /** The position of the line's break, or the end of the text. */
  lineEnd(position: number): number {
    const end = this.text.indexOf("\n", position);
    return end < 0 ? this.text.length : this.text[end - 1] === "\r" && end > position ? end - 1 : end;
  }

  /** The blanks before `position`, if nothing else is before it on its line. */
  indentAt(position: number): string | undefined {
    const before = this.text.slice(this.lineStart(position), position);
    return before.trim() === "" ? before : undefined;
  }

  /** The style of `array`, else of the file's first array that has an item on each line. */
  styleOf(array?: AST.TOMLArray): Style {
    const arrays = [
      ...(array ? [array] : []),
      ...this.pairs.flatMap(({ node }) => (node.value.type === "TOMLArray" ? [node.value] : [])),
    ];
    const firsts = arrays.flatMap(({ elements }) => elements.slice(0, 1));
    const indent = firsts.map(({ range }) => this.indentAt(range[0])).find(Boolean) ?? DEFAULT_STYLE.indent;
    const sample = array?.elements[0] ?? this.pairAt(["project", "name"])?.node.value;
    return { indent, quote: sample && this.text[sample.range[0]] === "'" ? "'" : '"' };
  }

  edited(edits: readonly TextEdit[]): Document {
    return edits.length === 0 ? this : new Document(applyEdits(this.text, edits));
  }
}
