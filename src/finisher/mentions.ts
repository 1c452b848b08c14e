import path from "node:path";
import { isRequirementsName } from "../detector/roles/file-names.ts";
import type { Piece } from "../repository/pieces.ts";
import type { Place } from "../support/diagnostics.ts";
import { escapeRegExp, someOf } from "../support/text.ts";
import { countLineBreaks, lineStart, nextLine } from "../support/text-edits.ts";
import type { Naming, OldFiles } from "./old-files.ts";
import { inOrder, type Span } from "./sites/site.ts";

/** A place that names old files, or that reads them without naming them. */
export interface Mention extends Span {
  /** An installer needs only their packages, `code` needs them as they are, and a renewer writes them. */
  kind: "prose" | "installer" | "code" | "renewer";
  place: Required<Place>;
  /** The word that names them, and its line. */
  word?: string;
  text?: string;
  files: string[];
  /** Its file is one that is read into sites. */
  isInSiteFile?: boolean;
  /** Why it is still there after the run, and what could be written in its place. */
  reason?: string;
  advice?: string;
  /** Where it is no command that could have moved: what may use the files, as in "Render may install". */
  use?: string;
}

/** The reason of a mention that is no command to move. `use` is a clause that lacks only its object, the files. */
export function reasonOfUse(use: string, files: readonly string[]): Pick<Mention, "use" | "reason"> {
  return { use, reason: `${use} ${someOf(files, 3)}` };
}

const PROSE_FILE = /\.(md|mdx|rst|markdown|adoc|html?(-fragment)?|txt|MD|TXT)$|(^|\/)(README|INSTALL|CONTRIBUTING)$/;
const HISTORY = /(^|\/)(\.?change(s|log)[\w-]*|history|news|release.?notes|updates)[./]|^(CHANGES|NEWS)$/i;
const NO_READER =
  /(^|\/)(CODEOWNERS|\.gitattributes|\.editorconfig|[\w.-]*ignore|MANIFEST\.in|SOURCES\.txt|uv\.lock|\.?(dependabot|codecov|labeler|coderabbit)\.ya?ml|[^/]*\.(log|pot?|svg|css|map))$/;
const PROGRAM = /\.(py[iwx]?|ipynb|[cm]?[jt]sx?|rb|go|rs|nix|bzl|bazel|spec|gradle|cmake)$|(^|\/)(BUILD|WORKSPACE)$/;
const COMMENT = /^\s*(#|\/\/|;|::|rem\b)|^[^"']*\s#\s/i;
const MESSAGE =
  /^\s*[@-]?\s*(echo|printf|Write-Host)\b(?!.*([>|&;`]|\$\(|\\$))|^description *=|^\s*(- )?(name|displayName|description): +["']?\w+ (?!.*-r\b)/i;
const PIP_COMMAND =
  /\bpip[\dx]?\b.*\b(install|sync|compile|wheel|download|freeze)\b|(^|\s)(-r|--requirement)[ =]?\S|install.* --file/s;
const INCLUDES_OR_PIPES = /include::|--8<--|\{[%!]|\{(literal)?include|\| *xargs|\b(curl|wget) /;
const HANDS_TO_INSTALLER = /^\s*(COPY|ADD)\b|\brequirements?["']?:|hashFiles|checksum/;
const WRITES_NEXT_WORD = /(>|\s-o|--output(-file)?|--savepath)[ =]*["']?\S*$/;
// Without a file, these two take requirements.in and requirements.txt. A make target of that name is no call.
const COMPILER = /\bpip(?:-|tools | )compile\b(?![\w-]*:)/g;
const BARE_SYNC = /\bpip-sync(?= *(?:$|[&;|#`"']))/gm;
// A file that variables or a pattern choose, as in `pip install -r $FOLDER/$NAME.txt`.
const CHOSEN_FILE =
  /(?<=\bpip(?:.|(?<=\\\r?)\r?\n){0,200}\s(?:-[Uq]*r|--requirement)[ =]?"?)(?=[^\s"]*[$*{])(?:\$?\{\{.*?\}\}|\$\([\w. ]+\)|[^\s";&|])+/gi;
// How much of a very long line is looked at, on either side of what was found.
const REACH = 1000;

export function isProse(file: string): boolean {
  const isList = isRequirementsName(path.posix.basename(file), /(^|\/)requirements\//.test(file));
  return PROSE_FILE.test(file) && !isList && !file.includes("CMakeLists");
}

/** Files such as a changelog or .gitignore, which work just as well once what they name is gone. */
export function cannotRead(file: string): boolean {
  return NO_READER.test(file) || (HISTORY.test(file) && isProse(file)) || file.startsWith(".changes/");
}

/** The mentions in a piece of a file, in order. `compiled` are the files that a call of a compiler may renew. */
export function mentionsIn(
  { text, line: firstLine }: Piece,
  file: string,
  old: OldFiles,
  compiled: string[],
): Mention[] {
  const implied = (pattern: RegExp, files: string[]): Naming[] =>
    files.length > 0
      ? [...text.matchAll(pattern)].map(({ 0: word, index: from }) => ({ from, to: from + word.length, word, files }))
      : [];
  const compilers = new Set(implied(COMPILER, compiled));
  const syncs = implied(
    BARE_SYNC,
    [...old.files].filter((each) => each === "requirements.txt"),
  );
  const chosen = (isProse(file) ? [] : implied(CHOSEN_FILE, [...old.files]))
    .filter(({ word }) => !old.mayBeIn(word))
    .map((naming) => ({ ...naming, files: old.meantBy(naming.word, file) }))
    .filter(({ files }) => files.length > 0);
  const namings = [
    ...old.namedIn(text, file).filter((each) => isPath(each, text, file)),
    ...compilers,
    ...syncs,
    ...chosen,
  ];
  let [line, counted] = [firstLine, 0];
  return inOrder(namings).flatMap((naming): Mention[] => {
    line += countLineBreaks(text.slice(counted, naming.from), 0, naming.from - counted);
    counted = naming.from;
    const context = contextOf(text, naming);
    if (compilers.has(naming) && context.line.startsWith(".PHONY")) return [];
    const kind = compilers.has(naming) ? kindOfCompiler(file, context) : kindOfMention(file, context);
    // A slice would keep the whole piece in memory, so the text is copied.
    return [{ ...naming, kind, place: { file, line }, text: Buffer.from(context.line).toString() }];
  });
}

interface Context {
  line: string;
  /** The line up to the mention, and the same with the lines that it continues. */
  before: string;
  command: string;
}

function contextOf(text: string, { from, to }: Span): Context {
  const near = text.slice(Math.max(from - REACH, 0), from);
  const before = near.slice(lineStart(near, near.length));
  const after = text.slice(from, to + REACH);
  const joined = near.replace(/\\\r?\n/g, " ");
  const line = (before + after.slice(0, nextLine(after, 0))).trim();
  return { line, before, command: joined.slice(lineStart(joined, joined.length)) + text.slice(from, to) };
}

/** The bare word `requirements` is a folder only as a variable's value, in a program's path, or where files are copied. */
function isPath(naming: Naming, text: string, file: string): boolean {
  if (/\.\w|[*$/{]|[-_]$/.test(naming.word.replace(/\.$/, ""))) return true;
  const { line } = contextOf(text, naming);
  const isQuoted = /^["']{2}$/.test(text.charAt(naming.from - 1) + text.charAt(naming.to));
  const isValue = new RegExp(`^(export )?\\w+ *[:?]?= *["']?${escapeRegExp(naming.word)}["']?$`).test(line);
  if (isValue) return isQuoted || !PROGRAM.test(file);
  if (PROGRAM.test(file)) return isQuoted && /join|Path|glob|listdir|\/ *["']|["'] *\//.test(line);
  return !isProse(file) && /\b(COPY|ADD|cp|cd|pushd|rsync)\b|dir(ectory)? *[:=] *["']?requirements/.test(line);
}

/** Whether a position is in a comment or a message, which nothing runs. */
export function isOnlySaid(text: string, span: Span): boolean {
  const { line, before } = contextOf(text, span);
  return COMMENT.test(before) || MESSAGE.test(line);
}

function kindOfMention(file: string, { line, before, command }: Context): Mention["kind"] {
  if (isProse(file)) {
    const isListEntry = file.endsWith(".txt") && /^(-\S+ +)?\S+( +#.*)?$/.test(line);
    if (isListEntry || INCLUDES_OR_PIPES.test(line)) return "code";
    // Whoever follows the page needs the file.
    return PIP_COMMAND.test(command) ? "installer" : "prose";
  }
  if (COMMENT.test(before) || MESSAGE.test(line)) return "prose";
  if (WRITES_NEXT_WORD.test(before) && !/\buv export\b/.test(command)) return "renewer";
  if (/\.(txt|in)$/.test(file)) return "code";
  const lastCommand = command.split(/&&|;|\|/).at(-1) ?? "";
  return PIP_COMMAND.test(lastCommand) || HANDS_TO_INSTALLER.test(command) || /uv export/.test(command)
    ? "installer"
    : "code";
}

function kindOfCompiler(file: string, { line, before }: Context): Mention["kind"] {
  return isProse(file) || COMMENT.test(before) || MESSAGE.test(line) ? "prose" : "renewer";
}
