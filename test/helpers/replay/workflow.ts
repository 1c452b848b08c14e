import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { parse } from "yaml";
import { MINOR } from "../command.ts";
import { read } from "../project.ts";
import { installPython } from "../scratch-python.ts";
import { Machine, REAL_UV, requireKnownKeys, requireOurPython, requireOurUv, unknown } from "./machine.ts";

const WORKSPACE = "/home/runner/work/demo";
const RUNNER_FILES = { GITHUB_ENV: "/tmp/github-env", GITHUB_PATH: "/tmp/github-path" };
const ACTIONS = {
  "actions/checkout": { inputs: ["fetch-depth", "persist-credentials"], perform: checkOut },
  "actions/setup-python": { inputs: ["python-version", "cache", "cache-dependency-path"], perform: setUpPython },
  "astral-sh/setup-uv": {
    inputs: ["version", "python-version", "enable-cache", "cache-dependency-glob", "activate-environment"],
    perform: setUpUv,
  },
};

/** Runs every cell of every job. A cell goes by a name such as `test (3.12, ubuntu-latest)`. */
export async function replayWorkflow(project, file, index) {
  // The failsafe schema reads every value as text, so that 3.10 does not become 3.1.
  const workflow = parse(read(project, file), { schema: "failsafe" });
  requireKnownKeys(workflow, ["name", "on", "permissions", "env", "jobs"], "key of a workflow");
  const states = {};
  for (const [name, job] of Object.entries(workflow.jobs)) {
    requireKnownKeys(job, ["name", "runs-on", "strategy", "env", "steps"], "key of a job");
    for (const cell of cellsOf(job.strategy?.matrix ?? {})) {
      const label = Object.values(cell).join(", ");
      const runner = { machine: new Machine(index), project, cell };
      states[label ? `${name} (${label})` : name] = await runJob(runner, job, workflow.env);
    }
  }
  return states;
}

function cellsOf(matrix) {
  let cells = [{}];
  for (const [key, values] of Object.entries(matrix)) {
    if (key === "include" || key === "exclude") throw unknown(`${key} in a matrix`);
    cells = cells.flatMap((cell) => values.map((value) => ({ ...cell, [key]: value })));
  }
  return cells;
}

async function runJob(runner, job, sharedVariables) {
  const { machine } = runner;
  const label = fill(runner, job["runs-on"]);
  if (!label.startsWith("ubuntu-")) throw unknown(`the runner ${label}`);
  // The runner has a Python of its own, which is not the one that setup-python brings.
  machine.boot(`python:3.${MINOR}`);
  machine.enter(WORKSPACE);
  Object.assign(machine.variables, RUNNER_FILES, { GITHUB_WORKSPACE: WORKSPACE, RUNNER_TEMP: "/tmp" });
  Object.assign(machine.variables, fillAll(runner, { ...sharedVariables, ...job.env }));
  let state: unknown;
  for (const step of job.steps) {
    requireKnownKeys(step, ["name", "id", "uses", "with", "run", "env", "working-directory"], "key of a step");
    state = step.uses ? await useAction(runner, step) : await runStep(runner, step);
  }
  return state ?? machine.runAndDescribe("true");
}

/** Replaces each `${{ … }}`. A name without a value is an error here, though GitHub would make it empty. */
function fill({ machine, cell }, text) {
  const contexts = { matrix: cell, env: machine.variables, github: { workspace: WORKSPACE }, runner: { temp: "/tmp" } };
  return text.replace(/\$\{\{\s*(.*?)\s*\}\}/g, (_, expression) => {
    const [, context, name] = /^(\w+)\.([\w-]+)$/.exec(expression) ?? [];
    const value = contexts[context]?.[name];
    if (value === undefined) throw unknown(`the expression ${expression}`);
    return value;
  });
}

function fillAll(runner, table = {}) {
  return Object.fromEntries(Object.entries(table).map(([key, text]) => [key, fill(runner, text)]));
}

async function runStep(runner, step) {
  const { machine } = runner;
  for (const file of Object.values(RUNNER_FILES)) writeFileSync(machine.at(file), "");
  const state = await machine.runAndDescribe(fill(runner, step.run), {
    shell: ["bash", "-e"],
    variables: fillAll(runner, step.env),
    folder: fill(runner, step["working-directory"] ?? "."),
  });
  const linesOf = (file) => machine.read(file).split("\n").filter(Boolean);
  for (const line of linesOf(RUNNER_FILES.GITHUB_ENV)) {
    const [, name, value] = /^(\w+)=(.*)$/.exec(line) ?? [];
    if (!name) throw unknown(`the line ${line} in GITHUB_ENV`);
    machine.variables[name] = value;
  }
  for (const folder of linesOf(RUNNER_FILES.GITHUB_PATH)) machine.putFirstOnPath(folder);
  return state;
}

async function useAction(runner, step) {
  const action = ACTIONS[step.uses.split("@")[0]];
  if (!action) throw unknown(`the action ${step.uses}`);
  const inputs = fillAll(runner, step.with);
  requireKnownKeys(inputs, action.inputs, `input of ${step.uses}`);
  await action.perform(runner, inputs);
}

function checkOut({ machine, project }) {
  machine.checkOut(project);
}

function setUpPython({ machine }, inputs) {
  const hasVersionFile = existsSync(machine.at(".python-version"));
  const version = inputs["python-version"] ?? (hasVersionFile ? machine.read(".python-version").trim() : undefined);
  if (version === undefined) return;
  requireOurPython(version);
  const prefix = `/opt/hostedtoolcache/Python/${version}/x64`;
  installPython(machine.at(prefix));
  machine.variables.pythonLocation = prefix;
  machine.putFirstOnPath(`${prefix}/bin`);
}

async function setUpUv({ machine }, inputs) {
  requireOurUv(inputs.version);
  mkdirSync(machine.at("/opt/uv"));
  symlinkSync(REAL_UV, machine.at("/opt/uv/uv"));
  machine.putFirstOnPath("/opt/uv");
  if (inputs["python-version"]) {
    requireOurPython(inputs["python-version"]);
    machine.variables.UV_PYTHON = inputs["python-version"];
  }
  if (inputs["activate-environment"] === "true") {
    await machine.run("uv venv --clear .venv");
    machine.variables.VIRTUAL_ENV = `${WORKSPACE}/.venv`;
    machine.putFirstOnPath(`${WORKSPACE}/.venv/bin`);
  }
}
