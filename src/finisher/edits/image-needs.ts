import path from "node:path";
import { groupBy } from "../../support/collections.ts";
import { isProse, type Mention } from "../mentions.ts";
import { type Migration, withParts } from "../migration.ts";
import type { OldFiles } from "../old-files.ts";
import type { Site } from "../sites/site.ts";

const ENTERS_IMAGE = /^\.devcontainer|\b(docker|podman|compose|kubectl) /;
const RUNS_OUTSIDE_IMAGE = /^\.|dockerfile|^tox\./i;

/** The old files that the images of a Dockerfile must keep, because something that is left may read them there. */
export function neededInImage(
  dockerfile: string,
  remaining: readonly Mention[],
  sites: readonly Site[],
  migration: Migration,
): Set<string> {
  // What a host reads, or a page or another build names, is not in the image when that runs.
  const mayRunInImage = ({ place: { file }, text }: Mention): boolean =>
    file === dockerfile ||
    ENTERS_IMAGE.test(`${file} ${text}`) ||
    !(text === undefined || isProse(file) || RUNS_OUTSIDE_IMAGE.test(file));
  const filesOf = (mentions: readonly Mention[]): string[] =>
    withParts(
      mentions.flatMap(({ files }) => files),
      migration,
    );
  const readers = remaining.filter(({ kind }) => kind !== "prose");
  const readersByFile = groupBy(readers, ({ place }) => place.file);
  const stagesByFile = groupBy(
    sites.filter(({ kind }) => kind === "stage"),
    ({ file }) => file,
  );
  // Another Dockerfile may build on this image, and rely on it for what it does not copy itself.
  const ofOtherImages = [...stagesByFile].flatMap(([file, stages]) => {
    const copied = copiedBy(stages, migration.old);
    return filesOf(readersByFile.get(file) ?? []).filter((each) => !copied.has(each));
  });
  return new Set([...filesOf(readers.filter(mayRunInImage)), ...ofOtherImages]);
}

function copiedBy(stages: readonly Site[], old: OldFiles): Set<string> {
  const sources = stages.flatMap(({ steps }) => steps.flatMap((step) => (step.kind === "copy" ? step.sources : [])));
  const paths = sources.map(({ text }) => path.posix.resolve("/", text).slice(1));
  return new Set(paths.flatMap((source) => (source === "" ? [...old.files] : old.at(source))));
}
