import { isActive } from "../detector/project.ts";
import type { Mention } from "./mentions.ts";
import { includesOf, type Migration, withParts } from "./migration.ts";

/** What becomes of each old file. */
export interface Fates {
  deleted: string[];
  exported: string[];
  unchanged: Set<string>;
}

export interface Limits {
  /** The files that are kept as exports whether or not something reads them. */
  asked: readonly string[];
  exportable: ReadonlySet<string>;
  untouchable: readonly string[];
}

export function fatesOf(
  remaining: readonly Mention[],
  migration: Migration,
  { asked, exportable, untouchable }: Limits,
): Fates {
  const { old, project } = migration;
  const readBy = (...kinds: Mention["kind"][]): string[] =>
    remaining.filter(({ kind }) => kinds.includes(kind)).flatMap(({ files }) => files);
  const wanted = new Set([...readBy("installer"), ...asked]);
  const cannotBeExports = [...wanted].filter((file) => !exportable.has(file));
  const read = [...readBy("code", "renewer"), ...cannotBeExports, ...untouchable];
  // A later run knows a file without a role of its own only through the files that include it.
  const hasRole = (file: string): boolean => project.roles.some((role) => role.path === file);
  const includers = [...old.files].filter((file) =>
    includesOf(file, migration).some((each) => read.includes(each) && !hasRole(each)),
  );
  const unchanged = new Set(withParts([...read, ...includers], migration).filter((file) => old.files.has(file)));
  // An export would no longer follow a hand-edited file that it includes.
  for (const file of wanted)
    if (!asked.includes(file) && includesOf(file, migration).some((each) => unchanged.has(each)))
      for (const part of withParts([file], migration)) unchanged.add(part);
  const exported = [...wanted].filter((file) => !unchanged.has(file));
  return { unchanged, exported, deleted: [...old.files].filter((file) => !unchanged.has(file) && !wanted.has(file)) };
}

/** The file that --keep-export keeps. */
export function mainFileOf({ project, old }: Migration): string[] {
  const ofMain = project.roles
    .filter((role) => isActive(role) && role.target === "main" && !role.marker)
    .map((role) => role.path);
  return ["requirements.txt", ...ofMain].filter((file) => old.files.has(file) && !file.endsWith(".in")).slice(0, 1);
}
