import path from "node:path";
import type { LocalPackage } from "../../parser/context.ts";
import { namesakeModule } from "../../python/modules.ts";
import { isValidName, normalizeName } from "../../python/names.ts";
import { tryRequirement } from "../../python/requirement.ts";
import { linesOf, Opaque, textOf, type Value } from "../../python/values.ts";
import { isDefined, unique } from "../../support/collections.ts";
import { projectPath, readHint, realPath, statOf } from "../../support/files.ts";
import { keysAt, stringAt, stringsAt, type Table, tableAt, valueAt } from "../../support/toml-data.ts";
import type { Choices, Declared, Packaging } from "../project.ts";
import { readTomlHint } from "./pyproject.ts";
import { readSetup, type ScriptReader } from "./setup-files.ts";

const SETUPTOOLS_DYNAMIC = ["tool", "setuptools", "dynamic"];
const HATCH_HOOK = ["tool", "hatch", "metadata", "hooks", "requirements_txt"];
const MOST_FOLDER_GUESSES = 30;

/** Finds out how the project is built, and where its wheel gets its dependencies. */
export function readPackaging(root: string, data: Table, readScript: ScriptReader | undefined): Packaging {
  const backend = stringAt(data, "build-system", "build-backend");
  const described =
    !backend || /setuptools|pbr/.test(backend) || valueAt(data, "build-system", "backend-path")
      ? readSetup(root, readScript)
      : undefined;
  // pip refuses a folder that has only a setup.cfg.
  const setup = described?.hasScript || data["build-system"] ? described : undefined;
  const packaging: Packaging = {
    described,
    buildable: !!setup || (!!data["build-system"] && hasSomethingToBuild(root, data)),
    setup,
    usesPbr: !!setup?.fields.has("pbr") || !!backend?.startsWith("pbr"),
    extras: new Map(),
    extrasComputed: false,
    fileSettings: [],
  };
  const isOpen = (field: string): boolean => !data.project || stringsAt(data, "project", "dynamic").includes(field);
  if (isOpen("dependencies")) packaging.dependencies = backendDependencies(root, data, packaging);
  else if (valueAt(data, "project", "dependencies")) {
    packaging.dependencies = { kind: "literal", lines: stringsAt(data, "project", "dependencies") };
  }
  if (isOpen("optional-dependencies")) readBackendExtras(root, data, packaging);
  return packaging;
}

function backendDependencies(
  root: string,
  data: Table,
  { setup, usesPbr, buildable, fileSettings }: Packaging,
): Declared | undefined {
  const settings = [
    {
      keys: [...SETUPTOOLS_DYNAMIC, "dependencies"],
      files: stringsAt(data, ...SETUPTOOLS_DYNAMIC, "dependencies", "file"),
    },
    {
      keys: HATCH_HOOK,
      files: [...stringsAt(data, ...HATCH_HOOK, "files"), ...stringsAt(data, ...HATCH_HOOK, "filename")],
    },
  ];
  const setting = settings.find(({ files }) => files.length > 0);
  if (setting) {
    fileSettings.push(setting.keys);
    return { kind: "files", files: setting.files.map((file) => projectPath(root, file)) };
  }
  const field = setup?.fields.get("install_requires");
  if (field) return declaredBy(root, field.value);
  if (usesPbr && statOf(path.join(root, "requirements.txt"))) return { kind: "files", files: ["requirements.txt"] };
  return setup?.open || (buildable && (!setup || data.project)) ? { kind: "computed" } : undefined;
}

/** Many applications have a [build-system] table from a template, and no package for it. */
function hasSomethingToBuild(root: string, data: Table): boolean {
  const poetry = tableAt(data, "tool", "poetry");
  if (poetry?.["package-mode"] === false) return false;
  if (data.project || !poetry) return !!data.project;
  const module = namesakeModule(normalizeName(stringAt(poetry, "name") ?? ""));
  return (
    !!poetry.packages ||
    [module, `${module}.py`, `src/${module}`].some((place) => module && statOf(path.join(root, place)))
  );
}

function readBackendExtras(root: string, data: Table, packaging: Packaging): void {
  for (const [keys, inner] of [
    [[...SETUPTOOLS_DYNAMIC, "optional-dependencies"], ["file"]],
    [[...HATCH_HOOK, "optional-dependencies"], []],
  ] as const) {
    for (const extra of keysAt(data, ...keys)) {
      const files = stringsAt(data, ...keys, extra, ...inner).map((file) => projectPath(root, file));
      packaging.extras.set(extra, { kind: "files", files });
    }
    if (tableAt(data, ...keys)) packaging.fileSettings.push(inner.length > 0 ? [...keys] : HATCH_HOOK);
  }
  if (packaging.extras.size > 0) return;
  const value = packaging.setup?.fields.get("extras_require")?.value;
  if (value instanceof Map) for (const [extra, list] of value) packaging.extras.set(extra, declaredBy(root, list));
  // setuptools makes valid names of any others, and joins the extras whose names then agree. uv refuses both kinds.
  const names = [...packaging.extras.keys()];
  const hasPlainNames = names.every(isValidName) && unique(names.map(normalizeName)).length === names.length;
  const unreadable = !hasPlainNames || [...packaging.extras.values()].some(({ kind }) => kind === "computed");
  const unknown = value === undefined ? !!data.project || !!packaging.setup?.open : !(value instanceof Map);
  packaging.extrasComputed = unreadable || unknown || (packaging.usesPbr && value !== undefined);
  // An extra named ":marker" adds to the main dependencies, which only the backend can then put together.
  if (names.some((extra) => extra.startsWith(":"))) packaging.dependencies = { kind: "computed" };
}

function declaredBy(root: string, value: Value): Declared {
  const lines = linesOf(value);
  if (lines?.every((line) => tryRequirement(line))) return { kind: "literal", lines };
  if (!(value instanceof Opaque) || value.extended) return { kind: "computed" };
  const files = filesMentioned(root, value.mentions);
  const isWhole = (file: string): boolean => !mayFilter(value.mentions, readHint(root, file) ?? "");
  return files.length > 0 && files.every(isWhole) ? { kind: "files", files } : { kind: "computed" };
}

/** Whether a script that has these strings may publish something else than the lines of the file. */
function mayFilter(mentions: string[], text: string): boolean {
  const names = new Set(text.match(/^\w[\w.-]*/gm));
  const hasNamedUrl = /^\w[^#\n]{0,200} @ /m.test(text);
  const picksLines = (mention: string): boolean =>
    /^([=<>~]=$|# ?\w)/.test(mention) || names.has(mention) || (hasNamedUrl && /^(git\+?|http|:\/\/|@)/.test(mention));
  // An include may be followed or skipped.
  return /^-(r|-requirement)/m.test(text) || mentions.some(picksLines);
}

/** Scripts join paths from parts, so a file name is tried under the other strings as folders. */
function filesMentioned(root: string, mentions: string[]): string[] {
  const exists = (...parts: string[]): boolean => !!statOf(path.join(root, ...parts));
  const words = mentions.filter((word) => /^\w[\w./-]{0,200}$/.test(word)).slice(0, MOST_FOLDER_GUESSES);
  const folders = words.filter((word) => statOf(path.join(root, word))?.isDirectory());
  const places = [...folders.flatMap((outer) => words.map((inner) => `${outer}/${inner}`)), ...folders, "."];
  const names = mentions
    .filter((word) => /\.(txt|in|pip)$/.test(word) && !/\s/.test(word))
    .slice(0, MOST_FOLDER_GUESSES);
  const found = names.map((name) => {
    const place = places.find((folder) => exists(folder, name));
    return place && projectPath(root, place, `./${name}`);
  });
  return unique(found.filter(isDefined));
}

/** Says what a path in a requirement line points at. */
export function describePath(
  root: string,
  file: string,
  readScript: () => ScriptReader | undefined,
): LocalPackage | undefined {
  const folder = path.resolve(root, file);
  const stats = statOf(folder);
  if (!stats) return undefined;
  if (!stats.isDirectory()) return { path: file, kind: "file" };
  if (realPath(folder) === realPath(root)) return { path: ".", kind: "project" };
  const has = (name: string): boolean => !!statOf(path.join(folder, name));
  if (!has("pyproject.toml") && !has("setup.py")) return { path: file, kind: "plain-folder" };
  const data = readTomlHint(folder, "pyproject.toml");
  const name =
    stringAt(data, "project", "name") ??
    stringAt(data, "tool", "poetry", "name") ??
    textOf(readSetup(folder, has("setup.py") ? readScript() : undefined)?.fields.get("name")?.value);
  return { path: file, kind: "package", name };
}

/** The packaging with the lists that its wheel turned out to have. The empty name stands for the dependencies. */
export function withPublished(packaging: Packaging, published: Choices["published"]): Packaging {
  if (!published) return packaging;
  const literal = (name: string): Declared => ({ kind: "literal", lines: published.get(name) ?? [] });
  const extras = [...published.keys()].filter((name) => name && !packaging.extrasComputed);
  return {
    ...packaging,
    dependencies: packaging.dependencies?.kind === "computed" ? packaging.dependencies : literal(""),
    extras: new Map(extras.map((name) => [name, literal(name)])),
  };
}
