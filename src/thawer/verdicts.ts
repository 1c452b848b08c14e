import { parse } from "smol-toml";
import type { Installed } from "../detector/installed.ts";
import { isActive, type Target } from "../detector/project.ts";
import { closureOf, entriesOf } from "../generator/lists/items.ts";
import type { Solution } from "../locker/attempt.ts";
import { edgeHolds, environmentHere } from "../locker/uv/lockfile.ts";
import { PLATFORMS } from "../python/environments.ts";
import { DEVELOPMENT_TOOLS } from "../python/known-packages.ts";
import { normalizeName } from "../python/names.ts";
import type { Requirement } from "../python/requirement.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { valueAt } from "../support/toml-data.ts";
import { explainingExtras } from "./extras.ts";
import type { Frozen } from "./frozen-lists.ts";
import type { Use } from "./uses.ts";

/** What becomes of a frozen entry, and why. */
export interface Verdict extends Frozen {
  isDirect: boolean;
  reason: string;
  extras: string[];
  movesToDev?: boolean;
  /** It is the main list that brings it now. */
  leansOnMain?: boolean;
}

export interface Evidence {
  solution: Solution;
  installed: ReadonlyMap<string, Installed>;
  uses: ReadonlyMap<string, Use>;
  /** The user's corrections: whether a package is direct. One that nothing brings is direct all the same. */
  chosen: ReadonlyMap<string, boolean>;
}

type Root = Pick<Requirement, "key" | "extras">;

export function verdictsOn(list: Target, frozen: readonly Frozen[], evidence: Evidence): Verdict[] {
  const { solution, uses, chosen } = evidence;
  const { plan } = solution;
  const brought = bringer(solution);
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
  const bring = (root: Root, name = root.key): void => {
    for (const key of brought(root)) if (!reasons.has(key) && key !== root.key) reasons.set(key, `brought by ${name}`);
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
    const use = inOtherLists.has(key) ? undefined : uses.get(key);
    const reason = use
      ? `${use.how} at ${formatPlace(use.place)}`
      : extras.length > 0
        ? "its line has extras"
        : undefined;
    if (verdict.standing) keep(verdict, verdict.standing);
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
    Object.assign(verdict, { reason: reasons.get(verdict.requirement.key), leansOnMain: repeatsMain });
  foldIntoExtras(verdicts, leftovers, evidence);
  if (list === "main") moveTools(verdicts, evidence, brought);
  return verdicts;
}

/** All that a package brings with the lock's Python, on any platform: a freeze may come from another one. */
function bringer({ lock, python }: Solution): (root: Root) => Set<string> {
  const environments = Object.values(PLATFORMS).map((platform) => ({
    ...environmentHere(python.version),
    ...platform,
  }));
  const known = new Map<Root, Set<string>>();
  return (root) => {
    const edge = { name: root.key, extra: root.extras.map(normalizeName) };
    const found =
      known.get(root) ??
      new Set(
        environments.flatMap((each) => lock.follow([edge], (next) => edgeHolds(next, each))).map(({ name }) => name),
      );
    known.set(root, found);
    return found;
  };
}

function foldIntoExtras(
  verdicts: readonly Verdict[],
  leftovers: readonly Verdict[],
  { solution, installed }: Evidence,
): void {
  const versions = new Map(verdicts.map(({ requirement, version }) => [requirement.key, version]));
  const present = { installed, versions, environment: environmentHere(solution.python.version) };
  const open = new Map(
    leftovers
      .filter(({ requirement }) => !DEVELOPMENT_TOOLS.test(requirement.key))
      .map((each) => [each.requirement.key, each]),
  );
  for (const verdict of verdicts) {
    if (!verdict.isDirect || verdict.standing) continue;
    for (const [extra, keys] of explainingExtras(verdict.requirement.key, new Set(open.keys()), present)) {
      verdict.extras = [...verdict.extras, extra];
      open.delete(verdict.requirement.key);
      for (const key of keys) {
        Object.assign(open.get(key) ?? {}, {
          isDirect: false,
          reason: `brought by ${verdict.requirement.key}[${extra}]`,
        });
        open.delete(key);
      }
    }
  }
}

/** Only where `dev` is still free, and `uv sync` installs it. */
function moveTools(
  verdicts: readonly Verdict[],
  { solution, uses }: Evidence,
  brought: (root: Root) => Set<string>,
): void {
  const { project, text } = solution;
  const hasDevFile = project.roles.some((role) => isActive(role) && role.target === "group:dev");
  if (hasDevFile || valueAt(parse(text), "tool", "uv", "default-groups") !== undefined) return;
  const isTool = ({ requirement: { key }, standing }: Verdict): boolean =>
    DEVELOPMENT_TOOLS.test(key) && !standing && !uses.get(key)?.byApplication;
  const direct = verdicts.filter(({ isDirect }) => isDirect);
  const needed = new Set(
    direct.filter((each) => !isTool(each)).flatMap(({ requirement }) => [...brought(requirement)]),
  );
  for (const verdict of direct) verdict.movesToDev = isTool(verdict) && !needed.has(verdict.requirement.key);
}
