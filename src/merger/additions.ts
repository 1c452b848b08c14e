import type { AST } from "toml-eslint-parser";
import type { ArrayLine, Field, Section } from "../generator/edits.ts";
import type { TextEdit } from "../support/text-edits.ts";
import { insertion } from "../support/text-edits.ts";
import { type Document, type Pair, samePath, startsWith } from "./document.ts";
import { renderField, renderLines, renderSection, renderValue } from "./render.ts";

const LONGEST_LINE = 100;

/** The edits that add a section's fields, in whatever spelling the file gives that table. */
export function additionsFor(document: Document, section: Section): TextEdit[] {
  if (section.repeated) return repeatedTable(document, section);
  const edits: TextEdit[] = [];
  const missing: Field[] = [];
  const depth = section.table.length;
  const inside = [...document.pairs, ...document.headers].filter(({ path }) => startsWith(path, section.table));
  const present = new Set(inside.map(({ path }) => path[depth]));
  for (const field of section.fields) {
    const value = present.has(field.key) ? document.pairAt([...section.table, field.key])?.node.value : undefined;
    if (value?.type === "TOMLArray" && "lines" in field) edits.push(...appendLines(document, value, field.lines));
    if (!present.has(field.key)) missing.push(field);
  }
  return missing.length > 0 ? [...edits, newFields(document, { ...section, fields: missing })] : edits;
}

function repeatedTable(document: Document, section: Section): TextEdit[] {
  const value = Object.fromEntries(
    section.fields.map((field) => [field.key, "value" in field ? field.value : undefined]),
  );
  const parent = section.table.slice(0, -1);
  const hasHeaders = document.headers.some(({ path }) => startsWith(path, section.table));
  const isKeyed =
    document.pairAt(section.table) ?? enclosingInline(document, parent) ?? lastDottedKey(document, parent);
  if (hasHeaders || !isKeyed) return [newTable(document, section)];
  return additionsFor(document, { table: parent, fields: [{ key: section.table.at(-1) ?? "", lines: [{ value }] }] });
}

function enclosingInline(
  document: Document,
  table: string[],
): { path: string[]; node: AST.TOMLInlineTable } | undefined {
  const pair = document.pairs.findLast(
    ({ path, node }) => node.value.type === "TOMLInlineTable" && startsWith(table, path),
  );
  return pair?.node.value.type === "TOMLInlineTable" ? { path: pair.path, node: pair.node.value } : undefined;
}

function lastDottedKey(document: Document, table: string[]): Pair | undefined {
  return document.pairs.findLast(
    ({ path, scope, inline }) => !inline && scope.length < table.length && startsWith(path, table),
  );
}

function newFields(document: Document, section: Section): TextEdit {
  const { table, fields } = section;
  const style = document.styleOf();
  const rendered = (scope: string[]): string[] =>
    fields.map((field) => renderField(field, style, table.slice(scope.length)));
  // uv = { managed = true }  ->  uv = { managed = true, sources.lib = { … } }
  const inline = enclosingInline(document, table);
  if (inline) {
    const last = inline.node.body.at(-1);
    const bare = fields.map((field) => ({ ...field, comment: undefined }));
    const text = bare.map((field) => renderField(field, style, table.slice(inline.path.length))).join(", ");
    return last ? insertion(last.range[1], `, ${text}`) : insertion(inline.node.range[0] + 1, ` ${text} `);
  }
  // A table is made either by a header or by dotted keys, and TOML lets only the same spelling extend it.
  const header = document.headers.find(({ path }) => samePath(path, table));
  const dotted = lastDottedKey(document, table);
  const anchor = header ? (header.node.body.at(-1) ?? header.node.key) : dotted?.node;
  if (!anchor) return newTable(document, section);
  const indent = anchor.type === "TOMLKeyValue" ? (document.indentAt(anchor.range[0]) ?? "") : "";
  return insertion(
    document.lineEnd(anchor.range[1]),
    rendered(header ? table : (dotted?.scope ?? []))
      .map((line) => `\n${indent}${line}`)
      .join(""),
  );
}

/** A new table goes beside its relatives; the project's own tables go before those of tools. */
function newTable(document: Document, section: Section): TextEdit {
  const text = renderSection(section, document.styleOf());
  const { table } = section;
  const family = table[0] === "tool" ? table.slice(0, 2) : table.slice(0, 1);
  const child = section.repeated ? undefined : document.headers.find(({ path }) => startsWith(path, table));
  const relative = document.headers.findLast(({ path }) =>
    startsWith(path, table[0] === "dependency-groups" ? ["project"] : family),
  );
  if (relative && !child) return insertion(document.lineEnd(relative.node.range[1]), `\n\n${text}`);
  const next = child ?? (table[0] === "tool" ? undefined : document.headers.find(({ path }) => path[0] === "tool"));
  if (next) return insertion(startOfBlock(document, next.node.range[0]), `${text}\n\n`);
  return insertion(document.text.length, `${gapAtEnd(document.text)}${text}\n`);
}

/** The comments directly above a header belong to it. */
function startOfBlock(document: Document, position: number): number {
  let start = document.lineStart(position);
  for (const { range } of document.comments.toReversed()) {
    if (range[1] >= start) continue;
    if (
      start - range[1] > 2 ||
      document.indentAt(range[0]) === undefined ||
      !/^\r?\n$/.test(document.text.slice(range[1], start))
    )
      break;
    start = document.lineStart(range[0]);
  }
  return start;
}

export function gapAtEnd(text: string): string {
  if (text.trim() === "" || /\n\r?\n$/.test(text.slice(-3))) return "";
  return text.endsWith("\n") ? "\n" : "\n\n";
}

function appendLines(document: Document, array: AST.TOMLArray, lines: ArrayLine[]): TextEdit[] {
  if (lines.length === 0) return [];
  const style = document.styleOf(array);
  const closing = array.range[1] - 1;
  const last = array.elements.at(-1);
  const comma = last && document.commaAfter(last.range[1]) === undefined ? [insertion(last.range[1], ",")] : [];
  if (document.indentAt(closing) !== undefined) {
    const start = document.lineStart(closing);
    return [...comma, insertion(start, `${renderLines(lines, style).slice(1)}\n`)];
  }
  // ["a"]  ->  ["a", "b"]
  const values = lines.flatMap(({ value, comment }) =>
    value === undefined || comment ? [] : [renderValue(value, style)],
  );
  const added = ` ${values.join(", ")}`;
  if (last && values.length === lines.length && closing - document.lineStart(closing) + added.length < LONGEST_LINE) {
    return [...comma, insertion(document.commaAfter(last.range[1]) ?? last.range[1], added)];
  }
  return [...comma, insertion(closing, `${renderLines(lines, style)}\n`)];
}
