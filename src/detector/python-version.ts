import { spawnSync } from "node:child_process";
import { homedir } from "node:os";
import path from "node:path";
import type { RequirementsFile } from "../parser/statements.ts";
import { toRequiresPython } from "../python/python-range.ts";
import { linesOf, textOf } from "../python/values.ts";
import { findProgram, readHint, realPath } from "../support/files.ts";
import { stringAt, type Table } from "../support/toml-data.ts";
import { namingOf, pythonOf } from "./file-names.ts";
import { ORIGINS, type Setup, type Sourced } from "./project.ts";

export interface PythonEvidence {
  root: string;
  data: Table;
  setup?: Setup;
  files: RequirementsFile[];
  scripts: string[];
}

/** The first usable line of .python-version. */
export function pythonVersionLine(root: string): string | undefined {
  return readHint(root, ".python-version")
    ?.split("\n")
    .map((line) => line.trim())
    .find((line) => line && !line.startsWith("#"));
}

/** The minor version in a request such as `3.11.4`, `cpython@3.11` or `pypy3.9-7.3.11`. */
export function requestedMinor(request: string | undefined): string | undefined {
  return /^(?:[a-z]+[-@]?)?3\.(\d+)/i.exec(request ?? "")?.[1];
}

export function detectPython({ root, data, setup, files, scripts }: PythonEvidence): Sourced<string> | undefined {
  const required = setup?.fields.get("python_requires");
  const declared = toRequiresPython(textOf(required?.value) ?? "");
  if (required && declared) return { value: declared, origin: required.origin };
  const classifiers = setup?.fields.get("classifiers");
  const inFile = (file: string, pattern: RegExp): (string | undefined)[] => [
    pattern.exec(readHint(root, file) ?? "")?.[1],
  ];
  const dockerfiles = scripts
    .filter((file) => /dockerfile/i.test(file) && !file.startsWith("."))
    .sort((a, b) => a.length - b.length);
  const sources: [origin: string, minors: () => (string | undefined)[]][] = [
    [".python-version", () => [requestedMinor(pythonVersionLine(root))]],
    [
      `the classifiers in ${classifiers?.origin}`,
      () => (linesOf(classifiers?.value) ?? []).map((line) => /Python :: 3\.(\d+)$/.exec(line)?.[1]),
    ],
    [
      "[tool.poetry]",
      () => [/^[\^~>= ]*3\.(\d+)/.exec(stringAt(data, "tool", "poetry", "dependencies", "python") ?? "")?.[1]],
    ],
    ["runtime.txt", () => inFile("runtime.txt", /^(?:python-)?3\.(\d+)/)],
    [
      "the compile header",
      () =>
        files.map(({ compilation, path: file }) =>
          (compilation?.python ?? (compilation && namingOf(file).words.map(pythonOf).find(Boolean)))?.slice(2),
        ),
    ],
    [".tool-versions", () => inFile(".tool-versions", /^python +3\.(\d+)/m)],
    ...dockerfiles.map((file): [string, () => (string | undefined)[]] => [
      file,
      () => [dockerMinor(readHint(root, file) ?? "")],
    ]),
    [ORIGINS.path, () => [minorOnPath(root)]],
  ];
  for (const [origin, read] of sources) {
    const minors = read().filter(Boolean).map(Number);
    if (minors.length > 0) return { value: `>=3.${Math.min(...minors)}`, origin };
  }
  return undefined;
}

function dockerMinor(text: string): string | undefined {
  const tag = /^FROM (?:--\S+ )?(?:\S{1,200}\/)?python:(\S+)/im.exec(text)?.[1] ?? "";
  const variable = /^\$\{?(\w+)/.exec(tag)?.[1];
  const value = variable ? new RegExp(`^ARG ${variable}="?(\\S+)`, "m").exec(text)?.[1] : tag;
  return /^3\.(\d+)/.exec(value ?? "")?.[1];
}

/** Starting Python takes longer than the whole conversion, so names and files are asked first. */
function minorOnPath(root: string): string | undefined {
  const program = findProgram(["python3", "python"], root);
  if (!program) return undefined;
  const home = path.dirname(path.dirname(program));
  const isShim = path.basename(path.dirname(program)) === "shims";
  const known = isShim
    ? /^3\.(\d+)/.exec(process.env.PYENV_VERSION ?? readHint(home, "version") ?? "")
    : (/python3\.(\d+)$/.exec(realPath(program)) ??
      /^version(?:_info)? = 3\.(\d+)/m.exec(readHint(home, "pyvenv.cfg") ?? ""));
  if (known) return known[1];
  return /Python 3\.(\d+)/.exec(
    spawnSync(program, ["-V"], { cwd: homedir(), encoding: "utf8", timeout: 10_000 }).stdout ?? "",
  )?.[1];
}
