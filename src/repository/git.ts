import { spawnSync } from "node:child_process";
import { findProgram, repositoryTop } from "../support/files.ts";

/** What git prints, or undefined if it fails, is not installed, or `root` is in no repository. */
function askGit(root: string, words: readonly string[], mostBytes?: number): Buffer | undefined {
  const git = repositoryTop(root) && findProgram(["git"], root);
  if (!git) return undefined;
  const { status, stdout } = spawnSync(git, words, { cwd: root, maxBuffer: mostBytes });
  return status === 0 ? stdout : undefined;
}

/** Whether the last commit has just these bytes for a file, so that git can bring them back. */
export function isCommitted(root: string, file: string, bytes: Buffer): boolean {
  const gives = (form: string): boolean =>
    !!askGit(root, ["cat-file", form, `HEAD:./${file}`], bytes.length + 1024)?.equals(bytes);
  // On Windows, git usually stores LF and checks out CRLF, which its filters do here too.
  return gives("blob") || gives("--filters");
}

export function isInLastCommit(root: string, file: string): boolean {
  return !!askGit(root, ["cat-file", "-e", `HEAD:./${file}`]);
}

/** The day, as 2021-06-01 in UTC, of the last commit that changed one of these files or folders. */
export function dayOfLastCommit(root: string, paths: readonly string[]): string | undefined {
  const words = ["--literal-pathspecs", "log", "-1", "--no-show-signature", "--format=%ct", "--", ...paths];
  const seconds = Number(askGit(root, words)?.toString());
  return seconds > 0 ? new Date(seconds * 1000).toISOString().slice(0, "2021-06-01".length) : undefined;
}

/** The path from the top of the repository to a folder, with a slash at its end. Empty at the top, and outside git. */
export function pathInRepository(folder: string): string {
  return askGit(folder, ["rev-parse", "--show-prefix"])?.toString().replace(/\n$/, "") ?? "";
}
