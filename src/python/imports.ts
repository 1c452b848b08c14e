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
  /#[^\n]*|"""[\s\S]*?(?:(?<!\\)"""|$)|'''[\s\S]*?(?:(?<!\\)'''|$)|"(?:\\[\s\S]|[^"\\\n])*"?|'(?:\\[\s\S]|[^'\\\n])*'?/g;
const OPENER = /^(?:async )?(if|elif|else|try|except|finally|with|def|class|for|while)\b/;
const CATCHES_IMPORT = /^except\s*:|ImportError|ModuleNotFoundError|\b(Base)?Exception\b/;
const DEPENDS_ON_PYTHON = /version|TYPE_CHECKING|\bPY_?\d|platform|os\.name|find_spec|suppress\(|\bFalse\b/i;

/** Finds the imports by lines and indentation. A full parse would take seconds for one environment. */
export function importsIn(source: string): Import[] {
  const found: Import[] = [];
  const open: Block[] = [];
  let closed: Block | undefined;
  for (const { text, indent, line } of statementsIn(source)) {
    while ((open.at(-1)?.indent ?? -1) >= indent) closed = open.pop();
    const keyword = OPENER.exec(text)?.[1];
    if (keyword) open.push(blockFor(keyword, text, indent, open.at(-1), closed));
    const block = open.at(-1);
    const body = keyword ? (/:\s*([^:]*)$/.exec(text)?.[1] ?? "") : text;
    for (const part of body.split(";").map((each) => each.trim())) {
      if (/^(raise\b|(sys\.)?exit\()/.test(part)) for (const each of block?.excused ?? []) each.optional = false;
      for (const { module, names } of modulesIn(part)) {
        const entry = { module, names, line, optional: !!block?.optional, lazy: !!block?.lazy };
        found.push(entry);
        if (!entry.optional) open.findLast(({ tried, excused }) => tried && !excused)?.tried?.push(entry);
      }
    }
  }
  return found;
}

/** After `from … import`, each name may be a module too. */
export function modulesNamedBy({ module, names }: Pick<Import, "module" | "names">): string[] {
  return [module, ...names.map((name) => `${module}.${name}`)];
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
  return { ...block, optional, lazy: block.lazy || continues || keyword === "if" };
}

function modulesIn(statement: string): { module: string; names: string[] }[] {
  const namesOf = (list: string): string[] => list.split(",").flatMap((item) => /[\w.]+/.exec(item)?.[0] ?? []);
  if (statement.startsWith("import ")) return namesOf(statement.slice(7)).map((module) => ({ module, names: [] }));
  const [, module, list = ""] = /^from\s*([\w.]+)\s+import\b(.*)/s.exec(statement) ?? [];
  return module ? [{ module, names: namesOf(list) }] : [];
}

/** The logical lines, without comments and with empty strings. */
function* statementsIn(source: string): Generator<{ text: string; indent: number; line: number }> {
  const code = source.replace(STRING_OR_COMMENT, (found) =>
    found.startsWith("#") ? "" : `""${found.replace(/[^\n]+/g, "").replaceAll("\n", "\\\n")}`,
  );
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
