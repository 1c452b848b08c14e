import path from "node:path";
import type { Repository } from "../../repository/repository.ts";
import { unique } from "../../support/collections.ts";
import { type Diagnostic, diagnostic, formatPlace, type Place } from "../../support/diagnostics.ts";
import { byNumber, someOf } from "../../support/text.ts";
import { isActive, type Project } from "../project.ts";

const INSTALLS = /(?<![\w-])-[Uqv]{0,3}r ?\S|--requirement|requirements: |pip[- ](sync|compile)/;

/** One note that names the Dockerfiles, CI settings and scripts that still install from a converted file. */
export function oldReferences({ repository, scripts, roles }: Project): Diagnostic[] {
  const names = unique(roles.filter(isActive).map(({ path: file }) => path.posix.basename(file)));
  const installs = (line: string): boolean =>
    !line.trimStart().startsWith("#") && names.some((name) => line.includes(name)) && INSTALLS.test(line);
  const places = scripts.flatMap((file) => firstLineThat(installs, repository, file) ?? []);
  if (places.length === 0) return [];
  const message = `${someOf(places.map(formatPlace), 4)} still ${byNumber(places, "installs", "install")} from the requirements files`;
  const hint = "To preview the move to uv, run `req2uv --finish --diff`. To make it, run `req2uv --finish`.";
  return [diagnostic("old-reference", message, { hint })];
}

export function firstLineThat(
  fits: (line: string) => boolean,
  repository: Repository,
  file: string,
): Place | undefined {
  for (const { text, line } of repository.piecesOf(file)) {
    const at = text.split("\n").findIndex(fits);
    if (at >= 0) return { file, line: line + at };
  }
  return undefined;
}
