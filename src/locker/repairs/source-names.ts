import path from "node:path";
import { pathToFileURL } from "node:url";
import { detailsOf } from "../../generator/lists/demands.ts";
import { allEntries, type EntrySource } from "../../generator/lists/items.ts";
import { directUrlOf } from "../../parser/direct-reference.ts";
import { isValidName, normalizeName } from "../../python/names.ts";
import { type Attempt, firstTime, repaired } from "../attempt.ts";
import { pythonFlags } from "../python-choice.ts";
import { uvPip } from "../uv/dry-run.ts";

/** Asks uv for the real name of each direct source that the failure mentions. */
export async function repairSourceNames(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  let changed = false;
  for (const entry of allEntries(plan.lists)) {
    const { key, name } = entry.requirement;
    const url = entry.source && urlOf(entry.source, project.root);
    if (!url || entry.existing || !stderr.includes(key) || !firstTime(attempt, `name of ${url}`)) continue;
    const words = ["compile", "-", "--no-deps", "--no-header", "--no-annotate", "--no-sources"];
    const { stdout } = await uvPip(attempt, pythonFlags(attempt), words, `${url}\n`);
    const real = stdout.split(" @ ")[0]?.trim() ?? "";
    if (!isValidName(real) || normalizeName(real) === key) continue;
    repairs.adjustments.realNames.set(key, real);
    changed = repaired(
      attempt,
      `the package calls itself ${real} and not ${name}, so pyproject.toml lists it as ${real}`,
      detailsOf(entry, ""),
    );
  }
  return changed;
}

function urlOf(source: EntrySource, root: string): string | undefined {
  if (source.kind === "git" || source.kind === "archive") return directUrlOf(source);
  if (source.kind === "path") return pathToFileURL(path.resolve(root, source.path)).href;
  return source.kind === "inline" ? source.url : undefined;
}
