import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";

/** A file or folder that could not be read. A folder's path ends in a slash. */
export interface Unread {
  path: string;
  /** It could not be opened, it could not be taken for the code or the text that was asked for, or it is a link. */
  cause: "access" | "content" | "link";
  /** A clause such as "permission is denied". */
  reason: string;
}

/** What a search found, and where it could not look. */
export interface Searched<T> {
  found: T;
  unread: Unread[];
}

/** The warning of a stage whose result depends on a search that could not look everywhere. */
export function incompleteSearch({ path, reason }: Unread, consequence: string, hint: string): Diagnostic {
  const message = `${path || "."} could not be searched, because ${reason}`;
  return diagnostic("search-incomplete", message, { place: { file: path }, hint: `${consequence}. ${hint}` });
}

/** A note for each unread file or folder that no other message explains. */
export function unreadNotes(unread: readonly Unread[], diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const explained = new Set(
    diagnostics
      .filter(({ code }) => code === "search-incomplete" || code === "unreadable-file")
      .map(({ place }) => place?.file),
  );
  const hint = "If it has requirements files, scripts or code of the project, check them yourself.";
  return unread
    .filter(({ path }) => !explained.has(path))
    .map(({ path, reason }) =>
      diagnostic("not-searched", `${path || "."} could not be searched, because ${reason}`, {
        place: { file: path || "." },
        hint,
      }),
    );
}
