import path from "node:path";
import { syncArguments, unionOf } from "../generator/sync.ts";
import { isDockerfileOrTemplate, kindOfFile } from "../repository/file-kinds.ts";
import { liesOutside, projectPath } from "../support/files.ts";
import { shellWord } from "../support/text.ts";
import { lineNumber } from "../support/text-edits.ts";
import { plainSync } from "./edits/uv-command.ts";
import type { Verdict } from "./judge/judge.ts";
import { isProse, type Mention } from "./mentions.ts";
import type { Migration } from "./migration.ts";

/** Why a mention is still there, and what its owner can write in its place. `verdict` is that of the site around it. */
export function adviceFor(mention: Mention, verdict: Verdict | undefined, migration: Migration): Partial<Mention> {
  const { kind } = mention;
  if (kind === "prose") return {};
  const advice = kind === "code" && !verdict ? undefined : byHand(mention, verdict, migration);
  return { reason: verdict?.reason ?? reasonWithoutSite(mention), advice };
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
      reason: `the image is built from ${folder}, and uv.lock lies outside that folder`,
      advice: `To move it, make ${folder} the project: remove the files that this run wrote, and run \`${command}\`.`,
    };
  }
  return undefined;
}

function reasonWithoutSite({ kind, place: { file }, isInSiteFile }: Mention): string {
  if (liesOutside(file)) return "it lies outside the project's folder";
  if (kind === "code") return "it may need the file as it is";
  if (isProse(file)) return "req2uv edits only the shell blocks of the README and of other setup pages";
  return isInSiteFile
    ? "it is not a plain pip command that is given this file by name"
    : "req2uv does not edit this kind of file, or a file of another project";
}

function byHand({ kind, place, text = "", from }: Mention, verdict: Verdict | undefined, migration: Migration): string {
  const { plan, data, old } = migration;
  const files = old.namedIn(text, place.file).flatMap((each) => each.files);
  const replacement =
    verdict?.replacements.findLast(({ first }) => first.command.from <= from) ?? verdict?.replacements[0];
  if (kind === "renewer" || replacement?.first.pip.action === "compile")
    return "By hand, write `uv lock`, with --upgrade for newer versions.";
  const sync = replacement?.files.length
    ? replacement.sync
    : unionOf(files.flatMap((file) => plan.syncs.get(file) ?? []));
  if (isProse(place.file))
    return `By hand, write \`${plainSync(sync, migration)}\`, and \`uv run\` before the commands that follow.`;
  const command = ["uv sync --locked", ...(sync.lists.length > 0 ? syncArguments(sync, plan, data) : [])].join(" ");
  if (verdict?.site.kind === "tox")
    return "By hand, install tox-uv, and write `runner = uv-venv-lock-runner` and `dependency_groups`.";
  const needs = isDockerfileOrTemplate(kindOfFile(place.file))
    ? "copy uv, pyproject.toml and uv.lock into the image, and "
    : "";
  return `By hand, ${needs}write \`${command}\`. It fills .venv, or the folder in UV_PROJECT_ENVIRONMENT.`;
}
