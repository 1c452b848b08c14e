import { normalizeName } from "./names.ts";
import { GrammarError, Scanner } from "./scanner.ts";

export type Operand = { variable: string } | { literal: string };
export type Comparison = { kind: "compare"; left: Operand; operator: string; right: Operand };
export type Marker = Comparison | { kind: "and" | "or"; parts: Marker[] };

const MARKER_LIMITS = { nesting: 32, comparisons: 256 } as const;

export class MarkerTooComplex extends GrammarError {}

const VARIABLE =
  /(?:python_(?:full_)?version|os[._]name|sys[._]platform|platform_(?:release|system)|platform[._](?:version|machine|python_implementation)|python_implementation|implementation_(?:name|version)|extra)\b/y;
const STRING = /'[^']*'|"[^"]*"/y;
const OPERATOR = /===|[=!~<>]=|[<>]|in\b|not[ \t]+in\b/y;
const OPPOSITES: Record<string, string> = {
  "==": "!=",
  "!=": "==",
  "===": "!=",
  "<": ">=",
  ">=": "<",
  ">": "<=",
  "<=": ">",
  in: "not in",
  "not in": "in",
};

export function parseMarker(text: string): Marker {
  const scanner = new Scanner(text);
  const marker = readMarker(scanner);
  if (!scanner.atEnd()) scanner.fail("the end of the marker");
  return marker;
}

export function readMarker(scanner: Scanner): Marker {
  const marker = readChain(scanner, "or", 0);
  if (comparisonsOf(marker).length > MARKER_LIMITS.comparisons) {
    throw new MarkerTooComplex(`the marker has more than the limit of ${MARKER_LIMITS.comparisons} comparisons`);
  }
  return marker;
}

// or_chain = and_chain ("or" and_chain)*    and_chain = atom ("and" atom)*
function readChain(scanner: Scanner, kind: "and" | "or", depth: number): Marker {
  const readPart = (): Marker => (kind === "or" ? readChain(scanner, "and", depth) : readAtom(scanner, depth));
  const first = readPart();
  const parts = [first];
  while (scanner.take(kind === "or" ? /or\b/y : /and\b/y)) parts.push(readPart());
  return parts.length === 1 ? first : { kind, parts };
}

// atom = "(" or_chain ")" | operand operator operand
function readAtom(scanner: Scanner, depth: number): Marker {
  if (scanner.takeSymbol("(")) {
    if (depth >= MARKER_LIMITS.nesting) {
      throw new MarkerTooComplex(`the marker is nested deeper than the limit of ${MARKER_LIMITS.nesting}`);
    }
    const inner = readChain(scanner, "or", depth + 1);
    return scanner.takeSymbol(")") ? inner : scanner.fail('")"');
  }
  const left = readOperand(scanner);
  const operator = scanner.take(OPERATOR) ?? scanner.fail("a comparison such as == or in");
  return { kind: "compare", left, operator: operator.replace(/\s+/, " "), right: readOperand(scanner) };
}

function readOperand(scanner: Scanner): Operand {
  const quoted = scanner.take(STRING);
  if (quoted) return { literal: quoted.slice(1, -1) };
  const name = scanner.take(VARIABLE) ?? scanner.fail("a marker variable or a quoted string");
  return { variable: name === "python_implementation" ? "platform_python_implementation" : name.replace(".", "_") };
}

export function formatMarker(marker: Marker): string {
  if (marker.kind === "compare")
    return `${formatOperand(marker.left)} ${marker.operator} ${formatOperand(marker.right)}`;
  const needsParentheses = (part: Marker): boolean => part.kind !== "compare" && part.kind !== marker.kind;
  return marker.parts
    .map((part) => (needsParentheses(part) ? `(${formatMarker(part)})` : formatMarker(part)))
    .join(` ${marker.kind} `);
}

function formatOperand(operand: Operand): string {
  if ("variable" in operand) return operand.variable;
  return operand.literal.includes("'") ? `"${operand.literal}"` : `'${operand.literal}'`;
}

export function comparisonsOf(marker: Marker): Comparison[] {
  return marker.kind === "compare" ? [marker] : marker.parts.flatMap(comparisonsOf);
}

/** An absent marker holds everywhere. */
export function bothMarkers(first: Marker | undefined, second: Marker | undefined): Marker | undefined {
  if (!first || !second) return first ?? second;
  return formatMarker(first) === formatMarker(second) ? first : { kind: "and", parts: [first, second] };
}

export function negate(marker: Marker): Marker {
  if (marker.kind !== "compare") return { kind: marker.kind === "and" ? "or" : "and", parts: marker.parts.map(negate) };
  if (marker.operator !== "~=" || !("literal" in marker.right)) {
    return { ...marker, operator: OPPOSITES[marker.operator] ?? "!=" };
  }
  const series = { literal: marker.right.literal.replace(/\.[^.]*$/, ".*") };
  return {
    kind: "or",
    parts: [
      { ...marker, operator: "<" },
      { ...marker, operator: "!=", right: series },
    ],
  };
}

/** Takes `extra == "name"` out of a marker in a package's metadata. */
export function splitExtra(marker: Marker | undefined): { extra: string; rest?: Marker } {
  const parts = marker?.kind === "and" ? marker.parts : marker ? [marker] : [];
  const nameIn = (part: Marker): string | undefined =>
    part.kind === "compare" && "variable" in part.left && part.left.variable === "extra" && "literal" in part.right
      ? part.right.literal
      : undefined;
  const others = parts.filter((part) => nameIn(part) === undefined);
  return {
    extra: normalizeName(parts.map(nameIn).find(Boolean) ?? ""),
    rest: others.length > 1 ? { kind: "and", parts: others } : others[0],
  };
}
