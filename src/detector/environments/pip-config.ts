import { devNull } from "node:os";
import path from "node:path";
import type { Reader } from "../../parser/reader.ts";
import type { Statement } from "../../parser/statements.ts";
import { isContent } from "../../parser/statements.ts";
import { isDefaultIndex } from "../../python/known-packages.ts";
import { unique } from "../../support/collections.ts";
import { projectPath, readHint } from "../../support/files.ts";
import { pipConfigFiles } from "../../support/platform.ts";
import { splitLogin } from "../../support/secrets.ts";
import type { PipIndex, Role } from "../project.ts";
import type { WorkingEnvironment } from "./environment.ts";
import { textAt } from "./installed.ts";

export const PIP_CONFIGS_IN_PROJECT = ["pip.conf", "pip.ini", ".pip/pip.conf", ".config/pip/pip.conf"];
const INDEX_KEYS = ["index-url", "extra-index-url", "trusted-host"];
const OPTION_KEYS = [...INDEX_KEYS, "find-links", "no-binary", "only-binary"];
const FLAG_KEYS = ["no-index", "pre"];

/** A source of pip's settings as option lines, each on the line of its setting. */
export interface PipConfig {
  path: string;
  text: string;
  /** `path` is the name of an environment variable, which has no line numbers. */
  isVariable?: boolean;
}

export function projectPipConfigs(root: string): PipConfig[] {
  return PIP_CONFIGS_IN_PROJECT.map((file) => ({
    path: file,
    text: optionLines(readHint(root, file) ?? "", OPTION_KEYS),
  })).filter(({ text }) => text.trim());
}

/** The user's own settings that name an index: the files from the weakest on, then the variables. */
export function userPipConfigs(root: string, environment: WorkingEnvironment | undefined): PipConfig[] {
  const named = process.env.PIP_CONFIG_FILE;
  const inEnvironment = environment
    ? PIP_CONFIGS_IN_PROJECT.slice(0, 2).map((name) => path.resolve(root, environment.path, name))
    : [];
  const files =
    named === devNull ? [] : [...pipConfigFiles(), ...inEnvironment, ...(named ? [path.resolve(named)] : [])];
  const variables = INDEX_KEYS.map((key) => {
    const name = `PIP_${key.toUpperCase().replaceAll("-", "_")}`;
    const text = optionLines(`[global]\n${key} = ${process.env[name] ?? ""}`, INDEX_KEYS).trim();
    return { path: name, text, isVariable: true };
  });
  const read = unique(files)
    .filter((file) => !PIP_CONFIGS_IN_PROJECT.includes(projectPath(root, file)))
    .map((file) => ({ path: file, text: optionLines(textAt(file), INDEX_KEYS) }));
  return [...read, ...variables].filter(({ text }) => text.trim());
}

function optionLines(text: string, keys: readonly string[]): string {
  let [section, key] = ["", ""];
  const lines = text.split(/\r?\n/).map((line) => {
    const content = line.trim();
    if (content === "" || /^[#;]/.test(content)) return "";
    const [, name, first] = (!/^\s/.test(line) || key === "" ? /^([\w-]+)\s*[=:](.*)/.exec(content) : undefined) ?? [];
    if (content.startsWith("[")) [section, key] = [content.toLowerCase(), ""];
    else if (name) key = name.toLowerCase().replaceAll("_", "-");
    if (section !== "[global]" && section !== "[install]") return "";
    const values = (first ?? content).split(/\s+/).filter(Boolean);
    if (keys === OPTION_KEYS && FLAG_KEYS.includes(key))
      return /^(1|true|yes|on)$/i.test(values.join()) ? `--${key}` : "";
    return keys.includes(key) ? values.map((value) => `--${key}=${value}`).join(" ") : "";
  });
  return lines.join("\n");
}

/** In a configuration, unlike in a file, `index-url` does not replace the extra indexes above it. */
export function readPipConfigs(reader: Reader, configs: readonly PipConfig[]): Role[] {
  const namesMain = (line: Statement): boolean =>
    line.kind === "options" && line.settings.some(({ option }) => option === "index-url");
  const mainFirst = (a: Statement[], b: Statement[]): number => Number(b.some(namesMain)) - Number(a.some(namesMain));
  const files = configs.map(({ path: file, text }) =>
    reader.adopt(file, text, (lines) => lines.filter(isContent).toSorted((a, b) => mainFirst([a], [b]))),
  );
  return files
    .toSorted((a, b) => mainFirst(a.statements, b.statements))
    .map(({ path: file }) => ({ path: file, use: "options", reason: "pip's configuration" }));
}

export function indexesIn(configs: readonly PipConfig[]): PipIndex[] {
  return configs.flatMap(({ path: file, text, isVariable }) =>
    text.split("\n").flatMap((line, at) =>
      [...line.matchAll(/--(extra-)?index-url=(\S+)/g)]
        .map(([, extra, url = ""]) => ({
          url: splitLogin(url).url,
          isExtra: !!extra,
          place: { file, line: isVariable ? undefined : at + 1 },
        }))
        .filter(({ url }) => !isDefaultIndex(url)),
    ),
  );
}
