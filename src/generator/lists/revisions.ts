import type { Target } from "../../detector/project.ts";
import type { RequirementStatement } from "../../parser/statements.ts";
import { formatRequirement, type Requirement, tryRequirement } from "../../python/requirement.ts";
import { formatSpecifier } from "../../python/versions.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { stringsAt, type Table } from "../../support/toml-data.ts";
import type { Revision } from "../adjustments.ts";
import type { Edits } from "../edits.ts";
import { keysOfList } from "../existing/declared.ts";
import { type Item, isEntry, type Lists, mapLists } from "./items.ts";

// Later runs read this comment back, so that they do not list the old requirement again.
const REVISION_COMMENT = /^# revived: (\S+) is (?:left out|replaced by (\S+)), because (.+)$/;

/** `old==1.0 is replaced by new==1.0, because …` */
export function describeRevision({ from, to, reason }: Revision): string {
  const change = to ? `replaced by ${formatRequirement(to)}` : "left out";
  return `${formatRequirement(from)} is ${change}, because ${reason}`;
}

export function commentOf(revision: Revision): string {
  return `# revived: ${describeRevision(revision)}`;
}

/** The revisions that the comments of pyproject.toml record. Of two for one requirement, the later one comes first. */
export function earlierRevisions(comments: ReadonlySet<string>): Revision[] {
  return [...comments].toReversed().flatMap((comment) => {
    const [, fromText = "", toText, reason = ""] = REVISION_COMMENT.exec(comment) ?? [];
    const from = fromText ? tryRequirement(fromText) : undefined;
    const to = toText ? tryRequirement(toText) : undefined;
    return from && (to || !toText) ? [{ from, to, reason, isEarlier: true }] : [];
  });
}

/** A revision is about a name and its versions, whatever the extras and the marker. */
export function isSameDemand(first: Requirement, second: Requirement): boolean {
  return first.key === second.key && formatSpecifier(first.clauses) === formatSpecifier(second.clauses);
}

/** What the revisions make of a requirement, one after the other. Without a `requirement`, it is left out. */
export function revise(
  original: Requirement,
  revisions: readonly Revision[],
): { requirement?: Requirement; applied: Revision[] } {
  const applied: Revision[] = [];
  for (let requirement = original; ; ) {
    const revision = revisions.find((each) => isSameDemand(each.from, requirement) && !applied.includes(each));
    if (!revision || requirement.url) return { requirement, applied };
    applied.push(revision);
    if (!revision.to) return { applied };
    requirement = { ...revision.to, extras: requirement.extras, marker: requirement.marker };
  }
}

export function revisionDiagnostic(line: RequirementStatement, applied: readonly Revision[]): Diagnostic {
  const message = applied.map(describeRevision).join("; ");
  if (applied.every(({ isEarlier }) => isEarlier)) {
    const hint =
      'An earlier --revive did this. To use this line again, remove its "revived" comment and its replacement from pyproject.toml.';
    return diagnostic("revived-earlier", message, { ...line, hint });
  }
  return diagnostic("revived", message, { ...line, hint: "Test that the project still works as it should." });
}

/** An earlier run may have written the very entries that are now revised. */
export function withRevisedEntries(declared: Lists, revisions: readonly Revision[]): Lists {
  if (revisions.length === 0) return declared;
  return mapLists(declared, (items) =>
    items.flatMap((item): Item[] => {
      if (!isEntry(item) || !item.existing) return [item];
      const { requirement } = revise(item.requirement, revisions);
      return requirement ? [{ ...item, requirement }] : [];
    }),
  );
}

/** The same change in the text of pyproject.toml. A revised constraint goes, as its line is converted anew. */
export function editsOfRevisedEntries(
  data: Table,
  lists: readonly Target[],
  revisions: readonly Revision[],
): Pick<Edits, "removals" | "replacements"> {
  const edits: Pick<Edits, "removals" | "replacements"> = { removals: [], replacements: [] };
  if (revisions.length === 0) return edits;
  const revisedIn = (keys: string[]): { text: string; requirement?: Requirement }[] =>
    stringsAt(data, ...keys).flatMap((text) => {
      const entry = tryRequirement(text.trim());
      const revised = entry && revise(entry, revisions);
      return revised?.applied.length ? [{ text, requirement: revised.requirement }] : [];
    });
  const remove = (keys: string[], entries: { text: string }[]): void => {
    if (entries.length > 0) edits.removals.push({ keys, items: entries.map(({ text }) => text) });
  };
  for (const keys of lists.map(keysOfList)) {
    const revised = revisedIn(keys);
    const values = new Map(
      revised.flatMap(({ text, requirement }) =>
        requirement ? [[text, formatRequirement(requirement)] as const] : [],
      ),
    );
    if (values.size > 0) edits.replacements.push({ keys, values });
    remove(
      keys,
      revised.filter(({ requirement }) => !requirement),
    );
  }
  const constraints = ["tool", "uv", "constraint-dependencies"];
  remove(constraints, revisedIn(constraints));
  return edits;
}
