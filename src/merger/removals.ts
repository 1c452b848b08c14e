import type { AST } from "toml-eslint-parser";
import type { Removal } from "../generator/edits.ts";
import type { TextEdit } from "../support/text-edits.ts";
import { type Document, type Pair, samePath, startsWith } from "./document.ts";

export function withRemoval(document: Document, { keys, items, comments = [] }: Removal): Document {
  const array = document.pairAt(keys)?.node.value;
  if (!items || array?.type !== "TOMLArray") return items ? document : withoutKey(document, keys);
  const unwanted = new Set(items);
  const gone = array.elements.filter(
    (item) => item.type === "TOMLValue" && item.kind === "string" && unwanted.has(item.value),
  );
  const inside = document.comments.filter(({ range }) => range[0] > array.range[0] && range[1] < array.range[1]);
  const ours = inside.filter(({ value }) => comments.includes(`#${value}`.trimEnd()));
  if (gone.length === array.elements.length && ours.length === inside.length) return withoutKey(document, keys);
  const lastKept = array.elements.findLast((item) => !gone.includes(item));
  const edits = gone.map((item) => listItemRemoval(document, item, lastKept));
  return document.edited([...edits, ...ours.map(({ range }) => spanRemoval(document, range[0], range[1]))]);
}

function withoutKey(document: Document, keys: string[]): Document {
  const headers = document.headers.filter(({ path }) => startsWith(path, keys));
  const pairs = document.pairs.filter(({ path, scope }) => startsWith(path, keys) && scope.length < keys.length);
  const result = document.edited([
    ...headers.map(({ node }) => tableRemoval(document, node)),
    ...pairs.map((pair) => pairRemoval(document, pair)),
  ]);
  const emptied = result.headers.filter(
    ({ path, node }) => node.body.length === 0 && pairs.some(({ scope }) => samePath(scope, path)),
  );
  return result.edited(emptied.map(({ node }) => tableRemoval(result, node)));
}

function tableRemoval(document: Document, { range }: AST.TOMLTable): TextEdit {
  const edit = spanRemoval(document, range[0], range[1]);
  const blankBefore = /\n(\r?\n)$/.exec(document.text.slice(Math.max(edit.from - 3, 0), edit.from))?.[1] ?? "";
  return { ...edit, from: edit.from - blankBefore.length };
}

function pairRemoval(document: Document, { node, inline }: Pair): TextEdit {
  if (!inline) return spanRemoval(document, node.range[0], node.range[1]);
  return listItemRemoval(
    document,
    node,
    inline.body.findLast((other) => other !== node),
  );
}

/** Takes the item's comma with it: the one after it, or on one line the one before the last item. */
function listItemRemoval(document: Document, { range }: AST.TOMLNode, lastKept: AST.TOMLNode | undefined): TextEdit {
  const comma = document.commaAfter(range[1]);
  const gap = lastKept && lastKept.range[1] < range[0] ? document.text.slice(lastKept.range[1], range[0]) : "#";
  if (comma === undefined && lastKept && !/[#\n]/.test(gap)) return { from: lastKept.range[1], to: range[1], text: "" };
  const hasCommentBetween = document.text.slice(range[1], comma ?? range[1]).includes("#");
  const edit = spanRemoval(document, range[0], comma ?? range[1]);
  return hasCommentBetween
    ? {
        from: range[0],
        to: comma ?? range[1],
        text: document.text.slice(range[1], (comma ?? 1) - 1).replaceAll("\r", ""),
      }
    : edit;
}

/** Removes the whole line if nothing else is on it. */
function spanRemoval(document: Document, from: number, to: number): TextEdit {
  const rest = document.text.slice(to, document.lineEnd(to));
  if (document.indentAt(from) === undefined || rest.trim() !== "")
    return { from, to: to + rest.length - rest.trimStart().length, text: "" };
  const next = document.text.indexOf("\n", to);
  return { from: document.lineStart(from), to: next < 0 ? document.text.length : next + 1, text: "" };
}
