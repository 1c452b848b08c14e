import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { hostsIn } from "../detector/hosts/hosts.ts";
import { hiddenFromDocker, hiddenFromGit } from "../detector/hosts/ignored-files.ts";
import type { Project } from "../detector/project.ts";
import { allFiles } from "../detector/tree.ts";
import { decode } from "../support/decode.ts";
import { findProgram, projectPath, readHint, realPath, repositoryTop, statOf } from "../support/files.ts";
import { LIMITS } from "../support/limits.ts";
import type { Repository } from "./finish.ts";
import { oldFilesOf } from "./finish.ts";
import { dockerfile } from "./readers/dockerfile.ts";
import { READERS } from "./readers/index.ts";

const LARGEST_SOURCE = 2 * 1024 * 1024;
const NO_TEXT =
  /\.(png|jpe?g|gif|ico|webp|pdf|zip|gz|whl|so|dll|pyc|pt|pth|onnx|bin|npy|npz|h5|pkl|csv|tsv|parquet|db|sqlite3?|woff2?|ttf|mp[34]|wav|min\.js)$/i;

/** Reads what the finisher needs to know. `pyproject` is the new text, which may not be written yet. */
export function readRepository(project: Project, pyproject: string, newFiles: readonly string[]): Repository {
  const { root, others } = project;
  const tree = allFiles(root);
  const packages = tree
    .filter((file) => /\/(setup\.py|pyproject\.toml)$/.test(file))
    .map((file) => path.posix.dirname(file));
  const isOwn = (file: string): boolean => ![...others, ...packages].some((folder) => file.startsWith(`${folder}/`));
  const sources = [...tree, ...outerAutomation(root)].flatMap((file) => {
    const bytes =
      NO_TEXT.test(file) || (statOf(path.join(root, file))?.size ?? 0) > LARGEST_SOURCE
        ? undefined
        : readBytes(path.join(root, file));
    if (!bytes) return [];
    const isPlain = isUtf8(bytes) && !bytes.includes(0) && !/\r(?!\n)/.test(bytes.toString());
    // An odd file is only searched, and so is a binary one that has the name of a reader.
    const odd = (): string | undefined =>
      decode(bytes)?.text ?? (READERS.some((reader) => reader.reads(file, "")) ? bytes.toString() : undefined);
    const text =
      file === "pyproject.toml" ? pyproject : isPlain ? bytes.toString() : odd()?.replace(/\r(?!\n)|\0/g, "\n");
    return text === undefined ? [] : [{ file, text, editable: isPlain && isOwn(file) && !file.startsWith("../") }];
  });
  const old = oldFilesOf(project);
  const links = old.filter((file) => projectPath(root, realPath(path.join(root, file))) !== file);
  const hasImage = tree.some((file) => dockerfile.reads(file, ""));
  return {
    tree,
    sources,
    linked: [...links, ...links.map((file) => projectPath(root, realPath(path.join(root, file))))],
    hosts: hostsIn(root, tree),
    hidden: [
      ...hiddenFromGit(root, newFiles),
      ...(hasImage ? hiddenFromDocker(root, ["pyproject.toml", "uv.lock"]) : []),
    ],
  };
}

function readBytes(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}

/** Where the project is one folder of a repository, the automation above it may read its files. */
function outerAutomation(root: string): string[] {
  const top = repositoryTop(root);
  if (!top || top === root) return [];
  const own = projectPath(top, root);
  return allFiles(top, [own])
    .filter(
      (file) =>
        /(docker|container|make)file|\.(ya?ml|sh|toml|ini|json|bat|ps1)$|requirements/i.test(file) &&
        !!readHint(top, file)?.includes(own),
    )
    .map((file) => projectPath(root, top, file));
}

/** Those of the files whose very bytes git has in its last commit. */
export function heldByGit(root: string, files: readonly string[]): Set<string> {
  const git = findProgram(["git"], root);
  const gives = (file: string, form: string): boolean => {
    const { status, stdout } = spawnSync(git ?? "", ["cat-file", form, `HEAD:./${file}`], {
      cwd: root,
      maxBuffer: LIMITS.fileBytes,
    });
    return status === 0 && !!readBytes(path.join(root, file))?.equals(stdout);
  };
  // On Windows, git usually stores LF and checks out CRLF.
  const isHeld = (file: string): boolean => gives(file, "blob") || gives(file, "--filters");
  return new Set(git && repositoryTop(root) ? files.filter(isHeld) : []);
}
