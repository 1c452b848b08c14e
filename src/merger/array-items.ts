import type { Replacement } from "../generator/edits.ts";
import { Document } from "./document.ts";
import { renderValue } from "./render.ts";

/** The strings of an array that have a comment beside them, or directly above them and below another item. */
export function commentedItems(text: string, keys: readonly string[]): Set<string> {
  const document = new Document(text);
  const array = document.pairAt(keys)?.node.value;
  const items = array?.type === "TOMLArray" ? array.elements : [];
  const comments = new Map(document.comments.map((comment) => [comment.loc.start.line, comment]));
  return new Set(
    items.flatMap((item, at) => {
      const above = at > 0 ? comments.get(item.loc.start.line - 1) : undefined;
      const isCommented = comments.has(item.loc.end.line) || (above && document.indentAt(above.range[0]) !== undefined);
      return isCommented && item.type === "TOMLValue" ? [String(item.value)] : [];
    }),
  );
}

export function withReplacement(document: Document, { keys, values }: Replacement): Document {
  const node = document.pairAt(keys)?.node.value;
  if (!node) return document;
  const [items, style] =
    node.type === "TOMLArray" ? [node.elements, document.styleOf(node)] : [[node], document.styleOf()];
  const edits = items.flatMap((item) => {
    const value = item.type === "TOMLValue" ? values.get(String(item.value)) : undefined;
    return value ? [{ from: item.range[0], to: item.range[1], text: renderValue(value, style) }] : [];
  });
  return document.edited(edits);
}
