import type { Hidden } from "../../detector/hosts/ignored-files.ts";
import { Refusal } from "../../support/diagnostics.ts";
import type { Fates } from "../fates.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Mention } from "../mentions.ts";
import type { Migration } from "../migration.ts";
import type { Naming } from "../old-files.ts";
import type { Site } from "../sites/site.ts";
import { readYaml } from "../sites/yaml.ts";
import { DEPENDABOT_FILE, updateDependabot } from "./dependabot.ts";
import { moveStage } from "./dockerfile.ts";
import { movePage } from "./docs.ts";
import type { Draft } from "./draft.ts";
import { FILE_LIST, updateFileList } from "./file-lists.ts";
import { moveGithubJob } from "./github.ts";
import { neededInImage } from "./image-needs.ts";
import { deadDefinitions, moveCommands } from "./recipes.ts";
import { moveGitlabJob, moveHook, moveReadTheDocs } from "./services.ts";
import { moveToxSections } from "./tox.ts";
import type { Setting } from "./uv-command.ts";
import { followToLock, type Watcher } from "./watchers.ts";

/** All that has been decided for the repository. */
export interface Decisions extends Fates {
  sites: readonly Site[];
  sharing: Setting;
  moves: readonly Verdict[];
  remaining: readonly Mention[];
  watchers: ReadonlyMap<string, Watcher[]>;
  /** The new files that an ignore rule hides. */
  hidden: readonly Hidden[];
}

/** The scripts, recipes and pages that install on the user's machine may all fill one environment. */
export function sharingAmong(sites: readonly Site[]): Setting {
  const installing = sites.filter(({ text, from, to }) => /pip\w*\W* +install/i.test(text.slice(from, to)));
  return {
    isShared: installing.filter(({ kind }) => kind === "script" || kind === "recipe").length > 1,
    pageInstalls: installing.some(({ kind }) => kind === "docs"),
  };
}

/** Returns the file's new text. */
export function editFile(draft: Draft, migration: Migration, decisions: Decisions): string {
  const { file } = draft;
  const { moves, deleted, unchanged, watchers, hidden } = decisions;
  const isGone = ({ word, files }: Pick<Naming, "word" | "files">): boolean =>
    files.every((each) => deleted.includes(each)) && !migration.old.coversOthers(word);
  const inFile = moves.filter(({ site }) => site.file === file);
  if (inFile.length > 0) moveSites(draft, inFile, migration, decisions);
  // Where nothing has moved, nothing depends on the lock yet.
  if (moves.length + deleted.length > 0) {
    followToLock(draft, watchers.get(file) ?? [], isGone);
    if (DEPENDABOT_FILE.test(file)) updateDependabot(draft, migration.old, unchanged);
  }
  if (FILE_LIST.test(file))
    updateFileList(
      draft,
      migration.old,
      isGone,
      hidden.filter(({ by }) => by.file === file).map((each) => each.file),
    );
  // Old files are deleted on the word of these edits, so a fault in them must stop the run.
  const commands = inFile.flatMap(({ replacements }) =>
    replacements.map(({ first }) => ({ ...first.command, place: { file, line: 0 } })),
  );
  const result = draft.result();
  const isInvalid = /\.ya?ml$/.test(file) && result !== draft.text && !readYaml(result);
  const isUnedited = draft.follow(commands.map((each) => ({ ...each, from: each.to - 1 }))).length > 0;
  if (isInvalid || isUnedited || result.includes("\0"))
    throw new Refusal("internal", "`--finish` could not edit this file correctly, which is a bug in req2uv", {
      place: { file },
      hint: "Run `req2uv` without `--finish`, and move this file to uv yourself.",
    });
  return result;
}

function moveSites(
  draft: Draft,
  verdicts: readonly Verdict[],
  migration: Migration,
  { remaining, sites, sharing }: Decisions,
): void {
  const needed =
    verdicts[0]?.site.kind === "stage" ? neededInImage(draft.file, remaining, sites, migration) : undefined;
  for (const lines of deadDefinitions(verdicts)) draft.removeLines(lines);
  if (verdicts[0]?.site.kind === "tox") moveToxSections(draft, verdicts, migration);
  for (const verdict of verdicts) {
    const { kind } = verdict.site;
    if (kind === "stage") moveStage(draft, verdict, migration, (file) => !needed?.has(file));
    else if (kind === "github") moveGithubJob(draft, verdict, migration);
    else if (kind === "gitlab") moveGitlabJob(draft, verdict, migration);
    else if (kind === "read-the-docs") moveReadTheDocs(draft, verdict, migration);
    else if (kind === "hook") moveHook(draft, verdict, migration);
    else if (kind === "docs") movePage(draft, verdict, migration);
    else if (kind !== "tox") moveCommands(draft, verdict, migration, sharing);
  }
}
