import type { Code } from "../../repository/code.ts";

// `collections.Mapping = …` or `setattr(np, "float", …)`
const SETS_NAME = /^[ \t]*(?!self\b|cls\b)\w[\w.]*\.(\w+)[ \t]*=[^=]|\bsetattr\((?!self\b)[\w.]+, *["'](\w+)["']/gm;
// `setattr(collections, name, …)` in a loop, `sys.modules["sqlite3"] = …` or `pymysql.install_as_MySQLdb()`
const SETS_MODULE =
  /\bsetattr\((collections), *\w|\bsys\.modules(?:\[|\.setdefault\()["']([\w.]+)["'](?:\] *=[^=]|,)|\.install_as_(\w+)\(/g;

/** What the project's code puts into other modules, often so that an old package can then be imported. */
export class Patches {
  private readonly names: Set<string>;
  private readonly modules: Set<string>;

  constructor(code: readonly Code[]) {
    const matchesOf = (pattern: RegExp): string[] =>
      code.flatMap(({ text }) => [...text.matchAll(pattern)].flatMap((match) => match.slice(1).filter(Boolean)));
    this.names = new Set(matchesOf(SETS_NAME));
    this.modules = new Set(matchesOf(SETS_MODULE));
  }

  /** The patched name or module that an error message says is lacking, if any. */
  namedIn(message: string): string | undefined {
    const name = /(?:cannot import name|has no attribute) '(\w+)'/.exec(message)?.[1];
    if (name && this.names.has(name)) return name;
    return message.match(/\w+(\.\w+)*/g)?.find((word) => this.modules.has(word));
  }
}
