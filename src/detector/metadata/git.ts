import { homedir } from "node:os";
import path from "node:path";
import { isVersion } from "../../python/versions.ts";
import { findProgram, namesIn, readHint, repositoryTop, statOf } from "../../support/files.ts";
import { splitLogin } from "../../support/secrets.ts";
import { textAt } from "../environments/installed.ts";
import type { Sourced } from "../origins.ts";
import type { Person } from "../project.ts";

export interface GitFacts {
  author?: Sourced<Person[]>;
  repository?: Sourced<string>;
  version?: Sourced<string>;
}

// simple-git hides these from git unless told, and the user's identity may be in the files that they name.
const CONFIG_LOCATIONS = ["GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_CONFIG_NOSYSTEM"];

/** Starts git and does not wait for it. Without git, or outside a repository, the facts are just absent. */
export async function startGit(root: string, wantsTag: boolean): Promise<{ facts: Promise<GitFacts> }> {
  const binary = findProgram(["git"], root);
  if (!binary) return { facts: Promise.resolve({}) };
  const { simpleGit } = await import("simple-git");
  const git = simpleGit({
    baseDir: root,
    binary,
    // simple-git waits 50 ms for a command that prints nothing, so the list of settings is never empty.
    config: ["color.ui=never"],
    allowEnvironment: CONFIG_LOCATIONS,
    unsafe: { allowUnsafeCustomBinary: true },
    completion: { onClose: true, onExit: false },
  });
  const ask = (...words: string[]): Promise<string> => git.raw(words).catch(() => "");
  const answers = Promise.all([
    ask("config", "--list", "--null"),
    wantsTag && mayHaveTags(root)
      ? ask(
          "log",
          "--no-show-signature",
          "--simplify-by-decoration",
          "--decorate=short",
          "--decorate-refs=refs/tags",
          "--format=%D",
          "--max-count=200",
        )
      : "",
  ]);
  return { facts: answers.then(([config, tags]) => factsFrom(config, tags)) };
}

/** Saves a process in the many repositories that have no tags. */
function mayHaveTags(root: string): boolean {
  const top = repositoryTop(root);
  if (!top) return false;
  const store = path.join(top, ".git");
  if (!statOf(store)?.isDirectory() || statOf(path.join(store, "reftable"))) return true;
  return (
    namesIn(path.join(store, "refs", "tags")).length > 0 || !!readHint(store, "packed-refs")?.includes(" refs/tags/")
  );
}

function factsFrom(configText: string, tagText: string): GitFacts {
  const config = new Map(
    configText.split("\0").map((entry): [string, string] => [entry.split("\n")[0] ?? "", entry.split("\n")[1] ?? ""]),
  );
  const [name, email] = [config.get("user.name") || undefined, config.get("user.email") || undefined];
  const tag = tagText
    .split(/[\n,]/)
    .map((word) => word.trim().replace("tag: ", ""))
    .find(isVersion);
  const repository = webUrlOf(config.get("remote.origin.url") ?? "");
  return {
    author: name ? { value: [{ name, email }], origin: { kind: "git-config" } } : undefined,
    repository: repository ? { value: repository, origin: { kind: "git-remote" } } : undefined,
    version: tag ? { value: tag.replace(/^v/i, ""), origin: { kind: "git-tag", tag } } : undefined,
  };
}

const SSH_REMOTE = /^ssh:\/\/(?:[^@/]+@)?([^:/]+)(?::\d+)?\/|^[\w-]+@([^:/]+):/;
const FORGE = /^(github\.com|gitlab\.com|bitbucket\.org|codeberg\.org)$/;

/** People give a host a name of their own for each SSH key, and no web server has that name. */
function isSshAlias(host: string): boolean {
  if (FORGE.test(host)) return false;
  if (!/^([\w-]+\.)+[a-z]{2,}$/.test(host) || /(github|gitlab)\.com|bitbucket\.org|github$|^github\.\w+$/.test(host))
    return true;
  const blocks = textAt(path.join(homedir(), ".ssh", "config"))
    .toLowerCase()
    .split(/^\s*host[ =]/m);
  return blocks.some(
    (block) =>
      block.split("\n", 1)[0]?.split(/\s+/).includes(host) &&
      (/^\s*hostname[ =]+(\S+)/m.exec(block)?.[1] ?? host) !== host,
  );
}

function webUrlOf(remote: string): string | undefined {
  const host = SSH_REMOTE.exec(remote)?.findLast(Boolean);
  if (host && isSshAlias(host.toLowerCase())) return undefined;
  const url = splitLogin(remote).url.replace(SSH_REMOTE, "https://$1$2/");
  return /^https?:\/\/[^\s?]+$/.test(url) ? url.replace(/\.git$/, "") : undefined;
}
