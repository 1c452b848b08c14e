import type { Target } from "../detector/project.ts";
import { type Demand, demandOf } from "../generator/lists/demands.ts";
import { entriesOf } from "../generator/lists/items.ts";
import type { Plan } from "../generator/plan.ts";
import { normalizeName } from "../python/names.ts";
import type { Details } from "../support/diagnostics.ts";

/** Each word of a message, as the package that it could name. */
export function packagesNamedIn(message: string): string[] {
  return (message.match(/[a-z0-9][\w.-]*/gi) ?? []).map((word) => normalizeName(word).replace(/-$/, ""));
}

/** The input line of the first package that uv's message names. */
export function blame(plan: Plan, targets: readonly Target[], message: string, hint: string): Details {
  const demands: Demand[] = [
    ...targets.flatMap((target) => entriesOf(plan.lists, target)),
    ...plan.pins.filter(({ target }) => targets.includes(target)).map(demandOf),
    ...plan.constraints,
  ].filter(({ origins }) => origins.length > 0);
  const lines = new Map(demands.toReversed().map(({ requirement, origins }) => [requirement.key, origins[0]]));
  const named = packagesNamedIn(message)
    .map((key) => lines.get(key))
    .find(Boolean);
  const file = demands[0]?.origins[0]?.place.file;
  return named ? { place: named.place, text: named.text, hint } : { place: { file: file ?? "pyproject.toml" }, hint };
}
