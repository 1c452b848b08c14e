import type { parser } from "@lezer/python";
import { hasLiteralItems, Opaque, type Value } from "./values.ts";

export type Node = ReturnType<typeof parser.parse>["topNode"];
export type Bindings = Map<string, Value>;

const PUNCTUATION = new Set(["(", ")", "[", "]", "{", "}", ",", "Comment"]);
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", "\n": "", "\\": "\\", "'": "'", '"': '"' };
const MOST_STEPS = 200_000;
const MOST_DEPTH = 100;
const LONGEST_VALUE = 100_000;

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling)
    if (child.name !== "Comment") children.push(child);
  return children;
}

/** Evaluates the literal part of Python. Anything else is Opaque. */
export class Evaluator {
  readonly functions = new Map<string, Node>();
  private readonly source: string;
  private steps = 0;
  private depth = 0;

  constructor(source: string) {
    this.source = source;
  }

  textOf(node: Node | undefined): string {
    return node ? this.source.slice(node.from, node.to) : "";
  }

  valueOf(node: Node | undefined, bindings: Bindings): Value {
    if (!node || ++this.steps > MOST_STEPS || this.depth > MOST_DEPTH) return new Opaque([]);
    this.depth++;
    const parts = childrenOf(node);
    const known = this.knownValueOf(node, parts, bindings);
    const value = known === undefined ? this.opaque(parts, bindings) : known;
    this.depth--;
    return value;
  }

  opaque(parts: Node[], bindings: Bindings): Opaque {
    return Opaque.of(parts.map((part) => this.valueOf(part, bindings)));
  }

  argumentsOf(list: Node, bindings: Bindings): { positional: Value[]; named: Map<string, Value>; open: boolean } {
    const result = { positional: [] as Value[], named: new Map<string, Value>(), open: false };
    const parts = childrenOf(list);
    for (const [at, part] of parts.entries()) {
      if (PUNCTUATION.has(part.name) || /^(AssignOp|\*\*?)$/.test(part.name) || parts[at + 1]?.name === "AssignOp")
        continue;
      const value = this.valueOf(part, bindings);
      if (parts[at - 1]?.name === "AssignOp") result.named.set(this.textOf(parts[at - 2]), value);
      else if (parts[at - 1]?.name !== "**") result.positional.push(value);
      else if (value instanceof Map) for (const [key, item] of value) result.named.set(key, item);
      else result.open = true;
    }
    return result;
  }

  private knownValueOf(node: Node, parts: Node[], bindings: Bindings): Value | undefined {
    const items = parts.filter(({ name }) => !PUNCTUATION.has(name));
    const values = (): Value[] => items.map((item) => this.valueOf(item, bindings));
    switch (node.name) {
      case "String":
        return stringValue(this.textOf(node));
      case "FormatString":
        return this.formatted(node, parts, bindings);
      case "Boolean":
        return this.textOf(node) === "True";
      case "None":
        return null;
      case "VariableName":
        return bindings.get(this.textOf(node));
      case "ParenthesizedExpression":
        return items.length === 1 ? values()[0] : undefined;
      case "ArrayExpression":
      case "TupleExpression":
      case "SetExpression":
        return items.some(({ name }) => name === "*") ? undefined : values();
      case "ContinuedString":
        return joined(values());
      case "BinaryExpression":
        return this.textOf(parts[1]) === "+"
          ? joined([parts[0], parts[2]].map((side) => this.valueOf(side, bindings)))
          : undefined;
      case "DictionaryExpression":
        return this.dictionary(items, bindings);
      case "DictionaryComprehensionExpression":
        return this.comprehension(items, bindings);
      case "CallExpression":
        return this.called(parts, bindings);
      default:
        return undefined;
    }
  }

  private formatted(node: Node, parts: Node[], bindings: Bindings): Value {
    const pieces: Value[] = [];
    const quote = /^[a-z]+("""|'''|"|')/i.exec(this.textOf(node));
    let from = node.from + (quote?.[0].length ?? 0);
    for (const part of parts.filter(({ name }) => name === "FormatReplacement")) {
      const inner = childrenOf(part);
      pieces.push(
        this.source.slice(from, part.from),
        inner.length === 3 ? this.valueOf(inner[1], bindings) : new Opaque([]),
      );
      from = part.to;
    }
    return joined([...pieces, this.source.slice(from, node.to - (quote?.[1]?.length ?? 0))]);
  }

  private dictionary(items: Node[], bindings: Bindings): Value | undefined {
    const table = new Map<string, Value>();
    for (let at = 0; at < items.length; at += 3) {
      const key = items[at + 1]?.name === ":" ? this.valueOf(items[at], bindings) : undefined;
      if (typeof key !== "string") return undefined;
      table.set(key, this.valueOf(items[at + 2], bindings));
    }
    return table;
  }

  // {key: value for name in list}
  private comprehension(items: Node[], bindings: Bindings): Value | undefined {
    const [key, , value, , name, , list] = items;
    const names = items.length === 7 ? this.valueOf(list, bindings) : undefined;
    if (!Array.isArray(names)) return undefined;
    const table = new Map<string, Value>();
    for (const each of names) {
      const inner = new Map(bindings).set(this.textOf(name), each);
      const known = this.valueOf(key, inner);
      if (typeof known !== "string") return undefined;
      table.set(known, this.valueOf(value, inner));
    }
    return table;
  }

  private called([callee, list]: Node[], bindings: Bindings): Value | undefined {
    if (!callee || !list) return undefined;
    const { positional, named, open } = this.argumentsOf(list, bindings);
    const name = this.textOf(callee);
    if (name === "dict" && positional.length === 0 && !open) return named;
    const definition = this.functions.get(name);
    const given = [...positional, ...named.values()];
    if (!definition) return Opaque.of([this.valueOf(callee, bindings), ...given]);
    const parts = childrenOf(definition);
    const parameters = parts.find((part) => part.name === "ParamList");
    const inner = new Map([...bindings, ...named]);
    for (const [, local = ""] of this.textOf(definition).matchAll(/\n[ \t]+(\w+) ?= /g)) inner.delete(local);
    const names = (parameters ? childrenOf(parameters) : []).filter((part) => part.name === "VariableName");
    for (const [at, parameter] of names.entries()) {
      if (!named.has(this.textOf(parameter))) inner.set(this.textOf(parameter), positional[at] ?? new Opaque([]));
    }
    // A default counts only when the call gives nothing in its place.
    const read = parts.filter((part) => part.name === "Body" || (part === parameters && given.length === 0));
    this.functions.delete(name);
    const [only, second] = read
      .flatMap(childrenOf)
      .filter((part) => /Statement$/.test(part.name) && !/^["']/.test(this.textOf(part)));
    const result =
      only?.name === "ReturnStatement" && !second ? this.valueOf(childrenOf(only)[1], inner) : this.opaque(read, inner);
    this.functions.set(name, definition);
    return result instanceof Opaque ? Opaque.of([result, ...given]) : result;
  }
}

function joined(values: Value[]): Value {
  const size = values.reduce(
    (sum: number, value) => sum + (typeof value === "string" || Array.isArray(value) ? value.length : 0),
    0,
  );
  if (size > LONGEST_VALUE) return new Opaque([]);
  if (values.every((value) => typeof value === "string")) return values.join("");
  return values.every(Array.isArray) ? values.flat(1) : Opaque.of(values, values.some(hasLiteralItems));
}

function stringValue(literal: string): Value {
  const [opening = "", prefix = "", quote = ""] = /^([a-z]*)("""|'''|"|')/i.exec(literal) ?? [];
  const body = literal.slice(opening.length, literal.length - quote.length);
  if (/r/i.test(prefix)) return body;
  return body.replace(/\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|.)/gs, (whole, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? whole),
  );
}
