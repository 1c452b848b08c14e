import type { Dirent } from "node:fs";
import { type FileKind, kindOfFile } from "../repository/file-kinds.ts";
import type { Repository } from "../repository/repository.ts";
import { LIMITS } from "../support/limits.ts";
import { isConstraintsPath, isRequirementsFolder, isRequirementsName } from "./roles/file-names.ts";

/** The files that say something about the project's dependencies. */
export interface Survey {
  requirementsFiles: string[];
  /** Files that only their name or folder marks as constraints. They make no folder a project. */
  constraintsFiles: string[];
  /** Folders below the root that have packaging of their own. */
  packageFolders: string[];
  /** Dockerfiles, CI settings and scripts, which may install from the old files. */
  scripts: string[];
  /** The Dockerfiles that lie too deep to be among those. */
  deepDockerfiles: string[];
}

interface Folder {
  path: string;
  depth: number;
  isInRequirements: boolean;
  isInCi: boolean;
}

const CI_FOLDER = /^\.(github|circleci|gitlab|ci|devcontainer|azure-pipelines)$/;
const SCRIPT_KINDS = new Set<FileKind>([
  "dockerfile",
  "dockerfile-template",
  "makefile",
  "justfile",
  "procfile",
  "jenkinsfile",
  "shell-script",
]);
const TEST_RUNNER_SETTINGS = /^(tox\.(ini|toml)|noxfile\.py)$/i;
// Scripts that lie deeper seldom set up the project itself.
const DEEPEST_SCRIPT = 2;

/** Looks only at the folders in which people keep such files: no hidden one but for CI's, and none that lies very deep. */
export function surveyOf(repository: Repository): Survey {
  const survey: Survey = {
    requirementsFiles: [],
    constraintsFiles: [],
    packageFolders: [],
    scripts: [],
    deepDockerfiles: [],
  };
  const visit = (folder: Folder): void => {
    const entries = repository.entriesOf(folder.path);
    for (const entry of entries) {
      const { name } = entry;
      if (entry.isDirectory()) {
        if (isEntered(name, folder)) visit(subfolder(name, folder));
      } else if (entry.isSymbolicLink() && isRequirementsFolder(name)) repository.passOverLink(folder.path + name);
      else if (isRequirementsFile(name, folder, entries)) survey.requirementsFiles.push(folder.path + name);
      else if (!folder.isInCi && isConstraintsPath(folder.path + name))
        survey.constraintsFiles.push(folder.path + name);
      else if (name === "setup.py" || name === "pyproject.toml") survey.packageFolders.push(folder.path.slice(0, -1));
      else if (isScript(name, folder)) survey.scripts.push(folder.path + name);
      else if (kindOfFile(name) === "dockerfile") survey.deepDockerfiles.push(folder.path + name);
    }
  };
  visit({ path: "", depth: 0, isInRequirements: false, isInCi: false });
  for (const list of Object.values(survey)) list.sort();
  return survey;
}

function isEntered(name: string, parent: Folder): boolean {
  return parent.depth < LIMITS.folderDepth && (!name.startsWith(".") || CI_FOLDER.test(name));
}

function subfolder(name: string, parent: Folder): Folder {
  return {
    path: `${parent.path}${name}/`,
    depth: parent.depth + 1,
    isInRequirements: parent.isInRequirements || isRequirementsFolder(name),
    isInCi: parent.isInCi || CI_FOLDER.test(name),
  };
}

function isRequirementsFile(name: string, folder: Folder, siblings: readonly Dirent[]): boolean {
  if (folder.isInCi || !isRequirementsName(name, folder.isInRequirements)) return false;
  // Helm has a requirements.lock too.
  const isOfHelmChart = name.endsWith(".lock") && siblings.some((other) => other.name === "Chart.yaml");
  return !isOfHelmChart;
}

function isScript(name: string, { depth, isInCi }: Folder): boolean {
  if (!isInCi && depth > DEEPEST_SCRIPT) return false;
  const kind = kindOfFile(name);
  if (kind === "yaml") return isInCi || depth === 0;
  return SCRIPT_KINDS.has(kind) || TEST_RUNNER_SETTINGS.test(name);
}
