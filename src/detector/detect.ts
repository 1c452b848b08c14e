import path from "node:path";
import { Reader } from "../parser/reader.ts";
import type { Repository } from "../repository/repository.ts";
import type { Unread } from "../repository/unread.ts";
import { withCodePages } from "../support/code-pages.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { Refusal } from "../support/diagnostics.ts";
import { type Content, isMissing, legacyEncodingNote, readHint, readText, statOf } from "../support/files.ts";
import { tableAt, valueAt } from "../support/toml-data.ts";
import { findEnvironment } from "./environments/environment.ts";
import {
  PIP_CONFIGS_IN_PROJECT,
  pipConfiguration,
  readPipOptions,
  unusedSettingNotes,
} from "./environments/pip-config.ts";
import { inheritedSettings, parentWorkspace, readLocked, surroundingWarnings } from "./environments/surroundings.ts";
import { overruledChoices, startMetadata } from "./metadata/metadata.ts";
import { python2Origin } from "./metadata/python-2.ts";
import { usedPython } from "./metadata/python-version.ts";
import { describePath, readPackaging, withPublished } from "./packaging/packaging.ts";
import { readPyproject } from "./packaging/pyproject.ts";
import { loadScriptReader, type ScriptReader } from "./packaging/setup-files.ts";
import { type Choices, isActive, type Project } from "./project.ts";
import { discover, otherProjectsNote } from "./roles/discovery.ts";
import { isRequirementsFolder, namingOf } from "./roles/file-names.ts";
import { thawedAmong } from "./roles/freezes.ts";
import { assignRoles, NoMainFile } from "./roles/roles.ts";
import { strayConstraints } from "./roles/stray-constraints.ts";
import { type Survey, surveyOf } from "./survey.ts";

// Besides the requirements files, these are all that a conversion may replace or delete.
const REPLACEABLE_FILES = ["pyproject.toml", "uv.lock", ".python-version", "runtime.txt"];
// These say what the project is and where its packages come from, so a conversion without them would be wrong.
const DECIDING_FILES = ["setup.py", "setup.cfg", ...PIP_CONFIGS_IN_PROJECT];

export function detect(repository: Repository, choices: Choices): Promise<Project> {
  return withCodePages(() => readProject(repository, choices));
}

async function readProject(repository: Repository, choices: Choices): Promise<Project> {
  const { root } = repository;
  // They are remembered before they are parsed, so that an edit at any later moment shows.
  const watched = contentsOf(repository, [...REPLACEABLE_FILES, ...DECIDING_FILES]);
  const deciding = DECIDING_FILES.filter((file) => statOf(path.join(root, file)));
  refuseUnopened(repository.failuresAt(...deciding), "Make it readable, then run req2uv again.");
  const pyproject = choices.overwrite ? undefined : readPyproject(root);
  const data = pyproject?.data ?? {};
  if (tableAt(data, "tool", "flit", "metadata")) {
    throw new Refusal(
      "unsupported-packaging",
      "uv needs a [project] table, which Flit does not allow beside [tool.flit.metadata]",
      {
        place: { file: "pyproject.toml" },
        hint: "Move the contents of [tool.flit.metadata] to [project], then run req2uv again.",
      },
    );
  }
  const readScript = statOf(path.join(root, "setup.py")) ? await loadScriptReader() : undefined;
  const packaging = withPublished(readPackaging(root, data, readScript), choices.published);
  const finishMetadata = await startMetadata(repository, data, packaging, choices);
  const survey = surveyOf(repository);
  if (choices.requirements.length === 0)
    refuseUnopened(unreadOwnFolders(repository), "Make it readable, or name the files with --requirements.");
  const { reader, own, others } = await readFiles(root, survey, choices, packaging.buildable, readScript);
  const otherProjects = otherProjectsNote(root, others);
  const locked = readLocked(root);
  const isConverted =
    !!valueAt(data, "project", "dependencies") &&
    !tableAt(data, "tool", "poetry") &&
    !!(locked || data["build-system"]);
  try {
    const roles = assignRoles({
      root,
      reader,
      discovered: own,
      choices,
      packaging,
      data,
      text: pyproject?.text ?? "",
      isConverted,
    });
    const environment = findEnvironment(root, choices.fromEnv);
    const pip = pipConfiguration(root, environment, !!choices.pipConfig);
    const configs = roles.length > 0 ? readPipOptions(reader, pip.carried) : [];
    const active = roles.filter(isActive);
    const ofMain = active.filter(({ target }) => target === "main");
    const files = (ofMain.length > 0 ? ofMain : active).map((role) => reader.read(role.path));
    const exported = active.filter((role) => reader.read(role.path).compilation?.exported);
    const isExported = exported.length > 0 && (!!locked || exported.length === active.length);
    const usesUvAlready =
      roles.length === 0
        ? isConverted && !packaging.setup
        : !!data.project && isExported && choices.requirements.length === 0;
    const strays = usesUvAlready ? [] : strayConstraints(root, survey, reader, others, choices.requirements);
    const workspace = parentWorkspace(root);
    const isOwn = (file: string): boolean => !others.some((folder) => file.startsWith(`${folder}/`));
    const installers = {
      files: [...survey.scripts, ...survey.deepDockerfiles].filter(isOwn),
      names: active.map((role) => path.posix.basename(role.path)),
    };
    const clues = { files, scripts: survey.scripts, installers, environment };
    const evidence = { repository, data, setup: packaging.described, ...clues };
    const python2 = choices.python ? undefined : python2Origin(evidence, pyproject?.text ?? "");
    const metadata = await finishMetadata(clues);
    // The Python 3 that happens to be here says nothing about such a project.
    if (python2 && metadata.requiresPython?.origin.kind !== "pyproject") metadata.requiresPython = undefined;
    return {
      root,
      repository,
      asRead: new Map([...reader.bytes, ...watched]),
      pyproject,
      packaging,
      roles: [...roles, ...strays, ...configs],
      files: reader.files,
      metadata,
      python2,
      usedPython: usedPython({ repository, data, ...clues }),
      environment,
      others,
      inherited: inheritedSettings(root, data),
      pipIndexes: pip.indexes,
      locked,
      thawed: thawedAmong(reader.files.values(), data, locked),
      usesUvAlready,
      workspace,
      scripts: survey.scripts,
      diagnostics: [
        ...(pyproject?.guess ? [legacyEncodingNote("pyproject.toml", pyproject.guess)] : []),
        ...encodingNotes(root, ["setup.py", "setup.cfg"]),
        ...overruledChoices(data, choices),
        ...surroundingWarnings(root, data, workspace),
        ...otherProjects,
        ...(roles.length > 0 && !usesUvAlready ? unusedSettingNotes(root, pip.unused, reader) : []),
      ],
    };
  } catch (error) {
    if (error instanceof NoMainFile) error.diagnostics.push(...otherProjects);
    throw error;
  }
}

async function readFiles(
  root: string,
  survey: Survey,
  choices: Choices,
  hasPackaging: boolean,
  readScript: ScriptReader | undefined,
): Promise<{ reader: Reader; own: string[]; others: string[] }> {
  let scriptWanted = false;
  const askForScripts = (): ScriptReader | undefined => {
    scriptWanted = true;
    return readScript;
  };
  const reader = new Reader(root, {
    keepSsh: choices.keepSsh,
    describePath: (file) => describePath(root, file, askForScripts),
  });
  for (const file of [...choices.requirements, ...choices.assigned.map((each) => each.path)]) reader.read(file, true);
  const found = choices.requirements.length > 0 ? { own: [], others: [] } : discover(survey, reader, hasPackaging);
  for (const file of found.own) reader.read(file);
  // A local package's setup.py turned up, so the files are read again with the Python grammar at hand.
  if (scriptWanted && !readScript) return readFiles(root, survey, choices, hasPackaging, await loadScriptReader());
  return { reader, ...found };
}

/** A file that cannot be read is left out, so the transaction refuses to change it. */
function contentsOf(repository: Repository, files: readonly string[]): [file: string, content: Content][] {
  return files.flatMap((file): [string, Content][] => {
    const absolute = path.join(repository.root, file);
    if (isMissing(absolute) || statOf(absolute)?.isFile() === false) return [[file, undefined]];
    if (repository.passOverLink(file).length > 0) return [];
    const bytes = repository.bytesOf(file, Number.POSITIVE_INFINITY);
    return bytes ? [[file, bytes]] : [];
  });
}

/** The project's own folders of requirements files, such as `requirements/`, that could not be listed. */
function unreadOwnFolders(repository: Repository): Unread[] {
  return repository.unread().filter(({ path: folder }) => {
    const holdsRequirements = folder.endsWith("/") && isRequirementsFolder(path.posix.basename(folder));
    return holdsRequirements && namingOf(`${folder}base.txt`).project === "";
  });
}

function refuseUnopened(failures: readonly Unread[], hint: string): void {
  const unread = failures.find(({ cause }) => cause === "access");
  if (!unread) return;
  throw new Refusal("unreadable-file", `cannot read ${unread.path}: ${unread.reason}`, {
    place: { file: unread.path },
    hint,
  });
}

function encodingNotes(root: string, files: string[]): Diagnostic[] {
  return files.flatMap((file) => {
    const guess = readHint(root, file) === undefined ? undefined : readText(root, file).guess;
    return guess ? [legacyEncodingNote(file, guess)] : [];
  });
}
