import type { Code } from "../repository/code.ts";
import type { FileKind } from "../repository/file-kinds.ts";
import type { Piece } from "../repository/pieces.ts";

/** Something on one line that may belong to a package. */
export interface Mention {
  kind: "module" | "command" | "package";
  name: string;
  how: "imported" | "named";
  line: number;
}

const SETTINGS_MODULE = /(^|\/)[^/]*(settings|config|conf)([^/]*|\/[^/]+)\.py$/;
// A dotted path anywhere, or a bare name as an item of a list: "corsheaders.middleware.Cors", or ["corsheaders",
const MODULE_IN_SETTINGS = /["']([a-z_]\w*\.[\w.]+)["']|(?:^\s*|[[(,] ?)["']([a-z_]\w*)["']\s*(?=[,\]]|$)/gi;
// A word where a command can start, without its folder: `web: gunicorn app`, `&& .venv/bin/flask run`, `CMD ["uvicorn"`
const COMMAND =
  /(?:^\s*[-@]?|[;&|(["'=]|\w:|\b(?:run|exec|sudo|nohup|CMD|ENTRYPOINT|RUN))\s*(?:[\w./$-]*\/)?([a-z][\w.-]*)(?=["']|\s+[^\s=:]|\s*$)/g;
// `python -m celery`, or gunicorn's `-k uvicorn.workers.UvicornWorker`
const MODULE_ARGUMENT = /(?:\s-[mk]|--worker-class)["',= ]+([\w.]+)/g;
// `image: redis`, or `- redis`
const ONE_WORD_SETTING = /^[\s-]*([\w-]+ ?[:=])?\s*\S*\s*$/;
const INSTALLS_OR_DESCRIBES = /\binstall\b|^\s*(- )?(name|description):/;
const COMMENT = /(^|\s)#.*/;
const LONGEST_COMMAND_LINE = 1000;

// Frameworks load these on the code's behalf, so no import shows that it relies on them.
const SIGNS_OF_PACKAGES: Record<string, RegExp> = {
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

/** What the code imports, what its settings name, and what a framework loads for it. */
export function* mentionsInCode({ file, text, imports, lineInFile }: Code): Generator<Mention> {
  for (const { module, names, line } of imports) {
    // After `from … import`, a name may be a module of another package in the same namespace.
    const modules = names.length > 0 ? names.map((name) => `${module}.${name}`) : [module];
    for (const name of modules) yield { kind: "module", name, how: "imported", line };
  }
  const signs = Object.entries(SIGNS_OF_PACKAGES).filter(([, sign]) => sign.test(text));
  const isSettings = SETTINGS_MODULE.test(file);
  if (!isSettings && signs.length === 0) return;
  for (const [at, written] of text.split("\n").entries()) {
    const code = written.replace(COMMENT, "");
    const line = lineInFile(at + 1);
    for (const [name, sign] of signs) if (sign.test(code)) yield { kind: "package", name, how: "named", line };
    if (isSettings)
      for (const name of wordsIn(code, MODULE_IN_SETTINGS)) yield { kind: "module", name, how: "named", line };
  }
}

/** The commands and modules that a script, a Dockerfile or a file of settings runs. */
export function* mentionsInScript(pieces: Iterable<Piece>, kind: FileKind): Generator<Mention> {
  const isSettings = kind === "yaml" || kind === "ini";
  for (const piece of pieces) {
    for (const [at, written] of piece.text.split("\n").entries()) {
      const code = written.replace(COMMENT, "");
      if (code.length > LONGEST_COMMAND_LINE || INSTALLS_OR_DESCRIBES.test(code)) continue;
      // In a file of settings, a value of one word is a name, and seldom a command.
      if (isSettings && ONE_WORD_SETTING.test(code)) continue;
      const line = piece.line + at;
      for (const name of wordsIn(code, COMMAND)) yield { kind: "command", name, how: "named", line };
      for (const name of wordsIn(code, MODULE_ARGUMENT)) yield { kind: "module", name, how: "named", line };
    }
  }
}

function wordsIn(line: string, pattern: RegExp): string[] {
  return [...line.matchAll(pattern)].map(([, first, second]) => first ?? second ?? "");
}
