import { covers } from "./environments.ts";
import { formatMarker, type Marker, readMarker } from "./markers.ts";
import { isValidName, normalizeName } from "./names.ts";
import { GrammarError, Scanner } from "./scanner.ts";
import { type Clause, formatSpecifier, isValidClause, isWithin, type Operator } from "./versions.ts";

/** A PEP 508 requirement. Compare by `key`; print `name`, which is spelled as the user wrote it. */
export interface Requirement {
  name: string;
  key: string;
  extras: string[];
  clauses: Clause[];
  url?: string;
  marker?: Marker;
}

const MOST_CLAUSES = 256;

const IDENTIFIER = /[A-Za-z0-9][\w.-]*/y;
const OPERATOR = /===|[=!~<>]=|[<>]/y;
const VERSION = /[^\s,;)]+/y;

// requirement = name extras? ("@" url | specifier) (";" marker)?
export function parseRequirement(text: string): Requirement {
  const scanner = new Scanner(text);
  const name = readName(scanner, "a package name");
  const extras = readExtras(scanner);
  const url = scanner.takeSymbol("@") ? (scanner.take(/[^ \t]+/y) ?? scanner.fail("a URL")) : undefined;
  const clauses = url ? [] : readSpecifier(scanner);
  const marker = scanner.takeSymbol(";") ? readMarker(scanner) : undefined;
  if (!scanner.atEnd()) scanner.fail(marker ? '"and" or "or"' : 'a version such as "==1.0", or ";" and a marker,');
  return { name, key: normalizeName(name), extras, clauses, url, marker };
}

export function tryRequirement(text: string): Requirement | undefined {
  try {
    return parseRequirement(text);
  } catch (error) {
    if (error instanceof GrammarError) return undefined;
    throw error;
  }
}

function readName(scanner: Scanner, expected: string): string {
  const name = scanner.take(IDENTIFIER) ?? scanner.fail(expected);
  return isValidName(name) ? name : scanner.fail("a letter or digit to end the name");
}

// extras = "[" (name ("," name)*)? "]"
function readExtras(scanner: Scanner): string[] {
  if (!scanner.takeSymbol("[") || scanner.takeSymbol("]")) return [];
  const extras: string[] = [];
  do extras.push(readName(scanner, "the name of an extra"));
  while (scanner.takeSymbol(","));
  return scanner.takeSymbol("]") ? extras : scanner.fail('"," or "]"');
}

// specifier = clauses | "(" clauses ")"    clauses = (operator version ("," operator version)* ","?)?
function readSpecifier(scanner: Scanner): Clause[] {
  const parenthesised = scanner.takeSymbol("(");
  const clauses: Clause[] = [];
  do {
    const operator = scanner.take(OPERATOR) as Operator | undefined;
    if (!operator) break;
    const clause = { operator, version: scanner.take(VERSION) ?? scanner.fail("a version") };
    if (!isValidClause(clause)) throw new GrammarError(`expected a valid version after "${operator}"`);
    if (clauses.push(clause) > MOST_CLAUSES) throw new GrammarError(`more than the limit of ${MOST_CLAUSES} versions`);
  } while (scanner.takeSymbol(","));
  if (parenthesised && !scanner.takeSymbol(")")) scanner.fail('")"');
  return clauses;
}

export function formatRequirement({ name, extras, clauses, url, marker }: Requirement): string {
  const head = extras.length > 0 ? `${name}[${extras.join(",")}]` : name;
  const body = url ? `${head} @ ${url}` : head + formatSpecifier(clauses);
  return marker ? `${body}${url ? " " : ""}; ${formatMarker(marker)}` : body;
}

/** Equal for two requirements that differ only in spelling and order. */
export function identityOf({ key, extras, clauses, url, marker }: Requirement): string {
  const specifier = clauses.map(({ operator, version }) => operator + version).sort();
  return `${key}[${extras.map(normalizeName).sort()}]${specifier}@${url ?? ""};${marker ? formatMarker(marker) : ""}`;
}

export function requirementNamed(name: string, parts: Partial<Requirement> = {}): Requirement {
  return { extras: [], clauses: [], ...parts, name, key: normalizeName(name) };
}

/** Whether installing `declared` gives all that `wanted` asks for. */
export function implies(declared: Requirement, wanted: Requirement): boolean {
  const extras = declared.extras.map(normalizeName);
  return (
    (!wanted.url || wanted.url === declared.url) &&
    wanted.extras.every((extra) => extras.includes(normalizeName(extra))) &&
    isWithin(declared.clauses, wanted.clauses) &&
    covers(declared.marker, wanted.marker)
  );
}
