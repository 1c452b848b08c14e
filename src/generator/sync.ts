import { isActive, kindOf, nameOf, type Target } from "../detector/project.ts";
import { isDirect } from "../parser/compilation.ts";
import { isRequirement } from "../parser/statements.ts";
import { normalizeName } from "../python/names.ts";
import { groupBy, unique } from "../support/collections.ts";
import { stringsAt, type Table, valueAt } from "../support/toml-data.ts";
import { spelledAs } from "./existing/declared.ts";
import { type InstallSets, wholeOf } from "./install-set.ts";
import { byPackage } from "./lists/demands.ts";
import type { Derived } from "./lists/derive.ts";
import { closureOf, entriesOf, sidesOf } from "./lists/items.ts";
import { type Context, meaningOf } from "./lists/line-meaning.ts";
import type { Plan, Sync } from "./plan.ts";

/** For each converted file, the lists that its lines went to. */
export function syncsOf(context: Context, sets: InstallSets, derived: Derived): Map<string, Sync> {
  const { lists, leftOut, placed } = derived;
  const homes =
    lists.size === 1
      ? undefined
      : byPackage(
          [...lists.keys()].flatMap((target) =>
            entriesOf(lists, target).map(({ requirement, origins }) => ({ requirement, origins, target })),
          ),
        );
  const roles = groupBy(context.project.roles.filter(isActive), ({ path }) => path);
  const syncs = new Map<string, Sync>();
  for (const [file, set] of sets.ofFile) {
    const role = roles.get(file)?.[0];
    const target = role && spelledAs(role.target, lists);
    const steps = wholeOf(set);
    const isLeftOut = target ? leftOut.has(target) : steps.some(({ line }) => isRequirement(line) && !placed.has(line));
    if (isLeftOut) continue;
    const own = target && lists.has(target) ? closureOf(lists, target) : new Set<Target>();
    const needed = new Set(target && own.size > 0 ? [target] : []);
    let project = false;
    for (const { line, use } of steps) {
      if (!isRequirement(line) || use === "constraint") continue;
      if (placed.get(line) === "project") {
        project = true;
        const extras = line.requirement.extras.map((name) => spelledAs(`extra:${name}`, lists));
        for (const extra of target && kindOf(target) === "group" ? [] : extras) if (lists.has(extra)) needed.add(extra);
      } else if (homes) {
        const key = (role && meaningOf(line, use, role, context).entry?.requirement.key) ?? line.requirement.key;
        const all = homes.get(key) ?? [];
        const fromLine = all.filter(({ origins }) => origins.includes(line));
        const isWanted = use === "requirement" || !line.via || isDirect(line, normalizeName(context.projectName));
        // A line that made no entry repeats what the project declares.
        const declaring = isWanted ? all.filter((each) => each.target === "main" || (use === "pin" && line.via)) : [];
        // Thawing moves development tools to dev.
        const isThawed =
          context.project.thawed.has(line.place.file) && (roles.get(line.place.file)?.[0]?.target ?? "main") === "main";
        const home =
          (use === "pin" ? all : fromLine).find((each) => own.has(each.target)) ??
          fromLine[0] ??
          declaring[0] ??
          (use !== "pin" ? all[0] : isThawed ? all.find((each) => each.target === "group:dev") : undefined);
        if (home && !own.has(home.target)) needed.add(home.target);
      }
    }
    const groups = [...needed].filter((each) => kindOf(each) === "group");
    const hasMain = project || groups.length === 0 || groups.length < needed.size;
    syncs.set(file, { project, lists: unique<Target>([...(hasMain ? (["main"] as const) : []), ...needed]) });
  }
  return syncs;
}

export function unionOf(syncs: readonly Sync[]): Sync {
  return { lists: unique(syncs.flatMap(({ lists }) => lists)), project: syncs.some(({ project }) => project) };
}

/** The groups that a plain `uv sync` installs. */
export function defaultGroups({ lists }: Pick<Plan, "lists">, data: Table): Target[] {
  const setting = valueAt(data, "tool", "uv", "default-groups");
  if (setting === "all") return sidesOf(lists).filter((target) => kindOf(target) === "group");
  const named = (setting ? stringsAt(setting) : ["dev"]).map((name) => spelledAs(`group:${name}`, lists));
  const hasLegacyDev = !setting && !!valueAt(data, "tool", "uv", "dev-dependencies");
  return named.filter((target) => lists.has(target) || hasLegacyDev);
}

/** The shortest arguments of `uv sync` and `uv export` that select just this. */
export function syncArguments(
  { lists, project }: Sync,
  plan: Pick<Plan, "lists" | "isPackage">,
  data: Table,
): string[] {
  const sides: Target[] = lists.filter((target) => target !== "main");
  if (sides.length === lists.length) return sides.flatMap((group) => ["--only-group", nameOf(group)]);
  const defaults = defaultGroups(plan, data);
  const keepsDefaults = defaults.every((group) => sides.includes(group));
  return [
    ...(keepsDefaults ? [] : [defaults.join() === "group:dev" ? "--no-dev" : "--no-default-groups"]),
    ...sides
      .filter((side) => !(keepsDefaults && defaults.includes(side)))
      .flatMap((side) => [`--${kindOf(side)}`, nameOf(side)]),
    ...(plan.isPackage && !project ? ["--no-install-project"] : []),
  ];
}
