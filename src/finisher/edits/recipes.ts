import path from "node:path";
import { escapeRegExp } from "../../support/text.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Migration } from "../migration.ts";
import { inOrder, type Span, spanAt } from "../sites/site.ts";
import { rewriteCommands } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { type Setting, uvCommand } from "./uv-command.ts";

/** A script, or a recipe of make or just. */
export function moveCommands(draft: Draft, verdict: Verdict, migration: Migration, setting: Setting): void {
  const { site, replacements } = verdict;
  rewriteCommands(draft, verdict, (each) => uvCommand(each, site, migration, setting));
  const [first, ...others] = verdict.walk.prerequisites;
  const isCompiler = replacements.every((each) => each.first.pip.action === "compile");
  const name = path.posix.relative(path.posix.dirname(site.file), isCompiler ? "pyproject.toml" : "uv.lock");
  if (first) draft.replace(first, name);
  for (const word of others) draft.removeWord(word);
}

/** The definitions of make's and just's variables that only the replaced commands use. */
export function deadDefinitions(verdicts: readonly Verdict[]): Span[] {
  const [{ site } = { site: undefined }] = verdicts;
  const replaced = inOrder(verdicts.flatMap(({ claims }) => claims));
  return (site?.kind === "recipe" ? (site.earlier ?? []) : []).flatMap((step) => {
    if (step.kind !== "variable" || !step.lines || !site) return [];
    const uses = [...site.text.matchAll(new RegExp(`(?<![\\w-])${escapeRegExp(step.name)}(?![\\w-])`, "g"))];
    const [definition, ...others] = uses.map(({ index }) => index);
    const isDead = definition === step.lines.from && others.length > 0 && others.every((at) => spanAt(replaced, at));
    return isDead ? [step.lines] : [];
  });
}
