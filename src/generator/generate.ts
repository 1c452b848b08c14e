import type { Project } from "../detector/project.ts";
import { sourceNames } from "../detector/roles/declared-lines.ts";
import { identityOf } from "../python/requirement.ts";
import { withoutRepeats } from "../support/diagnostics.ts";
import type { Adjustments } from "./adjustments.ts";
import { commentsIn, dataOf, declaredLists } from "./existing/declared.ts";
import { installSetsOf } from "./install-set.ts";
import { deriveLists } from "./lists/derive.ts";
import { entriesOf, isEntry } from "./lists/items.ts";
import { leftOutEarlier } from "./lists/left-out.ts";
import type { Context } from "./lists/line-meaning.ts";
import { earlierRevisions, withRevisedEntries } from "./lists/revisions.ts";
import { syncsAfterThawing, withThawing } from "./lists/thawing.ts";
import type { Plan, PlanOptions } from "./plan.ts";
import { remarks } from "./remarks.ts";
import { syncsOf } from "./sync.ts";
import { settleMetadata } from "./tables/metadata.ts";
import { tablesOf } from "./tables/tables.ts";

/** Decides everything about the new pyproject.toml. It reads and writes nothing. */
export function generate(project: Project, options: PlanOptions, adjustments: Adjustments): Plan {
  const { metadata, problems: metadataProblems } = settleMetadata(project, adjustments);
  const declared = withRevisedEntries(declaredLists(project), adjustments.revisions);
  const context: Context = {
    project,
    adjustments,
    declared,
    revisions: [...adjustments.revisions, ...earlierRevisions(commentsIn(project.pyproject?.text))],
    projectName: metadata.name.value,
    declaredForms: new Set(
      [...declared.keys()].flatMap((target) =>
        entriesOf(declared, target).map(({ requirement }) => `${target} ${identityOf(requirement)}`),
      ),
    ),
    knownNames: sourceNames(dataOf(project)),
  };
  const installSets = installSetsOf(project);
  const asked = deriveLists(context, installSets, new Map([...leftOutEarlier(project), ...adjustments.leftOut]));
  const derived = withThawing(asked, adjustments.thawed);
  const tables = tablesOf(context, metadata, derived, options);
  const logins = derived.settings.flatMap(({ setting }) =>
    setting.option === "find-links" && setting.login ? [{ url: setting.value, login: setting.login }] : [],
  );
  return {
    edits: tables.edits,
    metadata,
    installSets,
    syncs: syncsAfterThawing(syncsOf(context, installSets, asked), adjustments.thawed),
    isPackage: tables.isPackage,
    installsItself: derived.installsItself,
    lists: derived.lists,
    constraints: derived.constraints.filter(isEntry),
    pins: options.pinsTo === "nowhere" ? [] : derived.pins,
    indexes: derived.indexes,
    conflicts: derived.conflicts,
    credentials: [...derived.credentials, ...logins],
    placed: derived.placed,
    thawedLines: derived.thawedLines,
    revisions: context.revisions,
    added: new Set(adjustments.added.map(({ requirement }) => requirement.key)),
    leftOut: new Set(derived.leftOut.keys()),
    diagnostics: withoutRepeats([
      ...derived.problems,
      ...metadataProblems,
      ...tables.problems,
      ...remarks(context, asked, options),
    ]),
  };
}
