import type { Project, Target } from "../detector/project.ts";
import { type Demand, demandOf } from "../generator/lists/demands.ts";
import { allEntries, entriesOf } from "../generator/lists/items.ts";
import type { Plan } from "../generator/plan.ts";
import type { Statement } from "../parser/statements.ts";
import { normalizeName } from "../python/names.ts";
import { unique } from "../support/collections.ts";
import type { Details } from "../support/diagnostics.ts";
import { trimEndOf } from "../support/text.ts";
import type { Solution } from "./attempt.ts";
import { defaultLists } from "./attempt.ts";
import { conflictBehind, outputOf, packagesThatBring, reasonIn } from "./uv/failure.ts";

/** Each word of a message, as the package that it could name. */
export function packagesNamedIn(message: string): string[] {
  return (message.match(/[a-z0-9][\w.-]*/gi) ?? []).map((word) => normalizeName(word).replace(/-$/, ""));
}

/** The package that uv could not download, build or install, or an empty text. */
export function failingPackageIn(stderr: string): string {
  return normalizeName(
    /Failed to (?:(?:download|build|install)[a-z ]*`|install: \S+ \()([\w.-]+)/.exec(stderr)?.[1] ?? "",
  );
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

/** The same for a failure of uv, with all that uv said. */
export function blameFailure(plan: Plan, targets: readonly Target[], stderr: string, hint: string): Details {
  const suspects = suspectsIn(stderr).join(" ");
  const details = blame(plan, targets, suspects, hint);
  // What the project only declares, as in setup.py, has no line in a requirements file.
  const declared = new Set(allEntries(plan.lists).map(({ requirement }) => requirement.key));
  const isOnlyDeclared = !details.place?.line && packagesNamedIn(suspects).some((key) => declared.has(key));
  return { ...details, place: isOnlyDeclared ? { file: "pyproject.toml" } : details.place, output: outputOf(stderr) };
}

/** Texts that name the packages which may be at fault, the likeliest first. */
function suspectsIn(stderr: string): string[] {
  const failing = failingPackageIn(stderr);
  if (failing) return [failing, ...packagesThatBring(stderr)];
  const conflict = conflictBehind(stderr);
  return conflict ? [...conflict.requirements, conflict.reason, stderr] : [reasonIn(stderr), stderr];
}

/** The line of a locked package, or else of the one that brings it. */
export function blameThrough(solution: Solution, name: string, hint: string): Details {
  const { plan, lock } = solution;
  const lists = unique([...defaultLists(solution), ...plan.lists.keys()]);
  const listed = lists.flatMap((list) => entriesOf(plan.lists, list)).map(({ requirement }) => requirement.key);
  const parent = listed.find((key) => lock.neededBy(key).some((other) => other.name === name));
  return blame(plan, lists, `${name} ${parent ?? ""}`, hint);
}

/** The line that names an index, if a requirements file has one. */
export function blameIndex({ files }: Project, url: string, hint: string): Details {
  const namesIndex = (statement: Statement): boolean =>
    statement.kind === "options" &&
    statement.settings.some((setting) => "value" in setting && trimEndOf(setting.value, "/") === trimEndOf(url, "/"));
  return { place: [...files.values()].flatMap(({ statements }) => statements).find(namesIndex)?.place, hint };
}

/** Why a build fails: it needs something that this machine lacks, or another Python. */
export interface BuildCause {
  kind: "machine" | "python";
  pattern: RegExp;
  sentence: string;
}

// The first that matches counts.
const KNOWN_CAUSES: BuildCause[] = [
  {
    kind: "python",
    // Headers that CPython once had, and errors about its changed C interface.
    pattern:
      /\b(longintrepr|eval|code|node|graminit|token|symtable|funcobject|pytime)\.h'?(: No such file| file not found)|error: .*\b(_?Py[A-Z]\w+|Py_[A-Z]+|tp_print|ob_digit|curexc_\w+)\b/,
    sentence: "That release was written for an older Python.",
  },
  {
    kind: "machine",
    pattern: /pg_config|libpq-fe\.h/,
    sentence: "Install PostgreSQL's development files (libpq-dev on Debian), or use psycopg2-binary.",
  },
  {
    kind: "machine",
    pattern: /mysql_config|mariadb_config|MYSQLCLIENT_CFLAGS/,
    sentence: "Install pkg-config and MySQL's development files (default-libmysqlclient-dev on Debian).",
  },
  {
    kind: "machine",
    pattern: /Python\.h'?(: No such file| file not found)/,
    sentence: "Install Python's headers (python3-dev on Debian).",
  },
  {
    kind: "machine",
    pattern:
      /Microsoft Visual C\+\+|command '[^']*(gcc|cc|clang|g\+\+|c\+\+)' failed: No such file|[Uu]nknown compiler|No CMAKE_\w+_COMPILER|unable to execute '\S*(cc|clang)/,
    sentence: "Install a C compiler.",
  },
  {
    kind: "machine",
    pattern: /can't find Rust compiler|Cargo, the Rust package manager/i,
    sentence: "Install a Rust compiler.",
  },
  {
    kind: "machine",
    pattern:
      /fatal error: '?[\w/]+\.h|Dependency "[\w.+-]+" not found|not found in the pkg-config search path|\b\w+-config: (command )?not found/,
    sentence: "Install the development files of the system library that it lacks.",
  },
];

export function knownCauseOf(stderr: string): BuildCause | undefined {
  return KNOWN_CAUSES.find(({ pattern }) => pattern.test(stderr));
}

/** What to do about the well-known cause of a failed build, as a sentence. */
export function likelyCause(stderr: string): string[] {
  const cause = knownCauseOf(stderr);
  return cause ? [cause.sentence] : [];
}
