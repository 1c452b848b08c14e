import path from "node:path";
import { pathToFileURL } from "node:url";
import { ORIGINS } from "../../detector/project.ts";
import { detailsOf } from "../../generator/lists/demands.ts";
import { allEntries, type EntrySource } from "../../generator/lists/items.ts";
import { renamed } from "../../generator/tables/metadata.ts";
import { isValidName, normalizeName } from "../../python/names.ts";
import { tablesAt } from "../../support/toml-data.ts";
import { type Attempt, firstTime, pythonFlags, repaired } from "../attempt.ts";
import type { Lockfile } from "../uv/lockfile.ts";

/** Asks uv for the real name of each direct source that the failure mentions. */
export async function repairSourceNames(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan, project, repairs, uv } = attempt;
  let changed = false;
  for (const entry of allEntries(plan.lists)) {
    const { key, name } = entry.requirement;
    const url = entry.source && urlOf(entry.source, project.root);
    if (!url || entry.existing || !stderr.includes(key) || !firstTime(attempt, `name of ${url}`)) continue;
    const { stdout } = await uv.run(
      ["pip", "compile", "-", "--no-deps", "--no-header", "--no-annotate", "--no-sources", ...pythonFlags(attempt)],
      project.root,
      `${url}\n`,
    );
    const real = stdout.split(" @ ")[0]?.trim() ?? "";
    if (!isValidName(real) || normalizeName(real) === key) continue;
    repairs.adjustments.realNames.set(key, real);
    changed = repaired(
      attempt,
      `${name} is listed as ${real}, the name in its own metadata`,
      detailsOf(entry, "Nothing more to do."),
    );
  }
  return changed;
}

function urlOf(source: EntrySource, root: string): string | undefined {
  const fragment = "subdirectory" in source && source.subdirectory ? `#subdirectory=${source.subdirectory}` : "";
  if (source.kind === "git") return `git+${source.url}${source.ref ? `@${encodeURI(source.ref)}` : ""}${fragment}`;
  if (source.kind === "path") return pathToFileURL(path.resolve(root, source.path)).href;
  return source.kind === "archive" || source.kind === "inline" ? source.url + fragment : undefined;
}

/** The package that asks for the project's own name, which uv would satisfy with the project. */
export function shadowedBy(lock: Lockfile, projectName: string): string | undefined {
  const key = normalizeName(projectName);
  return lock.packages.find(
    ({ registry, data }) => registry && tablesAt(data, "dependencies").some(({ name }) => name === key),
  )?.name;
}

export function repairProjectName(attempt: Attempt): boolean {
  const { name } = attempt.plan.metadata;
  if (name.origin !== ORIGINS.folder || attempt.project.packaging.buildable || !firstTime(attempt, "rename"))
    return false;
  attempt.repairs.adjustments.projectName = renamed(name.value);
  const message = `the project is named ${renamed(name.value)}, as an indirect dependency has the folder's name`;
  return repaired(attempt, message, { place: { file: "pyproject.toml" }, hint: "Choose another name with --name." });
}
