import type { RequirementsFile } from "../parser/statements.ts";
import type { Marker } from "../python/markers.ts";
import type { Value } from "../python/values.ts";
import type { Repository } from "../repository/repository.ts";
import type { Guess } from "../support/code-pages.ts";
import type { Diagnostic, Place } from "../support/diagnostics.ts";
import type { Content } from "../support/files.ts";
import type { Table } from "../support/toml-data.ts";
import type { WorkingEnvironment } from "./environments/environment.ts";
import type { Origin, Sourced } from "./origins.ts";

export interface Person {
  name?: string;
  email?: string;
}

export interface Metadata {
  name: Sourced<string>;
  /** Absent when the build backend computes it. */
  version?: Sourced<string>;
  requiresPython?: Sourced<string>;
  description?: Sourced<string>;
  readme?: Sourced<string>;
  license?: Sourced<string>;
  authors?: Sourced<Person[]>;
  repository?: Sourced<string>;
}

/** Starts the comment that stands for a line or file in pyproject.toml. Later runs read it back. */
export const NOT_CONVERTED = "# not converted:";

/** Starts the comment that says why pyproject.toml does not describe a project for Python 2. Later runs read it back. */
export const PYTHON_2_COMMENT = `${NOT_CONVERTED} Python 2`;

/** A list of dependencies in pyproject.toml: `main`, `group:<name>` or `extra:<name>`. */
export type Target = "main" | `group:${string}` | `extra:${string}`;

export type Role = { path: string; reason: string } & (
  | { use: "unused" }
  | { use: "constraints" }
  /** pip's configuration, whose settings count as option lines. */
  | { use: "options" }
  | {
      use: "requirements" | "pins";
      target: Target;
      marker?: Marker;
      /** The user named the file, so an error in it stops the run. */
      chosen?: boolean;
      /** The packaging reads the file, so its lines go into the wheel's metadata unchanged. */
      published?: boolean;
      /** The file stands beside declared dependencies, and adds only what they lack. */
      besideDeclared?: boolean;
      /** The hand-written files that it is compiled from. */
      inputs?: string[];
    }
);
export type ActiveRole = Extract<Role, { target: Target }>;

/** What the packaging gives for one list of dependencies. */
export type Declared = { kind: "literal"; lines: string[] } | { kind: "files"; files: string[] } | { kind: "computed" };

export interface Setup {
  /** The arguments of `setup()`, with those of setup.cfg under the same names. */
  fields: Map<string, { value: Value; file: "setup.py" | "setup.cfg" }>;
  /** There may be arguments that could not be read. */
  open: boolean;
  hasScript: boolean;
  importsLocalCode: boolean;
  hasManifest: boolean;
}

export interface Packaging {
  /** Whether a wheel could be built before the conversion. */
  buildable: boolean;
  /** The setup files, if they build the project. */
  setup?: Setup;
  /** Their fields, which describe the project even if they do not build it. */
  described?: Setup;
  usesPbr: boolean;
  dependencies?: Declared;
  extras: Map<string, Declared>;
  extrasComputed: boolean;
  /** Keys of pyproject.toml that make the backend read a requirements file. */
  fileSettings: string[][];
}

export interface Pyproject {
  text: string;
  data: Table;
  guess?: Guess;
}

/** An index that the user's own pip or uv searches. */
export interface PipIndex {
  url: string;
  isExtra: boolean;
  place: Place;
}

/** Everything that is known about the project before anything is decided. */
export interface Project {
  root: string;
  repository: Repository;
  /** The files that the conversion rests on or may change, as they were when they were read. */
  asRead: ReadonlyMap<string, Content>;
  /** The file to merge into. Absent with --overwrite. */
  pyproject?: Pyproject;
  packaging: Packaging;
  roles: Role[];
  files: ReadonlyMap<string, RequirementsFile>;
  metadata: Metadata;
  /** The versions in an existing uv.lock, by package. */
  locked?: Map<string, string[]>;
  /** The freezes whose pins uv.lock holds, in place of pyproject.toml. */
  thawed: ReadonlySet<string>;
  /** The folder of a workspace above the project. Only uv can say whether the project is a member. */
  workspace?: string;
  /** The uv settings of a parent folder, which hold until pyproject.toml has a [tool.uv] table. */
  inherited?: Table;
  environment?: WorkingEnvironment;
  /** The minor version that it is run with, where no .python-version says so. */
  usedPython?: Sourced<number>;
  /** What says that it is for Python 2, if it is. */
  python2?: Origin;
  /** The indexes that pip's own configuration names, and that are not carried over. */
  pipIndexes: PipIndex[];
  /** The folders of other projects in the tree. */
  others: string[];
  /** Its requirements files are exports of a lock that it has already. */
  usesUvAlready: boolean;
  /** Dockerfiles, CI settings and scripts. */
  scripts: string[];
  diagnostics: Diagnostic[];
}

export interface Choices {
  requirements: string[];
  /** Files that the user gave another role than the main one. */
  assigned: { path: string; to: Target | "constraints" | "unused" }[];
  name?: string;
  version?: string;
  python?: string;
  description?: string;
  overwrite: boolean;
  keepSsh: boolean;
  fromEnv?: string;
  /** Carry over the indexes of the user's own pip configuration. */
  pipConfig?: boolean;
  /** What the old wheel required, by extra, where reading the packaging gave something else. */
  published?: Map<string, string[]>;
}

export function isActive(role: Role): role is ActiveRole {
  return role.use === "requirements" || role.use === "pins";
}

export function nameOf(target: Target): string {
  return target.slice(target.indexOf(":") + 1);
}

export function kindOf(target: Target): "main" | "group" | "extra" {
  return target === "main" ? "main" : target.startsWith("group:") ? "group" : "extra";
}

/** For a sentence: "the project's dependencies", "the dev group" or "the postgres extra". */
export function describeTarget(target: Target): string {
  return target === "main" ? "the project's dependencies" : `the ${nameOf(target)} ${kindOf(target)}`;
}

/** Follows the advice to remove a package that a requirements file lists. */
export const REMOVE_FROM_OLD_FILE =
  "Also delete it from each requirements file that you keep, or req2uv adds it again.";

/** The command that takes a package out of this list. */
export function removeCommand(target: Target, name: string): string {
  const option = { main: [], group: ["--group", nameOf(target)], extra: ["--optional", nameOf(target)] }[
    kindOf(target)
  ];
  return ["uv remove", ...option, name].join(" ");
}

/** For a table and for JSON: "dependencies", "group dev" or "extra postgres". */
export function labelOfTarget(target: Target): string {
  return target === "main" ? "dependencies" : `${kindOf(target)} ${nameOf(target)}`;
}

export function declaresAny({ dependencies }: Packaging): boolean {
  return dependencies !== undefined && (dependencies.kind !== "literal" || dependencies.lines.length > 0);
}
