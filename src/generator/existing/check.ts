import { describeTarget, NOT_CONVERTED, type Project } from "../../detector/project.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { type Details, type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { valueAt } from "../../support/toml-data.ts";
import { detailsOf } from "../lists/demands.ts";
import { allEntries } from "../lists/items.ts";
import { unheldPins } from "../lists/pins.ts";
import type { Plan } from "../plan.ts";
import { commentsIn, dataOf } from "./declared.ts";

const HINT = "Run req2uv to add it.";

/** What the requirements files ask for and pyproject.toml lacks. A "not converted" comment accounts for its line. */
export function missingFromPyproject(project: Project, plan: Plan): Diagnostic[] {
  const missing: Diagnostic[] = [];
  const lacks = (what: string, details: Details = { place: { file: "pyproject.toml" }, hint: HINT }): void => {
    missing.push(diagnostic("out-of-date", `pyproject.toml lacks ${what}`, details));
  };
  const comments = commentsIn(project.pyproject?.text);
  for (const [target, items] of plan.lists) {
    for (const item of items) {
      if (item.kind === "entry" && !item.existing)
        lacks(`${formatRequirement(item.requirement)} in ${describeTarget(target)}`, detailsOf(item, HINT));
      if (item.kind === "include" && !item.existing)
        lacks(`the include of ${describeTarget(item.group)} in ${describeTarget(target)}`);
      if (item.kind === "note" && item.comment?.startsWith(NOT_CONVERTED) && !comments.has(item.comment))
        lacks(`a line that cannot be converted:${item.comment.slice(NOT_CONVERTED.length)}`);
    }
  }
  for (const entry of plan.constraints)
    if (!entry.existing) lacks(`the constraint ${formatRequirement(entry.requirement)}`, detailsOf(entry, HINT));
  const held = [...plan.constraints, ...allEntries(plan.lists)];
  for (const { requirement, origin } of unheldPins(plan.pins, held, project.locked)) {
    const isUnused = project.locked && !project.locked.has(requirement.key);
    if (!isUnused) lacks(`the pin ${formatRequirement(requirement)}, and so does uv.lock`, { ...origin, hint: HINT });
  }
  for (const { table, fields, repeated } of plan.edits.sections.filter((section) => section.table[1] === "uv")) {
    const added = fields.filter(
      (field) =>
        field.key !== "constraint-dependencies" &&
        ("lines" in field || repeated || valueAt(dataOf(project), ...table, field.key) === undefined),
    );
    if (repeated)
      lacks(`the index ${added.map((field) => (field.key === "url" && "value" in field ? field.value : "")).join("")}`);
    else for (const { key } of added) lacks([...table, key].join("."));
  }
  for (const line of plan.edits.footer) lacks(`a file that cannot be converted:${line.slice(NOT_CONVERTED.length)}`);
  const differing = plan.diagnostics.filter(({ code }) => code === "existing-wins");
  return [
    ...missing,
    ...differing.map((each) =>
      diagnostic("out-of-date", each.difference ?? each.message, {
        ...each,
        hint: "Change pyproject.toml or the requirements file so that the two agree.",
      }),
    ),
  ];
}
