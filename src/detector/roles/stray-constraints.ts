import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import { readHint } from "../../support/files.ts";
import type { Role } from "../project.ts";
import type { Survey } from "../survey.ts";
import { isExampleFolder, namingOf } from "./file-names.ts";

export const NOT_NAMED_AS_CONSTRAINTS = "no file names it with -c; pass it with --constraints to apply it";

// Other programs keep their data in a constraints.txt too.
const LINE_OF_PIP = /^[\w.-]+(\[[^\]\n]*\])? *(?:[=~!<>]==?|[<>]) *v?\d|^[\w.-]+ *@ *[\w+]+:\/\/|^-[cr] /m;

/**
 * The project's files of constraints that nothing includes. A command such as `pip install -c` may still apply them. If
 * the user has `chosen` the main files, only those beside them count.
 */
export function strayConstraints(
  root: string,
  survey: Survey,
  reader: Reader,
  otherProjects: string[],
  chosen: readonly string[],
): Role[] {
  const foreign = [...otherProjects, ...survey.packageFolders];
  const isOwn = (file: string): boolean =>
    chosen.length > 0
      ? chosen.some((main) => path.posix.dirname(main) === path.posix.dirname(file))
      : !foreign.some((folder) => file.startsWith(`${folder}/`)) && !isExampleFolder(namingOf(file).project);
  return survey.constraintsFiles
    .filter((file) => isOwn(file) && !reader.files.has(file) && LINE_OF_PIP.test(readHint(root, file) ?? ""))
    .map((file) => ({ path: file, use: "unused", reason: NOT_NAMED_AS_CONSTRAINTS }));
}
