import type { Target } from "../detector/project.ts";
import { type Demand, demandOf } from "../generator/lists/demands.ts";
import { entriesOf } from "../generator/lists/items.ts";
import type { Plan } from "../generator/plan.ts";
import { normalizeName } from "../python/names.ts";
import { unique } from "../support/collections.ts";
import type { Details } from "../support/diagnostics.ts";
import type { Solution } from "./attempt.ts";
import { defaultLists } from "./attempt.ts";

/** Each word of a message, as the package that it could name. */
export function packagesNamedIn(message: string): string[] {
  return (message.match(/[a-z0-9][\w.-]*/gi) ?? []).map((word) => normalizeName(word).replace(/-$/, ""));
}

/** The input line of the first package that uv's message names. */
export function blame(plan: Plan, targets: readonly Target[], message: string, hint: string): Details {
  const demands: Demand[] = [
    ...targets.flatMap((target) => entriesOf(plan.lists, target)),
    ...plan.pins.filter(({ target }) => targets.includes(target)).map(demandOf),
    ...plan.constraints,
  ].filter(({ origins }) => origins.length > 0);
  const lines = new Map(demands.toReversed().map(({ requirement, origins }) => [requirement.key, origins[0]]));
  const named = packagesNamedIn(message)
    .map((key) => lines.get(key))
    .find(Boolean);
  const file = demands[0]?.origins[0]?.place.file;
  return named ? { place: named.place, text: named.text, hint } : { place: { file: file ?? "pyproject.toml" }, hint };
}

/** The line of a locked package, or else of the one that brings it. */
export function blameThrough(solution: Solution, name: string, hint: string): Details {
  const { plan, lock } = solution;
  const lists = unique([...defaultLists(solution), ...plan.lists.keys()]);
  const listed = lists.flatMap((list) => entriesOf(plan.lists, list)).map(({ requirement }) => requirement.key);
  const parent = listed.find((key) => lock.neededBy(key).some((other) => other.name === name));
  return blame(plan, lists, `${name} ${parent ?? ""}`, hint);
}

const KNOWN_CAUSES: [RegExp, string][] = [
  [/pg_config|libpq-fe\.h/, "It needs PostgreSQL's development files (libpq-dev), or use psycopg2-binary."],
  [/mysql_config|mariadb_config|MYSQLCLIENT_CFLAGS/, "It needs MySQL's development files and pkg-config."],
  [/Python\.h/, "It needs Python's headers (python3-dev)."],
  [
    /Microsoft Visual C\+\+|command '[^']*(gcc|cc|clang|g\+\+|c\+\+)' failed: No such file|[Uu]nknown compiler|No CMAKE_\w+_COMPILER|unable to execute '\S*(cc|clang)/,
    "It needs a C compiler.",
  ],
  [/can't find Rust compiler|Cargo, the Rust package manager/i, "It needs a Rust compiler."],
  [/fatal error: '?[\w/]+\.h/, "It needs the development files of a system library."],
];

/** The well-known cause of a failed build, as a sentence. */
export function likelyCause(stderr: string): string[] {
  return KNOWN_CAUSES.filter(([pattern]) => pattern.test(stderr))
    .slice(0, 1)
    .map(([, cause]) => cause);
}
