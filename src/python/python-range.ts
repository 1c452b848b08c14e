import { allows, type Clause, isSatisfiable, parseSpecifier } from "./versions.ts";

/** The minor versions of Python 3 that uv can install, and so the ones that a repair may choose. */
export const MINORS: readonly number[] = [8, 9, 10, 11, 12, 13, 14, 15];
/** The oldest Python that uv can use, where it is installed. */
export const OLDEST_MINOR = 6;

/** The first day on which each Python was in wide use: some three months after its release. */
const FIRST_DAYS: [minor: number, day: string][] = [
  [6, "2017-04-01"],
  [7, "2018-10-01"],
  [8, "2020-01-15"],
];
// From 3.9 on, a new Python has come each October.
const FIRST_YEARLY = { minor: 9, year: 2021 };

/** The minor version of the Python that was the usual one on a day, such as 2021-06-01. */
export function minorOfDay(day: string): number {
  const years = Number(day.slice(0, 4)) - FIRST_YEARLY.year;
  if (years >= 0) return Math.min(FIRST_YEARLY.minor + years, Math.max(...MINORS));
  return FIRST_DAYS.findLast(([, first]) => first <= day)?.[0] ?? 5;
}

/** `3.11` means `>=3.11`; anything else must be a specifier that some version fits. */
export function toRequiresPython(text: string): string | undefined {
  const specifier = /^\d+(\.\d+){0,2}$/.test(text.trim()) ? `>=${text.trim()}` : text.trim();
  const clauses = parseSpecifier(specifier);
  return clauses?.length && isSatisfiable(clauses) ? specifier : undefined;
}

export function allowsMinor(requiresPython: string, minor: number): boolean {
  const series: Clause = { operator: "==", version: `3.${minor}.*` };
  return isSatisfiable([...(parseSpecifier(requiresPython) ?? []), series]);
}

export function allowsPython(requiresPython: string, version: string): boolean {
  return allows(parseSpecifier(requiresPython) ?? [], version);
}

export function lowestMinor(requiresPython: string): number {
  return Array.from({ length: 100 }, (_, minor) => minor).find((minor) => allowsMinor(requiresPython, minor)) ?? 0;
}

/** Replaces the lower bound and keeps what still limits the range above it. */
export function withFloor(requiresPython: string, floor: string): string {
  const kept = (parseSpecifier(requiresPython) ?? []).flatMap(({ operator, version }) => {
    if (operator === "<" || operator === "<=") return [operator + version];
    const excludesAbove = !isSatisfiable([
      { operator: "==", version },
      { operator: "<", version: floor },
    ]);
    return operator === "!=" && excludesAbove ? [operator + version] : [];
  });
  return [`>=${floor}`, ...kept].join(",");
}

export function withCeiling(requiresPython: string, firstExcludedMinor: number): string {
  const kept = (parseSpecifier(requiresPython) ?? []).filter(({ operator }) => !operator.startsWith("<"));
  return [...kept.map(({ operator, version }) => operator + version), `<3.${firstExcludedMinor}`].join(",");
}
