import path from "node:path";
import type { Node } from "yaml";
import { isRequirementsName } from "../../detector/roles/file-names.ts";
import { applyEdits, type TextEdit } from "../../support/text-edits.ts";
import type { OldFiles } from "../old-files.ts";
import { childrenAt, linesOf, nodeAt, readYaml, scalarAt, spanOf, usesAliases } from "../sites/yaml.ts";
import type { Draft } from "./draft.ts";

export const DEPENDABOT_FILE = /^\.github\/dependabot\.ya?ml$/;
// Another branch may not have moved to uv.
const MAIN_BRANCH = /^(main|master|dev(elop)?)$/;

/** The `pip` entry for the project becomes one for `uv`. While it has a hand-edited file to update, it stays beside that. */
export function updateDependabot(draft: Draft, old: OldFiles, unchanged: ReadonlySet<string>): void {
  const updates = childrenAt(readYaml(draft.text), "updates");
  const ofEcosystem = (name: string): Node[] => updates.filter((each) => scalarAt(each, "package-ecosystem") === name);
  const branchesWithUv = new Set(ofEcosystem("uv").map((each) => scalarAt(each, "target-branch")));
  const staying = [
    ...unchanged,
    ...old.otherFiles.filter((file) => isRequirementsName(path.posix.basename(file), false)),
  ];
  for (const update of ofEcosystem("pip")) {
    const places = [...childrenAt(update, "directory"), ...childrenAt(update, "directories")];
    const folders = places.map((place) => path.posix.resolve("/", scalarAt(place) ?? ""));
    // Dependabot also reads the files one folder further down.
    const isCovered = (file: string): boolean =>
      folders.some(
        (folder) =>
          folder.includes("*") || [`/${file}/..`, `/${file}/../..`].some((each) => path.posix.resolve(each) === folder),
      );
    const [lines, ecosystem, branch] = [
      linesOf(draft.text, update),
      nodeAt(update, "package-ecosystem"),
      scalarAt(update, "target-branch"),
    ];
    const [place] = places;
    if (
      !lines ||
      !ecosystem ||
      !place ||
      usesAliases(update) ||
      ![...old.files].some(isCovered) ||
      !MAIN_BRANCH.test(branch ?? "main")
    )
      continue;
    const isStillNeeded = places.length > 1 || staying.some(isCovered);
    const edit = (node: Node, value: string): TextEdit => {
      const { from, to } = spanOf(draft.text, node);
      const quote = /^["']/.exec(draft.text.charAt(from))?.[0] ?? "";
      return { from: from - lines.from, to: to - lines.from, text: quote + value + quote };
    };
    const own = draft.text.slice(lines.from, lines.to).replaceAll("\r\n", " \n");
    const forUv = applyEdits(own, [edit(ecosystem, "uv"), ...(folders[0] === "/" ? [] : [edit(place, "/")])]).replace(
      / \n/g,
      "\n",
    );
    if (branchesWithUv.has(branch) || places.length > 1) {
      if (!isStillNeeded) draft.removeLines(lines);
    } else if (isStillNeeded) draft.insertAbove(lines.from, [forUv.trimEnd()]);
    else draft.replace(lines, forUv);
    if (places.length === 1) branchesWithUv.add(branch);
  }
}
