import { parse, type Word as ShellWord, type Statement, type SyntaxNode, type WordPart } from "unbash";
import { type Block, type Command, type Span, variable, type Word } from "./site.ts";

const GITHUB_EXPRESSION = /\$\{\{.*?\}\}/g;
const TEST = /(^|[|({] *)(!|\[+|test|command|which|type|hash|grep|ls|false|pg_isready|\(\(.*)(\s|$)/;
const ENDS_ON_FAILURE = /\|\|.*\b(exit(?! 0)|die|fail|abort)\b/s;
const FILE_TEST = /^(\[+|test) -[efrs] \S+( \]+)?$/;
const VARIABLE_NAME = /^\$*(?:\{\{?|\()? *([\w.<^-]+) *(?:\}\}?|\))?$/;
const CHILDREN = ["commands", "command", "clause", "then", "elif", "else", "items", "body"];

/**
 * Reads the shell code that starts at `offset` in a file. `templates` matches what another program fills in before the
 * shell sees it, such as `$(PIP)` in a Makefile. Code that cannot be parsed is one command that nobody knows.
 */
export function readBlock(code: string, offset: number, templates: RegExp = GITHUB_EXPRESSION): Block {
  const span = { from: offset, to: offset + code.trimEnd().length };
  const reader = new ShellReader(code, offset, templates);
  const unknown: Command = {
    ...span,
    words: [{ ...span, text: code.trim(), parts: [{ variable: "" }] }],
    assignments: [],
    outputs: [],
    isConditional: true,
  };
  return { kind: "block", ...span, commands: reader.read() ?? [unknown] };
}

/** A value that is not shell code, but may have variables, such as the folder of a WORKDIR. */
export function wordWithVariables(text: string, { from, to }: Span, value: string = text): Word {
  const pieces = value.split(/(\$\{\{.*?\}\}|\$\{[^}]*\}|\$\([^)]*\)|\$\w+)/);
  return { from, to, text, parts: pieces.map((piece, at) => (at % 2 ? variablePart(piece) : piece)) };
}

function variablePart(text: string): { variable: string } {
  const isCommand = text === "$(pwd)" || text === "`pwd`";
  return { variable: isCommand ? "PWD" : (VARIABLE_NAME.exec(text)?.[1]?.replace(/^env\./, "") ?? text) };
}

class ShellReader {
  private readonly code: string;
  private readonly offset: number;
  /** The code with the same positions, in which each template is a variable of the shell. */
  private readonly masked: string;

  constructor(code: string, offset: number, templates: RegExp) {
    this.code = code;
    this.offset = offset;
    const asVariable = ({ length }: string): string =>
      length < 4 ? "$1".padEnd(length, "_") : `\${${"_".repeat(length - 3)}}`;
    this.masked = code.replaceAll("\\\r\n", " \\\n").replaceAll("\r", " ").replace(templates, asVariable);
  }

  read(): Command[] | undefined {
    const { commands: statements, errors } = parse(this.masked);
    if (errors?.length) return undefined;
    let line: Span[] = [];
    return statements.flatMap((statement, at) => {
      const gap = this.masked.slice(statements[at - 1]?.end ?? 0, statement.pos);
      if (gap.replaceAll("\\\n", "").includes("\n")) line = [];
      return this.statement(statement, line);
    });
  }

  /** `line` collects the statements that `;` joins. */
  private statement({ command: node, background }: Statement, line: Span[]): Command[] {
    if (background) return this.nested(node);
    const guarded = this.guarded(node);
    line.push(this.spanOf(node));
    if (guarded) return [{ ...guarded, chain: line }];
    if (node.type === "Command") return [{ ...this.command(node), chain: line }];
    if (node.type !== "AndOr") return this.nested(node);
    const chain = node.operators.includes("||") ? undefined : node.commands.map((each) => this.spanOf(each));
    // A command that does something is expected to succeed, so only a test or `||` makes the rest conditional.
    // Where a failure is not the end, as with `|| true`, the commands before it are not sure either.
    let isConditional = !chain && !ENDS_ON_FAILURE.test(this.textOf(node));
    return node.commands.flatMap((each, at) => {
      isConditional ||= node.operators[at - 1] === "||";
      const isPlain = each.type === "Command" && !isConditional;
      isConditional ||= TEST.test(this.masked.slice(each.pos, each.end));
      return isPlain ? [{ ...this.command(each), chain }] : this.nested(each);
    });
  }

  /** `if [ -f a ]; then b; fi`, or `[ -f a ] && b`. */
  private guarded(node: Statement["command"]): Command | undefined {
    const isPlainIf = node.type === "If" && !node.else && node.elif.length === 0;
    const isPlainAnd = node.type === "AndOr" && node.operators.join() === "&&";
    const statements = isPlainIf ? [...node.clause.commands, ...node.then.commands].map((each) => each.command) : [];
    const [test, body, more] = isPlainAnd ? node.commands : statements;
    if (!test || body?.type !== "Command" || more || this.textOf(node).includes("#")) return undefined;
    if (!FILE_TEST.test(this.masked.slice(test.pos, test.end))) return undefined;
    const operand =
      test.type === "TestCommand" && test.expression.type === "TestUnary" ? test.expression.operand : undefined;
    const file = operand ? this.word(operand) : this.nested(test)[0]?.words[2];
    return file && { ...this.command(body), isConditional: true, guard: { ...this.spanOf(node), file } };
  }

  private nested(node: SyntaxNode): Command[] {
    if (node.type === "Command") return [{ ...this.command(node), isConditional: true }];
    const children = CHILDREN.flatMap((key): SyntaxNode[] => Reflect.get(node, key) ?? []);
    const commands = children.flatMap((child) => (child.type ? this.nested(child) : []));
    const outputs = node.type === "Redirected" ? this.outputsOf(node.redirects) : [];
    // A loop gives its variable values that are not followed.
    const assignments = node.type === "For" ? [variable(node.name.text)] : [];
    const own = { ...this.spanOf(node), words: [], assignments, outputs, isConditional: true };
    return outputs.length + assignments.length > 0 ? [own, ...commands] : commands;
  }

  private command(node: Extract<SyntaxNode, { type: "Command" }>): Command {
    const all = [...node.prefix, ...(node.name ? [node.name] : []), ...node.suffix];
    const assignments = all
      .filter((each) => each.type === "Assignment")
      .map(({ name, value, append }) =>
        variable(name, value.type === "Word" && !append ? this.word(value) : undefined),
      );
    const words = all.filter((each) => each.type === "Word").map((each) => this.word(each));
    // A redirection among the words could not be kept when they are replaced.
    const isConditional = node.redirects.some(({ pos }) => this.offset + pos < (words.at(-1)?.from ?? 0));
    return { ...this.spanOf(node), words, assignments, outputs: this.outputsOf(node.redirects), isConditional };
  }

  private outputsOf(redirects: Extract<SyntaxNode, { type: "Command" }>["redirects"]): Word[] {
    return redirects.flatMap((each) =>
      each.type === "Redirect" && each.target && each.operator.includes(">") ? [this.word(each.target)] : [],
    );
  }

  private word(word: ShellWord): Word {
    const parts = word.parts?.flatMap((part) => this.partsOf(part)) ?? [word.value];
    const [first, ...rest] = parts;
    const startsAtHome = word.text.startsWith("~/") && typeof first === "string";
    const expanded = startsAtHome ? [{ variable: "HOME" }, first.slice(1), ...rest] : parts;
    return { ...this.spanOf(word), text: this.textOf(word), parts: expanded };
  }

  private partsOf(part: WordPart): Word["parts"] {
    if (part.type === "DoubleQuoted") return part.parts.flatMap((each) => this.partsOf(each));
    if (part.type === "Literal" || part.type === "SingleQuoted") return [part.value];
    // Brackets, as in `.[test]`, match no file, so the shell passes them on.
    return [part.type === "Glob" && part.kind === "bracket" ? part.text : variablePart(this.textOf(part))];
  }

  private textOf({ pos, end }: { pos: number; end: number }): string {
    return this.code.slice(pos, end).replace(/\\\r?\n$/, "");
  }

  private spanOf(node: { pos: number; end: number }): Span {
    return { from: this.offset + node.pos, to: this.offset + node.pos + this.textOf(node).length };
  }
}
