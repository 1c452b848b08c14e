import path from "node:path";
import { isRequirementsFolder } from "../detector/roles/file-names.ts";
import { unique } from "../support/collections.ts";
import { pathsDownTo } from "../support/files.ts";
import { escapeRegExp } from "../support/text.ts";

/** A word in some file that names requirements files of the project. */
export interface Naming {
  from: number;
  to: number;
  word: string;
  files: string[];
}

/** What marks a subfolder as another project. */
export const PACKAGING_FILE = /\/(setup\.py|pyproject\.toml)$/;
// A word may have variables in it: `${{ matrix.name }}`, `$(NAME)`, `{toxinidir}`. A quoted name inside one is a word of its own.
const WORD = /(?:\$?\{\{[^{}\n"']{0,80}\}\}|\$\{[^{}\s"']{1,80}\}|\$\([\w ]{1,40}\)|[^\s"'`=:,;()<>|&!#[\]])+/g;
// The address of a raw file may be that of ours, in an installer that fetches it.
const LINK_TO_PAGE = /^\/\/(?!.*\braw\b)/;
const ESCAPE = /\\+(?:[nrt]|u[\da-f]{4})/gi;
const PLAIN_PATH = /(?<![\w./\\*}])[\w.][\w./\\-]*\.\w+/g;
const UNKNOWN_PART = /\$?\{\{.*?\}\}|\$?\{[^{}]*\}|\$\(.*?\)|\$\w+|%~[a-z]*\d|%\w*%?|\*+|\?/g;
// The word is a piece of an expression, as in `"requirements-" + kind` and `kind + "-requirements.txt"`.
const OPEN_START = /^(?=[-_]req)/;
const OPEN_END = /(?:[${].*|(?<=[-_]))$/;

/** The requirements files that the conversion has replaced. */
export class OldFiles {
  readonly files: ReadonlySet<string>;
  /** Every file and folder in the tree. */
  readonly tree: ReadonlySet<string>;
  readonly otherFiles: readonly string[];
  private readonly hint: RegExp;

  constructor(files: readonly string[], tree: readonly string[]) {
    this.files = new Set(files);
    this.tree = new Set(tree.flatMap(pathsDownTo));
    const names = unique(
      files.flatMap((file) => [path.posix.basename(file), ...file.split("/").filter(isRequirementsFolder)]),
    );
    this.hint = new RegExp(["requirement", "\\breq\\w*[*?]", ...names.map(escapeRegExp)].join("|"), "i");
    this.otherFiles = unique([...tree, "pyproject.toml"]).filter((file) => !this.files.has(file));
  }

  mayBeIn(text: string): boolean {
    return this.hint.test(text);
  }

  /** The old files that a path from the root stands for, as a file, a folder or a pattern. */
  at(glob: string): string[] {
    return [...this.files].filter(filesAt(glob));
  }

  /** Whether it stands for old files, and for nothing else. */
  isOnlyOld(glob: string): boolean {
    return this.at(glob).length > 0 && !this.coversOthers(glob);
  }

  coversOthers(word: string): boolean {
    const glob = word.replace(/^!?(\.?\/)?(\*\*\/)?|\/(\*\*)?$/g, "");
    const fits = filesAt(glob);
    return this.otherFiles.some((file) => fits(word.includes("**") ? path.posix.basename(file) : file));
  }

  under(folder: string): string[] {
    return [...this.files].filter((file) => file.startsWith(`${folder}/`));
  }

  /** Generous on purpose: a file that might be meant must not be deleted. `reader` is the file that has the text. */
  namedIn(text: string, reader: string): Naming[] {
    if (!this.mayBeIn(text)) return [];
    return [...text.matchAll(WORD)].flatMap(({ 0: word, index: from }) => {
      if (!this.hint.test(word) || LINK_TO_PAGE.test(word)) return [];
      // A path may also stand before an escape in a string, or inside other syntax, as in `${FILE:-requirements.txt}`.
      const paths = [word, word.replace(ESCAPE, " ")].flatMap((each) => each.match(PLAIN_PATH) ?? []);
      const readings = [word, ...paths].filter((each) => each.length < 300 && this.hint.test(each));
      const files = unique(unique(readings).flatMap((each) => this.meantBy(each, reader)));
      return files.length > 0 ? [{ from, to: from + word.length, word, files }] : [];
    });
  }

  /** The old files that a path may stand for, where each variable in it may be anything. */
  meantBy(word: string, reader: string): string[] {
    const written = word
      .replace(OPEN_START, "*")
      .replace(/^-[a-zA-Z]*?[rc]/, "")
      .replace(/^\^|\\(?=\.)|\$$|\.$/g, "")
      .replaceAll("\\", "/")
      .replace(/\/$/, "");
    const pattern = written.replace(UNKNOWN_PART, "*").replace(OPEN_END, "*").replaceAll(".*", "*");
    const folders = pathsDownTo(path.posix.dirname(reader)).reverse();
    // A path that exists is that file, though it may be a namesake of one of ours.
    const existing = [...folders, "."]
      .map((folder) => path.posix.join(folder, written))
      .filter((file) => this.tree.has(file));
    const [nearest] = existing;
    if (nearest && !pattern.includes("*")) {
      const ours = (file: string): string[] =>
        this.files.has(file) ? [file] : isRequirementsFolder(path.posix.basename(file)) ? this.under(file) : [];
      return ours(nearest).length > 0 ? existing.flatMap(ours) : [];
    }
    const parts = pattern.split("/").filter((part) => part !== "." && part !== "..");
    const endsLike = (file: string): boolean =>
      file
        .split("/")
        .reverse()
        .every((name, at) => matchesGlob(name.toLowerCase(), parts.at(-1 - at)?.toLowerCase() ?? "*"));
    const exact = [...this.files].filter(
      (file) =>
        endsLike(file) ||
        (parts.length > 1 && isRequirementsFolder(parts.at(-1) ?? "") && file.startsWith(`${parts.at(-1)}/`)),
    );
    // A copy in an image has another folder.
    return exact.length > 0 ? exact : [...this.files].filter((file) => parts.at(-1) === path.posix.basename(file));
  }
}

function patternOf(glob: string): string {
  return glob.split(/\*+/).map(escapeRegExp).join("[^/]*");
}

export function matchesGlob(file: string, glob: string): boolean {
  return glob.includes("*") ? new RegExp(`^${patternOf(glob)}$`).test(file) : file === glob;
}

/** Whether a file fits the pattern, or is in a folder that does. */
function filesAt(glob: string): (file: string) => boolean {
  const pattern = new RegExp(`^${patternOf(glob)}(/|$)`);
  return (file) => pattern.test(file);
}
