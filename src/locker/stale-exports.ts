import type { Project } from "../detector/project.ts";
import { exportsOf } from "../generator/exported.ts";
import { isRequirement } from "../parser/statements.ts";
import { allowsMinor, MINORS } from "../python/python-range.ts";
import { allows } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import { environmentHere, Lockfile } from "./uv/lockfile.ts";

/** The exported files that no longer say what uv.lock does. It runs no uv. */
export function staleExports(project: Project): Diagnostic[] {
  if (!project.locked) return [];
  const lock = new Lockfile(project.root);
  return exportsOf(project).flatMap(({ file, command, sync }) => {
    const lines = project.files.get(file)?.statements.filter(isRequirement) ?? [];
    const lists = sync?.lists;
    const exportable = lists ? lock.broughtBy(lists) : lock.packages;
    const outdated = lines.filter(
      ({ source, requirement: { key, clauses } }) =>
        !source && !exportable.some(({ name, version }) => name === key && allows(clauses, version ?? "0")),
    );
    const minors = MINORS.filter((minor) => allowsMinor(project.metadata.requiresPython?.value ?? "", minor));
    const needed = minors.flatMap((minor) => lock.broughtBy(lists ?? [], environmentHere(`3.${minor}.99`)));
    const lacking = needed.filter(
      ({ name, registry }) => registry && !lines.some(({ requirement }) => requirement.key === name),
    );
    const names = unique([...outdated.map(({ requirement }) => requirement.key), ...lacking.map(({ name }) => name)]);
    const details = { place: outdated[0]?.place ?? { file }, hint: `To generate it again, run \`${command}\`.` };
    return names.length > 0
      ? [
          diagnostic(
            "out-of-date",
            `this file was generated from uv.lock, and no longer agrees with it on ${someOf(names)}`,
            details,
          ),
        ]
      : [];
  });
}
