import path from "node:path";
import { checkbox, input, select, confirm as yesOrNo } from "@inquirer/prompts";
import { type Preview, preview, type Request } from "../convert.ts";
import type { Choices, Target } from "../detector/project.ts";
import { NoMainFile } from "../detector/roles/roles.ts";
import type { Change } from "../finisher/changes.ts";
import { normalizeName } from "../python/names.ts";
import { toRequiresPython } from "../python/python-range.ts";
import { Cancelled } from "../support/diagnostics.ts";
import { findProgram, statOf } from "../support/files.ts";
import { count, plainLine, someOf } from "../support/text.ts";
import type { Verdict } from "../thawer/verdict.ts";
import { CHECKS } from "./command.ts";
import { diagnosticLines } from "./diagnostic-lines.ts";
import { describeRole, fileRows, metadataLines, table } from "./findings.ts";
import { patchOfAll, patchOfPyproject } from "./patch.ts";
import { fitted } from "./screen.ts";
import { coloured, paint, say } from "./terminal.ts";

const ON_STDERR = { output: process.stderr };
// The question, six choices, and the line of keys with the gap above it.
const MENU_ROWS = 9;

/** Whose code a run may execute: the build code of packages, and their modules too. */
export type CodeRun = "none" | "builds" | "builds and imports";

const IMPORT_CAUTION = "req2uv then tests your imports, which runs the code of the installed packages.";

/** Shows the plan until the user accepts it. The answers are stored in `request.choices`. */
export async function confirm(request: Request, codeRun: CodeRun): Promise<Preview> {
  const willLock = codeRun !== "none";
  try {
    for (let whole = false; ; ) {
      const previewed = await previewAsking(request);
      const { text, project } = previewed;
      if (text === undefined || (text === project.pyproject?.text && (!willLock || project.locked))) return previewed;
      if (await carriesPipIndexes(previewed, request.choices)) continue;
      const isCut = showScreen(previewed, text, codeRun, whole);
      const exists = !!statOf(path.join(project.root, "pyproject.toml"));
      const choices = [
        { value: "accept", name: "Accept" },
        { value: "metadata", name: "Edit metadata" },
        { value: "files", name: "Reassign files" },
        ...(isCut ? [{ value: "whole", name: "Show everything" }] : []),
        ...(exists
          ? [
              {
                value: "mode",
                name: request.choices.overwrite ? "Merge instead of overwriting" : "Overwrite instead of merging",
              },
            ]
          : []),
        { value: "cancel", name: "Cancel" },
      ];
      const answer: string = await select({ message: "Write pyproject.toml?", choices }, ON_STDERR);
      if (answer === "accept") return previewed;
      if (answer === "cancel") throw new Cancelled();
      if (answer === "metadata") await editMetadata(previewed, request.choices);
      if (answer === "files") await reassign(previewed, request.choices);
      if (answer === "mode") request.choices.overwrite = !request.choices.overwrite;
      whole = answer === "whole";
    }
  } catch (error) {
    return asCancelled(error);
  }
}

function asCancelled(error: unknown): never {
  throw error instanceof Error && error.name === "ExitPromptError" ? new Cancelled() : error;
}

export function askYesOrNo(message: string, byDefault = false): Promise<boolean> {
  say([]);
  return yesOrNo({ message: plainLine(message), default: byDefault }, ON_STDERR).catch(asCancelled);
}

/** Offers --finish, or confirms it, and shows its patch before the last question. */
export async function approveFinish(root: string, changes: readonly Change[], wasAsked: boolean): Promise<boolean> {
  const files = someOf(
    changes.map(({ file }) => file),
    3,
  );
  if (!wasAsked && !(await askYesOrNo(`The project is locked. Show how to move the rest to uv (${files})?`)))
    return false;
  const patch = patchOfAll(
    root,
    changes.filter(({ text }) => text !== undefined),
  );
  const deletions = changes
    .filter(({ text }) => text === undefined)
    .map(({ file }) => paint.red(`deleted: ${plainLine(file)}`));
  say([coloured(patch.bytes.toString(), true), ...deletions, ...diagnosticLines(patch.warnings)]);
  return askYesOrNo(`Change ${count(changes.length, "file")} as shown?`, true);
}

/** Offers the changes of --revive, with a checklist. Returns those that may be tried. */
export function chooseChanges(offers: readonly string[]): Promise<string[]> {
  say([]);
  const choices = offers.map((value) => ({
    value,
    name: plainLine(value),
    checked: true,
  }));
  const message = "The project does not start. Which changes to its requirements may req2uv try?";
  return checklist(message, choices, "change");
}

/** Once it is answered, a count stands in place of the list. */
function checklist<T>(
  message: string,
  choices: { value: T; name: string; checked: boolean }[],
  noun: string,
): Promise<T[]> {
  const renderSelectedChoices = ({ length }: readonly unknown[]): string =>
    `${length} of ${count(choices.length, noun)}`;
  const theme = { style: { renderSelectedChoices } };
  return checkbox({ message, choices, theme, pageSize: 15, loop: false }, ON_STDERR).catch(asCancelled);
}

/** Offers --thaw, with a checklist. Returns the packages on which the user differs. */
export async function chooseDirect(
  proposed: readonly Verdict[],
  gain: string,
  wasAsked: boolean,
): Promise<Map<string, boolean> | undefined> {
  if (!wasAsked) {
    say([`${plainLine(gain)}.`]);
    if (!(await askYesOrNo("List only the direct dependencies in pyproject.toml?"))) return undefined;
  }
  const open = proposed
    .filter(({ whyUnchanged }) => !whyUnchanged)
    .toSorted((a, b) => Number(b.isDirect) - Number(a.isDirect));
  if (open.length === 0) return new Map();
  say([]);
  const choices = open.map((value) => ({
    value,
    checked: value.isDirect,
    name: plainLine(`${value.requirement.name} (${value.reason})`),
  }));
  const message = "Which packages does the project itself use? All stay in uv.lock.";
  const ticked = await checklist(message, choices, "package");
  return new Map(
    open
      .filter((each) => ticked.includes(each) !== each.isDirect)
      .map(({ requirement, isDirect }) => [requirement.key, !isDirect]),
  );
}

/** Asks once. True if the answer changes the plan. */
async function carriesPipIndexes({ project, plan }: Preview, choices: Choices): Promise<boolean> {
  const urls = project.pipIndexes
    .map(({ url }) => url)
    .filter((url) => !plan?.indexes.some((index) => index.default || index.url === url));
  if (urls.length === 0 || choices.pipConfig !== undefined) return false;
  choices.pipConfig = await askYesOrNo(`Your pip uses ${someOf(urls)}. Write that into pyproject.toml?`);
  return choices.pipConfig;
}

async function previewAsking(request: Request): Promise<Preview> {
  try {
    return await preview(request);
  } catch (error) {
    if (!(error instanceof NoMainFile) || error.candidates.length === 0) throw error;
    const choices = error.candidates.map((value) => ({ value, name: plainLine(value) }));
    request.choices.assigned.push({
      path: await select({ message: "Which file lists what the project needs to run?", choices }, ON_STDERR),
      to: "main",
    });
    return preview(request);
  }
}

/** Returns whether something had to be cut to fit. */
function showScreen(previewed: Preview, text: string, codeRun: CodeRun, whole: boolean): boolean {
  const { project, diagnostics } = previewed;
  const patch = project.pyproject && patchOfPyproject(project.root, text);
  const document = patch ? coloured(patch.bytes.toString(), true) : coloured(text, false);
  const messages = diagnosticLines([...diagnostics, ...(patch?.warnings ?? [])]);
  const columns = process.stderr.columns || 80;
  const [files, metadata] = [table(fileRows(previewed, true)), metadataLines(previewed, columns)];
  const parts = [files, metadata, document.trimEnd().split("\n"), messages];
  const runsUv = codeRun !== "none" && findProgram(["uv"], project.root);
  const caution = runsUv ? ["Locking comes next, and can run the build code of packages and of this project."] : [];
  if (runsUv && codeRun === "builds and imports") caution.push(IMPORT_CAUTION);
  const rows = (process.stderr.rows || 24) - MENU_ROWS - caution.length;
  const screen = whole ? { lines: parts.flat(), isCut: false } : fitted(parts, rows, columns);
  say([...screen.lines, ...caution]);
  return screen.isCut;
}

async function editMetadata({ plan, project }: Preview, choices: Choices): Promise<void> {
  const fields = [
    ["name", "Name", plan?.metadata.name, CHECKS.name],
    ["version", "Version", plan?.metadata.version, CHECKS.version],
    ["python", "Python", plan?.metadata.requiresPython, CHECKS.python],
    ["description", "Description", plan?.metadata.description, (): true => true],
  ] as const;
  for (const [key, message, current, check] of fields) {
    if (current?.origin.kind === "pyproject" || (key === "description" && project.pyproject?.data.project)) {
      say([paint.dim(`${message} stays as pyproject.toml has it.`)]);
      continue;
    }
    const shown = current && plainLine(current.value);
    const answer = (
      await input({ message, default: shown, validate: (text) => text === "" || check(text.trim()) }, ON_STDERR)
    ).trim();
    if (answer && answer !== shown) choices[key] = key === "python" ? toRequiresPython(answer) : answer;
  }
}

async function reassign({ project }: Preview, choices: Choices): Promise<void> {
  const files = project.roles.map((role) => ({
    value: role.path,
    name: plainLine(`${role.path} (${describeRole(role)})`),
  }));
  if (files.length === 0) return;
  const file = await select({ message: "Which file?", choices: files }, ON_STDERR);
  const roles = [
    { value: "main", name: "Main dependencies" },
    { value: "group", name: "A dependency group" },
    { value: "extra", name: "An optional dependency (extra)" },
    { value: "constraints", name: "Constraints" },
    { value: "unused", name: "Do not convert it" },
  ] as const;
  const kind = await select({ message: "Use it as", choices: roles }, ON_STDERR);
  const named = async (prefix: "group" | "extra"): Promise<Target> =>
    `${prefix}:${normalizeName(await input({ message: `Name of the ${prefix}`, validate: CHECKS.name }, ON_STDERR))}`;
  const to = kind === "group" || kind === "extra" ? await named(kind) : kind;
  choices.assigned = [...choices.assigned.filter((each) => each.path !== file), { path: file, to }];
}

export async function confirmTree(folders: readonly string[], codeRun: CodeRun): Promise<boolean> {
  say([
    ...folders.map((folder) => `  ${plainLine(folder || ".")}`),
    ...(codeRun === "none"
      ? []
      : ["uv will lock each, which can run the build code of packages and of these projects."]),
    ...(codeRun === "builds and imports" ? [IMPORT_CAUTION] : []),
  ]);
  const choices = [
    { value: true, name: "Accept" },
    { value: false, name: "Cancel" },
  ];
  return select({ message: "Convert these projects?", choices }, ON_STDERR).catch(() => false);
}
