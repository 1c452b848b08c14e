import type { Node } from "yaml";
import { testedMinors } from "../../detector/metadata/python-version.ts";
import { allowsMinor } from "../../python/python-range.ts";
import { lineStart } from "../../support/text-edits.ts";
import type { FileReader, Move } from "../reader.ts";
import { callsIn, type Draft } from "../reader.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import {
  childrenAt,
  columnOf,
  endOf,
  followInWatchers,
  isBlock,
  isYaml,
  nodeAt,
  pairAt,
  readYaml,
  removeEntry,
  runScalar,
  scalarAt,
  startOf,
} from "../yaml.ts";

const SETUP_UV = { tag: "v10.0.1", commit: "20cfd1bf945f4377ade1205e4dbc17946fc9a30d" };
const SETS_UP_ENVIRONMENT = /GITHUB_PATH|VIRTUAL_ENV|setup-miniconda|micromamba|activate-environment/;

export const githubWorkflow: FileReader = {
  reads: (file) => /^\.github\/workflows\/[^/]+\.ya?ml$|(^|\/)action\.ya?ml$/.test(file),
  givesUv: true,
  parses: isYaml,
  rewrite(draft, move) {
    const top = readYaml(draft.text);
    if (!top) return;
    // A published action runs in other repositories, whose files these are not.
    const composite = draft.file.startsWith(".github/") ? nodeAt(top, "runs") : undefined;
    for (const job of composite ? [composite] : childrenAt(top, "jobs")) rewriteJob(draft, move, job, top);
    if (composite || draft.file.startsWith(".github/workflows/")) followInWatchers(draft, move, top);
  },
};

function rewriteJob(draft: Draft, move: Move, job: Node, top: Node): void {
  const text = draft.text.slice(startOf(job), endOf(draft.text, job));
  const steps = childrenAt(job, "steps");
  const uses = (step: Node, action: string): boolean => !!scalarAt(step, "uses")?.startsWith(`${action}@`);
  const isElsewhere = steps.some(
    (step) =>
      uses(step, "actions/checkout") &&
      (nodeAt(step, "with", "path") || nodeAt(step, "with", "repository") || nodeAt(step, "with", "sparse-checkout")),
  );
  const range = move.plan.metadata.requiresPython?.value ?? "";
  const isOutside =
    /python[\w-]*:.*(?<![\d.])2\.7/.test(text) || testedMinors(text).some((minor) => !allowsMinor(range, minor));
  if (isElsewhere || isOutside || !isBlock(nodeAt(job, "steps"))) {
    for (const need of callsIn(text, move)) draft.blocks.add(need);
    if (isOutside)
      draft.doubt(startOf(job), "the job runs a Python that the project does not allow", endOf(draft.text, job));
    return;
  }
  const setting = (step: Node, key: string): string | undefined =>
    scalarAt(step, key) ?? scalarAt(job, "defaults", "run", key) ?? scalarAt(top, "defaults", "run", key);
  const runner = scalarAt(job, "runs-on") ?? "";
  const mayBeWindows =
    /windows/i.test(runner) || (runner.includes("${{") && (/windows/i.test(text) || !/ubuntu|macos/.test(text)));
  const places = checkoutPlaces(move, draft.file, text);
  let hasUv = false;
  let rewritten = false;
  for (const [at, step] of steps.entries()) {
    const earlier = steps.slice(0, at);
    const before = draft.text.slice(startOf(job), startOf(step));
    hasUv ||= /astral-sh\/setup-uv|astral\.sh\/uv|install [^&;\n]*\buv\b/.test(before);
    const run = nodeAt(step, "run");
    const shellName = setting(step, "shell");
    if (!run || /^(python|node)/.test(shellName ?? "")) continue;
    const hasPython = earlier.some((each) => uses(each, "actions/setup-python") && !nodeAt(each, "if"));
    const canSetVariable = isBlock(step) && (!nodeAt(step, "env") || isBlock(nodeAt(step, "env")));
    const isOwnEnvironment =
      SETS_UP_ENVIRONMENT.test(before) ||
      /\bactivate\b/.test(scalarAt(step, "run") ?? "") ||
      !!nodeAt(job, "container") ||
      (job !== top && !runner);
    const shell = new Shell(draft, move, {
      places,
      folder: places.cd(".", setting(step, "working-directory") ?? "."),
      // On the runner's own Python, pip falls back on the user's home, which is no environment to uv.
      ambient:
        hasPython &&
        canSetVariable &&
        !SETS_UP_ENVIRONMENT.test(before) &&
        !/\bactivate\b/.test(scalarAt(step, "run") ?? "")
          ? "provided"
          : isOwnEnvironment || hasPython
            ? "ask"
            : "unfit",
      isPosix: shellName ? /^(ba)?sh\b/.test(shellName) : !mayBeWindows,
      temporary: '"$RUNNER_TEMP/locked.txt"',
    });
    runScalar(shell, draft, run);
    if (shell.used.some(({ isAmbient }) => isAmbient) && hasPython && canSetVariable)
      setVariable(draft, step, "UV_PROJECT_ENVIRONMENT: ${{ env.pythonLocation }}");
    if (shell.needsUv && !hasUv && !/\buv (pip|venv)\b/.test(scalarAt(step, "run") ?? ""))
      insertSetupUv(draft, move, step);
    hasUv ||= shell.needsUv;
    rewritten ||= shell.needsUv;
  }
  for (const step of rewritten ? steps.filter((each) => uses(each, "actions/setup-python")) : [])
    dropPipCache(draft, step);
}

function setVariable(draft: Draft, step: Node, line: string): void {
  const env = nodeAt(step, "env");
  const indent = " ".repeat(columnOf(draft.text, env ?? step));
  draft.insertBelow(
    endOf(draft.text, env ?? step) - 1,
    env ? [indent + line] : [`${indent}env:`, `${indent}  ${line}`],
  );
}

/** Above the step and its comments, in the file's own way of spacing steps and of pinning actions. */
function insertSetupUv(draft: Draft, { uvVersion }: Move, step: Node): void {
  const dash = draft.text.lastIndexOf("-", startOf(step));
  const lead = " ".repeat(dash - lineStart(draft.text, dash));
  const indent = " ".repeat(Math.max(columnOf(draft.text, step), lead.length + 2));
  const above = draft.text.slice(0, lineStart(draft.text, dash)).replace(/(?<=\n)( *#.*\r?\n)+$/, "");
  const version = /uses: \S+@[0-9a-f]{40}/.test(draft.text) ? `${SETUP_UV.commit} # ${SETUP_UV.tag}` : SETUP_UV.tag;
  const lines = [
    `${`${lead}-`.padEnd(indent.length)}uses: astral-sh/setup-uv@${version}`,
    `${indent}with:`,
    `${indent}  version: "${uvVersion}"`,
  ];
  draft.insert(above.length, `${lines.join("\n")}\n${/\n\r?\n$/.test(above.slice(-3)) ? "\n" : ""}`);
}

/** setup-uv has a cache of its own, and setup-python fails if it finds none of pip's to save. */
function dropPipCache(draft: Draft, step: Node): void {
  const inputs = pairAt(step, "with");
  if (!inputs || scalarAt(inputs.value, "cache") !== "pip" || !isBlock(inputs.value)) return;
  const pairs = ["cache", "cache-dependency-path"].flatMap((key) => pairAt(inputs.value, key) ?? []);
  for (const pair of pairs.length === childrenAt(step, "with").length ? [inputs] : pairs) removeEntry(draft, pair);
}
