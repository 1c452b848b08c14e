import { isActive, kindOf, type Project, type Target } from "../../detector/project.ts";
import { identityOf } from "../../python/requirement.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { itemsAt } from "../../support/toml-data.ts";
import { dataOf, itemsOf } from "../existing/declared.ts";
import { type Adjustments, entriesOf, type Index, type Item, isEntry, type Pin } from "../plan.ts";
import { byPackage, demandOf, describeDemand, detailsOf, firstClash } from "./demands.ts";
import {
  type Conflict,
  closureOf,
  existingConflicts,
  findConflicts,
  inlineIncludes,
  variantConflicts,
} from "./exclusive-groups.ts";
import { dropRedundant } from "./includes.ts";
import { planIndexes } from "./indexes.ts";
import { settlePins } from "./pins.ts";
import { Collection } from "./place-lines.ts";
import { mergeDuplicates } from "./unite-repeats.ts";

export interface Arrangement {
  collection: Collection;
  constraints: Item[];
  pins: Pin[];
  indexes: Index[];
  conflicts: Conflict[];
  leftOut: Map<Target, Diagnostic>;
  problems: Diagnostic[];
}

/** Decides what each list holds. A side file that would sink the main set is left out, and the rest arranged anew. */
export function arrange(
  project: Project,
  projectName: string,
  adjustments: Adjustments,
  leftOut: Map<Target, Diagnostic>,
): Arrangement {
  const data = dataOf(project);
  const collection = new Collection(project, projectName, adjustments, new Set(leftOut.keys()));
  const { lists, declaredTargets } = collection;
  const indexPlan = planIndexes(collection.settings, lists, collection.pins, data, adjustments);
  const oldConflicts = existingConflicts(data);
  const allPins = [...collection.pins];
  for (const [target, items] of lists) {
    const merged = mergeDuplicates(target, items);
    lists.set(target, merged.items);
    // The entries of conflicting groups were narrowed to their pins, so that is no news.
    const isNarrowed = oldConflicts.some((pair) => pair.includes(target));
    const found = merged.problems.filter(({ code }) => !isNarrowed || code !== "existing-stricter");
    collection.problems.set(target, [...(collection.problems.get(target) ?? []), ...found]);
    for (const pin of merged.pins) allPins.push(pin);
  }
  const failures = sideFailures(project, collection, allPins);
  if (failures.size > 0) return arrange(project, projectName, adjustments, new Map([...leftOut, ...failures]));

  const problems = [...[...collection.problems.values()].flat(), ...indexPlan.problems];
  const constraints = mergeConstraints(
    itemsAt(data, "tool", "uv", "constraint-dependencies"),
    [...[...collection.constraints.values()].flat(), ...indexPlan.carriers],
    problems,
  );
  dropRedundant(lists, declaredTargets, collection.besideDeclared, data);
  const pins = settlePins(
    allPins,
    lists,
    constraints.filter(isEntry).filter(({ origins }) => origins.length > 0),
    adjustments,
    problems,
  );
  const known = [...oldConflicts, ...variantConflicts(lists, declaredTargets), ...adjustments.conflicts].filter(
    (pair) => pair.every((target) => !leftOut.has(target)),
  );
  const early = findConflicts(lists, known, []);
  inlineIncludes(lists, (closure, included) =>
    early.some((pair) => pair.includes(included) && pair.every((target) => closure.has(target))),
  );
  const conflicts = findConflicts(lists, known, problems);
  return { collection, constraints, pins, indexes: indexPlan.indexes, conflicts, leftOut, problems };
}

function mergeConstraints(old: unknown[], added: Item[], problems: Diagnostic[]): Item[] {
  const existing = itemsOf(old, true);
  for (const entry of added.filter(isEntry)) entry.requirement = { ...entry.requirement, extras: [] };
  const merged = mergeDuplicates("main", added);
  for (const problem of merged.problems) problems.push(problem);
  const present = new Set(existing.filter(isEntry).map(({ requirement }) => identityOf(requirement)));
  for (const entry of present.size > 0 ? merged.items.filter(isEntry) : [])
    entry.existing = present.has(identityOf(entry.requirement));
  return [...existing, ...merged.items];
}

/** Why each side list cannot stand beside the main set. */
function sideFailures(project: Project, collection: Collection, pins: readonly Pin[]): Map<Target, Diagnostic> {
  const failures = new Map<Target, Diagnostic>();
  const { lists, constraints, problems } = collection;
  const roles = project.roles.filter(isActive);
  const sides = [...new Set([...lists.keys(), ...problems.keys()])].filter((target) => target !== "main");
  if (sides.length === 0) return failures;
  const main = byPackage([
    ...entriesOf(lists, "main"),
    ...entriesOf(constraints, "main"),
    ...pins.filter(({ target }) => target === "main").map(demandOf),
  ]);
  for (const target of sides) {
    const own = roles.filter((role) => role.target === target);
    if (own.length === 0 || own.some(({ published }) => published)) continue;
    const added = [...entriesOf(lists, target), ...entriesOf(constraints, target)].filter(({ existing }) => !existing);
    const included = [...closureOf(lists, target)].filter((other) => other !== target && kindOf(other) === "group");
    const [entry, rival] =
      firstClash(added, main) ??
      firstClash(
        added,
        byPackage(included.flatMap((other) => entriesOf(lists, other)).filter(({ existing }) => !existing)),
      ) ??
      [];
    const error = problems.get(target)?.find(({ severity }) => severity === "error");
    if (entry && rival) {
      failures.set(
        target,
        diagnostic(
          "file-left-out",
          `${describeDemand(entry)} contradicts ${describeDemand(rival)}`,
          detailsOf(entry, ""),
        ),
      );
    } else if (error && !own.some(({ chosen, besideDeclared }) => chosen || besideDeclared)) {
      failures.set(target, diagnostic("file-left-out", error.message, error));
    }
  }
  return failures;
}
