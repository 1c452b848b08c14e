import path from "node:path";
import type { Node } from "yaml";
import { isRequirementsName } from "../../detector/roles/file-names.ts";
import { applyEdits, type TextEdit } from "../../support/text-edits.ts";
import { type OldFiles, PACKAGING_FILE } from "../old-files.ts";
import type { Span } from "../sites/site.ts";
import {
  childrenAt,
  type Entry,
  entryAt,
  linesOf,
  nodeAt,
  readYaml,
  scalarAt,
  spanOf,
  usesAliases,
} from "../sites/yaml.ts";
import type { Draft } from "./draft.ts";

export const DEPENDABOT_FILE = /^\.github\/dependabot\.ya?ml$/;
const COMMENT_ON_OLD_FILES = /^ *#.*requirements.*\n/gm;
// Another branch may not have moved to uv.
const MAIN_BRANCH = /^(main|master|dev(elop)?)$/;

/** The `pip` entry for the project becomes one for `uv`. While it has other files to update, it stays beside that. */
export function updateDependabot(draft: Draft, old: OldFiles, unchanged: ReadonlySet<string>): void {
  const updates = childrenAt(readYaml(draft.text), "updates");
  const ofEcosystem = (name: string): Node[] => updates.filter((each) => scalarAt(each, "package-ecosystem") === name);
  const branchesWithUv = new Set(ofEcosystem("uv").map((each) => scalarAt(each, "target-branch")));
  const isUpdatedByPip = (file: string): boolean =>
    isRequirementsName(path.posix.basename(file), false) || PACKAGING_FILE.test(file);
  const staying = [...unchanged, ...old.otherFiles.filter(isUpdatedByPip)];
  const isForRoot = (update: Node): number => Number(foldersOf(update).includes("/"));
  for (const update of ofEcosystem("pip").sort((a, b) => isForRoot(b) - isForRoot(a))) {
    const [lines, branch] = [linesOf(draft.text, update), scalarAt(update, "target-branch")];
    const isOurs = [...old.files].some((file) => covers(update, file)) && MAIN_BRANCH.test(branch ?? "main");
    if (!lines || !isOurs || usesAliases(update)) continue;
    const replacement = branchesWithUv.has(branch) ? undefined : forUv(draft.text, update, lines);
    const isStillNeeded = staying.some((file) => covers(update, file));
    if (replacement && isStillNeeded) draft.insertAbove(lines.from, [replacement.trimEnd()]);
    else if (replacement) draft.replace(lines, replacement);
    else if (!isStillNeeded) draft.removeLines(lines);
    branchesWithUv.add(branch);
  }
}

function foldersOf(update: Node): string[] {
  const places = [...childrenAt(update, "directory"), ...childrenAt(update, "directories")];
  return places.map((place) => path.posix.resolve("/", scalarAt(place) ?? ""));
}

/** Dependabot also reads the files one folder further down. */
function covers(update: Node, file: string): boolean {
  const above = ["..", "../.."].map((upwards) => path.posix.resolve("/", file, upwards));
  return foldersOf(update).some((folder) => folder.includes("*") || above.includes(folder));
}

/** The entry with all its other settings, for uv and the project's folder. */
function forUv(text: string, update: Node, lines: Span): string {
  const edit = (node: Node | Entry | undefined, value: (old: string) => string): TextEdit[] => {
    const { from, to } = node ? spanOf(text, node) : lines;
    return node ? [{ from: from - lines.from, to: to - lines.from, text: value(text.slice(from, to)) }] : [];
  };
  const place =
    foldersOf(update).join() === "/" ? undefined : (entryAt(update, "directory") ?? entryAt(update, "directories"));
  const edits = [
    ...edit(nodeAt(update, "package-ecosystem"), (old) => old.replace("pip", "uv")),
    ...edit(place, () => 'directory: "/"'),
  ];
  return applyEdits(text.slice(lines.from, lines.to), edits).replaceAll("\r\n", "\n").replace(COMMENT_ON_OLD_FILES, "");
}
