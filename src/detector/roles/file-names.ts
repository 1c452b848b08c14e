import { type Platform, platformMarker } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import { slugOf } from "../../python/names.ts";
import { isDefined } from "../../support/collections.ts";
import type { ActiveRole, Packaging, Target } from "../project.ts";

/** What a file's path says about it. */
export interface Naming {
  /** The folder of the project that it belongs to; empty for the root. */
  project: string;
  /** The words that tell it from its siblings; none for a plain requirements.txt. */
  words: string[];
  isExtra: boolean;
}

const REQUIREMENTS = /requirements?|(?<![a-z])reqs(?![a-z])/i;
const LIST_ENDING = /\.(txt|in|pip|lock)$/i;
const SIDE_FOLDER = /^(docs?|tests?|testing)$/i;
const FILLER = new Set(["for", "pip"]);
const GROUP_NAMES = new Map(
  Object.entries({
    development: "dev",
    develop: "dev",
    devel: "dev",
    local: "dev",
    tests: "test",
    testing: "test",
    doc: "docs",
    documentation: "docs",
    production: "prod",
  }),
);
const PLATFORM_WORDS: [RegExp, Platform][] = [
  [/^win(dows|32|64)?$/, "win32"],
  [/^(linux|ubuntu|debian)$/, "linux"],
  [/^(mac(os)?|osx|darwin)$/, "darwin"],
];

export const BASE_NAMES = ["base", "common", "default", "runtime", "main", "core", "install", "app"];
/** Files for different processors, of which one is installed. */
export const VARIANT_WORD = /^(cpu|gpu|cuda\d*|cu\d+|rocm|amd|mps|tpu|xpu)$/;
export const CONSTRAINTS_WORD = /^(constraints?|overrides?)$/;
export const LOCK_WORDS = /^(lock(ed)?|freeze|frozen|pinned|pins|compiled)$/;
const DEVELOPMENT_WORD =
  /^(dev|test|docs|lint(ing)?|ci|typing|types|mypy|build|release|bench(marks?)?|tox|coverage|style|format|qa|tools|rtd|examples?|optional|extras?)$/;

export function isRequirementsFolder(name: string): boolean {
  return /^(requirements?(\.d)?|reqs)$/i.test(name);
}

export function isRequirementsName(name: string, inRequirementsFolder: boolean): boolean {
  if (!LIST_ENDING.test(name) || name.startsWith(".")) return false;
  if (/^(readme|licen[sc]e|manifest|cmakelists)|(^|[-_.])(apt|conda|system|bindep|brew)[-_.]/i.test(name)) return false;
  return inRequirementsFolder || REQUIREMENTS.test(name);
}

/** Such as constraints.txt, upper-constraints.txt, overrides.in and constraints/py312.txt. */
export function isConstraintsPath(file: string): boolean {
  if (!LIST_ENDING.test(file)) return false;
  const [name = "", folder = ""] = file.toLowerCase().split("/").reverse();
  return [folder, ...name.split(/[^a-z]+/)].some((word) => CONSTRAINTS_WORD.test(word));
}

export function namingOf(file: string): Naming {
  const folders = file.split("/");
  const stem = (folders.pop() ?? "").replace(/\.\w+$/, "");
  const requirementsAt = folders.findIndex(isRequirementsFolder);
  let own = requirementsAt < 0 ? folders.length : requirementsAt;
  if (folders[own - 1] === "source" && SIDE_FOLDER.test(folders[own - 2] ?? "")) folders.splice(--own, 1);
  if (SIDE_FOLDER.test(folders[own - 1] ?? "") || folders[own - 1] === "extras") own--;
  const inner = folders.slice(own).filter((folder) => !isRequirementsFolder(folder));
  const isExtra = inner.includes("extras");
  const label = [...inner.filter((folder) => folder !== "extras"), stem.replace(REQUIREMENTS, "-")].join("-");
  const words = slugOf(label.replace(/(?<![a-z\d])(?:py(?:thon)?[-_]?)?3[._](\d\d?)(?![\d.])/gi, "py3$1"))
    .split("-")
    .filter((word) => word && !FILLER.has(word))
    .map((word) => (isExtra ? word : (GROUP_NAMES.get(word) ?? word)));
  return { project: folders.slice(0, own).join("/"), words: [...new Set(words)], isExtra: isExtra && words.length > 0 };
}

export function isDevelopment(words: readonly string[]): boolean {
  return words.some((word) => DEVELOPMENT_WORD.test(word));
}

export function isProduction(words: readonly string[]): boolean {
  return words.join() === "prod";
}

export function isBase(words: readonly string[]): boolean {
  return BASE_NAMES.includes(words.join());
}

/** The words of a compiled file's name that tell its list: `dev` for requirements-dev-py312-lock.txt. */
export function listWordsOf(file: string): string[] {
  return namingOf(file).words.filter((word) => !LOCK_WORDS.test(word) && !platformMarkerOf(word) && !pythonOf(word));
}

export function platformMarkerOf(word: string): string | undefined {
  const platform = PLATFORM_WORDS.find(([pattern]) => pattern.test(word))?.[1];
  return platform && platformMarker(platform);
}

export function pythonOf(word: string): string | undefined {
  const minor = /^(?:py(?:thon)?|cp)?3(\d\d?)$/.exec(word)?.[1];
  return minor && `3.${minor}`;
}

export function isExampleFolder(folder: string): boolean {
  return folder
    .split("/")
    .some((part) =>
      /^(examples?|samples?|demos?|templates?|tests?|docs?|fixtures|vendor|third.party)$|\{\{/i.test(part),
    );
}

/** New extras or dependencies would change what a package `publishes`. */
export function roleByName(path: string, publishes: boolean, { setup }: Packaging): ActiveRole {
  const { words, isExtra } = namingOf(path);
  const platform = isExtra ? undefined : words.map(platformMarkerOf).find(isDefined);
  const name = words.filter((word) => !platform || !platformMarkerOf(word)).join("-");
  const fallback: Target = platform && !publishes ? "main" : `group:${words.join("-") || "requirements"}`;
  const target: Target = isExtra && !setup ? `extra:${name}` : name ? `group:${name}` : fallback;
  return {
    path,
    use: "requirements",
    target,
    marker: platform ? parseMarker(platform) : undefined,
    reason: "chosen by its name",
  };
}
