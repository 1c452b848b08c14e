import { isDeepStrictEqual } from "node:util";
import parseStrictly from "@iarna/toml/parse-string.js";
import { parse } from "smol-toml";
import type { Edits } from "../generator/edits.ts";
import { messageOf, Refusal } from "../support/diagnostics.ts";
import { applyEdits, insertion } from "../support/text-edits.ts";
import { isTable } from "../support/toml-data.ts";
import { additionsFor, gapAtEnd } from "./additions.ts";
import { withReplacement } from "./array-items.ts";
import { Document, startsWith } from "./document.ts";
import { withRemoval } from "./removals.ts";

export function editExisting(old: string, { replacements, removals, sections, footer }: Edits): string {
  let text: string;
  try {
    let document = replacements.reduce(withReplacement, new Document(old));
    document = removals.reduce(withRemoval, document);
    text = document.text;
    for (const section of sections) {
      if (document.text !== text) document = new Document(text);
      text = applyEdits(text, additionsFor(document, section));
    }
    if (footer.length > 0) text = applyEdits(text, [insertion(text.length, `${gapAtEnd(text)}${footer.join("\n")}\n`)]);
    if (text !== old)
      verify(
        old,
        text,
        [...replacements, ...removals].map(({ keys }) => keys),
      );
  } catch (error) {
    const line = (error as { lineNumber?: number }).lineNumber;
    throw new Refusal(
      "invalid-pyproject",
      `pyproject.toml cannot be edited safely: ${messageOf(error).split("\n")[0]}`,
      {
        place: { file: "pyproject.toml", line },
        hint: "Run `req2uv --overwrite --dry-run` to print the new tables, and copy them in by hand.",
      },
    );
  }
  return text;
}

/** Two other parsers confirm that no old value is lost, and that a TOML 1.0 file still is one. */
function verify(old: string, text: string, changedKeys: readonly string[][]): void {
  const read = (source: string): unknown => parse(source, { integersAsBigInt: "asNeeded" });
  if (!keeps(read(old), read(text), [], changedKeys)) throw new Error("an existing value would change");
  if (isToml10(old) && !isToml10(text)) throw new Error("the result would not be TOML 1.0");
}

function isToml10(text: string): boolean {
  try {
    // This parser takes the CR of a CRLF for part of a comment, and refuses it.
    parseStrictly(text.replaceAll("\r\n", "\n"));
    return true;
  } catch {
    return false;
  }
}

function keeps(old: unknown, now: unknown, path: string[], changedKeys: readonly string[][]): boolean {
  if (changedKeys.some((keys) => startsWith(path, keys))) return true;
  if (isTable(old))
    return Object.entries(old).every(([key, value]) =>
      keeps(value, isTable(now) ? now[key] : undefined, [...path, key], changedKeys),
    );
  return Array.isArray(old) && Array.isArray(now)
    ? isDeepStrictEqual(old, now.slice(0, old.length))
    : isDeepStrictEqual(old, now);
}
