import { compare, satisfies } from "@renovatebot/pep440";

export type Operator = "===" | "==" | "!=" | "~=" | "<=" | ">=" | "<" | ">";

/** One part of a version specifier, such as `>=1.2`. */
export interface Clause {
  operator: Operator;
  version: string;
}

const RELEASE = String.raw`v?(?:\d+!)?\d+(?:\.\d+)*`;
const PRE = String.raw`(?:[-_.]?(?:alpha|beta|preview|pre|rc|a|b|c)[-_.]?\d*)?`;
const POST = String.raw`(?:-\d+|[-_.]?(?:post|rev|r)[-_.]?\d*)?`;
const DEV = String.raw`(?:[-_.]?dev[-_.]?\d*)?`;
const LOCAL = String.raw`(?:\+[a-z0-9]+(?:[-_.][a-z0-9]+)*)?`;
const VERSION = new RegExp(`^${RELEASE}${PRE}${POST}${DEV}${LOCAL}$`, "i");
const PREFIX = new RegExp(String.raw`^${RELEASE}\.\*$`, "i");
const PRERELEASE = new RegExp(`^${RELEASE}([-_.]?(alpha|beta|pre|rc|a|b|c)|${POST}[-_.]?dev)`, "i");
const LONGEST_VERSION = 256;

export function isVersion(text: string): boolean {
  return text.length <= LONGEST_VERSION && VERSION.test(text);
}

export function isValidClause({ operator, version }: Clause): boolean {
  if (operator === "===") return /^[^\s;)]+$/.test(version);
  if (operator === "==" || operator === "!=") {
    return isVersion(version) || (version.length <= LONGEST_VERSION && PREFIX.test(version));
  }
  return isVersion(version) && !version.includes("+") && (operator !== "~=" || releaseOf(version).length > 1);
}

/** Reads a comma-separated specifier. Undefined if it is not valid. */
export function parseSpecifier(text: string): Clause[] | undefined {
  const clauses: Clause[] = [];
  const parts = text.split(",").map((part) => part.trim());
  if (parts.at(-1) === "") parts.pop();
  for (const part of parts) {
    const operator = /^(===|[=!~<>]=|[<>])/.exec(part)?.[0] as Operator | undefined;
    const clause = operator && { operator, version: part.slice(operator.length).trim() };
    if (!clause || !isValidClause(clause)) return undefined;
    clauses.push(clause);
  }
  return clauses;
}

export function formatSpecifier(clauses: readonly Clause[]): string {
  let specifier = "";
  for (const { operator, version } of clauses) specifier += `${specifier && ","}${operator}${version}`;
  return specifier;
}

/** The numbers before any suffix: 1.2.0rc1 gives 1, 2, 0. */
export function releaseOf(version: string): number[] {
  return (/^v?(?:\d+!)?(\d+(?:\.\d+)*)/i.exec(version)?.[1] ?? "0").split(".").map(Number);
}

export function compareVersions(first: string, second: string): number {
  return first === second ? 0 : compare(first, second);
}

/** Like `1.0` and `1.0.0`. A URL is the same as no version. */
export function isSameVersion(first: string | undefined, second: string): boolean {
  return first === second || (!!first && isVersion(first) && isVersion(second) && compareVersions(first, second) === 0);
}

/** An alpha, a beta, a release candidate or a development release. */
export function isPrerelease(version: string): boolean {
  return PRERELEASE.test(version);
}

/** The one version that a specifier pins, if it does. */
export function pinnedVersion(clauses: readonly Clause[]): string | undefined {
  return clauses.find(({ operator, version }) => operator.startsWith("==") && !version.endsWith("*"))?.version;
}

/** Whether the specifier can keep the newest release out. */
export function limitsNewest(clauses: readonly Clause[]): boolean {
  return clauses.some(({ operator }) => !operator.startsWith(">"));
}

export function allows(clauses: readonly Clause[], version: string): boolean {
  return clauses.every((clause) => clauseAllows(clause, version));
}

function clauseAllows({ operator, version: wanted }: Clause, version: string): boolean {
  if (operator === "===") return wanted.toLowerCase() === version.toLowerCase();
  if (operator === "==" && wanted === version) return true;
  if (!isVersion(version)) return false;
  // A local label such as +cu118 counts only when the specifier has one.
  const compared = wanted.includes("+") ? version : (version.split("+")[0] ?? version);
  if (wanted.endsWith("*")) {
    const release = releaseOf(version);
    return releaseOf(wanted).every((part, at) => part === (release[at] ?? 0)) === (operator === "==");
  }
  if (operator === "==" || operator === "!=") return (compareVersions(compared, wanted) === 0) === (operator === "==");
  return satisfies(compared.toLowerCase(), operator + wanted.toLowerCase(), { prereleases: true });
}

export function isSatisfiable(clauses: readonly Clause[]): boolean {
  const pinsFirst = [...clauses].sort((a, b) => Number(b.operator === "==") - Number(a.operator === "=="));
  return witnessesFor(clauses).some((witness) => allows(pinsFirst, witness));
}

/** Whether `outer` allows every version that `inner` does. */
export function isWithin(inner: readonly Clause[], outer: readonly Clause[]): boolean {
  return witnessesFor([...inner, ...outer]).every((witness) => !allows(inner, witness) || allows(outer, witness));
}

/** Ranges begin and end at the versions that they name, so those and their neighbours stand for all versions. */
function witnessesFor(clauses: readonly Clause[]): string[] {
  const witnesses = new Set(["0", "0.dev0", "999999"]);
  for (const { version } of clauses) {
    const epoch = /^v?\d+!/.exec(version)?.[0] ?? "";
    const release = releaseOf(version);
    const next = [...release.slice(0, -1), (release.at(-1) ?? 0) + 1];
    witnesses.add(version.replace(/\.\*$/, ""));
    for (const near of [release, [...release, 0, 0, 0, 1], next]) witnesses.add(epoch + near.join("."));
    witnesses.add(version.replace(/(?<=[a-z])\d{1,9}$/i, (number) => String(Number(number) + 1)));
  }
  return [...witnesses];
}

/** As "flask 2.3.3", or the name alone where the version is not known. */
export function describeRelease({ name, version }: { name: string; version?: string }): string {
  return version ? `${name} ${version}` : name;
}
