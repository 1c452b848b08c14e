import { allows, type Clause, isSatisfiable, parseSpecifier } from "./versions.ts";

/** The minor versions of Python 3 that uv can install, and so the ones that a repair may choose. */
export const MINORS: readonly number[] = [8, 9, 10, 11, 12, 13, 14, 15];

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
