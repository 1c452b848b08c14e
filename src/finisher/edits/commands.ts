import { groupBy } from "../../support/collections.ts";
import { nextLine } from "../../support/text-edits.ts";
import { ACTIVATED } from "../judge/environments.ts";
import type { Verdict } from "../judge/judge.ts";
import { installsOnlyTools, type Replacement } from "../judge/replacements.ts";
import type { Block, Command, Span } from "../sites/site.ts";
import type { Draft } from "./draft.ts";

/** A command that is no longer needed, and what stands in its place if it cannot be taken out. */
export interface DeadCommand {
  command: Command;
  block: Block;
  otherwise?: string;
}

const ABOUT_PIP = /\bpip\b|requirements/i;

/** Writes one uv command for each run of pip commands, and removes those that this makes dead. */
export function rewriteCommands(
  draft: Draft,
  verdict: Verdict,
  textOf: (replacement: Replacement) => string,
  alsoDead: readonly DeadCommand[] = [],
): void {
  const dead = [...alsoDead, ...deadToolInstalls(verdict)];
  for (const replacement of verdict.replacements) {
    const [text, { command }] = [textOf(replacement), replacement.first];
    const assignments = command.assignments.length > 0 ? draft.text.slice(command.from, command.words[0]?.from) : "";
    const redirects = draft.text.slice(command.words.at(-1)?.to, command.to);
    draft.replace(command.guard ?? command, assignments.replace(/\bPIP_\w+=\w* +/g, "") + text + redirects);
    for (const step of replacement.steps.slice(1)) dead.push({ ...step, otherwise: text });
  }
  for (const inBlock of groupBy(dead, ({ block }) => String(block.from)).values()) removeFromBlock(draft, inBlock);
}

/** Whether the site still has a pip command after the move, other than one that brings pip up to date. */
export function stillUsesPip({ site, walk, replacements }: Verdict): boolean {
  const replaced = new Set(replacements.flatMap(({ steps }) => steps));
  const isUsedLater = site.kind === "stage" && /\bpip3? install/.test(site.text.slice(site.to));
  return (
    isUsedLater ||
    walk.pipSteps.some((step) => !step.isEarlier && !replaced.has(step) && !installsOnlyTools(step, ["pip-tools"]))
  );
}

function deadToolInstalls(verdict: Verdict): DeadCommand[] {
  if (stillUsesPip(verdict) && verdict.site.kind !== "docs") return [];
  const usedPipTools = verdict.replacements.some(({ first }) => first.pip.action !== "install");
  return verdict.walk.pipSteps
    .filter((step) => !step.isEarlier && installsOnlyTools(step, usedPipTools ? ["pip-tools"] : []))
    .flatMap(({ command, block, scope }) => {
      // A line of a recipe activates the environment only for itself.
      const takesActivation =
        !verdict.site.isOneShell &&
        verdict.site.kind === "recipe" &&
        scope.has(ACTIVATED) &&
        block.commands.length === 2;
      return (takesActivation ? block.commands : [command]).map((each) => ({ command: each, block }));
    });
}

function removeFromBlock(draft: Draft, dead: DeadCommand[]): void {
  const starts = new Set(dead.map(({ command }) => (command.guard ?? command).from));
  const isKept = ({ from }: Span): boolean => !starts.has(from);
  for (const { command, block, otherwise } of dead) {
    const [own, chain = []] = [command.guard ?? command, command.chain];
    const at = chain.findIndex(({ from }) => from === own.from);
    const [first, previous, next, last] = [chain[0], chain[at - 1], chain[at + 1], chain.at(-1)];
    const isBlockEmptied = dead.length === block.commands.length;
    if (isBlockEmptied && block.lines) draft.removeLines(block.lines, ABOUT_PIP);
    else if (next && chain.slice(at).some(isKept)) draft.replace({ from: own.from, to: next.from }, "");
    else if (previous && chain.some(isKept)) draft.replace({ from: previous.to, to: own.to }, "");
    else if (first && last && !isBlockEmptied && hasOwnLines(draft, { from: first.from, to: last.to }))
      draft.removeLines({ from: first.from, to: last.to }, ABOUT_PIP);
    else if (otherwise) draft.replace(own, otherwise);
  }
}

/** Only a prompt stands before it, and only a comment after it. */
function hasOwnLines(draft: Draft, { from, to }: Span): boolean {
  return (
    /^\s*(\(\S+\) ?)?([$%>] )?$/.test(draft.prefixAt(from)) &&
    /^[\s;]*(#.*\s*)?$/.test(draft.text.slice(to, nextLine(draft.text, to)))
  );
}
