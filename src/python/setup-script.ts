import { parser } from "@lezer/python";
import { importsIn } from "./imports.ts";
import { type Bindings, childrenOf, Evaluator, type Node } from "./static-values.ts";
import { hasLiteralItems, Opaque, type Value } from "./values.ts";

export interface SetupCall {
  arguments: Map<string, Value>;
  /** The call, or a `**mapping` in it, could not be read, so any other argument may be set too. */
  open: boolean;
  imports: string[];
}

const LONGEST_SCRIPT = 1024 * 1024;
const LONGEST_RECOVERED = 32 * 1024;

/** Reads the arguments of `setup()` without running anything. Undefined if the script is no setuptools script. */
export function readSetupScript(source: string): SetupCall | undefined {
  if (!/\b(setuptools|distutils|skbuild)\b/.test(source)) return undefined;
  const tree = treeOf(source);
  const script = tree && new Script(source, tree);
  const call = script?.call ?? (!tree || importsSetup(source) ? { arguments: new Map(), open: true } : undefined);
  return call && { ...call, imports: script?.imports ?? [] };
}

function importsSetup(source: string): boolean {
  return importsIn(source)
    .filter(({ optional, lazy }) => !optional && !lazy)
    .some(({ module, names }) => (module === "setuptools" || module === "distutils.core") && names.includes("setup"));
}

function treeOf(source: string): Node | undefined {
  if (source.length > LONGEST_SCRIPT) return undefined;
  try {
    // Recovering from syntax errors is slow, so only a script of ordinary size gets that.
    return parser.configure({ strict: source.length > LONGEST_RECOVERED }).parse(source).topNode;
  } catch {
    return undefined;
  }
}

class Script {
  readonly bindings: Bindings = new Map();
  readonly imports: string[] = [];
  call: Omit<SetupCall, "imports"> | undefined;
  private readonly evaluator: Evaluator;

  constructor(source: string, tree: Node) {
    this.evaluator = new Evaluator(source);
    this.run(tree, true, 0);
  }

  /** `certain` is false inside a branch or a loop, where an assignment may or may not happen. */
  private run(node: Node, certain: boolean, depth: number): void {
    if (depth > 40) return;
    const parts = childrenOf(node);
    const text = (part: Node | undefined): string => this.evaluator.textOf(part);
    switch (node.name) {
      case "ImportStatement":
        this.imports.push(text(parts[1]));
        return;
      case "AssignStatement":
      case "UpdateStatement":
        this.assign(node, parts, certain);
        return;
      case "ExpressionStatement":
      case "ReturnStatement":
        this.runCall(parts.at(-1), certain);
        return;
      case "FunctionDefinition":
        this.evaluator.functions.set(text(parts.find(({ name }) => name === "VariableName")), node);
        if (!/\bsetup\(/.test(text(parts.at(-1)))) return;
        break;
      case "ClassDefinition":
        return;
      case "WithStatement":
      case "ForStatement":
        this.bindTargets(parts);
        break;
    }
    const branches = /^(If|For|While|Try)Statement$/.test(node.name) && !text(parts[1]).includes("__name__");
    for (const part of parts) {
      if (/Statement$|Definition$|^Body$|^StatementGroup$/.test(part.name))
        this.run(part, certain && !branches, depth + 1);
    }
  }

  private bindTargets(parts: Node[]): void {
    const head = parts.filter(({ name }) => name !== "Body");
    for (const [at, part] of head.entries()) {
      const isLoop = head[at - 1]?.name === "for";
      if (part.name !== "VariableName" || !(isLoop || head[at - 1]?.name === "as")) continue;
      this.bindings.set(
        this.evaluator.textOf(part),
        this.evaluator.opaque(isLoop ? head.slice(-1) : head.slice(at - 2, at - 1), this.bindings),
      );
    }
  }

  private assign(node: Node, parts: Node[], certain: boolean): void {
    const [target, last] = [parts[0], parts.at(-1)];
    if (!target || !last) return;
    this.runCall(last, certain);
    const value = this.evaluator.valueOf(last, this.bindings);
    const isPlain = certain && node.name === "AssignStatement" && !parts.some(({ name }) => name === ",");
    if (isPlain && target.name === "VariableName") {
      for (const part of parts.slice(0, -1))
        if (part.name === "VariableName") this.bindings.set(this.evaluator.textOf(part), value);
      return;
    }
    const [owner, subscript] = childrenOf(target);
    const table = this.bindings.get(this.evaluator.textOf(owner));
    const key = subscript && this.evaluator.valueOf(childrenOf(subscript)[1], this.bindings);
    if (table instanceof Map && typeof key === "string")
      table.set(key, isPlain ? value : Opaque.of([value, table.get(key) ?? null], true));
    else this.forget(target, value);
  }

  private runCall(node: Node | undefined, certain: boolean): void {
    const [callee, list] = node?.name === "CallExpression" ? childrenOf(node) : [];
    if (!callee || !list) return;
    const { named, positional, open } = this.evaluator.argumentsOf(list, this.bindings);
    if (/^([\w.]+\.)?setup$/.test(this.evaluator.textOf(callee))) {
      const earlier = this.call?.arguments;
      // With one call per branch, only what the calls agree on is known.
      for (const [key, value] of certain ? [] : (earlier ?? [])) {
        if (typeof value !== "string" || named.get(key) !== value)
          named.set(key, Opaque.of([value, named.get(key) ?? null], true));
      }
      this.call = { arguments: named, open };
    } else if (/\.(append|extend|update|insert|remove|pop|setdefault|add)$/.test(this.evaluator.textOf(callee))) {
      this.forget(callee, [...positional, ...named.values()]);
    }
  }

  /** Marks the variable that `target` starts with as changed in a way that is not followed. */
  private forget(target: Node, added: Value): void {
    const name = /^\w+/.exec(this.evaluator.textOf(target))?.[0] ?? "";
    const before = this.bindings.get(name) ?? null;
    this.bindings.set(
      name,
      Opaque.of([before, added], [before, added, ...(Array.isArray(added) ? added : [])].some(hasLiteralItems)),
    );
  }
}
