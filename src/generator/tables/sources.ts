import { kindOf, nameOf, type Target } from "../../detector/project.ts";
import { canOverlap } from "../../python/environments.ts";
import { acceleratorOf } from "../../python/known-packages.ts";
import { bothMarkers, formatMarker, type Marker, parseMarker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { groupBy, uniqueBy } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { keysAt, type Table, tablesAt } from "../../support/toml-data.ts";
import type { Field, TomlValue } from "../edits.ts";
import { existingWins } from "../existing/precedence.ts";
import { detailsOf, sameSource } from "../lists/demands.ts";
import { allEntries, closureOf, type Entry, entriesOf, type Index } from "../lists/items.ts";
import type { Plan } from "../plan.ts";

type SourceTable = Record<string, TomlValue | undefined>;
type Surroundings = Pick<Plan, "lists" | "indexes" | "conflicts">;
type Placed = { entry: Entry; target: Target };

const SCOPES = new Set(["marker", "group", "extra"]);
const BRANCHES = new Set(["main", "master", "develop"]);
// PyTorch has no GPU builds for macOS, where pip fell back to the default index.
const GPU_PLATFORMS = parseMarker("sys_platform == 'linux' or sys_platform == 'win32'");
const ROCM_PLATFORMS = parseMarker("sys_platform == 'linux'");

/** The fields of [tool.uv.sources]. */
export function sourceFields(
  plan: Surroundings,
  constraints: readonly Entry[],
  data: Table,
  problems: Diagnostic[],
): Field[] {
  const { lists } = plan;
  const existing = new Map(keysAt(data, "tool", "uv", "sources").map((name) => [normalizeName(name), name]));
  // An entry with its own URL needs no table. One that is there already would override the URL, so it is compared.
  const forTable = (entry: Entry): Entry =>
    entry.requirement.url && !existing.has(entry.requirement.key) ? { ...entry, source: undefined } : entry;
  const sourced = new Set(
    [...allEntries(lists), ...constraints]
      .map(forTable)
      .filter(hasTable)
      .map(({ requirement }) => requirement.key),
  );
  if (sourced.size === 0) return [];
  const placed = [...lists.keys()].flatMap((target) =>
    entriesOf(lists, target).map((entry) => ({ entry: forTable(entry), target })),
  );
  const all = [...placed, ...constraints.map((entry): Placed => ({ entry, target: "main" }))].filter(({ entry }) =>
    sourced.has(entry.requirement.key),
  );
  return [...groupBy(all, ({ entry }) => entry.requirement.key)].flatMap(([key, uses]): Field[] => {
    const tables = tablesFor(uses, plan);
    const [first] = tables;
    const known = existing.get(key);
    if (!known)
      return [
        first && tables.length === 1 ? { key, value: first } : { key, lines: tables.map((value) => ({ value })) },
      ];
    const has = tablesAt(data, "tool", "uv", "sources", known);
    const isKept = (table: SourceTable): boolean =>
      has.some((old) => Object.entries(table).every(([name, value]) => SCOPES.has(name) || old[name] === value));
    const asker = uses.find(({ entry }) => entry.source && entry.origins.length > 0)?.entry;
    if (asker && !tables.every(isKept)) {
      problems.push(
        existingWins(
          `pyproject.toml has another source for ${key}`,
          "which is kept",
          detailsOf(asker, "To use this line instead, change [tool.uv.sources]."),
        ),
      );
    }
    return [];
  });
}

function hasTable({ source }: Entry): boolean {
  return !!source && source.kind !== "inline" && source.kind !== "project";
}

function tablesFor(uses: Placed[], { lists, indexes, conflicts }: Surroundings): SourceTable[] {
  const withSource = uses.filter(({ entry }) => hasTable(entry));
  const inMain = withSource.filter(({ target }) => target === "main");
  const allAlike = uses.every(({ entry }) => sameSource(entry.source, withSource[0]?.entry.source));
  const scoped =
    inMain.length === 0 &&
    (!allAlike || withSource.some(({ target }) => conflicts.some((pair) => pair.includes(target))));
  const tables = (inMain.length > 0 ? inMain : withSource).flatMap(({ entry, target }) => {
    const varies = uses.some(
      (other) =>
        other.target === target &&
        !sameSource(other.entry.source, entry.source) &&
        !canOverlap(other.entry.requirement.marker, entry.requirement.marker),
    );
    const marker = bothMarkers(varies ? entry.requirement.marker : undefined, gpuMarker(entry));
    const table = { ...tableOf(entry, indexes), marker: marker && formatMarker(marker) };
    // uv flattens groups first, so each group that includes this one needs the source too.
    const owners = [...lists.keys()].filter((owner) => scoped && closureOf(lists, owner).has(target));
    return scoped ? owners.map((owner) => ({ ...table, [kindOf(owner)]: nameOf(owner) })) : [table];
  });
  return uniqueBy(tables, (table) => JSON.stringify(table));
}

function gpuMarker({ source, requirement }: Entry): Marker | undefined {
  const accelerator = source?.kind === "index" ? acceleratorOf(source.url) : undefined;
  if (!accelerator || requirement.marker || pinnedVersion(requirement.clauses)?.includes("+")) return undefined;
  return accelerator === "rocm" ? ROCM_PLATFORMS : GPU_PLATFORMS;
}

function tableOf({ source }: Entry, indexes: readonly Index[]): SourceTable {
  switch (source?.kind) {
    case "git":
      return {
        git: source.url,
        [BRANCHES.has(source.ref ?? "") ? "branch" : "rev"]: source.ref,
        subdirectory: source.subdirectory,
      };
    case "archive":
      return { url: source.url, subdirectory: source.subdirectory };
    case "path":
      return { path: source.path, editable: source.editable || undefined };
    case "index":
      return { index: indexes.find(({ url }) => url === source.url)?.name };
    default:
      return {};
  }
}
