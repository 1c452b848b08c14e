import { type LineContext, LineProblem } from "./context.ts";
import { locateRemote } from "./remote-source.ts";
import type { Source } from "./statements.ts";

/** A source that can also be spelled inside a requirement, as `name @ URL`. */
export type RemoteSource = Extract<Source, { kind: "git" | "archive" }>;

const ENDS_A_REVISION = /[@#%?\s]/g;
const SUBDIRECTORY = /[#&]subdirectory=([^&#]+)/;
const QUIETLY: LineContext = {
  keepSsh: false,
  findPackage: () => undefined,
  besideFile: (path) => ({ path, exists: false }),
  includedFile: (path) => path,
  warn: () => {},
};

export function isRemote(source: { kind: string } | undefined): source is RemoteSource {
  return source?.kind === "git" || source?.kind === "archive";
}

export function directUrlOf(source: RemoteSource): string {
  const fragment = source.subdirectory ? `#subdirectory=${source.subdirectory}` : "";
  if (source.kind === "archive") return source.url + fragment;
  const revision = source.ref ? `@${source.ref.replace(ENDS_A_REVISION, encodeURIComponent)}` : "";
  return `git+${source.url}${revision}${fragment}`;
}

/** Whether the URL of a requirement in pyproject.toml names this source, in whatever spelling. */
export function namesSource(url: string, source: RemoteSource): boolean {
  const own = directUrlOf(source);
  return url === own || usualSpelling(url) === usualSpelling(own);
}

/** The same, but any branch, tag or commit will do. */
export function namesLocation(url: string, source: RemoteSource): boolean {
  const withoutRevision = (text: string): string => usualSpelling(text, false);
  return withoutRevision(url) === withoutRevision(directUrlOf(source));
}

function usualSpelling(url: string, keepsRevision = true): string {
  try {
    const { source } = locateRemote(url.split("#")[0] ?? url, SUBDIRECTORY.exec(url)?.[1], QUIETLY);
    if (!isRemote(source)) return url;
    return directUrlOf(source.kind === "git" && !keepsRevision ? { ...source, ref: undefined } : source);
  } catch (error) {
    if (error instanceof LineProblem) return url;
    throw error;
  }
}
