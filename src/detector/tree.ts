import { type Dirent, readdirSync } from "node:fs";
import path from "node:path";
import { LIMITS } from "../support/limits.ts";
import { isRequirementsFolder, isRequirementsName } from "./roles/file-names.ts";

export interface Tree {
  requirementsFiles: string[];
  /** Folders below the root that have packaging of their own. */
  packageFolders: string[];
  /** Dockerfiles, CI settings and scripts, which may install from the old files. */
  scripts: string[];
}

const SKIPPED = /^(node_modules|site-packages|dist-packages|__pycache__|__pypackages__)$|\.(egg|dist)-info$/;
const TOOL_FOLDERS = /^\.(git|hg|svn|tox|nox|eggs|ipynb_checkpoints|\w*cache)$/;
const CI_FOLDERS = /^\.(github|circleci|gitlab|ci|devcontainer|azure-pipelines)$/;
const SCRIPT = /dockerfile|containerfile|^(makefile|justfile|procfile|jenkinsfile|tox\.(ini|toml)|noxfile\.py)$|\.sh$/i;

/** Lists the files of interest, without entering virtual environments or following links. */
export function walkTree(root: string): Tree {
  const tree: Tree = { requirementsFiles: [], packageFolders: [], scripts: [] };
  const visit = (folder: string, depth: number, inRequirements: boolean, inCi: boolean): void => {
    const entries = entriesOf(path.join(root, folder));
    if (depth > 0 && isEnvironment(entries)) return;
    for (const entry of entries) {
      const { name } = entry;
      if (entry.isDirectory()) {
        const isCi = CI_FOLDERS.test(name);
        if (depth >= LIMITS.folderDepth || SKIPPED.test(name) || (name.startsWith(".") && !isCi)) continue;
        visit(`${folder}${name}/`, depth + 1, inRequirements || isRequirementsFolder(name), inCi || isCi);
      } else if (!inCi && isRequirementsName(name, inRequirements)) {
        // Helm has a requirements.lock too.
        const isChart = name.endsWith(".lock") && entries.some((other) => other.name === "Chart.yaml");
        if (!isChart) tree.requirementsFiles.push(folder + name);
      } else if (name === "setup.py" || name === "pyproject.toml") tree.packageFolders.push(folder.slice(0, -1));
      else if (inCi || depth <= 2) {
        if (SCRIPT.test(name) || ((inCi || depth === 0) && /\.ya?ml$/.test(name))) tree.scripts.push(folder + name);
      }
    }
  };
  visit("", 0, false, false);
  for (const list of Object.values(tree)) list.sort();
  return tree;
}

/** Every regular file of the project, whatever its depth, but for environments and the folders of `others`. */
export function allFiles(root: string, others: readonly string[] = [], folder = ""): string[] {
  const entries = entriesOf(path.join(root, folder));
  if (
    folder &&
    (isEnvironment(entries) || others.includes(folder.slice(0, -1)) || entries.some(({ name }) => name === ".git"))
  )
    return [];
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      if (!entry.isDirectory()) return entry.isFile() ? [folder + entry.name] : [];
      return SKIPPED.test(entry.name) || TOOL_FOLDERS.test(entry.name)
        ? []
        : allFiles(root, others, `${folder}${entry.name}/`);
    });
}

function isEnvironment(entries: readonly Dirent[]): boolean {
  return entries.some(({ name }) => name === "pyvenv.cfg" || name === "conda-meta");
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
