import { topLevelOf } from "../../python/modules.ts";
import { isStandardModule } from "../../python/standard-library.ts";
import type { Raised } from "./probe.ts";

/** Why an import fails, as far as that decides what may mend it. */
export type Cause =
  /** No installed package has this module. `provider` is the well-known distribution that does. */
  | { kind: "unlisted"; module: string; provider?: string }
  /** A name or a module has left a package, or is not in it yet. */
  | { kind: "moved" }
  /** The same for the standard library, or syntax that this Python lacks. */
  | { kind: "python"; isSyntax?: boolean }
  | { kind: "system-library" }
  | { kind: "python-2" }
  | { kind: "hang" }
  | { kind: "other"; endsPython?: boolean };

const LACKS_SYSTEM_LIBRARY =
  /cannot open shared object file|Library not loaded|(?:could not|cannot|unable to|failed to) (?:find|load) .{0,40}\blib|library not found|no pq wrapper|No module named '(?:_?tkinter|_sqlite3|_ssl|_bz2|_lzma|_ctypes|_curses)'|version .(?:GLIBC|GLIBCXX|CXXABI)_|Bad git executable/i;
const IS_FOR_ANOTHER_PLATFORM =
  /No module named '(_?winreg|msvcrt|_winapi|winsound)'|'(windll|WinDLL|WINFUNCTYPE|COMError)'|COM technology|only (be )?\w+ (on|for|under) (a |Microsoft )?(Windows|macOS|Mac|OS X|Raspberry)|not (currently )?support(ed on)? (Linux|this platform)/i;
const LACKING_NAME = /cannot import name '?\w+'? from '([\w.]+)'|module '([\w.]+)' has no attribute/;

// What a package may lack in the check, and have where the project really runs.
const NEEDS: [pattern: RegExp, need: string][] = [
  [/\bDISPLAY\b|X connection|X server|Xauthority|Xlib\.error|display name|connect to display/, "a display"],
  [/builtins\.EOFError/, "input"],
  [/builtins\.ConnectionError|\.URLError|socket\.gaierror|requests\.exceptions\.ConnectionError/, "the network"],
  [
    /ImproperlyConfigured|AppRegistryNotReady|INSTALLED_APPS|No installed app|'Settings' object has no/,
    "Django's settings",
  ],
  [/Working outside of (application|request) context/, "a running application"],
  [/'alembic\.(context|op)' has no attribute|proxy object has not yet been established/, "a running migration"],
];
const NEEDS_SETTINGS =
  /environment variable|\bapi[ _]?key\b|credentials|\.json\b.*(located|not found)|not find \S+\.json|nltk\.download/i;

export function causeOf({ classes, message, missingModule }: Raised): Cause {
  if (LACKS_SYSTEM_LIBRARY.test(message)) return { kind: "system-library" };
  if (classes.includes("builtins.SyntaxError")) return { kind: "python", isSyntax: true };
  const [, importedFrom, lackingIn] = LACKING_NAME.exec(message) ?? [];
  const module = missingModule ?? importedFrom ?? lackingIn;
  if (!module) return { kind: "other" };
  return { kind: isStandardModule(topLevelOf(module)) ? "python" : "moved" };
}

/** What the import lacks only because the check has none of the user's surroundings, if that is why it fails. */
export function unmetNeedOf(error: Raised): string | undefined {
  const { classes, message, missingModule, files } = error;
  if (IS_FOR_ANOTHER_PLATFORM.test(message)) return "another platform";
  if (LACKS_SYSTEM_LIBRARY.test(message) || missingModule || /^cannot import name/.test(message)) return undefined;
  const text = `${classes.join(" ")} ${message}`;
  const need = NEEDS.find(([pattern]) => pattern.test(text))?.[1];
  if (need) return need;
  if (error.lacksFileOfUser) return "a file from the project or your home folder";
  const readsVariable =
    classes.includes("builtins.KeyError") && files.some((file) => /(^<frozen os>|[\\/]os\.py)$/.test(file));
  // Advice on a variable is also common in the errors of packages that do not fit each other.
  const isAboutCode = /builtins\.(Import|Type|Attribute)Error/.test(classes.join(" "));
  return readsVariable || (!isAboutCode && NEEDS_SETTINGS.test(message)) ? "your settings or credentials" : undefined;
}

/** The error as its traceback ends, without the paths of the trial environment. */
export function lastLineOf({ type, message }: Raised): string {
  const lines = message
    .replace(/ \((?:unknown location|[^()\n]*[\\/][^()\n]*\.(?:py|so|pyd))\)/g, "")
    .replace(/[^\s'"(]*[\\/]site-packages[\\/]/g, "")
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  // A long message often ends with a link, and names the fault in its first line.
  const telling = lines.length > 1 ? `${lines[0]} … ${lines.at(-1)}` : lines[0];
  return telling ? `${type}: ${telling}` : type;
}

/** The top-level modules of packages that the error passed through or names, from the innermost outwards. */
export function modulesInvolvedIn({ message, missingModule, files }: Raised): string[] {
  const [, importedFrom, lackingIn] = LACKING_NAME.exec(message) ?? [];
  const inTraceback = files.flatMap((file) => /site-packages[\\/](.+?)(?:[\\/]__init__)?\.py$/.exec(file)?.[1] ?? []);
  return [missingModule, importedFrom, lackingIn, ...inTraceback.toReversed()].flatMap((module) =>
    module ? module.replace(/[\\/]/g, ".") : [],
  );
}
