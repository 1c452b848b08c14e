import { ImageFiles } from "../judge/files.ts";
import type { Verdict } from "../judge/judge.ts";
import { projectPlaceOf } from "../judge/replacements.ts";
import { isWithin } from "../judge/scope.ts";
import type { PipStep } from "../judge/walk.ts";
import type { Migration } from "../migration.ts";
import type { Copy } from "../sites/site.ts";
import { type DeadCommand, rewriteCommands, stillUsesPip } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { uvCommand } from "./uv-command.ts";

const CACHE_MOUNT = /--mount=\S*(?:target|dst|destination)=\/root\/\.cache(\/pip|\/uv)?\/?(?=[,\s])/d;
const ABOUT_REQUIREMENTS = /requirements|dependenc/i;

/** `isUnused` says whether nothing that may run in an image still reads an old file. */
export function moveStage(
  draft: Draft,
  verdict: Verdict,
  migration: Migration,
  isUnused: (file: string) => boolean,
): void {
  const { site, walk, replacements } = verdict;
  const [{ first } = { first: undefined }] = replacements;
  if (!first || !(walk.files instanceof ImageFiles)) return;
  const { old } = migration;
  const bringsFiles = ({ files }: PipStep, sources: string[]): boolean =>
    sources.some((source) => source === "" || old.at(source).some((file) => files.includes(file)));
  const ownCopies = walk.files.copied.filter(({ copy }) => !copy.origin && site.steps.includes(copy));
  const copyFor = (step: PipStep): (typeof ownCopies)[number] | undefined =>
    ownCopies.findLast(({ copy, sources }) => copy.to < step.block.from && bringsFiles(step, sources));

  // A stage that is built on a moved one has uv, its settings and the project's files already.
  const moved = walk.earlierInstalls();
  if (moved.length === 0)
    draft.insertAbove(
      copyFor(first)?.copy.from ?? first.block.from,
      uvLines(
        draft,
        first,
        migration,
        walk.removals.some(({ pipCaches }) => pipCaches.length > 0),
      ),
    );
  const removesFolder = (folder: string): boolean =>
    walk.removals.some(({ paths }) => paths.some((each) => isWithin(folder, each)));
  const inPlaceOf = new Map<Copy, string>();
  const provided = new Set(moved.map(projectPlaceOf));
  for (const { first: step } of replacements) {
    const folder = projectPlaceOf(step);
    if (step.projectFolder === undefined && (!provided.has(folder) || removesFolder(folder))) {
      const copied = copyFor(step);
      // `./` means the same only under the same WORKDIR.
      const copy = copied?.folder === step.startFolder || folder !== step.startFolder ? copied?.copy : undefined;
      const names = ["pyproject.toml", "uv.lock", ...(old.tree.has("uv.toml") ? ["uv.toml"] : [])];
      const line = copyLine(
        copy?.flags ?? [],
        names,
        folder === step.startFolder && folder !== "/" ? "./" : `${folder.replace(/\/$/, "")}/`,
      );
      if (copy) inPlaceOf.set(copy, line);
      else draft.insertAbove(step.block.from, [line]);
    }
    provided.add(folder);
    const [start, end] = CACHE_MOUNT.exec(draft.text.slice(step.block.from, step.block.to))?.indices?.[1] ?? [];
    if (start && end) draft.replace({ from: step.block.from + start, to: step.block.from + end }, "/uv");
  }

  for (const { copy, sources, target, folder } of ownCopies) {
    const line = inPlaceOf.get(copy);
    const isDead = (source: string): boolean =>
      (!!line && target === folder && source === "pyproject.toml") ||
      (old.isOnlyOld(source) && old.at(source).every(isUnused));
    const dead = copy.sources.filter((_, at) => isDead(sources[at] ?? ""));
    if (dead.length < copy.sources.length) {
      for (const source of dead) removeSource(draft, source);
      if (line) draft.insert(copy.from, `${line}\n`);
    } else if (line) draft.replace(copy, line);
    else draft.removeLines(copy, ABOUT_REQUIREMENTS);
  }
  // An `rm` would no longer find the old files, or pip's cache.
  const deadRemovals = walk.removals.flatMap(({ command, block, oldFiles, pipCaches }): DeadCommand[] => {
    const dead = [...oldFiles, ...(stillUsesPip(verdict) ? [] : pipCaches)];
    const isEmptied = command.words.slice(1).every((word) => word.text.startsWith("-") || dead.includes(word));
    if (dead.length > 0 && isEmptied) return [{ command, block, otherwise: "true" }];
    for (const word of dead) draft.removeWord(word);
    return [];
  });
  rewriteCommands(draft, verdict, (each) => uvCommand(each, site, migration, { setsEnvironment: true }), deadRemovals);
}

function uvLines(
  draft: Draft,
  { pip, scope, environment, isRoot, uv, block }: PipStep,
  { uvVersion }: Migration,
  removesCache: boolean,
): string[] {
  const hasCacheMount = CACHE_MOUNT.test(draft.text.slice(block.from, block.to));
  // Another user may have no home for uv's cache, and unlike pip, uv then fails.
  const avoidsCache =
    pip.options.has("no-cache-dir") ||
    pip.options.has("no-cache") ||
    scope.has("PIP_NO_CACHE_DIR") ||
    removesCache ||
    !isRoot;
  const folder = environment?.folder ?? "";
  const settings = {
    UV_PROJECT_ENVIRONMENT: /^[\w./-]+$/.test(folder) ? folder : dockerString(folder),
    UV_COMPILE_BYTECODE: pip.options.has("no-compile") || (pip.isUv && !pip.options.has("compile-bytecode")) ? "" : "1",
    UV_LINK_MODE: hasCacheMount ? "copy" : "",
    UV_NO_CACHE: avoidsCache && !hasCacheMount ? "1" : "",
  };
  const pairs = Object.entries(settings).flatMap(([name, value]) =>
    value && !scope.has(name) ? [`${name}=${value}`] : [],
  );
  return [
    ...(uv === undefined ? [`COPY --from=ghcr.io/astral-sh/uv:${uvVersion} /uv /bin/`] : []),
    `ENV ${pairs.join(" ")}`,
  ];
}

function copyLine(flags: readonly string[], sources: readonly string[], target: string): string {
  const paths = [...sources, target];
  const isPlain = /^[\w./-]+$/.test(target);
  return ["COPY", ...flags, isPlain ? paths.join(" ") : `[${paths.map(dockerString).join(", ")}]`].join(" ");
}

function dockerString(text: string): string {
  return JSON.stringify(text).replaceAll("$", "\\$");
}

/** In the JSON form, the comma after a source goes with it. */
function removeSource(draft: Draft, source: { from: number; to: number }): void {
  const comma = /^\s*,\s*/.exec(draft.text.slice(source.to, source.to + 100))?.[0];
  if (comma) draft.replace({ from: source.from, to: source.to + comma.length }, "");
  else draft.removeWord(source);
}
