export interface Place {
  file: string;
  line?: number;
}

/** `incomplete` means that the result is written but something is missing from it: exit 3. */
export type Severity = "error" | "incomplete" | "warning" | "note";

/** The codes are part of the JSON interface: add new ones, never rename one. */
export const SEVERITIES = {
  "unreadable-file": "error",
  "limit-exceeded": "error",
  "not-requirements": "error",
  "missing-include": "error",
  "include-cycle": "error",
  contradiction: "error",
  "no-main-file": "error",
  "invalid-pyproject": "error",
  "unsupported-packaging": "error",
  "write-failed": "error",
  "already-running": "error",
  "file-changed": "error",
  "out-of-date": "error",
  strict: "error",
  internal: "error",

  "invalid-line": "incomplete",
  "unsupported-source": "incomplete",
  "remote-include": "incomplete",
  "outside-include": "incomplete",
  variable: "incomplete",
  "missing-path": "incomplete",
  "file-left-out": "incomplete",
  "pin-left-out": "incomplete",
  "line-lost": "incomplete",
  "lock-failed": "incomplete",
  "lock-differs": "incomplete",
  "hash-mismatch": "incomplete",
  "secret-in-lock": "incomplete",
  "wrong-source": "incomplete",
  "install-failed": "incomplete",
  "import-missing": "incomplete",
  "wheel-differs": "incomplete",
  "not-finished": "incomplete",
  "not-thawed": "incomplete",
  "python-2": "incomplete",
  "date-unusable": "incomplete",

  "line-repaired": "warning",
  "poetry-range": "warning",
  "option-ignored": "warning",
  "not-a-package": "warning",
  "package-replaced": "warning",
  "platform-marker": "warning",
  "editable-dropped": "warning",
  "name-guessed": "warning",
  "git-transport": "warning",
  credentials: "warning",
  "existing-wins": "warning",
  "existing-stricter": "warning",
  "moved-to-dev": "warning",
  "project-renamed": "warning",
  "metadata-guessed": "warning",
  "groups-conflict": "warning",
  "other-tool": "warning",
  "settings-overridden": "warning",
  "index-strategy": "warning",
  "lock-repaired": "warning",
  "lock-skipped": "warning",
  "python-unusable": "warning",
  "held-back": "warning",
  "index-hides": "warning",
  "pip-differs": "warning",
  "files-shared": "warning",
  "pin-unused": "warning",
  "hash-elsewhere": "warning",
  "settings-ignored": "warning",
  "index-not-carried": "warning",
  "install-unknown": "warning",
  "environment-extras": "warning",
  "environment-replaced": "warning",
  "host-breaks": "warning",
  "file-ignored": "warning",
  "reader-left": "warning",
  "tool-needs-change": "warning",
  "search-incomplete": "warning",
  "secret-exposed": "warning",
  "import-failed": "warning",
  revived: "warning",

  "legacy-encoding": "note",
  "already-uv": "note",
  "already-locked": "note",
  "freeze-as-pins": "note",
  "direct-reference": "note",
  "other-projects": "note",
  "file-unused": "note",
  "pip-setting-unused": "note",
  "production-apart": "note",
  "not-searched": "note",
  "sync-adds": "note",
  "index-order": "note",
  "old-reference": "note",
  "builds-from-source": "note",
  "uv-missing": "note",
  "parent-workspace": "note",
  "install-skipped": "note",
  "platform-unsupported": "note",
  "python-pinned": "note",
  "environment-kept": "note",
  "stale-mention": "note",
  "needs-uv": "note",
  "unseen-readers": "note",
  "not-locked": "note",
  "looks-frozen": "note",
  thawed: "note",
  "import-unchecked": "note",
  "import-unlisted": "note",
  "locked-as-of": "note",
  "pip-followed": "note",
  "pip-not-compared": "note",
  "mirror-locked": "note",
  "system-packages": "note",
  "steers-pyenv": "note",
  "revived-earlier": "note",
  "comment-dropped": "note",
  "comment-outdated": "note",
  "tool-unused": "note",
  "entries-added": "note",
} as const satisfies Record<string, Severity>;

export type Code = keyof typeof SEVERITIES;

export interface Diagnostic {
  code: Code;
  severity: Severity;
  message: string;
  place?: Place;
  /** The offending text. */
  text?: string;
  /** What to do about it. */
  hint?: string;
  /** All that another program said of the failure. Only -v shows it. */
  output?: string;
  /** For a value of pyproject.toml that wins over the files: only how the two differ, as `--check` reports it. */
  difference?: string;
}

export type Details = Pick<Diagnostic, "place" | "text" | "hint" | "output">;

export function diagnostic(code: Code, message: string, details: Details = {}): Diagnostic {
  const { place, text, hint, output } = details;
  return { code, severity: SEVERITIES[code], message, place, text, hint, output };
}

export function formatPlace(place: Place): string {
  return place.line === undefined ? place.file : `${place.file}:${place.line}`;
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === "error");
}

/** Equal for two diagnostics that say the same of the same place. */
function diagnosticKey({ code, place, message }: Diagnostic): string {
  return `${code} ${place && formatPlace(place)} ${message}`;
}

export function withoutRepeats(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(diagnostics.map((each) => [diagnosticKey(each), each])).values()];
}

/** Thrown where a stage cannot go on. Problems that it can work around are collected instead. */
export class Refusal extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(code: Code, message: string, details: Details = {}) {
    super(message);
    this.diagnostics = [diagnostic(code, message, details)];
  }
}

export class Cancelled extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
