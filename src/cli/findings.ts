import type { Result } from "../convert.ts";
import { describeOrigin } from "../detector/origins.ts";
import {
  type ActiveRole,
  isActive,
  labelOfTarget,
  type Metadata,
  type Project,
  type Role,
  type Target,
} from "../detector/project.ts";
import { spelledAs } from "../generator/existing/declared.ts";
import { closureOf, type Destination, type Entry, entriesOf } from "../generator/lists/items.ts";
import type { Plan } from "../generator/plan.ts";
import { isRequirement, type RequirementsFile } from "../parser/statements.ts";
import { formatMarker } from "../python/markers.ts";
import { groupBy, once } from "../support/collections.ts";
import { count, plainLine, shorten } from "../support/text.ts";

const WIDEST_COLUMN = 50;
const NARROWEST_VALUE = 20;
const GAP = "  ";

export function table(rows: readonly string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, Math.min(row[column]?.length ?? 0, WIDEST_COLUMN)), 0),
  );
  return rows.map((row) =>
    (GAP + row.map((cell, column) => plainLine(cell).padEnd(widths[column] ?? 0)).join(GAP)).trimEnd(),
  );
}

export function describeRole(role: Role): string {
  if (!isActive(role)) return { unused: "not converted", constraints: "constraints", options: "[tool.uv]" }[role.use];
  const where = role.marker ? ` where ${formatMarker(role.marker)}` : "";
  return `${role.use === "pins" ? "pinned versions for " : ""}${labelOfTarget(role.target)}${where}`;
}

/** A row for each file, which says where its lines went and, `withReasons`, why. */
export function fileRows({ project, plan }: Result, withReasons: boolean): string[][] {
  if (!project || !plan) return [];
  const rowOf = (file: string, result: string, reason: string): string[] => [
    file,
    "→",
    result,
    withReasons ? `(${reason})` : "",
  ];
  const includedConstraints = [...project.files.values()].filter(
    ({ path, statements }) =>
      !project.roles.some((role) => role.path === path) &&
      statements.some((line) => plan.placed.get(line) === "constraints"),
  );
  return [
    ...project.roles.map((role) => rowOf(role.path, resultOf(role, project, plan), role.reason)),
    ...includedConstraints.map(({ path }) => rowOf(path, "constraints", "another file names it with -c")),
  ];
}

function resultOf(role: Role, project: Project, plan: Plan): string {
  if (!isActive(role)) return describeRole(role);
  if (plan.leftOut.has(role.target)) return "not converted";
  if (role.use === "pins") return resultOfPins(role, plan);
  const target = spelledAs(role.target, plan.lists);
  const destinations = destinationsOf(project.files.get(role.path), target, plan);
  if (destinations.every((each) => each === target))
    return destinations.length > 0 || plan.lists.has(target) ? describeRole(role) : "nothing to add";
  const shares = [...groupBy(destinations, labelOfDestination)].sort(([, a], [, b]) => b.length - a.length);
  if (shares.length === 1) return shares[0]?.[0] ?? "";
  return shares.map(([label, { length }]) => `${label} (${count(length, "line")})`).join(", ");
}

/** A pin that nothing depends on becomes an entry of its own. Beside declared dependencies, pins may be for any list. */
function resultOfPins(role: ActiveRole, { lists }: Plan): string {
  const isFromFile = ({ fromPin, origins }: Entry): boolean => !!fromPin && origins[0]?.place.file === role.path;
  const shares = [...lists.keys()].flatMap((list) => {
    const { length } = entriesOf(lists, list).filter(isFromFile);
    return length > 0 ? [`${count(length, "line")} added to ${labelOfTarget(list)}`] : [];
  });
  return [role.besideDeclared ? "pinned versions" : describeRole(role), ...shares].join("; ");
}

/** A line that other files include has several destinations, and the list of its own file counts first. */
function destinationsOf(
  file: RequirementsFile | undefined,
  target: Target,
  { lists, placed }: Plan,
): Exclude<Destination, "project">[] {
  // Nearly every line is placed in its own file's list, and then this is never needed.
  const inTarget = once(() => {
    const entries = [...closureOf(lists, target)].flatMap((list) => entriesOf(lists, list));
    return new Set(entries.map(({ requirement }) => requirement.key));
  });
  return (file?.statements.filter(isRequirement) ?? []).flatMap((line) => {
    const destination = placed.get(line);
    if (!destination || destination === "project") return [];
    return destination === target || inTarget().has(line.requirement.key) ? target : destination;
  });
}

function labelOfDestination(destination: Exclude<Destination, "project">): string {
  switch (destination) {
    case "pins":
      return "uv.lock only";
    case "constraints":
      return "constraints";
    case "settings":
      return "[tool.uv]";
    default:
      return labelOfTarget(destination);
  }
}

/** The project's metadata, each value with its origin. A value is shortened so that its origin fits into `columns`. */
export function metadataLines({ plan }: Result, columns: number = Number.POSITIVE_INFINITY): string[] {
  const fields = Object.entries(plan?.metadata ?? {}) as [string, Metadata[keyof Metadata]][];
  const rows = fields.flatMap(([key, found]) => {
    if (!found) return [];
    const value = typeof found.value === "string" ? found.value : found.value.map(({ name }) => name).join(", ");
    return [
      { label: key === "requiresPython" ? "python" : key, value, origin: `(from ${describeOrigin(found.origin)})` },
    ];
  });
  const widest = (texts: string[]): number => Math.max(0, ...texts.map(({ length }) => length));
  const room =
    columns - 3 * GAP.length - widest(rows.map(({ label }) => label)) - widest(rows.map(({ origin }) => origin));
  const width = Math.max(NARROWEST_VALUE, Math.min(WIDEST_COLUMN, room));
  return table(rows.map(({ label, value, origin }) => [label, shorten(value, width), origin]));
}
