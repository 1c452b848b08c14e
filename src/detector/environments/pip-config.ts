import { devNull } from "node:os";
import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import { isDefaultIndex } from "../../python/known-packages.ts";
import { groupBy, unique, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { namesIn, projectPath, readHint, statOf } from "../../support/files.ts";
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
// No line of a requirements file can stand for these. The path of a constraint starts wherever pip is run.
const WITHOUT_LINE = ["constraint", "uploaded-prior-to"];

export interface PipConfiguration {
  /** What goes into pyproject.toml. */
  carried: PipOption[];
  /** The user's indexes that do not. */
  indexes: PipIndex[];
  /** The other settings that do not, and that bear on pip's choice. */
  unused: PipOption[];
}

/** Sorts the settings of the project's own files, and of the user's pip in this shell. */
export function pipConfiguration(
  root: string,
  environment: WorkingEnvironment | undefined,
  carriesUsers: boolean,
  system: System = THIS_SYSTEM,
): PipConfiguration {
  const configs = filesThatPipReads(environment && path.resolve(root, environment.path), system).map((file) => {
    const inProject = projectPath(root, file);
    return { path: PIP_CONFIGS_IN_PROJECT.includes(inProject) ? inProject : file, text: textAt(file) };
  });
  const inForce = optionsInForce(configs, system.env);
  const ofUser = inForce.filter(({ place }) => !PIP_CONFIGS_IN_PROJECT.includes(place.file));
  // A file that the user's pip does not read is written for a place of its own, such as an image, so nothing overrides it.
  const ofProject = PIP_CONFIGS_IN_PROJECT.flatMap((file) =>
    carriesUsers && configs.some((config) => config.path === file)
      ? inForce.filter(({ place }) => place.file === file)
      : optionsInForce([{ path: file, text: readHint(root, file) ?? "" }]),
  );
  const isCarried = ({ name }: PipOption): boolean => CARRIED_OPTIONS.includes(name);
  const hasLine = ({ name }: PipOption): boolean => !WITHOUT_LINE.includes(name);
  const unused = [...ofUser.filter((option) => !isCarried(option)), ...ofProject.filter((option) => !hasLine(option))];
  return {
    carried: [...(carriesUsers ? ofUser.filter(isCarried) : []), ...ofProject.filter(hasLine)],
    indexes: carriesUsers ? [] : indexesIn(ofUser),
    unused,
  };
}

/** There is nothing to say of constraints that the conversion has read anyway, or of a folder without packages. */
export function unusedSettingNotes(root: string, unused: readonly PipOption[], reader: Reader): Diagnostic[] {
  const isApplied = ({ name, value = "" }: PipOption): boolean =>
    name === "constraint" && reader.files.has(projectPath(root, path.resolve(root, value)));
  const isEmptyFolder = ({ name, value = "" }: PipOption): boolean =>
    name === "find-links" &&
    !!statOf(path.resolve(root, value))?.isDirectory() &&
    namesIn(path.resolve(root, value)).length === 0;
  const lost = unused.filter((option) => !isApplied(option) && !isEmptyFolder(option));
  return uniqueBy(lost, ({ name, place }) => `${name} ${place.file}`).map(unusedSettingNote);
}

function unusedSettingNote({ name, place }: PipOption): Diagnostic {
  const hints: Record<string, string> = {
    constraint: "If the project needs that file, pass it with --constraints.",
    "uploaded-prior-to": "To lock the versions of an earlier date, use --as-of.",
  };
  const hint = hints[name] ?? `If the project needs it, add --${name} to your requirements file and run req2uv again.`;
  const message = `pip's setting \`${name}\` is not carried over, so pip may have installed other versions`;
  return diagnostic("pip-setting-unused", message, { place, hint });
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

function indexesIn(options: readonly PipOption[]): PipIndex[] {
  return options
    .filter(({ name }) => INDEX_OPTIONS.includes(name))
    .map(({ name, value = "", place }) => ({ url: splitLogin(value).url, isExtra: name !== "index-url", place }))
    .filter(({ url }) => !isDefaultIndex(url));
}
