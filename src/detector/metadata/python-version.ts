import { spawnSync } from "node:child_process";
import { homedir } from "node:os";
import path from "node:path";
import type { RequirementsFile } from "../../parser/statements.ts";
import { toRequiresPython } from "../../python/python-range.ts";
import { linesOf, textOf } from "../../python/values.ts";
import { isDockerfileOrTemplate, kindOfFile } from "../../repository/file-kinds.ts";
import type { Repository } from "../../repository/repository.ts";
import { isDefined } from "../../support/collections.ts";
import { ancestorsOf, findProgram, readHint, realPath, statOf } from "../../support/files.ts";
import { pythonNames } from "../../support/platform.ts";
import { stringAt, type Table } from "../../support/toml-data.ts";
import type { WorkingEnvironment } from "../environments/environment.ts";
import type { Origin, Sourced } from "../origins.ts";
import type { Setup } from "../project.ts";
import { namingOf, pythonOf } from "../roles/file-names.ts";

export interface PythonEvidence {
  repository: Repository;
  data: Table;
  setup?: Setup;
  files: RequirementsFile[];
  scripts: string[];
  /** The project's own automation, and the names of the requirements files that it may install. */
  installers: { files: string[]; names: string[] };
  environment?: WorkingEnvironment;
}

type Clue = [origin: Origin, minors: () => (string | number | undefined)[]];

const CI_SETTINGS =
  /^(\.github\/workflows\/|\.circleci\/|\.travis|\.gitlab-ci|\.?azure-pipelines|\.?readthedocs\.|tox\.ini$)/;
// A Dockerfile elsewhere may build a tool or an example, and not the project.
const PLACE_OF_OWN_DOCKERFILE = /^((docker|deploy|compose)\/)?[^/]+$/;
// `FROM python:3.9`, `FROM acme/server:python3.9`, `ARG PYTHON_VERSION=3.9`, and `python3.9 -m venv`.
const NAMED_PYTHON =
  /(?:^FROM .{0,200}?\bpy(?:thon)?[:-]?|^ARG PYTHON\w*="?|\bpython(?=3\.\d+ -m (?:venv|pip)\b))3\.(\d\d?)\b/gim;
// uv runs no older Python.
const OLDEST_MINOR = 6;

/** The first usable line of .python-version. */
export function pythonVersionLine(repository: Repository): string | undefined {
  return firstRequestIn(repository.textOf(".python-version"));
}

function firstRequestIn(pythonVersionFile: string | undefined): string | undefined {
  return pythonVersionFile
    ?.split("\n")
    .map((line) => line.trim())
    .find((line) => line && !line.startsWith("#"));
}

/** The minor version in a request such as `3.11.4`, `cpython@3.11` or `pypy3.9-7.3.11`. */
export function requestedMinor(request: string | undefined): string | undefined {
  return /^(?:[a-z]+[-@]?)?3\.(\d+)/i.exec(request ?? "")?.[1];
}

/** Whether such a request asks for Python 2, or for a Python 3 before this minor version. */
export function requestsOlderThan(request: string, minor: number): boolean {
  return request.startsWith("2") || Number(requestedMinor(request)) < minor;
}

/** The floor comes from the best clue, and is then lowered to let in each Python that is known to be used. */
export function detectPython(evidence: PythonEvidence): Sourced<string> | undefined {
  const { repository, data, setup, scripts } = evidence;
  const required = setup?.fields.get("python_requires");
  const declared = toRequiresPython(textOf(required?.value) ?? "");
  if (required && declared) return { value: declared, origin: { kind: "setup", file: required.file } };
  const classifiers = setup?.fields.get("classifiers");
  const { runtime, header, toolVersions, shell, environment, inherited } = cluesOfUse(evidence);
  const best = firstFound([
    [{ kind: "file", file: ".python-version" }, () => [requestedMinor(pythonVersionLine(repository))]],
    [
      { kind: "classifiers", file: classifiers?.file ?? "" },
      () => (linesOf(classifiers?.value) ?? []).map((line) => /Python :: 3\.(\d+)$/.exec(line)?.[1]),
    ],
    [
      { kind: "poetry" },
      () => [/^[\^~>= ]*3\.(\d+)/.exec(stringAt(data, "tool", "poetry", "dependencies", "python") ?? "")?.[1]],
    ],
    runtime,
    header,
    toolVersions,
    ...dockerfilesAmong(scripts).map((file) => dockerClue(repository, file)),
    shell,
    environment,
    inherited,
    ...pythonNames().map((names): Clue => [{ kind: "python-on-path" }, () => [minorOnPath(names, repository.root)]]),
  ]);
  const tested = scripts
    .filter((file) => CI_SETTINGS.test(file))
    .map((file): Clue => [{ kind: "file", file }, () => testedMinors(repository.textOf(file) ?? "")]);
  const inUse = [...tested, ...installerClues(evidence), shell, environment].map((clue) => firstFound([clue]));
  const [lowest] = [best, ...inUse, usedPython(evidence)].filter(isDefined).sort((a, b) => a.value - b.value);
  return lowest && { value: `>=3.${lowest.value}`, origin: lowest.origin };
}

/** The Pythons that are named by the Dockerfiles and scripts that install a requirements file. */
function installerClues({ repository, installers: { files, names } }: PythonEvidence): Clue[] {
  return files.map((file) => {
    const minors = (): number[] => {
      const text = repository.textOf(file)?.replace(/(^|\s)#.*/g, "") ?? "";
      const named = names.some((name) => text.includes(name)) ? [...text.matchAll(NAMED_PYTHON)] : [];
      return named.map(([, minor]) => Number(minor)).filter((minor) => minor >= OLDEST_MINOR);
    };
    return [{ kind: "file", file }, minors];
  });
}

/** The minor version that the project is run with, where no .python-version of its own says so. */
export function usedPython(evidence: PythonEvidence): Sourced<number> | undefined {
  if (statOf(path.join(evidence.repository.root, ".python-version"))) return undefined;
  const { runtime, header, toolVersions, shell, environment, inherited } = cluesOfUse(evidence);
  const own = ownDockerfiles(evidence.scripts).map((file) => dockerClue(evidence.repository, file));
  // With any other Python, `uv sync` would delete .venv.
  const kept = evidence.environment?.path === ".venv" || evidence.environment?.chosen ? [environment] : [];
  return firstFound([runtime, shell, ...kept, ...own, environment, header, toolVersions, inherited]);
}

/** The minor versions that a host, an image or a compiled file asks for. */
export function deployedMinors(evidence: Pick<PythonEvidence, "repository" | "files" | "scripts">): number[] {
  const { runtime, header } = cluesOfUse(evidence);
  const images = dockerfilesAmong(evidence.scripts).map((file) => dockerClue(evidence.repository, file));
  return [runtime, header, ...images].flatMap((clue) => firstFound([clue])?.value ?? []);
}

function cluesOfUse({
  repository,
  files,
  environment,
}: Pick<PythonEvidence, "repository" | "files" | "environment">): Record<
  "runtime" | "header" | "toolVersions" | "shell" | "environment" | "inherited",
  Clue
> {
  const inFile = (file: string, pattern: RegExp): Clue => [
    { kind: "file", file },
    () => [pattern.exec(repository.textOf(file) ?? "")?.[1]],
  ];
  const inHeader = ({ compilation, path: file }: RequirementsFile): string | undefined =>
    (compilation?.python ?? (compilation && namingOf(file).words.map(pythonOf).find(Boolean)))?.slice(2);
  const asked = process.env.UV_PYTHON ?? "";
  return {
    runtime: inFile("runtime.txt", /^(?:python-)?3\.(\d+)/),
    header: [{ kind: "compile-header" }, () => files.map(inHeader)],
    toolVersions: inFile(".tool-versions", /^python +3\.(\d+)/m),
    shell: [
      { kind: "uv-python" },
      () => [requestedMinor(asked) ?? (asked ? /python3\.(\d+)$/.exec(realPath(asked))?.[1] : undefined)],
    ],
    environment: [{ kind: "environment", folder: environment?.path ?? "" }, () => [environment?.minor]],
    // pyenv gives pip the Python of a parent folder, where uv stops at the project.
    inherited: [{ kind: "parent-python-version" }, () => [requestedMinor(inheritedRequest(repository.root))]],
  };
}

function inheritedRequest(root: string): string | undefined {
  return [...ancestorsOf(root)].map((folder) => firstRequestIn(readHint(folder, ".python-version"))).find(Boolean);
}

/** The nearest to the root first. Those in hidden folders serve CI or an editor. */
function dockerfilesAmong(scripts: readonly string[]): string[] {
  return scripts
    .filter((file) => isDockerfileOrTemplate(kindOfFile(file)) && !file.startsWith("."))
    .sort((a, b) => a.length - b.length);
}

export function ownDockerfiles(scripts: readonly string[]): string[] {
  return dockerfilesAmong(scripts).filter((file) => PLACE_OF_OWN_DOCKERFILE.test(file));
}

function dockerClue(repository: Repository, file: string): Clue {
  return [{ kind: "file", file }, () => [/^3\.(\d+)/.exec(dockerPython(repository.textOf(file) ?? "") ?? "")?.[1]]];
}

function firstFound(clues: readonly Clue[]): Sourced<number> | undefined {
  for (const [origin, read] of clues) {
    const minors = read().filter(Boolean).map(Number);
    if (minors.length > 0) return { value: Math.min(...minors), origin };
  }
  return undefined;
}

/** The versions after a key such as `python-version`, in an image's tag, or in tox's `envlist`. */
export function testedMinors(text: string): number[] {
  const settings =
    text
      .replace(/(^|\s)#.*/g, "")
      .match(
        /(?:\b(?:py|python)(?:[-_.]?(?:versions?|ver))?|\bversionSpec) *:[ \t]*(?:\[[^\]]{0,500}\]|.*(?:\n[ \t]*- *["']?(?:pypy-?)?\d.*)*)|^env_?list *=.*(?:\n[ \t]+\S.*)*/gim,
      ) ?? [];
  const versions = settings.flatMap((setting) => [
    ...setting.matchAll(/^env/.test(setting) ? /(?<=py|[{,] ?)3\.?(\d\d?)\b/g : /(?<![\d.])3\.(\d\d?)\b/g),
  ]);
  return versions.map(([, minor]) => Number(minor)).filter((minor) => minor >= OLDEST_MINOR);
}

/** The tag of the first Python image, such as `3.11-slim`. */
export function dockerPython(text: string): string | undefined {
  const tag = /^FROM (?:--\S+ )?(?:\S{1,200}\/)?python:(\S+)/im.exec(text)?.[1] ?? "";
  const variable = /^\$\{?(\w+)/.exec(tag)?.[1];
  return variable ? new RegExp(`^ARG ${variable}="?(\\S+)`, "m").exec(text)?.[1] : tag;
}

/** Starting Python takes longer than the whole conversion, so names and files are asked first. */
function minorOnPath(names: string[], root: string): string | undefined {
  const program = findProgram(names, root);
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
