import path from "node:path";
import type { Hidden } from "../detector/hosts/ignored-files.ts";
import { isActive } from "../detector/project.ts";
import { groupBy } from "../support/collections.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { adviceFor } from "./advice.ts";
import { DEPENDABOT_FILE, updateDependabot } from "./edits/dependabot.ts";
import { Draft } from "./edits/draft.ts";
import { FILE_LIST, updateFileList } from "./edits/file-lists.ts";
import { moveSites } from "./edits/index.ts";
import { deadDefinitions } from "./edits/recipes.ts";
import { followToLock, type Watcher, watchersIn } from "./edits/watchers.ts";
import { judge, type Verdict } from "./judge/judge.ts";
import { isProse, type Mention } from "./mentions.ts";
import { compiledFiles, type Migration, withParts } from "./migration.ts";
import type { Naming } from "./old-files.ts";
import { type Site, type Span, spanAt } from "./sites/site.ts";
import type { Surroundings } from "./surroundings.ts";
import { unseenReaders } from "./unseen-readers.ts";

export interface Choices {
  keepExport: boolean;
  /** The old files that an export of the lock can stand for exactly. */
  exportable: ReadonlySet<string>;
  /** The new files that an ignore rule hides. */
  hidden: readonly Hidden[];
}

export interface Fates {
  deleted: string[];
  exported: string[];
  unchanged: Set<string>;
}

export interface Finishing extends Fates {
  edited: Map<string, string>;
  /** What still names old files, at its places in the new texts. */
  left: Mention[];
  moved: Site[];
}

/** Judges every site, decides the fate of each old file, and then makes the edits. It does no I/O. */
export function planFinishing(migration: Migration, surroundings: Surroundings, choices: Choices): Finishing {
  const { editable, sites } = surroundings;
  const watchers = new Map([...editable].map(([file, { text }]) => [file, watchersIn(file, text, migration.old)]));
  const mentions = surroundings.mentions.filter(({ place, from }) => !spanAt(watchers.get(place.file) ?? [], from));
  const unseen = unseenReaders(migration, sites);
  const outcomeOf = (verdicts: Verdict[]): [Mention[], Fates] => {
    const remaining = [...remainingOf(mentions, verdicts, migration), ...unseen];
    return [remaining, fatesOf(remaining, migration, surroundings, choices)];
  };
  const alone = judgeSites(migration, surroundings, mentions);
  const verdicts = withOneSourceOfTruth(alone, ...outcomeOf(alone), migration);
  const [remaining, fates] = outcomeOf(verdicts);
  const moves = verdicts.filter(({ reason }) => !reason);
  const drafts = draftsOf(moves, remaining, fates, watchers, migration, surroundings, choices);
  const isStale = ({ kind, files, place }: Mention): boolean =>
    kind !== "prose" || (place.file !== "pyproject.toml" && files.every((file) => fates.deleted.includes(file)));
  const left = [...groupBy(remaining.filter(isStale), ({ place }) => place.file)].flatMap(
    ([file, inFile]) => drafts.get(file)?.follow(inOrder(inFile)) ?? inFile,
  );
  const results = [...drafts.values()].map((draft) => [draft.file, draft.result()] as const);
  const edited = new Map(results.filter(([file, text]) => text !== editable.get(file)?.text));
  return { ...fates, edited, left, moved: moves.map(({ site }) => site) };
}

function inOrder<T extends Span>(spans: readonly T[]): T[] {
  return spans.toSorted((a, b) => a.from - b.from);
}

function judgeSites(migration: Migration, { sites, signs }: Surroundings, mentions: readonly Mention[]): Verdict[] {
  const sitesByFile = new Map([...groupBy(inOrder(sites), ({ file }) => file)]);
  const keyOf = (site: Site | undefined): string => `${site?.file} ${site?.from}`;
  const readers = mentions.filter(({ kind }) => kind !== "prose");
  const bySite = groupBy(readers, ({ place, from }) => keyOf(spanAt(sitesByFile.get(place.file) ?? [], from)));
  return inOrder(sites).flatMap(
    (site) =>
      judge(site, migration, {
        mentions: bySite.get(keyOf(site)) ?? [],
        placeOf: ({ pattern }) => signs.get(pattern.source)?.find(({ file }) => file !== site.file),
      }) ?? [],
  );
}

/** The mentions that the moves do not take care of, each with the reason. */
function remainingOf(mentions: readonly Mention[], verdicts: readonly Verdict[], migration: Migration): Mention[] {
  const byFile = groupBy(verdicts, ({ site }) => site.file);
  return [...groupBy(mentions, ({ place }) => place.file)].flatMap(([file, inFile]) => {
    const judged = (byFile.get(file) ?? []).map((verdict) => ({
      ...verdict,
      from: verdict.site.from,
      to: verdict.site.to,
    }));
    const moves = judged.filter(({ reason }) => !reason);
    const claims = inOrder([...moves.flatMap((each) => each.claims), ...deadDefinitions(moves)]);
    return inFile
      .filter(({ from }) => !spanAt(claims, from))
      .map((mention) => ({ ...mention, ...adviceFor(mention, spanAt(judged, mention.from), migration) }));
  });
}

function fatesOf(
  remaining: readonly Mention[],
  migration: Migration,
  { unread, linked }: Surroundings,
  choices: Choices,
): Fates {
  const { old } = migration;
  const readBy = (...kinds: Mention["kind"][]): string[] =>
    remaining.filter(({ kind }) => kinds.includes(kind)).flatMap(({ files }) => files);
  const asked = choices.keepExport ? mainFileOf(migration) : [];
  const wanted = new Set([...readBy("installer"), ...asked]);
  const cannotBeExports = [...wanted].filter((file) => !choices.exportable.has(file));
  const untouchable = unread.length > 0 ? [...old.files] : linked;
  const staying = withParts([...readBy("code", "renewer"), ...cannotBeExports, ...untouchable], migration);
  const unchanged = new Set(staying.filter((file) => old.files.has(file)));
  const exported = [...wanted].filter((file) => !unchanged.has(file));
  return { unchanged, exported, deleted: [...old.files].filter((file) => !unchanged.has(file) && !wanted.has(file)) };
}

/** The file that --keep-export keeps. */
export function mainFileOf({ project, old }: Migration): string[] {
  const ofMain = project.roles
    .filter((role) => isActive(role) && role.target === "main" && !role.marker)
    .map((role) => role.path);
  return ["requirements.txt", ...ofMain].filter((file) => old.files.has(file) && !file.endsWith(".in")).slice(0, 1);
}

/**
 * While something renews an old file, what installs that file stays, or it would miss the updates. A compiler renews one
 * as long as any compiled file stays. All compilers stay or move together, so leaving more sites cannot change this.
 */
function withOneSourceOfTruth(
  verdicts: Verdict[],
  remaining: Mention[],
  { deleted }: Fates,
  migration: Migration,
): Verdict[] {
  const compiled = compiledFiles(migration);
  const isCompiler = ({ replacements }: Verdict): boolean =>
    replacements.some(({ first }) => first.pip.action === "compile");
  const compiler = verdicts.find((each) => isCompiler(each) && each.site.kind !== "docs");
  const compilersStay = compiled.some((file) => !deleted.includes(file));
  const renewers = new Map(compiler && compilersStay ? compiled.map((file) => [file, compiler.site.file]) : []);
  for (const { kind, files, place } of remaining)
    if (kind === "renewer") for (const file of files) renewers.set(file, formatPlace(place));
  return verdicts.map((verdict) => {
    const renewed = withParts(
      verdict.replacements.flatMap(({ files }) => files),
      migration,
    ).find((file) => renewers.has(file));
    const ofInstaller = renewed && `${renewers.get(renewed)} still renews ${renewed}, and uv.lock would not follow`;
    const ofCompiler =
      isCompiler(verdict) && compilersStay ? "a compiled file stays, and must still be renewed" : undefined;
    return { ...verdict, reason: verdict.reason ?? ofCompiler ?? ofInstaller };
  });
}

function draftsOf(
  moves: Verdict[],
  remaining: Mention[],
  { deleted, unchanged }: Fates,
  watchers: ReadonlyMap<string, Watcher[]>,
  migration: Migration,
  { editable, sites }: Surroundings,
  { hidden }: Choices,
): Map<string, Draft> {
  const { old } = migration;
  const isGone = ({ word, files }: Pick<Naming, "word" | "files">): boolean =>
    files.every((file) => deleted.includes(file)) && !old.coversOthers(word);
  const mayRunInImage = ({ place: { file }, kind, text }: Mention, dockerfile: string): boolean =>
    kind !== "prose" &&
    (file === dockerfile || !(text === undefined || isProse(file) || /^\.github\/|dockerfile/i.test(file)));
  const usesPip = ({ kind, text, from, to }: Site): boolean =>
    /^(script|recipe)$/.test(kind) && /pip\w*\)? +install/i.test(text.slice(from, to));
  const shareEnvironment = sites.filter(usesPip).length > 1;
  const movesByFile = groupBy(moves, ({ site }) => site.file);
  const drafts = [...editable].map(([file, { text }]) => new Draft(file, text));
  for (const draft of drafts) {
    const { file } = draft;
    const inFile = movesByFile.get(file) ?? [];
    const readers = inFile.length > 0 ? remaining.filter((each) => mayRunInImage(each, file)) : [];
    const neededInImage = new Set(
      withParts(
        readers.flatMap(({ files }) => files),
        migration,
      ),
    );
    moveSites(draft, inFile, migration, { shareEnvironment, isUnusedInImage: (each) => !neededInImage.has(each) });
    // Where nothing has moved, nothing depends on the lock yet.
    if (moves.length + deleted.length > 0) {
      followToLock(draft, watchers.get(file) ?? [], isGone);
      if (DEPENDABOT_FILE.test(file)) updateDependabot(draft, old, unchanged);
    }
    const hiddenHere = hidden.filter(({ by }) => path.posix.normalize(by.file) === file).map((each) => each.file);
    if (FILE_LIST.test(file)) updateFileList(draft, old, isGone, hiddenHere);
  }
  return new Map(drafts.map((draft) => [draft.file, draft]));
}
