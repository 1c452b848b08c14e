import type { Action, Copy, Word } from "../sites/site.ts";
import { ImageFiles } from "./files.ts";
import { HARMLESS_ACTIONS, HARMLESS_CHECKOUT_INPUTS, pythonOfImage, REF_BEING_BUILT, UV_IMAGE } from "./harmless.ts";
import { type Machine, uvVersionIn } from "./machine.ts";
import { isKnown } from "./scope.ts";

export const PYTHON_OF_ACTION = "${{ env.pythonLocation }}";
const FOLDER_ON_PATH = /^(\/usr(\/local)?)?\/bin\b/;
const SETTING_OF_PIP = /pip\.(conf|ini)|\.netrc|site-packages/;

export function startImage(machine: Machine, name: Word): void {
  const { environments, files } = machine;
  const image = machine.scope.valueOf(name);
  const python = isKnown(image) ? pythonOfImage(image) : undefined;
  if (!python) machine.stopKnowing(`req2uv does not know which Python and packages the image ${name.text} has`);
  if (UV_IMAGE.test(image)) machine.uv = uvVersionIn(image.replace(/python.*/, ""));
  environments.outer = { folder: "/usr/local", pythons: python ? [python] : undefined };
  // Every earlier step is understood, so a Python can only be where the image or another stage has put one.
  environments.hasNoPython = (folder) =>
    folder !== "/" && folder !== "/usr" && !(files instanceof ImageFiles && files.isFromOtherStage(folder));
}

export function copyIntoImage(machine: Machine, copy: Copy): void {
  const { origin = "", sources, target, flags } = copy;
  if (UV_IMAGE.test(origin) && FOLDER_ON_PATH.test(target.text)) machine.uv = uvVersionIn(origin);
  const setting = [...sources, target].find(({ text }) => SETTING_OF_PIP.test(text));
  if (setting) machine.stopKnowing(`an earlier \`COPY\` uses ${setting.text}, which may affect pip but not uv`);
  if (flags.some((flag) => /^--(parents|exclude)/.test(flag)))
    machine.stopKnowing(
      "an earlier `COPY` uses `--parents` or `--exclude`, so req2uv cannot tell which files the image has",
    );
  if (machine.files instanceof ImageFiles) machine.files.add(copy, machine.scope);
}

export function useAction(machine: Machine, action: Action): void {
  const { name, inputs, isConditional } = action;
  if (HARMLESS_ACTIONS.some((pattern) => pattern.test(name))) return;
  if (isConditional) machine.stopKnowing(`the earlier step ${name} is conditional or is allowed to fail`);
  if (name === "actions/checkout") checkOut(machine, action);
  else if (name === "actions/setup-python") setUpPython(machine, action);
  else if (name === "astral-sh/setup-uv" && !inputs.has("activate-environment")) setUpUv(machine, action);
  else machine.stopKnowing(`the action ${name} runs first, and may change what gets installed`);
}

function checkOut(machine: Machine, { inputs }: Action): void {
  machine.isCheckedOut = true;
  for (const [input, { text }] of inputs) {
    const isHarmless = HARMLESS_CHECKOUT_INPUTS.has(input) || (input === "ref" && REF_BEING_BUILT.test(text));
    if (!isHarmless)
      machine.stopKnowing(`actions/checkout is given \`${input}\`, so the job may not see this project at this commit`);
  }
}

function setUpPython(machine: Machine, action: Action): void {
  const { inputs } = action;
  const version = inputs.get("python-version");
  const readsFile = !version && inputs.get("python-version-file")?.values?.[0] === ".python-version";
  const pythons = readsFile ? [machine.migration.pythonVersion ?? ""] : version?.values;
  const isFreshOnPath = !inputs.has("update-environment") && !inputs.has("pip-install");
  machine.environments.outer = pythons && isFreshOnPath ? { folder: PYTHON_OF_ACTION, pythons } : {};
  machine.setupPython = action;
}

function setUpUv(machine: Machine, { inputs }: Action): void {
  const { environments } = machine;
  const python = inputs.get("python-version");
  machine.uv = uvVersionIn(inputs.has("version-file") ? "$" : (inputs.get("version")?.text ?? ""));
  if (python && String(python.values) !== String(environments.outer.pythons))
    environments.outer = { pythons: python.values ?? [""] };
}
