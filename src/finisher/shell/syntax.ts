import { parse as parseShell } from "unbash";

export interface ShellWord {
  /** As written, and without its quotes. */
  text: string;
  value: string;
  from: number;
  to: number;
}

export interface SimpleCommand {
  /** Where it starts, with its assignments. */
  from: number;
  assignments: (ShellWord & { name: string })[];
  words: ShellWord[];
  /** The branches, loops and functions around it, from the outside in. What it sets holds only inside them. */
  scope: object[];
  /** Two commands joined by `&&` can stand in its place, or even two lines. */
  place: "statement" | "chain" | "tight";
}

type Node = { type?: string; pos: number; end: number } & Record<string, unknown>;

/** The simple commands in their order; undefined if the text is no valid script. A `[[ … ]]` counts as a command. */
export function commandsIn(code: string): SimpleCommand[] | undefined {
  // A lone CR is no blank to the shell, and a template's braces are not its syntax.
  const masked = code
    .replaceAll("\\\r\n", " \\\n")
    .replaceAll("\r", " ")
    .replace(/\$\{\{.*?\}\}|<< *[\w.]+ *>>/g, (found) => `$${"_".repeat(found.length - 1)}`);
  const script = parseShell(masked);
  if (script.errors?.length) return undefined;
  const commands: SimpleCommand[] = [];
  const wordOf = (node: Node): ShellWord => {
    const text = code.slice(node.pos, node.end).replace(/\\\r?\n$/, "");
    return {
      text,
      value: text.includes("{{") ? text.replace(/["']/g, "") : String(node.value ?? text),
      from: node.pos,
      to: node.pos + text.length,
    };
  };
  const assignmentOf = (node: Node): ShellWord & { name: string } => ({
    ...wordOf(node),
    value: wordOf(node.value as Node).value,
    name: String(node.name),
  });
  const visit = (node: Node, scope: object[], place: SimpleCommand["place"]): void => {
    const children = (key: string): Node[] => [node[key] ?? []].flat() as Node[];
    if (node.type === "Command") {
      const all = [...children("prefix"), ...children("name"), ...children("suffix")];
      commands.push({
        from: node.pos,
        scope,
        place,
        assignments: all.filter(({ type }) => type === "Assignment").map(assignmentOf),
        words: all.filter(({ type }) => type === "Word").map(wordOf),
      });
    } else if (node.type === "TestCommand") {
      const words = [...code.slice(node.pos, node.end).matchAll(/\S+/g)].map(({ 0: text, index }) => ({
        text,
        value: text.replace(/["']/g, ""),
        from: node.pos + index,
        to: node.pos + index + text.length,
      }));
      commands.push({ from: node.pos, scope, place, assignments: [], words });
    } else if (node.type === "AndOr") {
      const operators = node.operators as string[];
      for (const [at, part] of children("commands").entries())
        visit(
          part,
          operators[at - 1] === "||" ? [...scope, part] : scope,
          operators[at - 1] === "||" ? "tight" : "chain",
        );
    } else {
      const inner = node.type === "CompoundList" ? [...scope, node] : scope;
      const isTight = node.type === "Pipeline" || node.background === true;
      for (const key of ["commands", "command", "clause", "then", "elif", "else", "items", "body"])
        for (const child of children(key))
          visit(
            child,
            inner,
            isTight
              ? "tight"
              : node.type === "Statement" || node.type === "CompoundList"
                ? key === "command"
                  ? place
                  : "statement"
                : key === "clause"
                  ? "chain"
                  : place,
          );
    }
  };
  visit(script as unknown as Node, [], "statement");
  return commands;
}
