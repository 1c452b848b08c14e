import path from "node:path";
import { type Ini, parseIni } from "../../python/ini.ts";
import { topLevelOf } from "../../python/modules.ts";
import { linesOf, Opaque, type Value } from "../../python/values.ts";
import { UNKNOWN_TEXT } from "../../support/code-pages.ts";
import { readHint, statOf } from "../../support/files.ts";
import type { Setup } from "../project.ts";

const ALIASES: Record<string, string> = {
  summary: "description",
  home_page: "url",
  classifier: "classifiers",
  description_file: "long_description",
};

/** The Python grammar is large, so it is loaded only for a tree that has a setup.py. */
export type ScriptReader = typeof import("../../python/setup-script.ts").readSetupScript;

export async function loadScriptReader(): Promise<ScriptReader> {
  return (await import("../../python/setup-script.ts")).readSetupScript;
}

export function readSetup(folder: string, readScript: ScriptReader | undefined): Setup | undefined {
  const fields: Setup["fields"] = new Map();
  for (const [key, value] of configFields(parseIni(readHint(folder, "setup.cfg") ?? ""))) {
    fields.set(key, { value, file: "setup.cfg" });
  }
  const source = readHint(folder, "setup.py");
  const call = source ? readScript?.(source) : undefined;
  if (!call && !fields.has("name")) return undefined;
  for (const [key, value] of call?.arguments ?? []) if (value !== null) fields.set(key, { value, file: "setup.py" });
  for (const [key, { value, file }] of fields)
    if (linesOf(value)?.some((line) => line.includes(UNKNOWN_TEXT)))
      fields.set(key, { value: new Opaque([], true), file });
  const exists = (name: string): boolean => !!statOf(path.join(folder, name));
  const modules = (call?.imports ?? []).map(topLevelOf).filter(Boolean);
  return {
    fields,
    open: call?.open ?? false,
    hasScript: !!call,
    importsLocalCode: modules.some((module) => exists(module) || exists(`${module}.py`)),
    hasManifest: exists("MANIFEST.in"),
  };
}

function configFields(ini: Ini): Map<string, Value> {
  const fields = new Map<string, Value>();
  const table = (section: string): Map<string, Value> =>
    new Map([...(ini.get(section) ?? [])].map(([key, text]) => [key, configValue(text)]));
  for (const [written, value] of [...table("metadata"), ...table("options")]) {
    const key = written.toLowerCase().replaceAll("-", "_");
    fields.set(ALIASES[key] ?? key, value);
  }
  for (const [section, key] of [
    ["options.extras_require", "extras_require"],
    ["extras", "extras_require"],
    ["options.entry_points", "entry_points"],
    ["entry_points", "entry_points"],
  ] as const) {
    if (ini.has(section)) fields.set(key, table(section));
  }
  const oneLine = fields.get("install_requires");
  // On a single line, setuptools splits this list at semicolons.
  if (typeof oneLine === "string" && !oneLine.includes("\n")) fields.set("install_requires", oneLine.split(";"));
  return fields;
}

function configValue(text: string): Value {
  const [directive] = /^(file|attr):/.exec(text) ?? [];
  if (directive)
    return new Opaque(
      text
        .slice(directive.length)
        .split(",")
        .map((part) => part.trim()),
    );
  return text.includes("%") ? new Opaque([], true) : text;
}
