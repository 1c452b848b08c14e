import { devNull } from "node:os";
import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import { isDefaultIndex } from "../../python/known-packages.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { projectPath, readHint, statOf } from "../../support/files.ts";
import { pipConfigFiles, type System, THIS_SYSTEM } from "../../support/platform.ts";
import { splitLogin } from "../../support/secrets.ts";
import type { PipIndex, Role } from "../project.ts";
import type { WorkingEnvironment } from "./environment.ts";
import { textAt } from "./installed.ts";
import { optionsInForce, type PipOption } from "./pip-precedence.ts";

export const PIP_CONFIGS_IN_PROJECT = ["pip.conf", "pip.ini", ".pip/pip.conf", ".config/pip/pip.conf"];
const INDEX_OPTIONS = ["index-url", "extra-index-url"];
// The user's other options are about the machine, and not about the project.
const CARRIED_OPTIONS = [...INDEX_OPTIONS, "trusted-host"];

/** Each of these files is written for a place of its own, such as an image, so none of them overrides another. */
export function projectPipOptions(root: string): PipOption[] {
  return PIP_CONFIGS_IN_PROJECT.flatMap((file) => optionsInForce([{ path: file, text: readHint(root, file) ?? "" }]));
}

/** The indexes and trusted hosts that the user's own pip has in this shell, but for those from the project's files. */
export function userPipOptions(
  root: string,
  environment: WorkingEnvironment | undefined,
  system: System = THIS_SYSTEM,
): PipOption[] {
  const files = filesThatPipReads(environment && path.resolve(root, environment.path), system);
  const ofProject = files.filter((file) => PIP_CONFIGS_IN_PROJECT.includes(projectPath(root, file)));
  const configs = files.map((file) => ({ path: file, text: textAt(file) }));
  return optionsInForce(configs, system.env).filter(
    ({ name, place }) => CARRIED_OPTIONS.includes(name) && !ofProject.includes(place.file),
  );
}

/** From the weakest on. */
function filesThatPipReads(environmentFolder: string | undefined, system: System): string[] {
  const named = system.env.PIP_CONFIG_FILE;
  if (named === devNull || named === "nul") return [];
  const { name, shared, user } = pipConfigFiles(system);
  const replacesUsersFiles = !!named && !!statOf(named);
  return unique([
    ...shared,
    ...(replacesUsersFiles ? [] : user),
    ...(environmentFolder ? [path.join(environmentFolder, name)] : []),
    ...(named ? [path.resolve(named)] : []),
  ]);
}

/** Hands the options to the reader as the option lines of a file, each on the line of its setting. */
export function readPipOptions(reader: Reader, options: readonly PipOption[]): Role[] {
  return [...groupBy(options, ({ place }) => place.file)].map(([file, own]) => {
    const byLine = groupBy(own, ({ place }) => String(place.line ?? 1));
    const lines = [...byLine].map(([line, same]) => ({ line: Number(line), text: unique(same.map(asWord)).join(" ") }));
    reader.adopt(file, lines);
    return { path: file, use: "options", reason: "pip's configuration" };
  });
}

function asWord({ name, value }: PipOption): string {
  return value === undefined ? `--${name}` : `--${name}=${value}`;
}

export function indexesIn(options: readonly PipOption[]): PipIndex[] {
  return options
    .filter(({ name }) => INDEX_OPTIONS.includes(name))
    .map(({ name, value = "", place }) => ({ url: splitLogin(value).url, isExtra: name !== "index-url", place }))
    .filter(({ url }) => !isDefaultIndex(url));
}
