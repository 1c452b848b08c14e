import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "smol-toml";
import { stringsAt, tablesAt } from "../../src/support/toml-data.ts";

/** Returns what a contender left undone in its folder, if anything. A time for less than the whole work is void. */
export type Check = (folder: string) => string | undefined;

export const hasConverted: Check = (folder) => {
  const listed = new Set(stringsAt(tomlIn(folder, "pyproject.toml"), "project", "dependencies"));
  return lacking("pyproject.toml", requirementsIn(folder), listed);
};

export const hasLocked: Check = (folder) => {
  const locked = new Set(tablesAt(tomlIn(folder, "uv.lock"), "package").map(({ name }) => String(name)));
  return hasConverted(folder) ?? lacking("uv.lock", requirementsIn(folder), locked);
};

export const hasInstalled: Check = (folder) => {
  const library = path.join(folder, ".venv", "lib");
  const sites = existsSync(library)
    ? readdirSync(library).map((name) => path.join(library, name, "site-packages"))
    : [];
  const installed = sites
    .flatMap((site) => readdirSync(site))
    .filter((name) => name.endsWith(".dist-info"))
    .map((name) => name.slice(0, name.indexOf("-")).toLowerCase().replaceAll("_", "-"));
  return hasLocked(folder) ?? lacking(".venv", requirementsIn(folder), new Set(installed));
};

function tomlIn(folder: string, file: string): unknown {
  const place = path.join(folder, file);
  return existsSync(place) ? parse(readFileSync(place, "utf8")) : {};
}

/** The benchmark's own files have each requirement at the start of a line, in its normal form. */
function requirementsIn(folder: string): string[] {
  return readFileSync(path.join(folder, "requirements.txt"), "utf8").match(/^\w\S*/gm) ?? [];
}

function lacking(where: string, wanted: readonly string[], found: ReadonlySet<string>): string | undefined {
  const missing = wanted.filter((each) => !found.has(each));
  if (wanted.length === 0) return "there was nothing to convert";
  return missing.length > 0 ? `${where} lacks ${missing.length} of ${wanted.length} requirements` : undefined;
}
