import { type IniValue, parseIniLines } from "../../python/ini.ts";
import type { Place } from "../../support/diagnostics.ts";

/** An option that is in force, and where it is set. For a variable, the place has its name and no line. */
export interface PipOption {
  name: string;
  /** Absent for a flag. */
  value?: string;
  place: Place;
}

export interface PipConfigFile {
  path: string;
  text: string;
}

/** One key with its value, in a file or as a variable. */
interface Assignment {
  key: string;
  lines: { text: string; place: Place }[];
}

/** A later `list` replaces an earlier one as a whole. Only a `cumulative` option adds to what was set before. */
const KINDS = new Map<string, "single" | "list" | "cumulative" | "flag">([
  ["index-url", "single"],
  ["extra-index-url", "list"],
  ["trusted-host", "list"],
  ["find-links", "list"],
  ["no-binary", "cumulative"],
  ["only-binary", "cumulative"],
  ["no-index", "flag"],
  ["pre", "flag"],
  ["prefer-binary", "flag"],
  ["constraint", "list"],
  ["uploaded-prior-to", "single"],
]);
const SECTIONS = ["global", "install"];
const SWITCHED_ON = /^(y|yes|t|true|on|1)$/i;

/**
 * What `pip install` makes of its files, given from the weakest on, and of its variables. `[install]` of any file beats
 * `[global]` of every file, and a variable beats both.
 */
export function optionsInForce(files: readonly PipConfigFile[], variables: NodeJS.ProcessEnv = {}): PipOption[] {
  const layers = [
    ...SECTIONS.map((section) => files.flatMap((file) => assignmentsIn(file, section))),
    assignmentsOfVariables(variables),
  ];
  let options: PipOption[] = [];
  for (const { key, lines } of layers.flatMap(lastOfEachKey)) {
    const name = key === "pypi-url" ? "index-url" : key;
    // An empty value cancels those of weaker files in its own layer, and leaves the weaker layers in force.
    if (lines.length === 0 || !KINDS.has(name)) continue;
    if (KINDS.get(name) !== "cumulative") options = options.filter((option) => option.name !== name);
    options.push(...optionsOf(name, lines));
  }
  return options;
}

function lastOfEachKey(assignments: readonly Assignment[]): Assignment[] {
  return [...new Map(assignments.map((each) => [each.key, each])).values()];
}

function assignmentsIn({ path: file, text }: PipConfigFile, name: string): Assignment[] {
  const ini = parseIniLines(text);
  const section = ini.get(name);
  if (!section) return [];
  const linesOf = (value: IniValue): Assignment["lines"] =>
    value.filter((each) => each.text).map((each) => ({ text: each.text, place: { file, line: each.line } }));
  // configparser gives each section the keys of [DEFAULT] too.
  return [...(ini.get("DEFAULT") ?? []), ...section].map(([key, value]) => ({
    key: normalizeKey(key),
    lines: linesOf(value),
  }));
}

function assignmentsOfVariables(variables: NodeJS.ProcessEnv): Assignment[] {
  return Object.entries(variables)
    .filter(([name]) => name.startsWith("PIP_"))
    .map(([name, text]) => ({
      key: normalizeKey(name.slice("PIP_".length)),
      lines: text ? [{ text, place: { file: name } }] : [],
    }));
}

function normalizeKey(key: string): string {
  return key.toLowerCase().replaceAll("_", "-").replace(/^--/, "");
}

function optionsOf(name: string, lines: Assignment["lines"]): PipOption[] {
  const words = lines.flatMap(({ text, place }) => (text.match(/\S+/g) ?? []).map((value) => ({ name, value, place })));
  switch (KINDS.get(name)) {
    case "flag":
      return words.filter(({ value }) => SWITCHED_ON.test(value)).map(({ place }) => ({ name, place }));
    case "single":
      return words.slice(0, 1);
    default:
      return words;
  }
}
