import { isUtf8 } from "node:buffer";
import path from "node:path";
import { hiddenFromGit } from "../detector/hosts/ignored-files.ts";
import { isBackup } from "../repository/backups.ts";
import type { Piece } from "../repository/pieces.ts";
import type { Repository } from "../repository/repository.ts";
import type { Unread } from "../repository/unread.ts";
import { unique, uniqueBy } from "../support/collections.ts";
import type { Place } from "../support/diagnostics.ts";
import { projectPath, realPath, statOf } from "../support/files.ts";
import { countLineBreaks } from "../support/text-edits.ts";
import { type Above, filesAboutProject, repositoryAbove } from "./above.ts";
import { DEPENDABOT_FILE } from "./edits/dependabot.ts";
import { FILE_LIST } from "./edits/file-lists.ts";
import { type HostReader, hostReaders } from "./host-readers.ts";
import { cannotRead, isOnlySaid, isProse, type Mention, mentionsIn } from "./mentions.ts";
import { compiledFiles, type Migration } from "./migration.ts";
import { PACKAGING_FILE } from "./old-files.ts";
import { readerOf } from "./sites/index.ts";
import type { Site } from "./sites/site.ts";
import { FOREIGN_INSTALLER, SHARED_DOCKERFILE } from "./unseen-readers.ts";

/** The repository as the finisher sees it. */
export interface Surroundings {
  /** The files that may be edited, as they were read. */
  editable: Map<string, { text: string; bytes: Buffer }>;
  sites: Site[];
  mentions: Mention[];
  /** For the pattern of each outside sign, its first place in each file that has it. */
  signs: Map<string, Required<Place>[]>;
  hosts: HostReader[];
  /** What could not be searched. It may read any old file, so they all stay. */
  unread: Unread[];
  /** The old files that are links, or that a link leads to. */
  linked: string[];
}

export const RUNTIME_FILE = /(?<!\w)runtime\.txt(?!\w)/;

const LARGEST_EDITABLE_FILE = 2 * 1024 * 1024;
// A file of data may repeat one mention on every line. The first ones decide the fate of the old files just as well.
const MOST_MENTIONS_ALIKE = 100;

/** `pyproject` is the new text, which may not be written yet. */
export function readSurroundings(migration: Migration, pyproject: string): Surroundings {
  const { project, old } = migration;
  const { root, repository, others } = project;
  const listing = repository.files();
  const files = listing.found
    .filter(({ kind, path: file }) => kind !== "data" && !old.files.has(file) && !isBackup(root, file))
    .map((each) => each.path);
  const foreign = [
    ...others,
    ...files.filter((file) => PACKAGING_FILE.test(file)).map((file) => path.posix.dirname(file)),
  ];
  const own = files.filter((file) => !foreign.some((folder) => file.startsWith(`${folder}/`)));
  const editable = new Map(own.flatMap((file) => readEditable(repository, file)));
  const sites = [...editable].flatMap(([file, { text }]) => readerOf(file, text)?.sitesIn(file, text) ?? []);

  const mayInstall = new Set(
    [...editable].filter(([, { text }]) => old.mayBeIn(text) || /pip-(sync|compile)/.test(text)).map(([file]) => file),
  );
  const signs = sites.flatMap((site) => (mayInstall.has(site.file) ? (site.outsideSigns ?? []) : []));
  const search = new Search(
    migration,
    uniqueBy(
      [RUNTIME_FILE, FOREIGN_INSTALLER, SHARED_DOCKERFILE, ...signs.map(({ pattern }) => pattern)],
      ({ source }) => source,
    ),
  );
  for (const file of unique([...files, "pyproject.toml"])) {
    const text = file === "pyproject.toml" ? pyproject : editable.get(file)?.text;
    // A script with an archive at its end is binary, and is searched all the same.
    search.add(
      file,
      text === undefined ? repository.piecesOf(file, !!readerOf(file, "")) : [{ text, line: 1 }],
      editable.has(file),
    );
  }
  const above = repositoryAbove(root);
  const unreadOutside = above ? searchAbove(above, migration, search) : [];
  const unopened = files.flatMap((file) => repository.failuresAt(file)).filter(({ cause }) => cause === "access");
  // A linked folder is shared with other projects, so it is unlikely to name this one's files. The report notes it.
  const unlisted = listing.unread.filter(({ cause, path: name }) => cause !== "link" || !name.endsWith("/"));
  const unread = [...withoutIgnored(repository, [...unlisted, ...unopened]), ...unreadOutside];
  return {
    editable,
    sites,
    mentions: search.mentions,
    signs: search.signs,
    hosts: hostReaders(migration, above),
    unread,
    linked: linksAmong(migration, files),
  };
}

/** A file of a kind that is edited, if it is UTF-8 with ordinary line ends, so that it can be written back. */
function readEditable(repository: Repository, file: string): [string, { text: string; bytes: Buffer }][] {
  const [start] = /\.\w+$/.test(file) ? [] : repository.piecesOf(file);
  if (!readerOf(file, start?.text ?? "") && !FILE_LIST.test(file) && !DEPENDABOT_FILE.test(file)) return [];
  const isSmall = (statOf(path.join(repository.root, file))?.size ?? 0) <= LARGEST_EDITABLE_FILE;
  const bytes = isSmall ? repository.bytesOf(file) : undefined;
  const text = bytes?.toString() ?? "";
  return bytes && isUtf8(bytes) && !/\r(?!\n)|\0/.test(text) ? [[file, { text, bytes }]] : [];
}

/** Searches files piece by piece, so that their size does not matter. */
class Search {
  readonly mentions: Mention[] = [];
  readonly signs = new Map<string, Required<Place>[]>();
  private readonly migration: Migration;
  private readonly compiled: string[];
  private readonly patterns: RegExp[];

  constructor(migration: Migration, patterns: RegExp[]) {
    [this.migration, this.compiled] = [migration, compiledFiles(migration)];
    this.patterns = patterns;
    for (const { source } of patterns) this.signs.set(source, []);
  }

  add(file: string, pieces: Iterable<Piece>, isInSiteFile = false): void {
    const timesSeen = new Map<string, number>();
    const unseen = new Set(isProse(file) ? [] : this.patterns);
    for (const piece of cannotRead(file) ? [] : pieces) {
      for (const mention of mentionsIn(piece, file, this.migration.old, this.compiled)) {
        const sort = `${mention.kind} ${mention.files}`;
        timesSeen.set(sort, (timesSeen.get(sort) ?? 0) + 1);
        if (isInSiteFile || (timesSeen.get(sort) ?? 0) <= MOST_MENTIONS_ALIKE)
          this.mentions.push({ ...mention, isInSiteFile });
      }
      for (const pattern of unseen) {
        const at = firstRunnable(pattern, piece.text);
        if (at === undefined) continue;
        this.signs.get(pattern.source)?.push({ file, line: piece.line + countLineBreaks(piece.text, 0, at) });
        unseen.delete(pattern);
      }
    }
  }
}

function firstRunnable(pattern: RegExp, text: string): number | undefined {
  for (const { 0: found, index } of text.matchAll(new RegExp(pattern, `${pattern.flags}g`))) {
    const to = index + found.length;
    if (!isOnlySaid(text, { from: to, to })) return to;
  }
  return undefined;
}

/** The old files that are links, and those that a link anywhere in the project leads to. */
function linksAmong({ project: { root, repository }, old }: Migration, files: readonly string[]): string[] {
  const folders = unique(["", ...files.map((file) => file.replace(/[^/]*$/, ""))]);
  const inner = folders.flatMap((folder) =>
    repository.entriesOf(folder).flatMap((each) => (each.isDirectory() ? [`${folder}${each.name}/`] : [])),
  );
  const linksIn = (folder: string): string[] =>
    repository.entriesOf(folder).flatMap((each) => (each.isSymbolicLink() ? [folder + each.name] : []));
  const targetOf = (file: string): string => projectPath(root, realPath(path.join(root, file)));
  const links = [...old.files, ...unique([...folders, ...inner]).flatMap(linksIn)].filter(
    (file) => targetOf(file) !== file,
  );
  return [...links, ...links.map(targetOf)].flatMap((file) => (file ? old.at(file) : []));
}

/** What git ignores, such as the folder of a local database, is in no other checkout, and so installs nothing there. */
function withoutIgnored(repository: Repository, unread: readonly Unread[]): Unread[] {
  const paths = unread.map((each) => each.path).filter(Boolean);
  const ignored = new Set(paths.length > 0 ? hiddenFromGit(repository, paths).map(({ file }) => file) : []);
  return unread.filter((each) => !ignored.has(each.path));
}

/** Searches the rest of the git repository, and returns what could not be read there. */
function searchAbove(above: Above, { project: { root }, old }: Migration, search: Search): Unread[] {
  const outer = above.repository;
  const top = outer.root;
  for (const file of filesAboutProject(above, old))
    if (!isBackup(top, file)) search.add(projectPath(root, top, file), outer.piecesOf(file));
  const unopened = outer.unread().filter(({ cause }) => cause === "access");
  return withoutIgnored(outer, unopened).map((each) => ({ ...each, path: projectPath(root, top, each.path) }));
}
