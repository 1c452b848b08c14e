import type { Node } from "yaml";
import { kindOf, nameOf } from "../../detector/project.ts";
import { closureOf, entriesOf } from "../../generator/lists/items.ts";
import { syncArguments } from "../../generator/sync.ts";
import { lineStart, nextLine } from "../../support/text-edits.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Replacement } from "../judge/replacements.ts";
import type { Migration } from "../migration.ts";
import { childrenAt, entryAt, linesOf, nodeAt, readYaml, spanOf } from "../sites/yaml.ts";
import { rewriteCommands } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { uvCommand } from "./uv-command.ts";

export function moveGitlabJob(draft: Draft, verdict: Verdict, migration: Migration): void {
  const { site, walk, replacements } = verdict;
  const [{ first } = { first: undefined }] = replacements;
  if (!first?.block.lines) return;
  const setsEnvironment = !first.environment?.madeBy;
  const isSetUpEarlier = walk.earlierInstalls().length > 0;
  const item = /^ *- +/.exec(draft.text.slice(first.block.lines.from, first.block.lines.to))?.[0];
  const lines = [
    ...(first.uv === undefined ? [`pip install uv==${migration.uvVersion}`] : []),
    ...(setsEnvironment ? [`export UV_PROJECT_ENVIRONMENT=${first.environment?.folder}`] : []),
  ];
  if (!isSetUpEarlier) draft.insert(first.block.lines.from, lines.map((line) => `${item}${line}\n`).join(""));
  rewriteCommands(draft, verdict, (each) => uvCommand(each, site, migration, { setsEnvironment }));
}

export function moveReadTheDocs(draft: Draft, { site, replacements }: Verdict, migration: Migration): void {
  const [top, last] = [readYaml(draft.text), replacements.at(-1)];
  const [build, install] = [nodeAt(top, "build"), entryAt(nodeAt(top, "python"), "install")];
  if (!top || !build || !install || !last) return;
  const moved = replacements.flatMap(({ steps }) => steps.map(({ block }) => block));
  const isAll = moved.length === site.steps.length;
  const [firstEntry] = moved;
  if (isAll && firstEntry && fitsUvMethod(top, last, migration)) {
    const listOf = (kind: string): string[] => {
      const names = last.sync.lists.filter((list) => kindOf(list) === kind).map(nameOf);
      return names.length > 0 ? [`${kind}s: [${names.join(", ")}]`] : [];
    };
    const lines = ["method: uv", "command: sync", ...listOf("group"), ...listOf("extra")];
    const indent = " ".repeat(draft.prefixAt(firstEntry.from).length);
    draft.replace({ from: firstEntry.from, to: spanOf(draft.text, install).to }, lines.join(`\n${indent}`));
    return;
  }
  addPostInstall(draft, build, [`pip install uv==${migration.uvVersion}`, uvCommand(last, site, migration)]);
  const whole = childrenAt(top, "python").length === 1 ? entryAt(top, "python") : install;
  for (const lines of isAll && whole ? [linesOf(draft.text, whole)] : moved.map((block) => block.lines))
    if (lines) draft.removeLines(lines, /requirements|dependenc/i);
}

/** The service's own uv method runs a plain `uv sync`, and installs neither pip nor the program that builds the docs. */
function fitsUvMethod(top: Node, { sync }: Replacement, { plan, data, pythonVersion }: Migration): boolean {
  const builder = nodeAt(top, "mkdocs") ? "mkdocs" : "sphinx";
  const entries = sync.lists
    .flatMap((list) => [...closureOf(plan.lists, list)])
    .flatMap((list) => entriesOf(plan.lists, list));
  const isPlainSync = !syncArguments(sync, plan, data).some((word) => /^--(no|only)-/.test(word));
  const hasBuilder = entries.some(({ requirement }) => requirement.key === builder && !requirement.marker);
  return isPlainSync && hasBuilder && !pythonVersion && !nodeAt(top, "build", "jobs");
}

/** Puts the commands first in `build.jobs.post_install`. */
function addPostInstall(draft: Draft, build: Node, commands: readonly string[]): void {
  const [jobs, job] = [nodeAt(build, "jobs"), nodeAt(build, "jobs", "post_install")];
  const { from, to } = spanOf(draft.text, job ?? jobs ?? build);
  const keys = ["jobs:", "post_install:"].slice(Number(!!jobs) + Number(!!job));
  const indent = (depth: number): string => " ".repeat(draft.prefixAt(from).length + 2 * depth);
  const lines = [
    ...keys.map((key, depth) => indent(depth) + key),
    ...commands.map((line) => `${indent(keys.length)}- ${line}`),
  ];
  draft.insertBelow(job ? lineStart(draft.text, from) - 1 : to - 1, lines);
}

export function moveHook(draft: Draft, { site }: Verdict, { uvVersion }: Migration): void {
  const indent = " ".repeat(draft.prefixAt(site.from).length);
  const item = draft.prefixAt(site.steps.find((step) => step.kind === "block")?.from ?? 0);
  const lines = [
    "repo: https://github.com/astral-sh/uv-pre-commit",
    `${indent}rev: ${uvVersion}`,
    `${indent}hooks:`,
    `${item}id: uv-lock`,
  ];
  draft.replace({ from: site.from, to: nextLine(draft.text, site.to - 1) }, `${lines.join("\n")}\n`);
}
