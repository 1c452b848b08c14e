import type { Node } from "yaml";
import type { Verdict } from "../judge/judge.ts";
import type { Migration } from "../migration.ts";
import type { Action } from "../sites/site.ts";
import { entriesOf, entryAt, linesOf, nodeAt, scalarAt, spanOf } from "../sites/yaml.ts";
import { rewriteCommands, stillUsesPip } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { uvCommand } from "./uv-command.ts";

const SETUP_UV = { tag: "v10.0.1", commit: "20cfd1bf945f4377ade1205e4dbc17946fc9a30d" };
const PINNED_TO_COMMIT = /uses: \S+@[0-9a-f]{40}/;
// setup-python also takes forms such as 3.x and pypy-3.10, which uv does not.
const VERSION_FOR_UV = /^3\.\d+(\.\d+)?$/;

export function moveGithubJob(draft: Draft, verdict: Verdict, migration: Migration): void {
  const { site, walk, replacements } = verdict;
  const [{ first } = { first: undefined }] = replacements;
  if (!first?.block.node) return;
  const { folder, pythons, madeBy } = first.environment ?? {};
  const version = walk.setupPython?.inputs.get("python-version");
  const setsPython =
    first.uv === undefined &&
    pythons === version?.values &&
    !!version?.values?.every((each) => VERSION_FOR_UV.test(each));
  if (first.uv === undefined) {
    const action = PINNED_TO_COMMIT.test(draft.text.slice(site.from, site.to))
      ? `${SETUP_UV.commit} # ${SETUP_UV.tag}`
      : SETUP_UV.tag;
    const inputs = [`version: "${migration.uvVersion}"`, ...(setsPython ? [`python-version: ${version?.text}`] : [])];
    insertStep(draft, first.block.node, `astral-sh/setup-uv@${action}`, inputs);
  }
  // Only a step can read pythonLocation, so the variable is not the job's.
  for (const { first: step } of madeBy ? [] : replacements)
    if (step.block.node) setVariable(draft, step.block.node, `UV_PROJECT_ENVIRONMENT: ${folder}`);
  rewriteCommands(draft, verdict, (each) => uvCommand(each, site, migration, { setsEnvironment: !madeBy, setsPython }));
  if (stillUsesPip(verdict)) return;
  for (const step of site.steps) if (step.kind === "action") removePipCache(draft, step);
}

function indentOf(draft: Draft, node: Node): string {
  return " ".repeat(draft.prefixAt(spanOf(draft.text, node).from).length);
}

/** In the file's own way of indenting and naming steps. */
function insertStep(draft: Draft, before: Node, action: string, inputs: readonly string[]): void {
  const dash = draft.text.lastIndexOf("-", spanOf(draft.text, before).from);
  const indent = indentOf(draft, before);
  const keys = [...(nodeAt(before, "name") ? ["name: Install uv"] : []), `uses: ${action}`, "with:"];
  const [head = "", ...rest] = [...keys, ...inputs.map((input) => stepOfIndent(draft) + input)];
  draft.insertAbove(dash, [
    `${draft.prefixAt(dash)}-`.padEnd(indent.length) + head,
    ...rest.map((line) => indent + line),
  ]);
}

function stepOfIndent({ text }: Draft): string {
  return /^jobs:.*\s*?\n( +)/m.exec(text)?.[1] ?? "  ";
}

function setVariable(draft: Draft, step: Node, line: string): void {
  const env = nodeAt(step, "env");
  const indent = indentOf(draft, env ?? step);
  const lines = env ? [indent + line] : [`${indent}env:`, indent + stepOfIndent(draft) + line];
  draft.insertBelow(spanOf(draft.text, env ?? step).to - 1, lines);
}

/** setup-uv has a cache of its own, and setup-python fails if it finds none of pip's to save. */
function removePipCache(draft: Draft, { name, node }: Action): void {
  const inputs = nodeAt(node, "with");
  const isOwnStep =
    name === "actions/cache" && scalarAt(inputs, "path")?.trim() === "~/.cache/pip" && !nodeAt(node, "id");
  const isOfSetup = name === "actions/setup-python" && scalarAt(inputs, "cache") === "pip";
  const settings = isOfSetup ? ["cache", "cache-dependency-path"].flatMap((key) => entryAt(inputs, key) ?? []) : [];
  const isAll = settings.length > 0 && settings.length === entriesOf(inputs).length;
  for (const each of isOwnStep ? [node] : isAll ? [entryAt(node, "with") ?? node] : settings) {
    const lines = linesOf(draft.text, each);
    if (lines) draft.removeLines(lines, /\bpip\b|cache/i);
  }
}
