import { spawnSync } from "node:child_process";
import dockerignore from "@balena/dockerignore";
import ignore from "ignore";
import type { Repository } from "../../repository/repository.ts";
import type { Diagnostic, Place } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { findProgram, projectPath, repositoryTop } from "../../support/files.ts";

/** A file that a rule keeps out of the repository or the image. */
export interface Hidden {
  file: string;
  by: Required<Place>;
}

export function gitHides(rules: string[], file: string): boolean {
  return ignore().add(rules).ignores(file);
}

/** In a repository git is the judge, as rules may stand in other files too. */
export function hiddenFromGit(repository: Repository, files: readonly string[]): Hidden[] {
  const { root } = repository;
  const top = repositoryTop(root);
  const git = top && findProgram(["git"], root);
  const words = ["-c", "core.fsmonitor=false", "check-ignore", "--verbose", "--stdin", "-z"];
  const asked = git ? spawnSync(git, words, { cwd: root, input: files.join("\0"), encoding: "utf8" }) : undefined;
  if (asked?.status !== 0 && asked?.status !== 1) return hiddenBy(repository, ".gitignore", files, gitHides);
  return [...asked.stdout.matchAll(/([^\0]*)\0(\d+)\0([^\0]*)\0([^\0]*)\0/g)]
    .filter(([, , , pattern]) => !pattern?.startsWith("!"))
    .map(([, source = "", line, , file = ""]) => ({
      file,
      by: { file: projectPath(root, top ?? root, source), line: Number(line) },
    }));
}

export function hiddenFromDocker(repository: Repository, files: readonly string[]): Hidden[] {
  const lists = repository.namesIn("").filter((name) => /\.(docker|container)ignore$/.test(name));
  return lists.flatMap((list) =>
    hiddenBy(repository, list, files, (rules, file) => dockerignore({ ignorecase: false }).add(rules).ignores(file)),
  );
}

/** The rule to blame is the one after which the file stays hidden. */
function hiddenBy(
  repository: Repository,
  list: string,
  files: readonly string[],
  hides: (rules: string[], file: string) => boolean,
): Hidden[] {
  const rules = repository.textOf(list)?.split("\n") ?? [];
  return files
    .filter((file) => rules.length > 0 && hides(rules, file))
    .map((file) => ({ file, by: { file: list, line: rules.findLastIndex((rule) => hides([rule], file)) + 1 } }));
}

export function ignoreWarnings(repository: Repository, files: readonly string[]): Diagnostic[] {
  const warn =
    (where: string, ofFinish: string) =>
    ({ file, by }: Hidden): Diagnostic =>
      diagnostic("file-ignored", `this rule keeps ${file} out of ${where}`, {
        place: by,
        // --finish takes a .python-version for the user's own, and leaves it ignored unless a host needs it.
        hint: `Add the line \`!${file}\` to ${by.file}.${file === ".python-version" ? "" : ` \`req2uv --finish\` ${ofFinish}.`}`,
      });
  return [
    ...hiddenFromGit(repository, files).map(warn("git", "does that for you")),
    ...hiddenFromDocker(
      repository,
      files.filter((file) => file !== ".python-version"),
    ).map(warn("the Docker image", "does that when it moves the Dockerfile to uv")),
  ];
}
