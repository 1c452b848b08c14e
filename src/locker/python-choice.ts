import path from "node:path";
import type { Sourced } from "../detector/origins.ts";
import { allowsMinor } from "../python/python-range.ts";
import { releaseOf } from "../python/versions.ts";
import { statOf } from "../support/files.ts";
import { type Attempt, type Interpreter, isBuiltAsPackage } from "./attempt.ts";

export function requiresPythonOf({ plan }: Attempt): string {
  return plan.metadata.requiresPython?.value ?? "";
}

/** How sure `requires-python` is. A value of the user's is never changed; one from PATH is only a guess. */
export function certaintyOfPython({ project }: Attempt): "fixed" | "evidence" | "guess" {
  const kind = project.metadata.requiresPython?.origin.kind ?? "python-on-path";
  if (kind === "user" || kind === "pyproject") return "fixed";
  return kind === "python-on-path" ? "guess" : "evidence";
}

/** The Python that the project is known to run with, as long as it can be used. */
export function knownPython(attempt: Attempt): Sourced<number> | undefined {
  const used = attempt.project.usedPython;
  if (!used || attempt.repairs.lacksUsedPython) return undefined;
  return allowsMinor(requiresPythonOf(attempt), used.value) ? used : undefined;
}

/** The content of the .python-version that is to be written, if any. */
export function newPythonVersion(attempt: Attempt): string | undefined {
  const { project, plan, repairs } = attempt;
  if (repairs.pythonVersion) return repairs.pythonVersion;
  // A package is for many Pythons, and a project with a lock has made its choice.
  const isPackage = isBuiltAsPackage({ project, plan });
  if (isPackage || project.locked) return undefined;
  const known = knownPython(attempt);
  return known && `3.${known.value}`;
}

/** Completes the sentence "…, so …". `range` is the new `requires-python`, if that had to change too. */
export function describePythonChange(version: string, range: string | undefined): string {
  return `.python-version selects Python ${version}${range ? ` (requires-python is ${range})` : ""}`;
}

/** The interpreter that uv must be asked for, where it would not pick the right one by itself. */
export function pythonRequest(attempt: Attempt): string | undefined {
  if (attempt.repairs.lockWith) return attempt.repairs.lockWith;
  if (newPythonVersion(attempt)) return undefined;
  // `uv sync` will keep to the Python of .venv, which is hidden from these runs.
  const known = knownPython(attempt);
  const isOfDotVenv = known?.origin.kind === "environment" && known.origin.folder === ".venv";
  return isOfDotVenv ? `3.${known.value}` : undefined;
}

export function pythonFlags(attempt: Attempt): string[] {
  const request = pythonRequest(attempt);
  return request ? [`--python=${request}`] : [];
}

/** Neither the user's own .python-version nor UV_PYTHON is overruled, and a repair's choice stands. */
export function mayChoosePython(attempt: Attempt): boolean {
  const hasOwn = !newPythonVersion(attempt) && !!statOf(path.join(attempt.project.root, ".python-version"));
  return !hasOwn && !attempt.repairs.pythonVersion && !process.env.UV_PYTHON;
}

/** The version of the interpreter that uv finds for a request. */
export async function findPython({ uv, project }: Attempt, request: readonly string[]): Promise<string | undefined> {
  const { stdout } = await uv.run(["python", "find", "--system", "--show-version", ...request], project.root);
  return /^3\.\d+\.\d+/.exec(stdout)?.[0];
}

/** The version of the interpreter that uv uses for the project. `stderr` is that of `uv lock`, which often names it. */
export async function pickedPython(attempt: Attempt, stderr: string): Promise<string | undefined> {
  const request = pythonRequest(attempt);
  return /^Using \w+ (3\.\d+\.\d+)/m.exec(stderr)?.[1] ?? findPython(attempt, request ? [request] : []);
}

/** The same interpreter, with the flags that name it to later runs of uv. */
export async function pythonOf(attempt: Attempt, stderr: string): Promise<Interpreter> {
  const version = (await pickedPython(attempt, stderr)) ?? "3";
  const program = /^Using .* interpreter at: (.+)/m.exec(stderr)?.[1]?.trim();
  const implementation = /^Using PyPy/m.test(stderr) ? "pypy" : "";
  const request = program ? path.resolve(attempt.project.root, program) : implementation + version;
  return { version, minor: releaseOf(version)[1] ?? 0, flags: [`--python=${request}`] };
}
