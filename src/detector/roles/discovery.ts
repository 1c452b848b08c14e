import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { projectPath } from "../../support/files.ts";
import { byNumber, shellWord, someOf } from "../../support/text.ts";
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
  const names = someOf(
    folders.map((folder) => `${folder}/`),
    5,
  );
  const message = `${names} ${byNumber(folders, "looks like a separate project, and is", "look like separate projects, and are")} not converted`;
  const command = `\`req2uv ${shellWord(projectPath(process.cwd(), root, folders[0] ?? ""))}\``;
  const hint = byNumber(
    folders,
    `To convert it, run ${command}.`,
    `To convert one, run for example ${command}. \`req2uv --recursive\` converts them all.`,
  );
  return [diagnostic("other-projects", message, { hint })];
}
