import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, symlinkSync } from "node:fs";
import path from "node:path";
import { MINOR } from "./command.ts";
import { writeFiles } from "./project.ts";

const PYTHON = `python3.${MINOR}`;
const SHARED = mkdtempSync(path.join(process.env.TEST_TOP, "python-"));
const STANDARD_LIBRARY = pathOf(process.env.TEST_PYTHON, "stdlib");
const PIP_INFO = readdirSync(process.env.TEST_PIP).find((name) => /^pip-.*\.dist-info$/.test(name));
const PIP_FILES = {
  "pip.pth": `${SHARED}/with-pip\n`,
  [`${PIP_INFO}/METADATA`]: `Metadata-Version: 2.1\nName: pip\nVersion: ${/\d.*\d/.exec(PIP_INFO)[0]}\n`,
};
const PIP_COMMANDS = ["pip", "pip3", `pip3.${MINOR}`].map((name) => `../../../bin/${name}`);
const PIP_RECORD = [...Object.keys(PIP_FILES), ...PIP_COMMANDS, `${PIP_INFO}/RECORD`].map((file) => `${file},,\n`);

/**
 * Unpacking and compiling pip takes seconds, so this stand-in for ensurepip points to one copy of the real pip.
 * The record lists only what is written here, so uninstalling pip works and leaves that copy whole.
 */
const ENSUREPIP = `
import os, sys

files = ${JSON.stringify({ ...PIP_FILES, [`${PIP_INFO}/RECORD`]: PIP_RECORD.join("") })}
commands = ${JSON.stringify(PIP_COMMANDS)}
launcher = f"""#!/bin/sh\\nexec '{sys.prefix}/bin/python' -m pip "$@"\\n"""

os.chdir(os.path.join(sys.prefix, "lib", "${PYTHON}", "site-packages"))
os.makedirs("${PIP_INFO}", exist_ok=True)
for name, text in [*files.items(), *((command, launcher) for command in commands)]:
    with open(name, "w") as file:
        file.write(text)
for command in commands:
    os.chmod(command, 0o755)
`;

writeFiles(SHARED, {
  "ensurepip/__init__.py": "",
  "ensurepip/__main__.py": ENSUREPIP,
});
mkdirSync(path.join(SHARED, "with-pip"));
symlinkSync(path.join(process.env.TEST_PIP, "pip"), path.join(SHARED, "with-pip/pip"));

/** A folder with the usual shell tools, but with no Python and no uv. */
export const SHELL_TOOLS = path.join(SHARED, "tools");
mkdirSync(SHELL_TOOLS);
const TOOL_NAMES = "bash sh basename cat chmod cp dirname env grep ln ls mkdir mktemp mv rm sed touch uname xargs";
const TOOL_FILES = execFileSync("sh", ["-c", `for name in ${TOOL_NAMES}; do command -v $name; done`]);
for (const file of String(TOOL_FILES).trim().split("\n"))
  symlinkSync(file, path.join(SHELL_TOOLS, path.basename(file)));

/** A framework build of macOS and Debian's patched Python keep their packages elsewhere, so they cannot be copied. */
export const CAN_COPY_PYTHON = process.platform === "linux" && isCopyIndependent(path.join(SHARED, "trial"));

function pathOf(python, name) {
  const code = `import sysconfig; print(sysconfig.get_path("${name}"))`;
  return spawnSync(python, ["-c", code], { encoding: "utf8" }).stdout?.trim();
}

function isCopyIndependent(prefix) {
  copyInterpreter(prefix);
  return pathOf(path.join(prefix, "bin/python"), "purelib") === path.join(prefix, "lib", PYTHON, "site-packages");
}

function copyInterpreter(prefix) {
  const library = path.join(prefix, "lib", PYTHON);
  mkdirSync(path.join(library, "site-packages"), { recursive: true });
  mkdirSync(path.join(prefix, "bin"), { recursive: true });
  for (const name of readdirSync(STANDARD_LIBRARY)) {
    if (!["site-packages", "ensurepip", "EXTERNALLY-MANAGED"].includes(name))
      symlinkSync(path.join(STANDARD_LIBRARY, name), path.join(library, name));
  }
  symlinkSync(path.join(SHARED, "ensurepip"), path.join(library, "ensurepip"));
  // Some builds look for libpython beside themselves.
  const sharedLibrary = path.join(STANDARD_LIBRARY, `../lib${PYTHON}.so.1.0`);
  if (existsSync(sharedLibrary)) symlinkSync(sharedLibrary, path.join(prefix, "lib", path.basename(sharedLibrary)));
  // Python follows a link to find its prefix, so the program itself must be a copy.
  copyFileSync(process.env.TEST_PYTHON, path.join(prefix, "bin", PYTHON));
  for (const name of ["python", "python3"]) symlinkSync(PYTHON, path.join(prefix, "bin", name));
}

/** Makes a Python that is no virtual environment, shares the standard library with the real one, and has only pip. */
export function installPython(prefix) {
  if (!CAN_COPY_PYTHON) throw new Error(`A copy of ${process.env.TEST_PYTHON} does not get packages of its own.`);
  copyInterpreter(prefix);
  execFileSync(path.join(prefix, "bin/python"), ["-Im", "ensurepip"]);
}

/** The variables that send pip and uv to this index alone, and hide the Python of whoever runs the tests. */
export function variablesFor(index) {
  const hidden = ["PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "CONDA_PREFIX", "BASH_ENV", "pythonLocation"];
  return {
    ...Object.fromEntries(hidden.map((name) => [name, undefined])),
    // Only this value makes pip pass over the machine's own configuration files.
    PIP_CONFIG_FILE: "/dev/null",
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    PIP_INDEX_URL: index,
    UV_DEFAULT_INDEX: index,
  };
}
