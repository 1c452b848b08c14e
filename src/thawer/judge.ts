import type { Target } from "../detector/project.ts";
import { closureOf, entriesOf } from "../generator/lists/items.ts";
import { environmentHere } from "../locker/uv/lockfile.ts";
import { isDevelopmentTool } from "../python/known-packages.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { explainingExtras } from "./extras.ts";
import type { Frozen } from "./frozen-lists.ts";
import { broughtAnywhere, type Root } from "./graph.ts";
import { markLeaving, moveTools } from "./leaving.ts";
import type { Use } from "./uses.ts";
import type { Evidence, Verdict } from "./verdict.ts";

/** Decides for each frozen entry of one list whether it is direct. */
export function verdictsOn(list: Target, frozen: readonly Frozen[], evidence: Evidence): Verdict[] {
  const { solution, usage, chosen } = evidence;
  const { plan } = solution;
  const own = new Set(frozen.map(({ requirement }) => requirement.key));
  // A freeze of a development environment has the main packages too.
  const repeatsMain =
    list !== "main" && entriesOf(plan.lists, "main").some(({ requirement }) => own.has(requirement.key));
  const around = [...closureOf(plan.lists, list), ...(repeatsMain ? (["main"] as const) : [])].flatMap((target) =>
    entriesOf(plan.lists, target).flatMap(({ requirement }) =>
      target === list && own.has(requirement.key) ? [] : [{ target, requirement }],
    ),
  );
  const verdicts = frozen.map(
    (each): Verdict => ({ ...each, isDirect: false, reason: "", extras: each.requirement.extras }),
  );
  const reasons = new Map<string, string>();
  const known = new Map<Root, Set<string>>();
  const brought = (root: Root): Set<string> => {
    const found = known.get(root) ?? broughtAnywhere(solution, [root]);
    known.set(root, found);
    return found;
  };
  const bring = (root: Root): void => {
    for (const key of brought(root))
      if (!reasons.has(key) && key !== root.key) reasons.set(key, `brought by ${root.key}`);
  };
  const keep = (verdict: Verdict, reason: string): void => {
    Object.assign(verdict, { isDirect: true, reason });
    bring(verdict.requirement);
  };
  const inOtherLists = new Set(
    around.filter(({ target }) => target !== list).map(({ requirement }) => requirement.key),
  );
  for (const key of inOtherLists) reasons.set(key, "a list that is installed with this one has it");
  for (const { requirement } of around) bring(requirement);
  for (const verdict of verdicts) {
    const { key, extras } = verdict.requirement;
    const use = inOtherLists.has(key) ? undefined : usage.uses.get(key);
    const reason = whyDirect(use, extras);
    if (verdict.whyUnchanged) keep(verdict, verdict.whyUnchanged);
    else if (chosen.get(key) ?? reason) keep(verdict, reason ?? "your choice");
  }
  // What brings most comes first, so that nothing is kept that a later one would bring. A cycle keeps its first member.
  const leftovers: Verdict[] = [];
  for (const verdict of verdicts.toSorted((a, b) => brought(b.requirement).size - brought(a.requirement).size)) {
    if (verdict.isDirect || reasons.has(verdict.requirement.key)) continue;
    keep(verdict, "needed by nothing else");
    if (!chosen.get(verdict.requirement.key)) leftovers.push(verdict);
  }
  for (const verdict of verdicts.filter(({ isDirect }) => !isDirect))
    Object.assign(verdict, { reason: reasons.get(verdict.requirement.key), needsMain: repeatsMain });
  foldIntoExtras(verdicts, leftovers, evidence);
  if (list === "main") moveTools(verdicts, evidence);
  markLeaving(
    verdicts,
    around.map(({ requirement }) => requirement),
    evidence,
  );
  return verdicts;
}

function whyDirect(use: Use | undefined, extras: readonly string[]): string | undefined {
  if (use) return `${use.how} at ${formatPlace(use.place)}`;
  return extras.length > 0 ? "its line has extras" : undefined;
}

/** Where an extra of a direct package explains some leftovers, the extra is written instead of them. */
function foldIntoExtras(
  verdicts: readonly Verdict[],
  leftovers: readonly Verdict[],
  { solution, installed }: Evidence,
): void {
  const versions = new Map(verdicts.map(({ requirement, version }) => [requirement.key, version]));
  const present = { installed, versions, environment: environmentHere(solution.python.version) };
  const open = new Map(
    leftovers
      .filter(({ requirement }) => !isDevelopmentTool(requirement.key))
      .map((each) => [each.requirement.key, each]),
  );
  for (const verdict of verdicts) {
    if (!verdict.isDirect || verdict.whyUnchanged) continue;
    for (const { extra, explained, needed } of explainingExtras(
      verdict.requirement.key,
      new Set(open.keys()),
      present,
    )) {
      verdict.extras = [...verdict.extras, extra];
      verdict.extrasNeed = [...(verdict.extrasNeed ?? []), ...needed];
      open.delete(verdict.requirement.key);
      for (const key of explained) {
        Object.assign(open.get(key) ?? {}, {
          isDirect: false,
          reason: `brought by ${verdict.requirement.key}[${extra}]`,
        });
        open.delete(key);
      }
    }
  }
}
