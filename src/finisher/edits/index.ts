import type { Verdict } from "../judge/judge.ts";
import type { Migration } from "../migration.ts";
import { moveStage } from "./dockerfile.ts";
import { movePage } from "./docs.ts";
import type { Draft } from "./draft.ts";
import { moveGithubJob } from "./github.ts";
import { deadDefinitions, moveCommands } from "./recipes.ts";
import { moveGitlabJob, moveHook, moveReadTheDocs } from "./services.ts";
import { moveToxSections } from "./tox.ts";

/** What the edits of one site must know of the others. */
export interface Others {
  /** Whether nothing that may run in an image still reads an old file. */
  isUnusedInImage(file: string): boolean;
  /** Several scripts or recipes install on the user's machine, perhaps into one environment. */
  shareEnvironment: boolean;
}

/** Makes the edits for the sites of one file that move. */
export function moveSites(draft: Draft, verdicts: readonly Verdict[], migration: Migration, others: Others): void {
  for (const lines of deadDefinitions(verdicts)) draft.removeLines(lines);
  if (verdicts[0]?.site.kind === "tox") moveToxSections(draft, verdicts, migration);
  for (const verdict of verdicts) {
    const { kind } = verdict.site;
    if (kind === "stage") moveStage(draft, verdict, migration, others.isUnusedInImage);
    else if (kind === "github") moveGithubJob(draft, verdict, migration);
    else if (kind === "gitlab") moveGitlabJob(draft, verdict, migration);
    else if (kind === "read-the-docs") moveReadTheDocs(draft, verdict, migration);
    else if (kind === "hook") moveHook(draft, verdict, migration);
    else if (kind === "docs") movePage(draft, verdict, migration);
    else if (kind !== "tox") moveCommands(draft, verdict, migration, others.shareEnvironment);
  }
}
