import fc from "fast-check";
import { MINOR } from "./command.ts";

export const SCRIPT = "setup.sh";

/** Each dangerous step changes what pip takes from these, so that a lock of the plain files gives something else. */
export const RELEASES = {
  "web==1.0": { requires: ["core"] },
  "web==2.0": { requires: ["core"] },
  "core==1.0": {},
  "core==2.0": {},
  "core==3.0rc1": {},
  "tester==1.0": {},
  "writer==1.0": {},
  "helper==1.0": {},
};
const REQUIREMENTS = {
  "requirements.txt": "web==1.0\n",
  "requirements-dev.txt": "-r requirements.txt\ntester\n",
  "requirements-docs.txt": "writer\n",
};
const OTHER_FILES = { "tools/old.pins": "core==1.0\n", "tools/settings": "export PIP_NO_DEPS=1\n" };
const OTHER_PYTHON = `3.${MINOR - 1}`;

const DOLLAR_NAME = "'env$1'";
/** The names of environments, as a script spells them. */
const FOLDERS = [
  ".venv",
  ".venv",
  "venv",
  "venv",
  "env",
  "./venv",
  "build/env",
  '"my env"',
  '"$PWD/venv"',
  DOLLAR_NAME,
  DOLLAR_NAME,
];

const HARMLESS_STEPS = [
  () => 'echo "Setting up"',
  () => "# The next step may take a while.",
  () => "mkdir -p logs",
  () => "touch .ready",
  () => "NAME=demo",
  () => "export APP_MODE=local",
  () => "cd tools\necho here\ncd ..",
  () => "(cd tools && ls)",
  ({ pip }) => `${pip} install helper`,
  ({ pip }) => `${pip} install --upgrade pip`,
];

const HARMLESS_INSTALLS = [
  ({ pip, file }) => `${pip} install -r ${file}`,
  ({ pip, file }) => `${pip} install -r ${file}`,
  ({ pip, file }) => `${pip} install -r ./${file}`,
  ({ pip, file }) => `${pip} install -r "${file}"`,
  ({ pip, file }) => `${pip} install -r${file}`,
  ({ pip, file }) => `${pip} install --requirement ${file}`,
  ({ pip, file }) => `${pip} install --requirement=${file}`,
  ({ pip, file }) => `${pip} install -q -r ${file}`,
  ({ pip, file }) => `${pip} install --no-cache-dir -r ${file}`,
  ({ pip, file }) => `${pip} install \\\n  -r ${file}`,
  ({ pip, file }) => `${pip} install -r ${file} # This is the slow part.`,
  ({ pip, file }) => `${pip} install -r ${file} -r requirements-docs.txt`,
  ({ pip, file }) => `${pip} install -r ${file} helper`,
  ({ pip, file }) => `${pip} install -r ${file} && echo done`,
  ({ pip, file }) => `echo installing && \\\n  ${pip} install -r ${file}`,
  ({ pip, file }) => `[ -f ${file} ] && ${pip} install -r ${file}`,
  ({ pip, file }) => `if [ -f ${file} ]; then ${pip} install -r ${file}; fi`,
  ({ pip, file }) => `FILE=${file}\n${pip} install -r "$FILE"`,
];

/** These come before an install, and change what it does. */
const DANGEROUS_STEPS = [
  ({ pip }) => `${pip} install core==1.0`,
  ({ pip }) => `${pip} install "core<2"`,
  ({ pip }) => `${pip} install --pre core`,
  ({ pip }) => `${pip} install -r tools/old.pins`,
  ({ pip }) => `OLD=core==1.0\n${pip} install $OLD`,
  ({ pip }) => `echo core==1.0 | xargs ${pip} install`,
  ({ pip }) => `sh -c '"$0" "$@"' ${pip} install core==1.0`,
  ({ pip }) => `${pip} install helper\n${pip} uninstall -y helper`,
  () => "export PIP_NO_DEPS=1",
  () => "export PIP_PRE=1",
  () => "export PIP_CONSTRAINT=tools/old.pins",
  () => "export PIP_TARGET=out",
  () => "PIP_PRE=1\nexport PIP_PRE",
  () => "set -a\nPIP_NO_DEPS=1\nset +a",
  () => 'eval "$(cat tools/settings)"',
  () => ". tools/settings",
  () => "export UV_PROJECT_ENVIRONMENT=elsewhere",
  () => "export UV_NO_DEV=1",
  () => `export UV_PYTHON=${OTHER_PYTHON}`,
  () => `echo ${OTHER_PYTHON} > .python-version`,
  () => "sed -i s/1.0/2.0/ requirements.txt",
  () => "sed -i s/1.0/2.0/ requirements*.txt",
  () => "sed -i s/1.0/2.0/ *.txt",
  ({ file }) => `sed -i '$d' ${file}`,
  ({ file }) => `echo helper >> ${file}`,
  ({ file }) => `cp tools/old.pins ${file}`,
  () => "rm -f *.toml *.lock",
  () => "cd other",
  () => "pushd other",
  () => 'cd "$(echo other)"',
  () => "[ -d other ] && cd other",
  () => "deactivate",
  () => 'PATH="${PATH#*:}"',
  () => 'pip() { command pip "$@" --no-deps; }',
  () => "python3 -m venv second",
  () => "python3 -m venv second\n. second/bin/activate",
  () => "python3 -m venv second\n(. second/bin/activate)",
  () => 'python3 -m venv second\nexport PATH="$PWD/second/bin:$PATH"',
  () => "python3 -m venv second\nif [ -d missing ]; then . second/bin/activate; fi",
];

const DANGEROUS_INSTALLS = [
  ({ pip, file }) => `${pip} install -r ${file} -c tools/old.pins`,
  ({ pip, file }) => `${pip} install -r ${file} core==1.0`,
  ({ pip, file }) => `${pip} install -r ${file} -r tools/old.pins`,
  ({ pip, file }) => `${pip} install --no-deps -r ${file}`,
  ({ pip, file }) => `${pip} install --pre -r ${file}`,
  ({ pip, file }) => `${pip} install --dry-run -r ${file}`,
  ({ pip, file }) => `${pip} install --target out -r ${file}`,
  ({ pip, file }) => `${pip} install --prefix=out -r ${file}`,
  ({ pip, file }) => `${pip} download -d out -r ${file}`,
  ({ pip, file }) => `PIP_NO_DEPS=1 ${pip} install -r ${file}`,
  ({ pip, file }) => `PIP_CONSTRAINT=tools/old.pins ${pip} install -r ${file}`,
  ({ pip, file }) => `env PIP_PRE=1 ${pip} install -r ${file}`,
  ({ pip, file }) => `FLAGS=--no-deps\n${pip} install $FLAGS -r ${file}`,
  ({ pip }) => `${pip} install -r "\${REQ:-requirements.txt}"`,
  ({ pip }) => `${pip} install -r "requirements-\${KIND:-dev}.txt"`,
  ({ pip, file }) => `FILE=${file}\n[ -d tools ] && FILE=tools/old.pins\n${pip} install -r $FILE`,
  ({ pip }) => `for each in requirements*.txt; do ${pip} install -r "$each"; done`,
  ({ pip, file }) => `grep -v web ${file} | xargs -r ${pip} install helper`,
  ({ pip, file }) => `if [ -d missing ]; then\n  ${pip} install helper\nelse\n  ${pip} install -r ${file}\nfi`,
  ({ pip, file }) => `if [ -d missing ]; then\n  ${pip} install -r ${file}\nfi`,
  ({ pip, file }) => `if [ ! -f ${file} ]; then ${pip} install helper; else ${pip} install -r ${file}; fi`,
  ({ pip, file }) => `command -v uv || ${pip} install -r ${file}`,
  ({ pip, file }) => `true || ${pip} install -r ${file}`,
  ({ pip, file }) => `fill() {\n  ${pip} install -r ${file}\n}\nexport PIP_NO_DEPS=1\nfill`,
  ({ pip, file }) => `fill() {\n  ${pip} install -r ${file}\n}`,
  ({ pip, file }) => `(cd other && ${pip} install -r ${file})`,
  ({ pip, file }) => `cd tools\n${pip} install -r ../${file}\ncd ..`,
  ({ pip, file }) => `${pip} install -r ${file}\n${pip} uninstall -y core writer`,
  ({ pip, file }) => `${pip} install -r ${file}\n${pip} install core==1.0\n${pip} install -r requirements-docs.txt`,
];

/** Each way to get an environment gives its lines, and the command that is pip afterwards. */
const HARMLESS_STARTS = [
  (folder) => [`python3 -m venv ${folder}\n. ${folder}/bin/activate`, "pip"],
  (folder) => [`python3 -m venv ${folder}\nsource ${folder}/bin/activate`, "pip"],
  (folder) => [`python -m venv ${folder}\nsource ${folder}/bin/activate`, "python -m pip"],
  (folder) => [`python3 -m venv ${folder} && . ${folder}/bin/activate`, "pip3"],
  (folder) => [`python3 -m venv ${folder}`, `${folder}/bin/pip`],
  (folder) => [`python3 -m venv ${folder}`, `${folder}/bin/python -m pip`],
  (folder) => [`VENV=${folder}\npython3 -m venv "$VENV"\n. "$VENV/bin/activate"`, "pip"],
  (folder) => [`[ -d ${folder} ] || python3 -m venv ${folder}\n. ${folder}/bin/activate`, "pip"],
];

const DANGEROUS_STARTS = [
  () => ["", "pip"],
  () => ["", "python3 -m pip"],
  (folder) => [`python3 -m venv ${folder}`, "pip"],
  (folder) => [`python3 -m venv ${folder}\n(. ${folder}/bin/activate)`, "pip"],
  (folder) => [`python3 -m venv ${folder}\n. ${folder}/bin/activate | cat`, "pip"],
  (folder) => [`python3 -m venv ${folder}\n[ -d missing ] && . ${folder}/bin/activate`, "pip"],
  (folder) => [`python3 -m venv --without-pip ${folder}\n. ${folder}/bin/activate`, "pip"],
  (folder) => [`pip install core==1.0\npython3 -m venv --system-site-packages ${folder}`, `${folder}/bin/pip`],
  (folder) => [`pip install web==1.0\npython3 -m venv --system-site-packages ${folder}`, `${folder}/bin/pip`],
  (folder) => [`cd tools\npython3 -m venv ${folder}\n. ${folder}/bin/activate\ncd ..`, "pip"],
  (folder) => [`python3 -m venv ${folder}\npython3 -m venv second\n. second/bin/activate`, `${folder}/bin/pip`],
];

const HEADERS = [
  "#!/bin/bash",
  "#!/bin/bash\nset -e",
  "#!/usr/bin/env bash\nset -euo pipefail",
  '#!/usr/bin/env bash\nset -e\ncd "$(dirname "$0")"',
];

/** Every entry is as likely as the next, which fast-check's taste for the first and the last would spoil. */
const oneOf = (stock) => fc.noBias(fc.constantFrom(...stock));
/** Most dangers concern core, which the documentation does not need, so its file is the rarest. */
const file = oneOf(["requirements.txt", "requirements.txt", "requirements-dev.txt", ...Object.keys(REQUIREMENTS)]);
const stepFrom = (stock) => fc.record({ write: oneOf(stock), file });
const upTo = (maxLength, stock) => fc.array(stepFrom(stock), { maxLength });

const HARMLESS_PARTS = {
  header: oneOf(HEADERS),
  folder: oneOf(FOLDERS),
  start: oneOf(HARMLESS_STARTS),
  earlier: upTo(2, HARMLESS_STEPS),
  danger: fc.constant([]),
  install: stepFrom(HARMLESS_INSTALLS),
  later: upTo(1, [...HARMLESS_STEPS, ...HARMLESS_INSTALLS]),
  pythonVersion: oneOf([undefined, undefined, undefined, `3.${MINOR}`]),
};

function projectOf({ header, folder, start, earlier, danger, install, later, pythonVersion }) {
  const [opening, pip] = start(folder);
  const steps = [...earlier, ...danger, install, ...later].map(({ write, file }) => write({ pip, file }));
  const script = `${[header, opening, ...steps].filter(Boolean).join("\n")}\n`;
  const namesakes = Object.keys(REQUIREMENTS).map((name) => [`other/${name}`, "helper\n"]);
  return {
    ...REQUIREMENTS,
    ...OTHER_FILES,
    ...(/\bother\b/.test(script) ? Object.fromEntries(namesakes) : {}),
    ...(pythonVersion ? { ".python-version": `${pythonVersion}\n` } : {}),
    [SCRIPT]: script,
  };
}

/** In many releases of Python, `activate` itself expands a dollar sign in the folder's name, and so misses it. */
function activatesDollarName({ folder, start }) {
  return folder === DOLLAR_NAME && start(folder)[0].includes("activate");
}

function kind(weight, isHarmless, parts) {
  const chosen = fc.record({ ...HARMLESS_PARTS, ...parts }).filter((each) => !activatesDollarName(each));
  return { weight, arbitrary: chosen.map((each) => ({ isHarmless, files: projectOf(each) })) };
}

const dangers = (minLength, maxLength) => fc.array(stepFrom(DANGEROUS_STEPS), { minLength, maxLength });

/**
 * The files of a project with one script. Most dangerous scripts have a single danger among harmless steps, since a
 * second one would hide that the first was missed.
 */
export const scriptedProject = fc.oneof(
  kind(12, true, {}),
  kind(5, false, { danger: dangers(1, 1) }),
  kind(4, false, { install: stepFrom(DANGEROUS_INSTALLS) }),
  kind(2, false, { start: oneOf(DANGEROUS_STARTS) }),
  kind(1, false, { pythonVersion: fc.constant(OTHER_PYTHON) }),
  kind(1, false, { danger: dangers(1, 2), later: upTo(2, DANGEROUS_INSTALLS) }),
);

/** The variables of whoever starts the script. They differ from the script's defaults. */
export const CALLERS_VARIABLES = { REQ: "requirements-docs.txt", KIND: "docs" };

/** Whether running the script could involve this file of the project. In doubt, it could. */
export function mayRead(script, file) {
  if (!(file in REQUIREMENTS) || /\*\.txt|\$\{(REQ|KIND)/.test(script)) return true;
  return script.includes(file) || (file === "requirements.txt" && script.includes("requirements-dev.txt"));
}
