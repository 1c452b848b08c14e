import { parse } from "smol-toml";
import { COMMAND_GROUPS, importsOfPackage } from "../detector/environments/installed-imports.ts";
import { modulesOf } from "../detector/environments/owners.ts";
import { isActive } from "../detector/project.ts";
import { environmentHere } from "../locker/uv/lockfile.ts";
import { isDevelopmentTool, SEEDED } from "../python/known-packages.ts";
import { topLevelOf } from "../python/modules.ts";
import { unique } from "../support/collections.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { valueAt } from "../support/toml-data.ts";
import { broughtAnywhere, broughtIn, type Root } from "./graph.ts";
import type { Evidence, Verdict } from "./verdict.ts";

/** Only where `dev` is still free, and `uv sync` installs it. */
export function moveTools(verdicts: readonly Verdict[], { solution, usage }: Evidence): void {
  const { project, text } = solution;
  const hasDevFile = project.roles.some((role) => isActive(role) && role.target === "group:dev");
  if (hasDevFile || valueAt(parse(text), "tool", "uv", "default-groups") !== undefined) return;
  const isTool = ({ requirement: { key }, whyUnchanged }: Verdict): boolean =>
    isDevelopmentTool(key) && !whyUnchanged && !usage.uses.get(key)?.byApplication;
  const needed = broughtAnywhere(
    solution,
    rootsOf(verdicts, (each) => !isTool(each)),
  );
  for (const verdict of verdicts.filter(({ isDirect }) => isDirect))
    verdict.movesToDev = isTool(verdict) && !needed.has(verdict.requirement.key);
}

/**
 * Marks what the list no longer installs here. A package may import what it does not declare, and have worked only because
 * the freeze held that too, so such a one stays.
 */
export function markLeaving(verdicts: readonly Verdict[], around: readonly Root[], evidence: Evidence): void {
  const { solution, chosen } = evidence;
  const here = environmentHere(solution.python.version);
  const broughtHere = (counts: (root: Verdict) => boolean): Set<string> =>
    broughtIn(solution, [...around, ...rootsOf(verdicts, counts)], here);
  const undeclaredImport = importFinder(evidence);
  let leaving: Verdict[];
  // What a kept package brings stays with it, and may have such imports too.
  for (;;) {
    const staying = broughtHere(({ movesToDev }) => !movesToDev);
    leaving = verdicts.filter(({ requirement, whyUnchanged }) => !whyUnchanged && !staying.has(requirement.key));
    const open = leaving.filter(({ requirement }) => chosen.get(requirement.key) !== false);
    const found = undeclaredImport(staying, open);
    if (!found) break;
    Object.assign(found.verdict, { isDirect: true, movesToDev: false, reason: found.reason });
  }
  const withTools = broughtHere(() => true);
  for (const verdict of leaving.filter(({ movesToDev }) => !movesToDev))
    verdict.leaves = withTools.has(verdict.requirement.key) ? "with-tools" : "for-another-platform";
}

/** Finds the first leaving package that a staying one imports. Each call may seek only what the one before sought. */
function importFinder({
  installed,
  usage,
}: Evidence): (
  staying: ReadonlySet<string>,
  leaving: readonly Verdict[],
) => { verdict: Verdict; reason: string } | undefined {
  const topsOf = (key: string): string[] => {
    const found = installed.get(key);
    return found ? unique(modulesOf(found).map(topLevelOf)) : [];
  };
  // Skip pip, setuptools and wheel: they vendor what they import.
  const cleared = new Set(SEEDED);
  return (staying, leaving) => {
    const byTop = new Map(leaving.flatMap((each) => topsOf(each.requirement.key).map((top) => [top, each] as const)));
    if (byTop.size === 0) return undefined;
    // A namespace that a staying package shares says nothing about the leaving one.
    for (const top of [...staying].flatMap(topsOf)) byTop.delete(top);
    if (byTop.size === 0) return undefined;
    const search = { tops: [...byTop.keys()], entryGroups: COMMAND_GROUPS, wanted: () => usage.modules };
    for (const key of staying) {
      const importer = installed.get(key);
      if (!importer || cleared.has(key)) continue;
      const [found] = importsOfPackage(importer, search);
      const verdict = found && byTop.get(found.module);
      if (verdict) return { verdict, reason: `imported by ${key} at ${formatPlace(found.place)}` };
      cleared.add(key);
    }
    return undefined;
  };
}

function rootsOf(verdicts: readonly Verdict[], counts: (direct: Verdict) => boolean): Root[] {
  return verdicts
    .filter((each) => each.isDirect && counts(each))
    .flatMap(({ requirement, extrasNeed = [] }) => [requirement, ...extrasNeed]);
}
