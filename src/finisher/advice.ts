import path from "node:path";
import { requestsOlderThan } from "../detector/metadata/python-version.ts";
import { syncArguments, unionOf } from "../generator/sync.ts";
import { MINORS } from "../python/python-range.ts";
import { isDockerfileOrTemplate, kindOfFile } from "../repository/file-kinds.ts";
import { liesOutside, projectPath } from "../support/files.ts";
import { shellWord } from "../support/text.ts";
import { lineNumber } from "../support/text-edits.ts";
import { plainSync } from "./edits/uv-command.ts";
import { conflictIn } from "./judge/checks.ts";
import type { Verdict } from "./judge/judge.ts";
import { isProse, type Mention, reasonOfUse } from "./mentions.ts";
import type { Migration } from "./migration.ts";

/** Why a mention is still there, and what its owner can write in its place. `verdict` is that of the site around it. */
export function adviceFor(mention: Mention, verdict: Verdict | undefined, migration: Migration): Partial<Mention> {
  const { kind, files } = mention;
  if (kind === "prose") return {};
  const change = kind === "code" && !verdict ? undefined : byHand(mention, verdict, migration);
  const advice = change && `${change}, then run \`req2uv --finish\` again.`;
  if (verdict?.reason) return { reason: verdict.reason, advice };
  if (kind === "installer") return { reason: reasonWithoutSite(mention), advice };
  return { ...reasonOfUse(kind === "code" ? "this line may read" : "this line may regenerate", files), advice };
}

/**
 * Where all old files are in one subfolder, and an image is built from that folder, pyproject.toml belongs there. Nothing
 * is then moved, so that the run is easy to undo.
 */
export function betterProjectFolder(verdicts: readonly Verdict[], { old, project }: Migration): Mention | undefined {
  for (const { site, replacements } of verdicts) {
    const [folder, step] = [path.posix.dirname(site.file), replacements[0]?.first];
    if (site.kind !== "stage" || !step || step.files.some(Boolean) || old.under(folder).length < old.files.size)
      continue;
    const command = `req2uv --finish ${shellWord(projectPath(process.cwd(), project.root, folder))}`;
    return {
      ...step.command,
      kind: "code",
      place: { file: site.file, line: lineNumber(site.text, step.command.from) },
      files: [...old.files],
      reason: `the image is built from the folder ${folder}, and uv.lock is outside it`,
      advice: `Undo anything that this run wrote, then run \`${command}\` to make that folder the project.`,
    };
  }
  return undefined;
}

function reasonWithoutSite({ place: { file }, isInSiteFile }: Mention): string {
  if (liesOutside(file)) return "it is outside the project's folder";
  if (isProse(file))
    return "in documentation, req2uv only edits complete code blocks of shell commands, on the README and other setup pages";
  return isInSiteFile
    ? "req2uv only replaces `pip install -r` where it is a command of its own"
    : "req2uv edits only this project's own Dockerfiles, scripts and the CI files that it knows";
}

/** The change to make, as a sentence without its full stop. */
function byHand({ kind, place, text = "", from }: Mention, verdict: Verdict | undefined, migration: Migration): string {
  const { plan, data, old } = migration;
  const files = old.namedIn(text, place.file).flatMap((each) => each.files);
  const replacement =
    verdict?.replacements.findLast(({ first }) => first.command.from <= from) ?? verdict?.replacements[0];
  if (kind === "renewer" || replacement?.first.pip.action === "compile")
    return "Replace the command with `uv lock` (`uv lock --upgrade` for newer versions)";
  const pythons = replacement?.first.environment?.pythons;
  if (Array.isArray(pythons) && pythons.some(isTooOldForUv)) {
    const where = isTooOldForUv(migration.pythonVersion ?? "") ? "there and in .python-version" : "there";
    return `Change to Python 3.${Math.min(...MINORS)} or newer ${where}`;
  }
  const sync = replacement?.files.length
    ? replacement.sync
    : unionOf(files.flatMap((file) => plan.syncs.get(file) ?? []));
  // One `uv sync` for all of them would fail.
  const conflict = conflictIn(sync, migration);
  if (conflict) return `Install ${conflict} into separate environments, with one \`uv sync\` for each`;
  if (isProse(place.file))
    return `Replace the install with \`${plainSync(sync, migration)}\` and put \`uv run\` before the commands that follow`;
  if (verdict?.site.kind === "tox")
    return "Install tox-uv, set `runner = uv-venv-lock-runner` and replace the `-r` lines with `dependency_groups`";
  const selection = sync.lists.length > 0 ? syncArguments(sync, plan, data) : [];
  const isImage = isDockerfileOrTemplate(kindOfFile(place.file));
  const copyUv = "Copy uv, pyproject.toml and uv.lock into the image";
  // `pip wheel` and `pip download` have no counterpart in uv, but they read what it exports.
  if (replacement?.first.pip.action === "other") {
    const command = ["uv export --locked", ...selection, "--no-hashes -o locked.txt"].join(" ");
    return `${isImage ? `${copyUv}, run` : "Run"} \`${command}\` before this command and give it that file`;
  }
  const command = ["uv sync --locked", ...selection].join(" ");
  const start = isImage ? `${copyUv} and install with` : "Replace the install with";
  return `${start} \`${command}\` (it uses .venv unless UV_PROJECT_ENVIRONMENT is set)`;
}

function isTooOldForUv(python: string): boolean {
  return requestsOlderThan(python, Math.min(...MINORS));
}
