import { namesIn, statOf } from "../support/files.ts";
import { kindOfFile } from "./file-kinds.ts";
import { textPartsOf } from "./pieces.ts";
import { isEnvironment, isSkippedName } from "./skipped-folders.ts";

/**
 * Whether a search would have had anything to find behind a link. That is so for code and scripts, and not for a shared
 * licence, a folder of data or an environment.
 */
export function mayLeadToCode(link: string, name: string): boolean {
  const target = statOf(link);
  if (target?.isDirectory()) {
    const names = namesIn(link);
    return !isSkippedName(name) && !isEnvironment(names) && names.some((each) => kindOfFile(each) !== "data");
  }
  const kind = kindOfFile(name);
  if (!target?.isFile() || kind === "data") return false;
  return kind !== "other" || namesInterpreter(link);
}

function namesInterpreter(file: string): boolean {
  try {
    const [start] = textPartsOf(file);
    return !!start?.startsWith("#!");
  } catch {
    // What cannot be read may be anything.
    return true;
  }
}
