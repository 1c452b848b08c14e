import path from "node:path";
import type { Hidden } from "../detector/hosts/ignored-files.ts";
import { groupBy } from "../support/collections.ts";
import { formatPlace } from "../support/diagnostics.ts";
import { adviceFor, betterProjectFolder } from "./advice.ts";
import { Draft } from "./edits/draft.ts";
import { editFile, sharingAmong } from "./edits/index.ts";
import { deadDefinitions } from "./edits/recipes.ts";
import { watchersIn } from "./edits/watchers.ts";
import { type Fates, fatesOf, type Limits } from "./fates.ts";
import { judge, type Verdict } from "./judge/judge.ts";
import type { PipStep } from "./judge/walk.ts";
import type { Mention } from "./mentions.ts";
import { compiledFiles, type Migration, withParts } from "./migration.ts";
import { inOrder, type Site, spanAt } from "./sites/site.ts";
import type { Surroundings } from "./surroundings.ts";
import { unseenReaders } from "./unseen-readers.ts";

export interface Finishing extends Fates {
  edited: Map<string, string>;
  /** What still names old files, at its places in the new texts. */
  left: Mention[];
  moved: Site[];
}

/** Judges every site, decides the fate of each old file, and then makes the edits. It does no I/O. */
export function planFinishing(
  migration: Migration,
  surroundings: Surroundings,
  limits: Limits,
  { fromGit, fromDocker }: { fromGit: Hidden[]; fromDocker: Hidden[] },
): Finishing {
  const { editable, sites } = surroundings;
  const watchers = new Map([...editable].map(([file, { text }]) => [file, watchersIn(file, text, migration.old)]));
  const mentions = surroundings.mentions.filter(({ place, from }) => !spanAt(watchers.get(place.file) ?? [], from));
  const unseen = unseenReaders(migration, surroundings);
  const alone = withEarlierSites(judgeSites(migration, surroundings, mentions));
  const elsewhere = betterProjectFolder(alone, migration);
  if (elsewhere)
    return {
      edited: new Map(),
      left: [elsewhere],
      moved: [],
      deleted: [],
      exported: [],
      unchanged: new Set(migration.old.files),
    };

  const ifAllMove = [...remainingOf(mentions, alone, migration), ...unseen];
  const verdicts = withOneSourceOfTruth(alone, ifAllMove, fatesOf(ifAllMove, migration, limits), migration);
  const remaining = [...remainingOf(mentions, verdicts, migration), ...unseen];
  const fates = fatesOf(remaining, migration, limits);
  const moves = verdicts.filter(({ reason }) => !reason);

  const movesImage = moves.some(({ site }) => site.kind === "stage");
  const hidden = [...fromGit, ...(movesImage ? fromDocker : [])];

  const drafts = new Map([...editable].map(([file, { text }]) => [file, new Draft(file, text)]));
  const decisions = { ...fates, sites, sharing: sharingAmong(sites), moves, remaining, watchers, hidden };
  const results = [...drafts].map(([file, draft]) => [file, editFile(draft, migration, decisions)] as const);
  const edited = new Map(results.filter(([file, text]) => text !== editable.get(file)?.text));
  const isWorthSaying = ({ kind, files, place }: Mention): boolean =>
    kind !== "prose" || (place.file !== "pyproject.toml" && files.every((file) => fates.deleted.includes(file)));
  const byFile = groupBy(remaining.filter(isWorthSaying), ({ place }) => place.file);
  const left = [...byFile].flatMap(([file, inFile]) => drafts.get(file)?.follow(inOrder(inFile)) ?? inFile);
  return { ...fates, edited, left, moved: moves.map(({ site }) => site) };
}

function judgeSites(migration: Migration, { sites, signs }: Surroundings, mentions: readonly Mention[]): Verdict[] {
  const sitesByFile = groupBy(inOrder(sites), ({ file }) => file);
  const keyOf = (site: Site | undefined): string => `${site?.file} ${site?.from}`;
  const readers = mentions.filter(({ kind }) => kind !== "prose");
  const bySite = groupBy(readers, ({ place, from }) => keyOf(spanAt(sitesByFile.get(place.file) ?? [], from)));
  return inOrder(sites).flatMap(
    (site) =>
      judge(site, migration, {
        mentions: bySite.get(keyOf(site)) ?? [],
        placeOf: ({ pattern, fileNames }) =>
          signs
            .get(pattern.source)
            ?.find(
              ({ file }) => file !== site.file && (fileNames?.has(path.posix.basename(file).toLowerCase()) ?? true),
            ),
      }) ?? [],
  );
}

/** A site relies on the uv and the settings of those that run before it, such as its base stage, so it stays with them. */
function withEarlierSites(verdicts: readonly Verdict[]): Verdict[] {
  const keyOf = ({ file }: Site, { command }: PipStep): string => `${file} ${command.from}`;
  const staying = new Set(
    verdicts.flatMap(({ site, reason, replacements }) =>
      reason ? replacements.map(({ first }) => keyOf(site, first)) : [],
    ),
  );
  return verdicts.map((verdict) => {
    const { site, walk, reason } = verdict;
    const buildsOnPip = walk.pipSteps.some((step) => step.isEarlier && staying.has(keyOf(site, step)));
    return !reason && buildsOnPip
      ? { ...verdict, reason: "it builds on an earlier install that was not moved either" }
      : verdict;
  });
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
    const ofInstaller =
      renewed && `${renewers.get(renewed)} still regenerates ${renewed}, and uv.lock would miss those updates`;
    const ofCompiler =
      isCompiler(verdict) && compilersStay
        ? "a compiled requirements file is still in use, and must be kept up to date"
        : undefined;
    return { ...verdict, reason: verdict.reason ?? ofCompiler ?? ofInstaller };
  });
}
