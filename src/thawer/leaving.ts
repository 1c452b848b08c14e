import { parse } from "smol-toml";
import { COMMAND_GROUPS, importsOfPackage } from "../detector/installed-imports.ts";
import { isActive } from "../detector/project.ts";
import { environmentHere } from "../locker/uv/lockfile.ts";
import { DEVELOPMENT_TOOLS, SEEDED } from "../python/known-packages.ts";
import { unique } from "../support/collections.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { valueAt } from "../support/toml-data.ts";
import { broughtAnywhere, broughtIn, type Root } from "./graph.ts";
import { modulesOf } from "./owners.ts";
import type { Evidence, Verdict } from "./verdicts.ts";

/** Only where `dev` is still free, and `uv sync` installs it. */
export function moveTools(verdicts: readonly Verdict[], { solution, usage }: Evidence): void {
  const { project, text } = solution;
  const hasDevFile = project.roles.some((role) => isActive(role) && role.target === "group:dev");
  if (hasDevFile || valueAt(parse(text), "tool", "uv", "default-groups") !== undefined) return;
  const isTool = ({ requirement: { key }, standing }: Verdict): boolean =>
    DEVELOPMENT_TOOLS.test(key) && !standing && !usage.uses.get(key)?.byApplication;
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
  const { solution, installed, usage, chosen } = evidence;
  const broughtHere = (counts: (root: Verdict) => boolean): Set<string> =>
    broughtIn(solution, [...around, ...rootsOf(verdicts, counts)], environmentHere(solution.python.version));
  const staying = broughtHere(({ movesToDev }) => !movesToDev);
  const leaving = verdicts.filter(({ requirement, standing }) => !standing && !staying.has(requirement.key));
  const topsOf = (key: string): string[] => {
    const found = installed.get(key);
    return found ? unique([...modulesOf(found)].map((module) => module.split(".")[0] ?? "")) : [];
  };
  // A namespace that a staying package shares says nothing about the leaving one.
  const provided = new Set(leaving.length > 0 ? [...staying].flatMap(topsOf) : []);
  const byTop = new Map(
    leaving
      .filter(({ requirement }) => chosen.get(requirement.key) !== false)
      .flatMap((each) =>
        topsOf(each.requirement.key).flatMap((top) => (provided.has(top) ? [] : [[top, each] as const])),
      ),
  );
  const search = { tops: [...byTop.keys()], entryGroups: COMMAND_GROUPS, wanted: () => usage.modules };
  for (const key of byTop.size > 0 ? staying : []) {
    // These import the copies that they carry by the plain names.
    const importer = SEEDED.has(key) ? undefined : installed.get(key);
    const [found] = importer ? importsOfPackage(importer, search) : [];
    const verdict = found && byTop.get(found.module);
    if (!verdict) continue;
    const reason = `imported by ${key} at ${formatPlace(found.place)}`;
    Object.assign(verdict, { isDirect: true, movesToDev: false, reason });
    // What it brings stays with it, and may have such imports too.
    markLeaving(verdicts, around, evidence);
    return;
  }
  const withTools = broughtHere(() => true);
  for (const verdict of leaving.filter(({ movesToDev }) => !movesToDev))
    verdict.leaves = withTools.has(verdict.requirement.key) ? "with-tools" : "for-another-platform";
}

function rootsOf(verdicts: readonly Verdict[], counts: (direct: Verdict) => boolean): Root[] {
  return verdicts
    .filter((each) => each.isDirect && counts(each))
    .flatMap(({ requirement, extrasNeed = [] }) => [requirement, ...extrasNeed]);
}
