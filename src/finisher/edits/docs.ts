import { HARMLESS_PROGRAMS } from "../judge/harmless.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Replacement } from "../judge/replacements.ts";
import type { Migration } from "../migration.ts";
import { ENVIRONMENT_FOLDER, usesOfEnvironment } from "../sites/docs.ts";
import { blocksOf, type Command } from "../sites/site.ts";
import { type DeadCommand, rewriteCommands } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { plainSync, selectsAll, uvCommand } from "./uv-command.ts";

const ACTIVATE = ". .venv/bin/activate";
const ACTIVATE_ON_WINDOWS = ".venv\\Scripts\\activate";
const WINDOWS_SHELL = /^(powershell|ps1?|cmd|bat(ch)?)$/i;

/** uv makes .venv, and the page activates that, so that all its later commands work as they did. */
export function movePage(draft: Draft, verdict: Verdict, migration: Migration): void {
  const { site, walk, replacements } = verdict;
  const makers = walk.environments.all.flatMap(({ madeBy }) => madeBy?.command ?? []);
  const installs = replacements.filter(({ first }) => first.pip.action !== "compile");
  const textOf = (each: Replacement): string => {
    if (!installs.includes(each)) return uvCommand(each, site, migration);
    const earlierLists = installs.slice(0, installs.indexOf(each)).flatMap(({ sync }) => sync.lists);
    const removesNothing = selectsAll(["main", "group:dev", ...each.sync.lists], migration, earlierLists);
    return plainSync(each.sync, migration) + (removesNothing ? "" : " --inexact");
  };
  const takenOver = new Set<Replacement>();
  const dead: DeadCommand[] = [];
  for (const maker of installs.length > 0 ? makers : []) {
    // Where nothing is said between the two, `uv sync` takes the place of making the environment.
    const install = installs.find(
      ({ first }) => first.block.commands.includes(maker) && isJustAfter(draft, maker, first.command),
    );
    draft.replace(maker, install ? textOf(install) : "uv venv");
    if (!install) continue;
    takenOver.add(install);
    dead.push(...install.steps);
  }
  const folders = installs.length > 0 ? new Set(draft.text.match(ENVIRONMENT_FOLDER)) : [];
  for (const folder of folders)
    for (const { index } of draft.text.matchAll(usesOfEnvironment(folder, "g")))
      draft.replace({ from: index, to: index + folder.length }, ".venv");
  const rest = { ...verdict, replacements: replacements.filter((each) => !takenOver.has(each)) };
  rewriteCommands(draft, rest, textOf, dead);

  const needsEnvironment = ({ words: [program] }: Command): boolean =>
    !!program && !HARMLESS_PROGRAMS.has(program.text) && !/^(git|cd|cp|mv|sudo|pip.*)$/.test(program.text);
  const lastUse = blocksOf(site.steps)
    .flatMap(({ commands }) => commands)
    .findLast(needsEnvironment);
  const activations = new Set<string>();
  for (const { first, steps } of makers.length === 0 ? installs : []) {
    const isWindows = WINDOWS_SHELL.test(first.block.language ?? "") || first.pip.program === "py";
    const activation = isWindows ? ACTIVATE_ON_WINDOWS : ACTIVATE;
    const remark = !isWindows && /\bWindows\b/.test(draft.text) ? `  # On Windows: ${ACTIVATE_ON_WINDOWS}` : "";
    if (activations.has(activation) || !lastUse || lastUse.from <= (steps.at(-1)?.command.from ?? 0)) continue;
    activations.add(activation);
    const { chain = [], to } = first.command;
    if (chain.length > 1) draft.insert(to, ` && ${activation}`);
    else draft.insertBelow(to - 1, [draft.prefixAt(first.command.from) + activation + remark]);
  }
}

function isJustAfter(draft: Draft, maker: Command, install: Command): boolean {
  const between = draft.text.slice(maker.to, install.from).split("\n").slice(1, -1);
  const followsComment = /^\s*#/.test(draft.prefixAt(maker.from - draft.prefixAt(maker.from).length - 1));
  return (
    maker.to < install.from && !followsComment && between.every((line) => /^[^#]*(activate|pip install)/i.test(line))
  );
}
