import path from "node:path";
import { UNKNOWN_TEXT } from "../support/code-pages.ts";
import { type Code, diagnostic, Refusal } from "../support/diagnostics.ts";
import {
  countMatches,
  isMissing,
  leavesRoot,
  legacyEncodingNote,
  liesOutside,
  projectPath,
  readText,
  realPath,
  statOf,
} from "../support/files.ts";
import { LIMITS } from "../support/limits.ts";
import type { LocalPackage } from "./context.ts";
import { LINE_END } from "./logical-lines.ts";
import { type FileContext, parseText } from "./parse-text.ts";
import { isContent, type RequirementsFile, type Statement } from "./statements.ts";

export interface ReaderOptions {
  keepSsh: boolean;
  describePath(path: string): LocalPackage | undefined;
}

/** Reads requirements files and all that they include, each once. */
export class Reader {
  readonly files = new Map<string, RequirementsFile>();
  /** The bytes of each file, as they were when it was read. */
  readonly bytes = new Map<string, Buffer>();
  private readonly root: string;
  private readonly options: ReaderOptions;
  private readonly open: string[] = [];
  private spent = { fileBytes: 0, lines: 0, words: 0 };

  constructor(root: string, options: ReaderOptions) {
    this.root = root;
    this.options = options;
  }

  /** `trusted` is for files that the user named, which may lie anywhere. */
  read(file: string, trusted = false): RequirementsFile {
    const known = this.files.get(file);
    if (known) return known;
    if (this.files.size >= LIMITS.requirementsFiles) {
      throw new Refusal(
        "limit-exceeded",
        `the project has more than the limit of ${LIMITS.requirementsFiles} requirements files`,
        {
          place: { file },
          hint: "Name the files to convert with --requirements.",
        },
      );
    }
    const parsed = this.parse(file);
    const result = !trusted && leavesRoot(this.root, file) ? fromOutside(parsed) : parsed;
    this.files.set(file, result);
    this.open.push(realPath(path.resolve(this.root, file)));
    result.statements = result.statements.map((statement) => this.followInclude(statement));
    this.open.pop();
    return result;
  }

  /** Takes numbered lines that stand for a file, such as the options in pip's configuration, in the order given. */
  adopt(file: string, lines: readonly { line: number; text: string }[]): void {
    const texts: string[] = [];
    for (const { line, text } of lines) texts[line - 1] = text;
    const parsed = parseText(file, texts.join("\n"), this.contextFor(file));
    const byLine = new Map(parsed.statements.map((statement) => [statement.place.line, statement]));
    this.files.set(file, { ...parsed, statements: lines.flatMap(({ line }) => byLine.get(line) ?? []) });
  }

  private parse(file: string): RequirementsFile {
    try {
      const { text, guess, bytes } = readText(this.root, file);
      this.spend(file, text);
      this.bytes.set(file, bytes);
      const parsed = parseText(file, text, this.contextFor(file));
      if (!guess) return parsed;
      for (const line of parsed.statements) if (line.comment?.includes(UNKNOWN_TEXT)) line.generated = true;
      return { ...parsed, problems: [...parsed.problems, legacyEncodingNote(file, guess)] };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return {
        path: file,
        statements: [],
        problems: error.diagnostics,
        isMissing: isMissing(path.resolve(this.root, file)),
      };
    }
  }

  /** The limits hold for all files together, as they are all in memory at once. */
  private spend(file: string, text: string): void {
    const spent = {
      fileBytes: this.spent.fileBytes + text.length,
      lines: this.spent.lines + countMatches(text, LINE_END, LIMITS.lines),
      words: this.spent.words + countMatches(text, /[ ,;"']+/g, LIMITS.words),
    };
    const [key] = (["fileBytes", "lines", "words"] as const).filter((each) => spent[each] > LIMITS[each]);
    if (key) {
      const limit = key === "fileBytes" ? `${LIMITS.fileBytes >> 20} MiB` : `${LIMITS[key]} ${key}`;
      throw new Refusal("limit-exceeded", `with ${file}, the requirements files have more than the limit of ${limit}`, {
        place: { file },
        hint: "Shorten the files, or name fewer with --requirements.",
      });
    }
    this.spent = spent;
  }

  private contextFor(file: string): FileContext {
    const beside = (written: string): string => projectPath(this.root, path.dirname(file), written);
    const { keepSsh, describePath } = this.options;
    return {
      keepSsh,
      // pip starts from its working directory, which is the root or, for some authors, the file's folder.
      findPackage: (written) => {
        const fromRoot = describePath(projectPath(this.root, written));
        const nearby = fromRoot && fromRoot.kind !== "plain-folder" ? undefined : describePath(beside(written));
        return nearby ?? fromRoot;
      },
      besideFile: (written) => ({ path: beside(written), exists: !!statOf(path.resolve(this.root, beside(written))) }),
      // An absolute path outside the project is often one of a server, and nobody would know it with `../` in front.
      includedFile: (written) => (path.isAbsolute(written) && liesOutside(beside(written)) ? written : beside(written)),
    };
  }

  private followInclude(statement: Statement): Statement {
    if (statement.kind !== "include") return statement;
    const broken = (code: Code, message: string, hint: string): Statement => ({
      ...statement,
      kind: "unsupported",
      problems: [diagnostic(code, message, { ...statement, hint })],
    });
    const { file } = statement;
    if (this.open.includes(realPath(path.resolve(this.root, file)))) {
      return broken("include-cycle", `${file} includes itself through this line`, "Remove one of the includes.");
    }
    if (this.open.length >= LIMITS.includeDepth) {
      return broken(
        "limit-exceeded",
        `includes are nested deeper than the limit of ${LIMITS.includeDepth}`,
        "Move the lines of the deepest files into the files that include them.",
      );
    }
    const included = this.read(file);
    if (included.isMissing) {
      return broken(
        "missing-include",
        `this line includes ${file}, which does not exist`,
        "Restore the file or remove the line.",
      );
    }
    const refusal = included.problems.find(({ code }) => code === "outside-include");
    return refusal ? broken(refusal.code, refusal.message, refusal.hint ?? "") : statement;
  }
}

/** A repository can name any file on the machine, so only what is plainly a list of requirements is taken. */
function fromOutside(file: RequirementsFile): RequirementsFile {
  if (file.problems.some(({ code }) => code === "unreadable-file")) return file;
  const content = file.statements.filter(isContent);
  const namedLikeOne =
    liesOutside(file.path) && /requirements|constraints/i.test(file.path.split("/").slice(-2).join("/"));
  const isClean =
    content.every(({ problems }) => problems.length === 0) &&
    file.problems.every(({ code }) => code === "comment-dropped");
  if (namedLikeOne && isClean) {
    return { ...file, problems: [], statements: content.map((line) => ({ ...line, text: "", comment: undefined })) };
  }
  const problem = diagnostic("outside-include", `${file.path} is outside the project, so it is not converted`, {
    place: { file: file.path },
    hint: "If you trust the file, copy it into the project or name it with --requirements.",
  });
  return { path: file.path, statements: [], problems: [problem] };
}
