/** Where a fact about the project comes from. Decisions look at the kind; `describeOrigin` makes the text for people. */
export type Origin =
  | { kind: keyof typeof FIXED_DESCRIPTIONS }
  /** An argument of `setup()`, in setup.py or setup.cfg. */
  | { kind: "setup"; file: string }
  | { kind: "classifiers"; file: string }
  /** Any other file of the project, such as a Dockerfile or the README. */
  | { kind: "file"; file: string }
  | { kind: "environment"; folder: string }
  | { kind: "git-tag"; tag: string };

export interface Sourced<T> {
  value: T;
  origin: Origin;
}

const FIXED_DESCRIPTIONS = {
  user: "you",
  pyproject: "pyproject.toml",
  poetry: "[tool.poetry]",
  "folder-name": "the folder's name",
  "file-exists": "the file",
  "compile-header": "the compile header",
  "uv-python": "UV_PYTHON",
  "parent-python-version": "a parent folder's .python-version",
  "python-on-path": "the Python on PATH",
  "git-config": "git config",
  "git-remote": "the git remote",
  repair: "a repair while locking",
  default: "the default",
} as const;

export function describeOrigin(origin: Origin): string {
  switch (origin.kind) {
    case "setup":
    case "file":
      return origin.file;
    case "classifiers":
      return `the classifiers in ${origin.file}`;
    case "environment":
      return origin.folder;
    case "git-tag":
      return `the git tag ${origin.tag}`;
    default:
      return FIXED_DESCRIPTIONS[origin.kind];
  }
}

export function fromFile<T>(file: string, value: T): Sourced<T> {
  return { value, origin: { kind: "file", file } };
}
