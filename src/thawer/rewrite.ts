import { parse } from "smol-toml";
import type { Target } from "../detector/project.ts";
import { arrayField } from "../generator/edits.ts";
import type { Plan } from "../generator/plan.ts";
import { withItemsReplaced } from "../merger/array-items.ts";
import { editExisting } from "../merger/edit-existing.ts";
import { formatRequirement } from "../python/requirement.ts";
import { groupBy, unique } from "../support/collections.ts";
import { valueAt } from "../support/toml-data.ts";
import { keysOf } from "./frozen-lists.ts";
import type { Verdict } from "./verdicts.ts";

function loosened({ requirement, extras, version }: Verdict): string {
  return formatRequirement({ ...requirement, extras, clauses: [{ operator: ">=", version }] });
}

/** pyproject.toml with only the direct dependencies. */
export function thawedText(old: string, verdicts: readonly Verdict[]): string {
  let text = old;
  for (const [list, all] of groupBy(
    verdicts.filter(({ standing }) => !standing),
    (verdict) => verdict.list,
  )) {
    const keys = keysOf(list as Target);
    const staying = all.filter(({ isDirect, movesToDev }) => isDirect && !movesToDev);
    const items = all.filter((each) => !staying.includes(each)).map((each) => each.text);
    text = withItemsReplaced(text, keys, new Map(staying.map((each) => [each.text, loosened(each)])));
    if (items.length > 0) text = editExisting(text, { removals: [{ keys, items }], sections: [], footer: [] });
    // Commands may name the list, so it stays even if it is empty.
    const emptied = { table: keys.slice(0, -1), fields: [{ key: keys.at(-1) ?? "", value: [] }] };
    if (!valueAt(parse(text), ...keys)) text = editExisting(text, { removals: [], sections: [emptied], footer: [] });
  }
  const fields = arrayField("dev", verdicts.filter(({ movesToDev }) => movesToDev).map(loosened));
  return editExisting(text, {
    removals: [],
    sections: fields.length > 0 ? [{ table: ["dependency-groups"], fields }] : [],
    footer: [],
  });
}

/** Where the lines are now, and which lists replace each file. */
export function thawedPlan(plan: Plan, verdicts: readonly Verdict[]): Plan {
  const placed = new Map(plan.placed);
  for (const { lines, isDirect, movesToDev } of verdicts)
    for (const line of isDirect && !movesToDev ? [] : lines) placed.set(line, isDirect ? "group dev" : "pins");
  const hasTools = verdicts.some(({ movesToDev }) => movesToDev);
  const leansOnMain = (list: Target): boolean => verdicts.some((each) => each.list === list && each.leansOnMain);
  const syncs = [...plan.syncs].map(([file, sync]) => {
    const hasMain = sync.lists.includes("main") || sync.lists.some(leansOnMain);
    const added: Target[] = hasMain ? (hasTools ? ["main", "group:dev"] : ["main"]) : [];
    return [file, { ...sync, lists: unique([...added, ...sync.lists]) }] as const;
  });
  const lists = new Map(plan.lists);
  if (hasTools && !lists.has("group:dev")) lists.set("group:dev", []);
  return { ...plan, placed, lists, syncs: new Map(syncs) };
}
