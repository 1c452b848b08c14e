import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "smol-toml";
import { stringsAt, tablesAt, valueAt } from "../../src/support/toml-data.ts";

/** Returns what a contender left undone in its folder, if anything. A time for less than the whole work is void. */
export type Check = (folder: string, stdout: string) => string | undefined;

export const hasConverted: Check = (folder) => {
  const listed = new Set(stringsAt(tomlIn(folder, "pyproject.toml"), "project", "dependencies"));
  return lacking("pyproject.toml", requirementsIn(folder), listed);
};

export const hasLocked: Check = (folder, stdout) => {
  const locked = new Set(tablesAt(tomlIn(folder, "uv.lock"), "package").map(({ name }) => String(name)));
  return hasConverted(folder, stdout) ?? lacking("uv.lock", requirementsIn(folder), locked);
};

export const hasInstalled: Check = (folder, stdout) => {
  const library = path.join(folder, ".venv", "lib");
  const sites = existsSync(library)
    ? readdirSync(library).map((name) => path.join(library, name, "site-packages"))
    : [];
  const installed = sites
    .flatMap((site) => readdirSync(site))
    .filter((name) => name.endsWith(".dist-info"))
    .map((name) => name.slice(0, name.indexOf("-")).toLowerCase().replaceAll("_", "-"));
  return hasLocked(folder, stdout) ?? lacking(".venv", requirementsIn(folder), new Set(installed));
};

/** Reads the report of `--json`. The project imports one module of each requirement. */
export const hasCheckedImports: Check = (folder, stdout) => {
  const [working, wanted] = [valueAt(JSON.parse(stdout), "imports", "working"), requirementsIn(folder).length];
  return hasInstalled(folder, stdout) ?? (working === wanted ? undefined : `${working} of ${wanted} imports work`);
};

/** Reads the report of `--json`. */
export const hasAskedPip: Check = (folder, stdout) => {
  const status = valueAt(JSON.parse(stdout), "lock", "pip", "status");
  return hasLocked(folder, stdout) ?? (status === "compared" ? undefined : `the comparison with pip is ${status}`);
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
