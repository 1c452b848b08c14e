import { parse } from "smol-toml";
import { sidesOf } from "../generator/lists/items.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { stringsAt, type Table, valueAt } from "../support/toml-data.ts";
import type { Attempt } from "./attempt.ts";
import { buildErrorIn, outputOf } from "./uv/failure.ts";
import { runTrial } from "./uv/trial.ts";

// uv needs these fields to lock. Where one is dynamic, it has to build the project.
const NEEDED_TO_LOCK = ["version", "requires-python", "dependencies", "optional-dependencies"];
// Each key is in a table that tells a build backend where the version is.
const VERSION_SETTINGS = [
  ["tool.setuptools.dynamic", "version"],
  ["tool.setuptools_scm"],
  ["tool.hatch.version"],
  ["tool.pdm.version"],
  ["tool.versioneer"],
  ["tool.poetry", "version"],
] as const;

/** The message for a lock that fails because the project does not build. Undefined if no dynamic field explains that. */
export async function dynamicFieldFailure(attempt: Attempt, stderr: string): Promise<Diagnostic | undefined> {
  const data = parse(attempt.text);
  const fields = stringsAt(data, "project", "dynamic").filter((field) => NEEDED_TO_LOCK.includes(field));
  if (fields.length === 0) return undefined;
  const isOnlyVersion = fields.join() === "version";
  const wanted = isOnlyVersion ? `its version${sourceOfVersion(attempt, data)}` : `its ${fields.join(" and ")}`;
  const message = `uv must build the project to read ${wanted}, and the build fails: ${buildErrorIn(stderr)}`;
  const edit = isOnlyVersion
    ? 'remove "version" from `dynamic` and add `version = "<the current version>"`'
    : `remove ${fields.join(" and ")} from \`dynamic\` and write the values there`;
  // A trial has a fixed version, and so shows what that edit leads to.
  const isEnough = isOnlyVersion && (await runTrial(attempt, { sides: sidesOf(attempt.plan.lists) })).ok;
  const result = isEnough ? " With a fixed version, the project locks." : "";
  const hint = `Edit [project]: ${edit}. Then run req2uv again.${result} To keep \`dynamic\` as it is, fix the build error instead.`;
  const line = attempt.text.split("\n").findIndex((each) => /^\s*dynamic\s*=/.test(each)) + 1;
  const place = { file: "pyproject.toml", line: line || undefined };
  return diagnostic("lock-failed", message, { place, hint, output: outputOf(stderr) });
}

function sourceOfVersion({ project }: Attempt, data: Table): string {
  const found = VERSION_SETTINGS.find(([table, ...key]) => valueAt(data, ...table.split("."), ...key) !== undefined);
  if (found) return ` from [${found[0]}]`;
  const file = project.packaging.setup?.fields.get("version")?.file;
  return file ? ` from ${file}` : "";
}
