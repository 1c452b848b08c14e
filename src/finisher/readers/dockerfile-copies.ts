import path from "node:path";
import { allEntries } from "../../generator/lists/items.ts";
import { unique } from "../../support/collections.ts";
import { escapeRegExp, trimEndOf } from "../../support/text.ts";
import type { Draft, Move } from "../reader.ts";

/** A COPY or ADD from the build context. */
export interface Copy {
  from: number;
  to: number;
  flags: string;
  sources: Span[];
  destination: Span;
  /** The destination in the image, and whether the sources go into it as into a folder. */
  target: string;
  isFolder: boolean;
}

export interface Span {
  from: number;
  to: number;
  value: string;
}

/** What a stage has so far. One that is built on another starts with the same. */
export interface Stage {
  /** The end of its FROM line. */
  top: number;
  image: string;
  folder: string;
  isRoot: boolean;
  variables: Map<string, string>;
  copies: Copy[];
  /** The folders that have been given the project's files. */
  projects: Set<string>;
  hasUv: boolean;
}

export const PROJECT_FILES = ["pyproject.toml", "uv.lock"];
/** The context is taken to be the root, unless the Dockerfile's own folder has the file too. */
function sourcesOf(source: string, reader: string, { old }: Move): string[] {
  const plain = trimEndOf(path.posix.normalize(source.replace(/^\//, "./")), "/");
  const own = path.posix.dirname(reader);
  if (plain === ".") return own === "." || ![...old.files].some((file) => old.tree.has(`${own}/${file}`)) ? ["."] : [];
  if (own !== "." && old.tree.has(`${own}/${plain}`)) return [];
  const pattern = new RegExp(`^${plain.split("*").map(escapeRegExp).join("[^/]*")}$`);
  return plain.includes("*") ? [...old.tree].filter((file) => pattern.test(file)) : old.tree.has(plain) ? [plain] : [];
}

/** Where in the image a COPY puts a file of the repository. */
export function placeOf(file: string, copy: Copy, reader: string, move: Move): string | undefined {
  for (const source of copy.sources.flatMap(({ value }) => sourcesOf(value, reader, move))) {
    const isFile = move.old.files.has(source) || ![...move.old.tree].some((other) => other.startsWith(`${source}/`));
    if (source === file && isFile)
      return copy.isFolder ? path.posix.join(copy.target, path.posix.basename(file)) : copy.target;
    if (source === "." || source === file || file.startsWith(`${source}/`))
      return path.posix.join(copy.target, path.posix.relative(source, file));
  }
  return undefined;
}

/** The folder that gets pyproject.toml: the one that stands for the root, or else that of the copy. */
export function projectFolder(file: string, place: string): string {
  return place.endsWith(`/${file}`) ? place.slice(0, -file.length - 1) || "/" : path.posix.dirname(place);
}

export function hasWholeProject(stage: Stage, folder: string, draft: Draft, move: Move): boolean {
  return stage.copies.some(
    (copy) => copy.target === folder && copy.sources.some(({ value }) => sourcesOf(value, draft.file, move)[0] === "."),
  );
}

/** Copies pyproject.toml and uv.lock where the old file was, so that the layer is cached as before. */
export function provideProject(
  draft: Draft,
  move: Move,
  stage: Stage,
  copy: Copy,
  file: string,
  rewritten: Set<Copy>,
): void {
  const folder = projectFolder(file, placeOf(file, copy, draft.file, move) ?? "");
  if (rewritten.has(copy) || hasWholeProject({ ...stage, copies: [copy] }, folder, draft, move)) return;
  rewritten.add(copy);
  const isGone = ({ value }: Span): boolean => {
    const inside = sourcesOf(value, draft.file, move).flatMap((source) => [
      source,
      ...[...move.old.tree].filter((other) => other.startsWith(`${source}/`)),
    ]);
    const files = inside.filter((each) => !inside.some((other) => other.startsWith(`${each}/`)));
    return files.length > 0 && files.every((each) => move.old.files.has(each) && !move.kept.has(each));
  };
  const gone = copy.sources.filter(isGone);
  const earlier = { ...stage, copies: stage.copies.slice(0, stage.copies.indexOf(copy)) };
  const isThere = stage.projects.has(folder) || hasWholeProject(earlier, folder, draft, move);
  const inPlace = copy.isFolder && copy.target === folder;
  const here = path.posix.resolve(
    copy.target,
    path.posix.relative(path.posix.resolve("/x/y/z", copy.destination.value), "/x/y/z"),
  );
  const destination =
    inPlace && copy.destination.value.endsWith("/")
      ? copy.destination.value
      : !/^[/$]/.test(copy.destination.value) && here === folder
        ? "./"
        : `${trimEndOf(folder, "/")}/`;
  const line = (sources: string[], to: string): string =>
    ["COPY", copy.flags, ...sources, to].filter(Boolean).join(" ");
  const local = localPaths(move).filter(
    (each) => !stage.copies.some((other) => placeOf(each, other, draft.file, move) === path.posix.join(folder, each)),
  );
  const added = isThere
    ? []
    : [line(PROJECT_FILES, destination), ...local.map((each) => line([each], destination + each))];
  stage.projects.add(folder);
  if (gone.length === copy.sources.length) {
    if (added.length > 0) draft.replace(copy.from, copy.to, added.join("\n"));
    else draft.removeLines(copy.from, copy.to);
    return;
  }
  for (const source of gone)
    draft.replace(draft.text.slice(0, source.from).replace(/[\s\\]+$/, "").length, source.to, "");
  if (added.length > 0) draft.insertBelow(copy.to - 1, added);
}

/** uv reads the metadata of every local package to check the lock. */
export function localPaths({ plan }: Move): string[] {
  return unique(
    allEntries(plan.lists).flatMap(({ source }) =>
      source?.kind === "path" && !source.path.startsWith("..") ? [source.path] : [],
    ),
  );
}
