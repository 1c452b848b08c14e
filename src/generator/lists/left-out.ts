import {
  isActive,
  kindOf,
  NOT_CONVERTED,
  type Project,
  PYTHON_2_COMMENT,
  type Target,
} from "../../detector/project.ts";
import type { Statement } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { allOf, byNumber, plainLine, quoteLine, shellWord } from "../../support/text.ts";
import { commentsIn } from "../existing/declared.ts";
import { byPackage, type Demand, demandOf, describeDemand, detailsOf, firstClash } from "./demands.ts";
import { allEntries, closureOf, entriesOf, type Item, type Lists, type Pin } from "./items.ts";
import { PRODUCTION_GROUP, yieldsToProduction } from "./pin-ranks.ts";
import type { Placement } from "./placement.ts";

const LONGEST_QUOTE = 500;
const HOW_TO_RETRY =
  'To try the file again, delete its "# not converted" comment at the end of pyproject.toml, and run req2uv.';

export function notConverted(line: Statement): Item {
  return { kind: "note", before: [], comment: commentFor(line) };
}

function commentFor(line: Statement): string {
  const text = line.comment && !line.generated ? `${line.text}  ${line.comment}` : line.text;
  return `${NOT_CONVERTED} ${quoteLine(text, LONGEST_QUOTE)}`;
}

function commandFor(file: string): string {
  return `uv run --no-project --with-requirements ${shellWord(file)} <command>`;
}

function footerFor(file: string): string {
  return plainLine(`${NOT_CONVERTED} ${file} (use: ${commandFor(file)})`);
}

/** The lists whose file an earlier run left out. They stay out until the comment is removed or the file is named. */
export function leftOutEarlier(project: Project): [Target, Diagnostic][] {
  const oldComments = commentsIn(project.pyproject?.text);
  const roles = project.roles
    .filter(isActive)
    .filter(({ path, chosen, target }) => !chosen && target !== "main" && oldComments.has(footerFor(path)));
  return roles.map(({ target, path }) => [
    target,
    diagnostic("file-left-out", "an earlier run left it out, and pyproject.toml has a comment that says so", {
      place: { file: path },
    }),
  ]);
}

/** The "# not converted" comments of lines whose package has been listed since. Only the user can tell that it is the same. */
export function outdatedComments({ pyproject, files }: Project, lists: Lists): Diagnostic[] {
  const comments = [...commentsIn(pyproject?.text)].filter(isAboutLine);
  if (comments.length === 0) return [];
  const troubled = [...files.values()].flatMap(({ statements }) =>
    statements.filter(({ problems }) => problems.length > 0),
  );
  const current = new Set(troubled.map(commentFor));
  const listed = new Set(allEntries(lists).map(({ requirement }) => requirement.key));
  return comments.flatMap((comment) => {
    const words = comment.slice(NOT_CONVERTED.length).split(/[^\w.-]+/);
    const name = words.find((word) => listed.has(normalizeName(word)));
    if (!name || current.has(comment)) return [];
    const message = `pyproject.toml now lists ${name}, but still has the comment "${comment}"`;
    const details = { place: { file: "pyproject.toml" }, hint: "If that is the same package, delete the comment." };
    return [diagnostic("comment-outdated", message, details)];
  });
}

/** The other "# not converted" comments are about a whole file, or about Python 2. */
function isAboutLine(comment: string): boolean {
  return comment.startsWith(NOT_CONVERTED) && !comment.startsWith(PYTHON_2_COMMENT) && !comment.includes(" (use: ");
}

export function describeLeftOut(
  project: Project,
  leftOut: ReadonlyMap<Target, Diagnostic>,
  oldComments: ReadonlySet<string>,
): { footer: string[]; problems: Diagnostic[] } {
  const roles = project.roles.filter(isActive);
  const footer: string[] = [];
  const problems = [...leftOut].map(([target, cause]) => {
    const files = roles.filter((role) => role.target === target).map(({ path }) => path);
    const subject = files.join() === cause.place?.file ? "this file" : allOf(files);
    const isNew = !files.some((file) => oldComments.has(footerFor(file)));
    if (isNew) footer.push(...files.map(footerFor));
    const hint = isNew ? `${cause.hint || "Correct the file."} ${HOW_TO_RETRY}` : HOW_TO_RETRY;
    return diagnostic("file-left-out", `${subject} ${byNumber(files, "is", "are")} not converted: ${cause.message}`, {
      ...cause,
      hint,
    });
  });
  return { footer, problems };
}

/** Why each side list cannot stand beside the main set. */
export function sideFailures(
  project: Project,
  { lists, constraints, problems, pins }: Pick<Placement, "constraints" | "problems" | "pins"> & { lists: Lists },
): Map<Target, Diagnostic> {
  const failures = new Map<Target, Diagnostic>();
  const roles = project.roles.filter(isActive);
  const sides = [...new Set([...lists.keys(), ...problems.keys()])].filter((target) => target !== "main");
  if (sides.length === 0) return failures;
  const demandsOf = (list: Target, among: readonly Pin[]): Map<string, Demand[]> =>
    byPackage([
      ...entriesOf(lists, list),
      ...entriesOf(constraints, list),
      ...among.filter(({ target }) => target === list).map(demandOf),
    ]);
  const main = demandsOf("main", pins);
  const production = demandsOf(PRODUCTION_GROUP, pins);
  for (const target of sides) {
    const own = roles.filter((role) => role.target === target);
    if (own.length === 0 || own.some(({ published }) => published)) continue;
    const added = [...entriesOf(lists, target), ...entriesOf(constraints, target)].filter(({ existing }) => !existing);
    const included = [...closureOf(lists, target)].filter((other) => other !== target && kindOf(other) === "group");
    const isProduction = target === PRODUCTION_GROUP;
    const mainSet = isProduction
      ? demandsOf(
          "main",
          pins.filter((pin) => !yieldsToProduction(pin)),
        )
      : main;
    // uv applies a group's constraints to the whole project, and so to production.
    const sweeping = isProduction ? [] : entriesOf(constraints, target);
    const [entry, rival] =
      firstClash(added, mainSet) ??
      firstClash(sweeping, production) ??
      firstClash(
        added,
        byPackage(included.flatMap((other) => entriesOf(lists, other)).filter(({ existing }) => !existing)),
      ) ??
      [];
    const error = problems.get(target)?.find(({ severity }) => severity === "error");
    if (entry && rival) {
      failures.set(
        target,
        diagnostic(
          "file-left-out",
          `${formatRequirement(entry.requirement)} contradicts ${describeDemand(rival)}`,
          detailsOf(entry, "Make the two agree."),
        ),
      );
    } else if (error && !own.some(({ chosen, besideDeclared }) => chosen || besideDeclared)) {
      failures.set(target, diagnostic("file-left-out", error.message, error));
    }
  }
  return failures;
}
