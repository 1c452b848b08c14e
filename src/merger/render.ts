import type { ArrayLine, Field, Section, TomlValue } from "../generator/edits.ts";
import { unicodeEscape } from "../support/text.ts";

/** The conventions of the file that is written to. */
export interface Style {
  indent: string;
  quote: '"' | "'";
}

export const DEFAULT_STYLE: Style = { indent: "    ", quote: '"' };
const LONGEST_ONE_LINE_ARRAY = 80;

function renderString(text: string, quote: Style["quote"] = '"'): string {
  if (quote === "'" && !/['\p{Cc}\p{Cs}]/u.test(text)) return `'${text}'`;
  if (/^[ !#-[\]-~]*$/.test(text)) return `"${text}"`;
  // JSON's escapes are a subset of TOML's, but JSON leaves DEL and the C1 codes bare.
  return JSON.stringify(text.replace(/\p{Cs}/gu, "\ufffd")).replace(/\p{Cc}/gu, unicodeEscape);
}

function renderKeys(keys: readonly string[]): string {
  return keys.map((key) => (/^[\w-]+$/.test(key) ? key : renderString(key))).join(".");
}

export function renderValue(value: TomlValue, style: Style): string {
  if (typeof value === "string") return renderString(value, style.quote);
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => renderValue(item, style)).join(", ")}]`;
  const pairs = Object.entries(value).flatMap(([key, item]) =>
    item === undefined ? [] : [`${renderKeys([key])} = ${renderValue(item, style)}`],
  );
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
}

/** Each line starts with its line break. */
export function renderLines(lines: readonly ArrayLine[], style: Style): string {
  return lines
    .map(({ value, comment }) => {
      const parts =
        value === undefined ? (comment ?? "") : `${renderValue(value, style)},${comment ? `  ${comment}` : ""}`;
      return parts ? `\n${style.indent}${parts}` : "\n";
    })
    .join("");
}

export function renderField(field: Field, style: Style, prefix: readonly string[] = []): string {
  const start = `${renderKeys([...prefix, field.key])} = `;
  const block = (lines: ArrayLine[]): string =>
    lines.length > 0 ? `${start}[${renderLines(lines, style)}\n]` : `${start}[]`;
  if ("lines" in field) return block(field.lines);
  const oneLine = start + renderValue(field.value, style);
  return Array.isArray(field.value) && oneLine.length > LONGEST_ONE_LINE_ARRAY
    ? block(field.value.map((value) => ({ value })))
    : oneLine + (field.comment ? `  ${field.comment}` : "");
}

export function renderSection({ table, repeated, fields }: Section, style: Style): string {
  const header = repeated ? `[[${renderKeys(table)}]]` : `[${renderKeys(table)}]`;
  return [header, ...fields.map((field) => renderField(field, style))].join("\n");
}
