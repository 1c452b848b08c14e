import type { Project } from "../../detector/project.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { stringsAt } from "../../support/toml-data.ts";
import type { ArrayLine, Removal } from "../edits.ts";
import { dataOf } from "../existing/declared.ts";
import type { Derived } from "../lists/derive.ts";
import { entriesOf, isEntry } from "../lists/items.ts";
import { unheldPins } from "../lists/pins.ts";
import type { PlanOptions } from "../plan.ts";

const PIN_COMMENT =
  "# Pins from the old files, so that uv installs the same versions. Remove them once uv.lock exists.";
const CONSTRAINTS = ["tool", "uv", "constraint-dependencies"];

/** Pins stand in pyproject.toml only until uv.lock has them. */
export function pinConstraints(
  project: Project,
  derived: Derived,
  { pinsTo }: PlanOptions,
  oldComments: ReadonlySet<string>,
): { lines: ArrayLine[]; removals: Removal[] } {
  if (pinsTo === "constraints") {
    const held = [...entriesOf(derived.lists, "main"), ...derived.constraints.filter(isEntry)];
    const lines = unheldPins(derived.pins, held, project.locked).map(({ requirement }) => ({
      value: formatRequirement(requirement),
    }));
    return {
      lines: lines.length > 0 && !oldComments.has(PIN_COMMENT) ? [{ comment: PIN_COMMENT }, ...lines] : lines,
      removals: [],
    };
  }
  const afterComment = oldComments.has(PIN_COMMENT) ? project.pyproject?.text.split(PIN_COMMENT)[1] : undefined;
  const pinned = new Set(derived.pins.map(({ requirement }) => formatRequirement(requirement)));
  const items = afterComment ? stringsAt(dataOf(project), ...CONSTRAINTS).filter((item) => pinned.has(item)) : [];
  return { lines: [], removals: items.length > 0 ? [{ keys: CONSTRAINTS, items, comments: [PIN_COMMENT] }] : [] };
}
