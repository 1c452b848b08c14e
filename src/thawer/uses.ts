import path from "node:path";
import type { Project } from "../detector/project.ts";
import { allFiles } from "../detector/tree.ts";
import { importsIn } from "../python/imports.ts";
import { STANDARD_LIBRARY } from "../python/known-packages.ts";
import type { Place } from "../support/diagnostics.ts";
import { readHint } from "../support/files.ts";
import { lineNumber } from "../support/text-edits.ts";
import type { Owners } from "./owners.ts";

/** Where the project uses a package itself. */
export interface Use {
  how: "imported" | "named";
  place: Required<Place>;
  /** Not only in tests or in the tools of development. */
  byApplication: boolean;
}

export interface Usage {
  /** The first use of each package, and one by the application if there is any. */
  uses: ReadonlyMap<string, Use>;
  /** The modules of packages that the project imports or names. */
  modules: string[];
}

interface Found {
  keys: string[];
  how: Use["how"];
  line: number;
}

const NOT_OWN =
  /(^|\/)(_?vendor(ed)?|third.?party|extern(al)?|(site|dist)-packages|\.ipynb_checkpoints|[^/]*\.(egg|dist)-info)\//i;
const DEVELOPMENT =
  /(^|\/)(tests?|testing|docs?|\.[\w-]+)\/|(^|\/)(test_[^/]*|[^/]*_tests?|tests|conftest|noxfile)\.py$|(^|\/)(Makefile|tox\.ini|\.[^/]*|[^/]*(lint|test|format|check)[^/]*\.(sh|bat))$/;
const SETTINGS = /(^|\/)[^/]*(settings|config|conf)([^/]*|\/[^/]+)\.py$/;
const SCRIPT = /(^|\/)(Procfile|Makefile|[^/]*(docker|container)file[^/]*)$|\.(sh|bat|ps1|service|ini|ya?ml)$/i;
const COMMAND =
  /(?:^\s*[-@]?|[;&|(["'=]|\w:|\b(?:run|exec|sudo|nohup|CMD|ENTRYPOINT|RUN))\s*(?:[\w./$-]*\/)?([a-z][\w.-]*)(?=["']|\s+[^\s=:]|\s*$)/g;
const IMPORT_BY_NAME = /\b(?:import_module|__import__)\(\s*["'](\w[\w.]*)["']/g;
const MODULE_ARGUMENT = /(?:\s-[mk]|--worker-class)["',= ]+([\w.]+)/g;

// Frameworks load these on the code's behalf, so no import shows that it relies on them.
const SIGNS: Record<string, RegExp> = {
  "python-dotenv": /\benv_file\s*=/,
  "python-multipart": /\bUploadFile\b|\bOAuth2PasswordRequestForm\b/,
  jinja2: /\bJinja2Templates\(/,
  "email-validator": /\bEmailStr\b/,
  pillow: /\bImageField\(/,
  openpyxl: /\.(read|to)_excel\(/,
  lxml: /["']lxml["']/,
  redis: /\brediss?:\/\//,
  psycopg2: /\bbackends\.postgresql/,
  "psycopg2-binary": /\bbackends\.postgresql/,
};

export function usageIn({ root, others }: Project, owners: Owners): Usage {
  const files = allFiles(root, others).filter((file) => !NOT_OWN.test(file));
  const local = new Set(
    files.filter((file) => file.endsWith(".py")).map((file) => file.replace(/(\/__init__)?\.py$/, "")),
  );
  const uses = new Map<string, Use>();
  const known = new Map<string, string[]>();
  for (const file of files) {
    // Python looks beside a script first, but not beside a module of a package.
    const folders = [".", "src", ...(local.has(path.posix.dirname(file)) ? [] : [path.posix.dirname(file)])];
    const ownersOf = (module: string): string[] => {
      const [top = ""] = module.split(".");
      const isLocal = folders.some((folder) => local.has(path.posix.join(folder, top)));
      if (isLocal || STANDARD_LIBRARY.has(top)) return [];
      if (!known.has(module)) known.set(module, owners.ofModule(module));
      return known.get(module) ?? [];
    };
    const byApplication = !DEVELOPMENT.test(file);
    for (const { keys, how, line } of foundIn(root, file, ownersOf, owners))
      for (const key of keys) {
        const use = { how, byApplication, place: { file, line } };
        if (weightOf(use) > weightOf(uses.get(key))) uses.set(key, use);
      }
  }
  return { uses, modules: [...known].flatMap(([module, keys]) => (keys.length > 0 ? [module] : [])) };
}

function weightOf(use: Use | undefined): number {
  return use ? 1 + Number(use.how === "imported") + 2 * Number(use.byApplication) : 0;
}

function foundIn(root: string, file: string, ownersOf: (module: string) => string[], owners: Owners): Found[] {
  const isCode = /\.(pyw?|ipynb)$/.test(file);
  if (!isCode && !SCRIPT.test(file)) return [];
  const text = readHint(root, file) ?? "";
  const named = (find: (line: string) => string[]): Found[] =>
    text.split("\n").map((line, at) => ({ how: "named", line: at + 1, keys: find(line.replace(/(^|\s)#.*/, "")) }));
  const each = (line: string, pattern: RegExp, find: (word: string) => string[]): string[] =>
    [...line.matchAll(pattern)].flatMap((match) => find(match[1] ?? match[2] ?? ""));
  if (!isCode)
    return named((line) => {
      // In a file of settings, a value of one word is a name, and seldom a command.
      const isName = /\.(ya?ml|ini)$/.test(file) && /^[\s-]*([\w-]+ ?[:=])?\s*\S*\s*$/.test(line);
      if (isName || line.length > 1000 || /\binstall\b|^\s*(- )?(name|description):/.test(line)) return [];
      return [...each(line, COMMAND, (word) => owners.ofCommand(word)), ...each(line, MODULE_ARGUMENT, ownersOf)];
    });
  const imports = importsIn(file.endsWith(".ipynb") ? importLinesOf(text) : text).map(
    ({ module, names, line }): Found => {
      const modules = names.length > 0 ? names.map((name) => `${module}.${name}`) : [module];
      return { how: "imported", line, keys: modules.flatMap(ownersOf) };
    },
  );
  // A dotted path anywhere, or a bare name as an item of a list.
  const inSettings = /["']([a-z_]\w*\.[\w.]+)["']|(?:^\s*|[[(,] ?)["']([a-z_]\w*)["']\s*(?=[,\]]|$)/gi;
  const signs = Object.entries(SIGNS).filter(([, sign]) => sign.test(text));
  const isSettings = SETTINGS.test(file);
  const namedIn = (line: string): string[] => [
    ...signs.flatMap(([key, sign]) => (sign.test(line) ? [key] : [])),
    ...(isSettings ? each(line, inSettings, ownersOf) : []),
  ];
  const byName = [...text.matchAll(IMPORT_BY_NAME)].map(
    ({ 1: module = "", index }): Found => ({ how: "imported", line: lineNumber(text, index), keys: ownersOf(module) }),
  );
  return [...imports, ...byName, ...(isSettings || signs.length > 0 ? named(namedIn) : [])];
}

/** A notebook's import statements, each on the line that it has in the file. */
function importLinesOf(notebook: string): string {
  return notebook
    .split("\n")
    .map((line) =>
      [...line.matchAll(/(?:"|\\n) *((?:import|from [\w.]+ import) [\w., ]*)/g)].map(([, found]) => found).join(";"),
    )
    .join("\n");
}
