import { nameOf } from "../../detector/project.ts";
import { formatRequirement } from "../../python/requirement.ts";
import type { ArrayLine, TomlValue } from "../edits.ts";
import { type Item, writtenRequirement } from "../lists/items.ts";

/** The lines that the items add to an array. `oldComments` are not written a second time. */
export function arrayLines(items: readonly Item[], oldComments: ReadonlySet<string>): ArrayLine[] {
  const lines: ArrayLine[] = [];
  const addComment = (comment: string): void => {
    if (comment === "") {
      if (lines.at(-1)?.value !== undefined || lines.at(-1)?.comment) lines.push({});
    } else if (!oldComments.has(comment)) lines.push({ comment });
  };
  const addsValues = items.some((item) => item.kind !== "note" && !item.existing);
  for (const item of items) {
    if (item.kind !== "note" && item.existing) continue;
    // Loose comments are not worth a change to a list that is complete already.
    if (addsValues || oldComments.size === 0) for (const comment of item.before) addComment(comment);
    if (item.kind !== "note") lines.push({ value: tomlValueOf(item), comment: item.comment });
    else if (item.comment) addComment(item.comment);
  }
  const last = lines.at(-1);
  return last && last.value === undefined && !last.comment ? lines.slice(0, -1) : lines;
}

function tomlValueOf(item: Exclude<Item, { kind: "note" }>): TomlValue {
  if (item.kind === "include") return { "include-group": nameOf(item.group) };
  return formatRequirement(writtenRequirement(item));
}
