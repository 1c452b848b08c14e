import { isAlias, isMap, isNode, isScalar, isSeq, type Node, type Pair, parseDocument, type Scalar, visit } from "yaml";
import { lineStart, nextLine } from "../../support/text-edits.ts";
import { readBlock, wordWithVariables } from "./shell.ts";
import { type Block, type Span, type Variable, variable, type Word } from "./site.ts";

export type Entry = Pair<Scalar, Node | null>;

export const SHARED_BY_ALIAS = "a YAML anchor or alias is used here, so an edit could affect other jobs";

export function readYaml(text: string): Node | undefined {
  const { contents, errors } = parseDocument(text, { logLevel: "silent", uniqueKeys: false });
  return errors.length === 0 && isMap(contents) ? contents : undefined;
}

export function entriesOf(map: unknown): Entry[] {
  return isMap(map) ? (map.items.filter(({ key }) => isScalar(key)) as Entry[]) : [];
}

export function entryAt(map: unknown, key: string): Entry | undefined {
  return entriesOf(map).find((entry) => entry.key.source === key);
}

export function nodeAt(map: unknown, ...keys: string[]): Node | undefined {
  return keys.reduce<unknown>((node, key) => entryAt(node, key)?.value ?? undefined, map) as Node | undefined;
}

/** A scalar as it is written, so that 3.10 is no number. */
export function scalarAt(map: unknown, ...keys: string[]): string | undefined {
  const node = nodeAt(map, ...keys);
  return isScalar(node) ? (node.source ?? String(node.value)) : undefined;
}

/** The items of a list, the values of a mapping, or a lone scalar. */
export function childrenAt(map: unknown, ...keys: string[]): Node[] {
  const node = nodeAt(map, ...keys);
  if (isSeq(node)) return node.items as Node[];
  if (isMap(node)) return entriesOf(node).flatMap(({ value }) => value ?? []);
  return node ? [node] : [];
}

export function isBlockStyle(node: unknown): boolean {
  return (isMap(node) || isSeq(node)) && !node.flow;
}

/** Its own text, without the blank lines and comments that follow. */
export function spanOf(text: string, node: Node | Entry): Span {
  if (!isNode(node)) return { from: spanOf(text, node.key).from, to: spanOf(text, node.value ?? node.key).to };
  const [from = 0, end = 0] = node.range ?? [];
  const last = isBlockStyle(node) && "items" in node ? (node.items.at(-1) as Node | Entry | undefined) : undefined;
  return { from, to: last ? spanOf(text, last).to : from + text.slice(from, end).trimEnd().length };
}

/** The lines of a key with its value, or of an item of a list, if it has them to itself. */
export function linesOf(text: string, node: Node | Entry): Span | undefined {
  const { from, to } = spanOf(text, node);
  const start = lineStart(text, from);
  const isAlone = (isNode(node) ? /^ *- +$/ : /^ *$/).test(text.slice(start, from));
  return isAlone ? { from: start, to: nextLine(text, to - 1) } : undefined;
}

export function usesAliases(node: Node): boolean {
  let isFound = false;
  visit(node, {
    Node(_, each) {
      isFound ||= isAlias(each) || !!each.anchor || each.tag === "!reference";
    },
  });
  return isFound;
}

export function wordAt(text: string, map: unknown, ...keys: string[]): Word | undefined {
  const [node, value] = [nodeAt(map, ...keys), scalarAt(map, ...keys)];
  return node && value !== undefined ? wordWithVariables(value, spanOf(text, node)) : undefined;
}

export function variablesAt(text: string, map: unknown, key: string): Variable[] {
  return entriesOf(nodeAt(map, key)).map((entry) => variable(String(entry.key.source), wordAt(text, entry.value)));
}

/** The commands in a scalar. If it has escapes, or is folded into several lines, it counts as one unknown command. */
export function blockOf(text: string, node: Node): Block {
  const span = spanOf(text, node);
  const type = isScalar(node) ? node.type : undefined;
  const quotes = Number(type === "QUOTE_DOUBLE" || type === "QUOTE_SINGLE");
  const from = type?.startsWith("BLOCK") ? nextLine(text, span.from) : span.from + quotes;
  const written = text.slice(from, Math.max(from, span.to - quotes));
  if (type === "BLOCK_LITERAL") return readBlock(written, from);
  const value = isScalar(node)
    ? String(node.value)
        .trim()
        .replace(/[ \t]+/g, " ")
    : undefined;
  const isAsWritten = written.trim().replace(/\s+/g, " ") === value;
  return readBlock(isAsWritten ? written.replace(/[\r\n]/g, " ") : `${written} (`, from);
}
