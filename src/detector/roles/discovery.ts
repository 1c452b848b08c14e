import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { projectPath } from "../../support/files.ts";
import { count, shellWord, someOf } from "../../support/text.ts";
import type { Survey } from "../survey.ts";
import { isExampleFolder, namingOf } from "./file-names.ts";

/** The folders that have requirements files of their own; the root is the empty string. */
export function projectFolders(survey: Survey): Map<string, string[]> {
  return groupBy(survey.requirementsFiles, (file) => namingOf(file).project);
}

/** Separates the root project's files from those of other projects in the tree. */
export function discover(survey: Survey, reader: Reader, hasPackaging: boolean): { own: string[]; others: string[] } {
  const folders = projectFolders(survey);
  const own = [...(folders.get("") ?? [])];
  folders.delete("");
  const adoptable = [...folders.keys()].filter(
    (folder) => !isExampleFolder(folder) && !survey.packageFolders.includes(folder),
  );
  const adopted = own.length === 0 && !hasPackaging && adoptable.length === 1 ? adoptable : [];
  for (const file of own) reader.read(file);
  for (const [folder, files] of folders) {
    const included = files.filter((file) => reader.files.has(file));
    if (!adopted.includes(folder) && included.length === 0) continue;
    // An included service keeps its other files, but a shared requirements/ folder is ours as a whole.
    if (included.length === 0 || included.some((file) => path.posix.dirname(file) !== folder)) own.push(...files);
    folders.delete(folder);
  }
  return { own: unique(own), others: [...folders.keys()] };
}

export function otherProjectsNote(root: string, folders: string[]): Diagnostic[] {
  if (folders.length === 0) return [];
  const commands = folders.map((folder) => `req2uv ${shellWord(projectPath(process.cwd(), root, folder))}`);
  const message = `${count(folders.length, "other project")} in this tree ${folders.length === 1 ? "is" : "are"} not merged`;
  return [
    diagnostic("other-projects", message, { hint: `Convert all with --recursive, or each: ${someOf(commands, 20)}` }),
  ];
}
