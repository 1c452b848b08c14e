import path from "node:path";
import { hostsIn } from "../detector/hosts/hosts.ts";
import { hiddenFromDocker, hiddenFromGit } from "../detector/hosts/ignored-files.ts";
import type { Project } from "../detector/project.ts";
import { isDockerfileOrTemplate, kindOfFile } from "../repository/file-kinds.ts";
import { Repository } from "../repository/repository.ts";
import type { Searched, Unread } from "../repository/unread.ts";
import { unique } from "../support/collections.ts";
import { projectPath, realPath, repositoryTop, statOf } from "../support/files.ts";
import { oldFilesOf, type Surroundings } from "./finish.ts";
import { OldFiles } from "./old-files.ts";
import { Search } from "./search.ts";
import { readWhole, type WholeFile } from "./whole-files.ts";

type Source = Surroundings["sources"][number];

const PACKAGING_FILE = /\/(setup\.py|pyproject\.toml)$/;
const AUTOMATION_NAME = /makefile|requirements|\.(ya?ml|sh|toml|ini|json|bat|ps1)$/i;

/**
 * Reads what the finisher needs to know. `pyproject` is the new text, which may not be written yet. `wholeFiles` are the
 * files that may be edited, as they were read.
 */
export function readSurroundings(
  project: Project,
  pyproject: string,
  newFiles: readonly string[],
): Surroundings & { wholeFiles: ReadonlyMap<string, WholeFile> } {
  const { root, repository, others } = project;
  const listing = repository.files();
  const tree = listing.found.map((file) => file.path);
  const old = new OldFiles(oldFilesOf(project), tree);
  const searched = listing.found.filter(({ kind }) => kind !== "data").map((file) => file.path);

  const wholeFiles = new Map<string, WholeFile>();
  for (const file of searched) {
    const whole = readWhole(repository, file);
    if (whole) wholeFiles.set(file, whole);
  }
  const search = new Search(old, wholeFiles);
  const foreign = [
    ...others,
    ...tree.filter((file) => PACKAGING_FILE.test(file)).map((file) => path.posix.dirname(file)),
  ];
  const sourceOf = (file: string): Source => {
    const whole = wholeFiles.get(file);
    if (file === "pyproject.toml") return { file, text: pyproject, editable: false };
    if (!whole) return { file, ...search.findingsIn(repository, file), editable: false };
    return {
      file,
      text: whole.text,
      editable: whole.isPlain && !foreign.some((folder) => file.startsWith(`${folder}/`)),
    };
  };
  // The listing lacks a pyproject.toml that is a link.
  const hasPyproject = !!statOf(path.join(root, "pyproject.toml"));
  const sources = unique([...searched, ...(hasPyproject ? ["pyproject.toml"] : [])]).map(sourceOf);
  const outer = outerAutomation(root, search);

  const hasImage = listing.found.some(({ kind }) => kind === "dockerfile");
  const hidden = [
    ...hiddenFromGit(repository, newFiles),
    ...(hasImage ? hiddenFromDocker(repository, ["pyproject.toml", "uv.lock"]) : []),
  ];
  // A file that could not be taken for code was searched all the same.
  const unopened = searched.flatMap((file) => repository.failuresAt(file)).filter(({ cause }) => cause === "access");
  // A linked folder is shared with other projects, so it is unlikely to name this one's files. The report notes it.
  const unread = [...listing.unread.filter((each) => !isLinkedFolder(each)), ...unopened];
  return {
    tree,
    wholeFiles,
    sources: [...sources, ...outer.found].filter(
      ({ file, text, calls }) => text !== "" || !!calls?.length || wholeFiles.has(file),
    ),
    unread: [...withoutIgnored(repository, unread), ...outer.unread],
    linked: linksAmong(root, [...old.files]),
    hosts: hostsIn(repository, tree),
    hidden: hidden.filter(({ by }) => wholeFiles.has(by.file)),
  };
}

function isLinkedFolder({ cause, path: name }: Unread): boolean {
  return cause === "link" && name.endsWith("/");
}

/** The files that are links, and those that they lead to. */
function linksAmong(root: string, files: readonly string[]): string[] {
  const targetOf = (file: string): string => projectPath(root, realPath(path.join(root, file)));
  const links = files.filter((file) => targetOf(file) !== file);
  return [...links, ...links.map(targetOf)];
}

/** What git ignores, such as the folder of a local database, is in no other checkout, and so installs nothing there. */
function withoutIgnored(repository: Repository, unread: readonly Unread[]): Unread[] {
  const paths = unread.map((each) => each.path).filter(Boolean);
  const ignored = new Set(paths.length > 0 ? hiddenFromGit(repository, paths).map(({ file }) => file) : []);
  return unread.filter((each) => !ignored.has(each.path));
}

/** Where the project is one folder of a repository, the automation above it may read its files. */
function outerAutomation(root: string, search: Search): Searched<Source[]> {
  const top = repositoryTop(root);
  if (!top || top === root) return { found: [], unread: [] };
  const ownFolder = projectPath(top, root);
  const outer = new Repository(top);
  const isAutomation = (file: string): boolean =>
    AUTOMATION_NAME.test(file) || file.split("/").some((name) => isDockerfileOrTemplate(kindOfFile(name)));
  const namesProject = (file: string): boolean => {
    for (const { text } of outer.piecesOf(file)) if (text.includes(ownFolder)) return true;
    return false;
  };
  const found = outer
    .files([ownFolder])
    .found.filter(({ path: file, kind }) => kind !== "data" && isAutomation(file) && namesProject(file))
    .map(({ path: file }) => {
      const fromRoot = projectPath(root, top, file);
      return { file: fromRoot, ...search.findingsIn(outer, file, fromRoot), editable: false };
    });
  const unopened = outer.unread().filter(({ cause }) => cause === "access");
  const unread = withoutIgnored(outer, unopened).map((each) => ({
    ...each,
    path: projectPath(root, top, each.path),
  }));
  return { found, unread };
}
