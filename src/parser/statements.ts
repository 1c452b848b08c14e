import type { Requirement } from "../python/requirement.ts";
import type { Diagnostic, Place } from "../support/diagnostics.ts";
import type { Login } from "../support/secrets.ts";

/** Where a requirement comes from, if not from an index. No URL here holds a secret. */
export type Source =
  | { kind: "git"; url: string; ref?: string; subdirectory?: string }
  | { kind: "archive"; url: string; subdirectory?: string }
  | { kind: "path"; path: string; editable: boolean }
  /** A git URL with a `${VARIABLE}`, which uv expands only inside a requirement. */
  | { kind: "inline"; url: string }
  | { kind: "project" };

export interface Credential {
  url: string;
  login: Login;
}

export type Setting =
  | { option: "index-url" | "extra-index-url" | "find-links"; value: string; login?: Login }
  | { option: "trusted-host" | "no-binary" | "only-binary" | "all-releases" | "only-final"; value: string }
  | { option: "no-index" | "pre" | "require-hashes" };

export interface RequirementBody {
  kind: "requirement";
  requirement: Requirement;
  source?: Source;
  credential?: Credential;
  nameGuessed?: boolean;
  hashes: readonly string[];
  configSettings: readonly string[];
  settings: readonly Setting[];
}

export type Body =
  | RequirementBody
  | { kind: "blank" }
  | { kind: "comment" }
  | { kind: "include"; file: string; as: "requirements" | "constraints" }
  | { kind: "options"; settings: Setting[] }
  | { kind: "unsupported" };

export interface Line {
  place: Required<Place>;
  lastLine: number;
  /** The logical line without its comment. It may hold a secret: mask it before it is shown. */
  text: string;
  comment?: string;
  /** The packages and files that a compiler named in its `# via` notes. */
  via?: string[];
  /** The comment is not carried over: it is a `# via` note, a header about pip or a compiler, or in an unknown code page. */
  generated?: boolean;
  problems: readonly Diagnostic[];
}

export type Statement = Line & Body;
export type RequirementStatement = Line & RequirementBody;

export interface Compilation {
  /** The input files, as the header's command and the `# via` notes spell them. */
  inputs: string[];
  python?: string;
  platform?: string;
  /** Written by `uv export`, from a project that has a lock of its own. */
  exported: boolean;
}

export interface RequirementsFile {
  path: string;
  statements: Statement[];
  /** Problems of the file as a whole. */
  problems: Diagnostic[];
  compilation?: Compilation;
  /** Nothing is at this path. */
  isMissing?: boolean;
}

export function isRequirement(statement: Statement): statement is RequirementStatement {
  return statement.kind === "requirement";
}

export function isContent({ kind }: Statement): boolean {
  return kind !== "blank" && kind !== "comment";
}
