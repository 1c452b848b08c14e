import { countLineBreaks, lineStart, nextLine } from "../support/text-edits.ts";
import { topLevelOf } from "./modules.ts";

export interface Import {
  /** As written; a relative one starts with dots. */
  module: string;
  /** The names after `from … import`, which may be modules too. */
  names: string[];
  line: number;
  /** The code goes on without it, or takes it only on some Pythons or platforms. */
  optional: boolean;
  /** It runs only when a function is called or a condition holds. */
  lazy: boolean;
  /** It stands in a block of any kind, and not at the top level of its file. */
  isNested: boolean;
  /** It is a call such as `import_module("web")`, and no statement. */
  isCall: boolean;
}

interface Block {
  indent: number;
  optional: boolean;
  lazy: boolean;
  /** The imports of a `try`, which its handlers may yet make optional. */
  tried?: Import[];
  /** In a handler of ImportError, the imports that it excuses unless it gives up. */
  excused?: Import[];
}

const STRING_OR_COMMENT =
  /#[^\n]*|"""[\s\S]*?(?:(?<!\\)(?:\\\\)*"""|$)|'''[\s\S]*?(?:(?<!\\)(?:\\\\)*'''|$)|"(?:\\[\s\S]|[^"\\\n])*"?|'(?:\\[\s\S]|[^'\\\n])*'?/g;
const OPENER = /^(?:async )?(if|elif|else|try|except|finally|with|def|class|for|while|match(?=.*:$))\b/;
const CATCHES_IMPORT = /^except\s*:|ImportError|ModuleNotFoundError|\b(Base)?Exception\b/;
const GIVES_UP = /^(raise\b|(sys\.)?exit\()/;
const DEPENDS_ON_PYTHON = /version|TYPE_CHECKING|\bPY_?\d|platform|os\.name|find_spec|suppress\(|\bFalse\b/i;
const EXAMPLE_OR_COMMENT = /^\s*(>>>|#)/;
const DEFINITION = /^(def|class) /m;
const FIRST_NAME = /^[\s(]*([\p{ID_Continue}.]+)/u;
const FROM_IMPORT = /^from\s*([\p{ID_Continue}.]+)\s+import\b(.*)/su;

const IMPORT_FUNCTION = /\b(?:import_module|__import__)\(\s*/;
const IMPORT_CALL = new RegExp(`${IMPORT_FUNCTION.source}["'](\\w[\\w.]*)["']`, "g");
const ENDS_IN_IMPORT_FUNCTION = new RegExp(`${IMPORT_FUNCTION.source}$`);
const QUOTED_MODULE = /^["']\w[\w.]*["']$/;
// Enough for the function's name, a line break and an indent.
const LONGEST_CALL_START = 100;

/** Finds the imports by lines and indentation. A full parse would take seconds for one environment. */
export function importsIn(source: string): Import[] {
  const found: Import[] = [];
  const open: Block[] = [];
  let closed: Block | undefined;
  for (const { text, indent, line } of statementsIn(untilLastImport(source))) {
    while ((open.at(-1)?.indent ?? -1) >= indent) closed = open.pop();
    const keyword = OPENER.exec(text)?.[1];
    if (keyword) open.push(blockFor(keyword, text, indent, open.at(-1), closed));
    const block = open.at(-1);
    const add = (entry: Pick<Import, "module" | "names" | "isCall">): void => {
      const added = { ...entry, line, optional: !!block?.optional, lazy: !!block?.lazy, isNested: !!block };
      found.push(added);
      if (!added.optional) open.findLast(({ tried, excused }) => tried && !excused)?.tried?.push(added);
    };
    const body = keyword ? (/:\s*([^:]*)$/.exec(text)?.[1] ?? "") : text;
    for (const part of body.split(";").map((each) => each.trim())) {
      if (GIVES_UP.test(part)) for (const each of block?.excused ?? []) each.optional = false;
      for (const { module, names } of modulesIn(part)) add({ module, names, isCall: false });
    }
    if (text.includes("import"))
      for (const [, module = ""] of text.matchAll(IMPORT_CALL)) add({ module, names: [], isCall: true });
  }
  return found;
}

/** Most of a file follows its last import, and from the next definition on, nothing there bears on any. */
function untilLastImport(source: string): string {
  let at = source.lastIndexOf("import");
  while (at > 0 && EXAMPLE_OR_COMMENT.test(source.slice(lineStart(source, at), at)))
    at = source.lastIndexOf("import", lineStart(source, at));
  if (at < 0) return "";
  const length = source.slice(at).search(DEFINITION);
  return length < 0 ? source : source.slice(0, at + length);
}

/** False only if `importsIn` would find no statement that imports the module. It is far cheaper, for thousands of files. */
export function mayImport(source: string, top: string): boolean {
  for (let at = source.indexOf(top); at >= 0; at = source.indexOf(top, at + 1)) {
    const isWholeWord = !/\w/.test(source.charAt(at - 1) + source.charAt(at + top.length));
    if (isWholeWord && source.slice(lineStart(source, at), nextLine(source, at)).includes("import")) return true;
  }
  return false;
}

/** The statements that import one of these top-level modules, and that the code cannot do without. */
export function neededImportsOf<Top extends string>(
  tops: readonly Top[],
  imports: readonly Import[],
): (Import & { top: Top })[] {
  return imports.flatMap((found) => {
    const top = tops.find((each) => each === topLevelOf(found.module));
    return top && !found.optional && !found.isCall ? [{ ...found, top }] : [];
  });
}

/** Whether the statement runs whenever its file does, and the file cannot do without it. */
export function alwaysRuns({ optional, lazy, isCall }: Import): boolean {
  return !optional && !lazy && !isCall;
}

/** After `from … import`, each name may be a module too. */
export function modulesNamedBy({ module, names }: Pick<Import, "module" | "names">): string[] {
  return [module, ...names.map((name) => `${module}.${name}`)];
}

/** `from ..forms import x` in `web/views/home.py` names `web.forms`. */
export function absoluteModule({ module }: Import, file: string): string {
  const dots = /^\.*/.exec(module)?.[0].length ?? 0;
  const parents = dots > 0 ? file.split("/").slice(0, -dots) : [];
  return [...parents, module.slice(dots)].filter(Boolean).join(".");
}

function blockFor(keyword: string, text: string, indent: number, parent?: Block, before?: Block): Block {
  const block: Block = { indent, optional: !!parent?.optional, lazy: !!parent?.lazy };
  if (keyword === "try") return { ...block, tried: [] };
  if (keyword === "except") {
    const excused = CATCHES_IMPORT.test(text) ? (before?.tried ?? []) : [];
    for (const each of excused) each.optional = true;
    return { ...block, optional: true, tried: before?.tried, excused };
  }
  if (keyword === "def") return { ...block, lazy: true };
  const continues = keyword === "else" || keyword === "elif";
  const optional =
    block.optional || (keyword !== "class" && DEPENDS_ON_PYTHON.test(text)) || (continues && !!before?.optional);
  return { ...block, optional, lazy: block.lazy || continues || keyword === "if" || keyword === "match" };
}

function modulesIn(statement: string): { module: string; names: string[] }[] {
  const namesOf = (list: string): string[] => list.split(",").flatMap((item) => FIRST_NAME.exec(item)?.[1] ?? []);
  if (statement.startsWith("import ")) return namesOf(statement.slice(7)).map((module) => ({ module, names: [] }));
  const [, module, list = ""] = FROM_IMPORT.exec(statement) ?? [];
  return module ? [{ module, names: namesOf(list) }] : [];
}

/** The logical lines, without comments. Strings are emptied, but for the module names in calls that import. */
function* statementsIn(source: string): Generator<{ text: string; indent: number; line: number }> {
  const hasImportCalls = IMPORT_FUNCTION.test(source);
  const isImportedName = (found: string, at: number): boolean =>
    QUOTED_MODULE.test(found) && ENDS_IN_IMPORT_FUNCTION.test(source.slice(Math.max(at - LONGEST_CALL_START, 0), at));
  const code = source.replace(STRING_OR_COMMENT, (found, at: number) => {
    if (found.startsWith("#")) return "";
    if (hasImportCalls && isImportedName(found, at)) return found;
    // The line breaks of a long string stay as continuations, so that later lines keep their numbers.
    return `""${"\\\n".repeat(countLineBreaks(found, 0, found.length))}`;
  });
  let [text, line, depth] = ["", 0, 0];
  for (const [at, physical] of code.split("\n").entries()) {
    if (text === "") line = at + 1;
    for (const bracket of physical.match(/[()[\]{}]/g) ?? []) depth += "([{".includes(bracket) ? 1 : -1;
    const continues = physical.trimEnd().endsWith("\\");
    text += continues ? `${physical.trimEnd().slice(0, -1)} ` : physical;
    if (continues || depth > 0) continue;
    if (text.trim()) yield { text: text.trim(), indent: text.length - text.trimStart().length, line };
    [text, depth] = ["", 0];
  }
}
