import { isMap, isScalar, isSeq, type Node } from "yaml";
import type { Platform } from "../../python/environments.ts";
import { type Action, asConditional, plainWord, type Site, type SiteReader, type Step, variable } from "./site.ts";
import {
  blockOf,
  childrenAt,
  entriesOf,
  isBlockStyle,
  linesOf,
  nodeAt,
  readYaml,
  SHARED_BY_ALIAS,
  scalarAt,
  spanOf,
  usesAliases,
  variablesAt,
  wordAt,
} from "./yaml.ts";

// What a step writes there does not reach a later shell.
const DISCARDED_OUTPUTS = ["GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY"].map((name) =>
  variable(name, plainWord("/dev/null")),
);
const PLATFORM_OF_RUNNER: [RegExp, Platform][] = [
  [/^ubuntu-/i, "linux"],
  [/^macos-/i, "darwin"],
  [/^windows-/i, "win32"],
];

export const githubWorkflow: SiteReader = {
  reads: (file) => /^\.github\/workflows\/[^/]+\.ya?ml$/.test(file),
  sitesIn(file, text) {
    const top = readYaml(text);
    return top ? childrenAt(top, "jobs").map((job) => siteOf(file, text, job, top)) : [];
  },
};

function siteOf(file: string, text: string, job: Node, top: Node): Site {
  const image = wordAt(text, job, "container", "image") ?? wordAt(text, job, "container");
  const runners = valuesOf(scalarAt(job, "runs-on"), job, top) ?? [""];
  const platforms = runners.flatMap((runner) => PLATFORM_OF_RUNNER.find(([label]) => label.test(runner))?.[1] ?? []);
  const steps: Step[] = [
    ...(image ? [{ kind: "image" as const, name: image }] : []),
    ...DISCARDED_OUTPUTS,
    ...[top, job, nodeAt(job, "container")].flatMap((node) => variablesAt(text, node, "env")),
    ...(nodeAt(job, "uses") ? [job] : childrenAt(job, "steps")).map((step) => stepOf(text, step, job, top)),
  ];
  const isOnOwnRunner = platforms.length < runners.length;
  return {
    kind: "github",
    file,
    text,
    ...spanOf(text, job),
    steps,
    platforms,
    doubt: doubtAbout(job, top, isOnOwnRunner),
  };
}

function doubtAbout(job: Node, top: Node, isOnOwnRunner: boolean): string | undefined {
  const parts = [job, nodeAt(top, "env"), nodeAt(top, "defaults")];
  if (parts.some((node) => node && usesAliases(node))) return SHARED_BY_ALIAS;
  if (isOnOwnRunner) return "the job may use a self-hosted runner, whose Python other jobs may share";
  const events = [...entriesOf(nodeAt(top, "on")).map(({ key }) => key), ...childrenAt(top, "on")];
  if (events.some((event) => scalarAt(event) === "workflow_call"))
    return "this is a reusable workflow (`workflow_call`), so it may check out another repository";
  if (nodeAt(job, "container", "options"))
    return "the job's container has `options`, which may change the user or the Python";
  const editedIn = (step: Node): unknown[] => [
    step,
    nodeAt(step, "env") ?? step,
    nodeAt(step, "with", "cache") ? nodeAt(step, "with") : step,
  ];
  const mappings = childrenAt(job, "steps").flatMap(editedIn);
  return mappings.every(isBlockStyle)
    ? undefined
    : "a step of the job is written with `{…}`, which req2uv does not edit";
}

function stepOf(text: string, step: Node, job: Node, top: Node): Step {
  const run = nodeAt(step, "run");
  const isConditional = !!nodeAt(step, "if") || !!nodeAt(step, "continue-on-error");
  if (!run) return actionOf(text, step, job, top, isConditional);
  const holderOf = (key: string): unknown =>
    [step, nodeAt(job, "defaults", "run"), nodeAt(top, "defaults", "run")].find((each) => nodeAt(each, key));
  const isPlainShell = /^(bash|sh|pwsh|powershell|cmd)$/.test(scalarAt(holderOf("shell"), "shell") ?? "bash");
  const block = {
    ...blockOf(text, run),
    node: step,
    variables: variablesAt(text, step, "env"),
    folder: wordAt(text, holderOf("working-directory"), "working-directory"),
    lines: nodeAt(step, "id") ? undefined : linesOf(text, step),
    doubt: isPlainShell ? undefined : "a step sets a custom `shell`, so req2uv cannot tell what it runs",
  };
  return isConditional ? asConditional(block) : block;
}

function actionOf(text: string, step: Node, job: Node, top: Node, isConditional: boolean): Action {
  const inputs = entriesOf(nodeAt(step, "with")).map(({ key, value }) => {
    const { from, to } = spanOf(text, value ?? key);
    return [String(key.source), { text: text.slice(from, to), values: valuesOf(scalarAt(value), job, top) }] as const;
  });
  const name = scalarAt(step, "uses")?.replace(/@.*/, "") ?? "";
  return { kind: "action", ...spanOf(text, step), name, node: step, isConditional, inputs: new Map(inputs) };
}

/** All that a setting can be, if it has at most one variable, of the workflow or of a matrix that is written out. */
function valuesOf(setting: string | undefined, job: Node, top: Node): string[] | undefined {
  if (!setting?.includes("${{")) return setting === undefined ? undefined : [setting];
  const [expression = "", context, name = ""] = /\$\{\{ *(matrix|env)\.([\w-]+) *\}\}/.exec(setting) ?? [];
  const matrix = nodeAt(job, "strategy", "matrix");
  const include = nodeAt(matrix, "include");
  if (!context || (context === "matrix" && (!isMap(matrix) || (include && !isSeq(include))))) return undefined;
  const nodes =
    context === "env"
      ? [nodeAt(job, "env", name) ?? nodeAt(top, "env", name)]
      : [...childrenAt(matrix, name), ...childrenAt(matrix, "include").flatMap((cell) => nodeAt(cell, name) ?? [])];
  const values = nodes.map((node) => (isScalar(node) ? setting.replace(expression, String(scalarAt(node))) : setting));
  return values.length === 0 || values.some((value) => value.includes("${{")) ? undefined : values;
}
