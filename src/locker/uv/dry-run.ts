import { kindOf, nameOf, type Target } from "../../detector/project.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { oncePerLock } from "../attempt.ts";
import type { UvResult } from "./uv.ts";

/** What `uv sync` would do in a new environment. */
export interface DryRun {
  ok: boolean;
  stderr: string;
  /** The version of each package, or its URL. */
  packages: Map<string, string>;
  /** The release that has no file for the platform. */
  lacking?: { name: string; version: string };
}

export async function dryRun({ uv, project, python }: Solution, flags: readonly string[] = []): Promise<DryRun> {
  const { ok, stderr } = await uv.run(["sync", "--frozen", "--dry-run", ...python.flags, ...flags], project.root);
  // Once a package from a URL is in the cache, uv gives its version too.
  const listed = [...stderr.matchAll(/^ \+ ([\w.-]+)(?:==\S+ \(from |==| @ )(\S+?)\)?$/gm)];
  const [, name, version = ""] = /Distribution `([\w.-]+)(?:==(\S+))? @ [^`]*` can't be installed/.exec(stderr) ?? [];
  return {
    ok,
    stderr,
    packages: new Map(listed.map(([, key = "", value = ""]) => [key, value])),
    lacking: name ? { name, version } : undefined,
  };
}

/** The flags of `uv sync` for the main set with just these groups and extras. */
export function selectingFlags(sides: readonly Target[]): string[] {
  return ["--no-default-groups", ...sides.map((side) => `--${kindOf(side)}=${nameOf(side)}`)];
}

/** The default groups, on this machine. */
export const syncHere = oncePerLock((solution) => dryRun(solution));

/** `uv pip` with the project's settings and the lock's Python, and never in an environment that it finds by itself. */
export function uvPip(
  { uv, project }: Attempt,
  flags: readonly string[],
  words: readonly string[],
  input?: string,
): Promise<UvResult> {
  return uv.run(["pip", ...words, "--system", ...flags], project.root, { input });
}

/** Whether all that is installed here stays as it was, but for one package. */
export async function keepsVersions(before: Solution, after: Solution, except?: string): Promise<boolean> {
  const [old, now] = await Promise.all([syncHere(before), syncHere(after)]);
  return now.ok && [...old.packages].every(([name, version]) => name === except || now.packages.get(name) === version);
}
