import path from "node:path";
import type { RequirementsFile } from "../../parser/statements.ts";
import { type Marker, parseMarker } from "../../python/markers.ts";
import { isDefined, unique } from "../../support/collections.ts";
import { leavesRoot, projectPath, statOf } from "../../support/files.ts";
import { LOCK_WORDS, listWordsOf, namingOf, platformMarkerOf, pythonOf } from "./file-names.ts";
import { pinningOf } from "./freezes.ts";

const PACKAGING_FILE = /^(pyproject\.toml|setup\.(py|cfg))$/;

export function isPackagingFile(file: string): boolean {
  return PACKAGING_FILE.test(file);
}

/** The files that this one was compiled from: by its header, then its `# via` notes, then its name. */
export function inputsOf(root: string, file: RequirementsFile, siblings: readonly string[]): string[] {
  const folder = path.dirname(file.path);
  const isInput = (input: string): boolean =>
    input !== file.path && !!statOf(path.join(root, input))?.isFile() && !leavesRoot(root, input);
  const named = (file.compilation?.inputs ?? []).map((written) => {
    const input = written.replaceAll("\\", "/");
    const [fromRoot, beside] = [projectPath(root, input), projectPath(root, folder, input)];
    return [beside, fromRoot, projectPath(root, folder, path.basename(input))].find(isInput);
  });
  if (named.some(isDefined)) return unique(named.filter(isDefined));
  const endings = /\.lock$/i.test(file.path) ? [".in", ".txt"] : [".in"];
  const sameName = endings.map((ending) => file.path.replace(/\.\w+$/, ending)).find(isInput);
  if (sameName) return [sameName];
  if (file.path.endsWith(".in")) return [];
  const { words } = namingOf(file.path);
  const plain = listWordsOf(file.path);
  const saysLock = words.some((word) => LOCK_WORDS.test(word));
  if (plain.length === words.length) return [];
  if (!file.compilation && !(saysLock && pinningOf(file) === "full")) return [];
  const fits = (other: string): boolean =>
    (saysLock || other.endsWith(".in")) && other !== file.path && namingOf(other).words.join() === plain.join();
  return siblings.filter(fits).slice(0, 1);
}

/** Where a compiled file's pins hold, given the other files compiled from the same input. */
export function pinMarkerOf(
  file: RequirementsFile,
  input: string,
  rivals: readonly RequirementsFile[],
): Marker | undefined {
  const shared = namingOf(input).words;
  const words = namingOf(file.path).words.filter((word) => !shared.includes(word));
  const differs = (key: "python" | "platform"): string | undefined =>
    rivals.some(({ compilation }) => compilation?.[key] && compilation[key] !== file.compilation?.[key])
      ? file.compilation?.[key]
      : undefined;
  const platform = [
    ...words,
    ...(differs("platform")
      ?.replace("many", "")
      .split(/[-_\d]+/) ?? []),
  ]
    .map(platformMarkerOf)
    .find(isDefined);
  const python = words.map(pythonOf).find(isDefined) ?? (platform ? undefined : differs("python"));
  const parts = [platform, python && `python_version == '${python}'`].filter(isDefined);
  return parts.length > 0 ? parseMarker(parts.join(" and ")) : undefined;
}

/** A file such as requirements-lock.txt, whose name says only that it is a freeze. */
export function isNamedFreeze(file: RequirementsFile): boolean {
  const { words } = namingOf(file.path);
  return words.length > 0 && words.every((word) => LOCK_WORDS.test(word)) && pinningOf(file) === "full";
}
