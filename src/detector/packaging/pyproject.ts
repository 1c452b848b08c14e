import { lstatSync } from "node:fs";
import path from "node:path";
import { parse, TomlError } from "smol-toml";
import { Refusal } from "../../support/diagnostics.ts";
import { countMatches, leavesRoot, readHint, readText } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import { isTable, type Table, valueAt } from "../../support/toml-data.ts";
import type { Pyproject } from "../project.ts";

const FILE = "pyproject.toml";
const TABLES = ["project", "project.optional-dependencies", "dependency-groups", "tool", "tool.uv", "tool.uv.sources"];
const ARRAYS = ["project.dependencies", "project.dynamic", "tool.uv.index", "tool.uv.constraint-dependencies"];

export function readPyproject(root: string): Pyproject | undefined {
  if (!lstatSync(path.join(root, FILE), { throwIfNoEntry: false })) return undefined;
  if (leavesRoot(root, FILE)) throw invalid("it is a link that leaves the project");
  // TOML has no lone CR, so that line ending is the one that is not kept.
  const decoded = readText(root, FILE);
  const text = decoded.text.replace(/\r(?!\n)/g, "\n");
  if (decoded.guess?.encoding === "unknown")
    throw invalid("it is not UTF-8, and its encoding could not be detected", decoded.guess.line);
  if (
    text.length > LIMITS.pyprojectBytes ||
    countMatches(text, /,?\r?\n|,/g, LIMITS.pyprojectItems) > LIMITS.pyprojectItems
  ) {
    const limit = `${LIMITS.pyprojectBytes >> 20} MiB or ${LIMITS.pyprojectItems} lines and items`;
    throw new Refusal("limit-exceeded", `${FILE} is larger than the limit of ${limit}, so req2uv does not edit it`, {
      place: { file: FILE },
      hint: "Run `req2uv --overwrite --dry-run` to print the new tables, and copy them in by hand.",
    });
  }
  let data: Table;
  try {
    data = parseToml(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw invalid((error.message.split("\n")[0] ?? "").replace("Invalid TOML document: ", ""), error.line);
  }
  const misshapen = (keys: string[], fits: (value: unknown) => boolean): string | undefined =>
    keys.find((key) => {
      const value = valueAt(data, ...key.split("."));
      return value !== undefined && !fits(value);
    });
  const [notTable, notArray] = [misshapen(TABLES, isTable), misshapen(ARRAYS, Array.isArray)];
  const wrong = notTable ?? notArray;
  if (!wrong) return { text, data, guess: decoded.guess };
  const line = text.split("\n").findIndex((each) => each.includes(wrong.split(".").at(-1) ?? "")) + 1;
  throw invalid(`${wrong} must be ${notTable ? "a table" : "an array"}`, line);
}

function invalid(why: string, line?: number): Refusal {
  return new Refusal("invalid-pyproject", `cannot read this file: ${why}`, {
    place: { file: FILE, line },
    hint: "Correct it and run req2uv again, or replace it with `req2uv --overwrite`.",
  });
}

function parseToml(text: string): Table {
  return parse(text, { integersAsBigInt: "asNeeded" });
}

/** A TOML file that only gives hints, and so may be absent or broken. */
export function readTomlHint(root: string, file: string): Table | undefined {
  const text = readHint(root, file);
  try {
    return text === undefined ? undefined : parseToml(text);
  } catch {
    return undefined;
  }
}
