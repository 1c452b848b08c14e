import { appendOne, groupBy } from "../../support/collections.ts";
import { escapeRegExp } from "../../support/text.ts";
import { nextLine } from "../../support/text-edits.ts";
import { readBlock, wordWithVariables } from "./shell.ts";
import {
  asConditional,
  type Block,
  type Site,
  type SiteReader,
  type Span,
  type Variable,
  variable,
  type Word,
} from "./site.ts";

interface Rule extends Span {
  targets: string[];
  prerequisites: Word[];
  blocks: Block[];
}

interface Recipes {
  rules: Rule[];
  variables: Variable[];
  isOneShell: boolean;
  doubt?: string;
}

/** The lines of a Makefile or a justfile, and what each kind looks like. */
interface Syntax {
  program: string;
  /** `value` is absent where the caller chooses it, or where it is computed. */
  definition: RegExp;
  rule: RegExp;
  recipeLine: RegExp;
  templates: RegExp;
  /** A line that brings in what cannot be seen here. */
  unseen: RegExp;
}

const MOST_EARLIER_RECIPES = 50;
const LOGICAL_LINE = /(?:[^\n\\]|\\\r?\n|\\)+/g;
const MAKE: Syntax = {
  program: "make",
  definition: /^(?:[^\t#:=]*: *)?(?:export +|override +)?(?<name>[\w.]+) *(?:[?+!]=|:{0,2}= *(?<value>[^#\r\n]*))/,
  rule: /^(?<targets>[^\t#:=][^#:=]*)::?(?<prerequisites>[^#;=]*)/d,
  recipeLine: /^\t[\s@+-]*/,
  templates: /\$\$\w*|\$\([\w.]+\)|\$[<^]/g,
  unseen: /^(-?include|sinclude|define|\.RECIPEPREFIX)\b/m,
};
const JUST: Syntax = {
  program: "just",
  definition: /^(?:export +)?(?<name>[\w-]+) *:= *(?:["'](?<value>[^"'\\]*)["']\s*$)?/,
  rule: /^@?(?<targets>[\w-]+)[^:\n]*:(?!=)(?<prerequisites>[^#&]*)/d,
  recipeLine: /^[ \t]+[@-]*/,
  templates: /\{\{.*?\}\}/g,
  unseen:
    /^(import|mod|set +(dotenv|working|(windows-)?shell)|\[.*(no-cd|working-directory|script))|^[ \t]+#!|\$(PIP|UV)_/m,
};

export const makefile: SiteReader = {
  reads: (file) => /(^|\/)(GNUm|M|m)akefile$/.test(file),
  sitesIn: (file, text) => sitesOf(file, text, MAKE),
};

export const justfile: SiteReader = {
  reads: (file) => /(^|\/)\.?justfile$/i.test(file),
  sitesIn: (file, text) => sitesOf(file, text, JUST),
};

function readRecipes(text: string, syntax: Syntax): Recipes {
  const rules: Rule[] = [];
  const definitions: Variable[] = [];
  let openConditions = 0;
  for (const { 0: line, index: from } of text.matchAll(LOGICAL_LINE)) {
    const span = { from, to: nextLine(text, from + line.length - 1) };
    if (/^ *(ifn?(eq|def)|endif)\b/.test(line) && syntax === MAKE) openConditions += line.includes("endif") ? -1 : 1;
    const prefix = syntax.recipeLine.exec(line)?.[0];
    const { name, value } = syntax.definition.exec(line)?.groups ?? {};
    const [head, rule] = [syntax.rule.exec(line), rules.at(-1)];
    if (prefix !== undefined && rule) {
      const block = { ...readBlock(line.slice(prefix.length), from + prefix.length, syntax.templates), lines: span };
      rule.blocks.push(openConditions > 0 || prefix.includes("-") ? asConditional(block) : block);
      rule.to = span.to;
    } else if (name) {
      // A definition under a condition, or for one target, does not hold everywhere.
      const isKnown = value !== undefined && openConditions === 0 && !/^[^=]*:[^=:]/.test(line);
      const word = isKnown ? wordWithVariables(value.trim(), span) : undefined;
      definitions.push({ kind: "variable", name, value: word, lines: line.startsWith(name) ? span : undefined });
    } else if (head) {
      const start = from + (head.indices?.groups?.prerequisites?.[0] ?? 0);
      const prerequisites = [...(head.groups?.prerequisites ?? "").matchAll(/[^\s\\|]+/g)].map(({ 0: word, index }) =>
        wordWithVariables(word, { from: start + index, to: start + index + word.length }),
      );
      rules.push({ ...span, targets: head.groups?.targets?.match(/\S+/g) ?? [], prerequisites, blocks: [] });
    }
  }
  const variables = [...groupBy(definitions, ({ name }) => name).values()].flatMap(([first, second]) =>
    first ? [second ? { ...first, value: undefined, lines: undefined } : first] : [],
  );
  const unseen = syntax.unseen.exec(text)?.[0].trim();
  const doubt = unseen && `the file uses \`${unseen}\`, which may change what this recipe does`;
  return { rules, variables, isOneShell: /^\.ONESHELL/m.test(text), doubt };
}

function sitesOf(file: string, text: string, syntax: Syntax): Site[] {
  const { rules, variables, isOneShell, doubt } = readRecipes(text, syntax);
  const real = rules.filter(({ targets }) => !targets.includes(".PHONY"));
  const [byTarget, byPrerequisite] = [new Map<string, Rule[]>(), new Map<string, Rule[]>()];
  for (const rule of real) {
    for (const target of rule.targets) appendOne(byTarget, target, rule);
    for (const word of rule.prerequisites) appendOne(byPrerequisite, word.text, rule);
  }
  const recipesOf = (words: readonly Word[], seen: Set<Rule>): Rule[] =>
    words
      .flatMap((word) => byTarget.get(word.text) ?? [])
      .flatMap((rule) =>
        seen.has(rule) || seen.size > MOST_EARLIER_RECIPES
          ? []
          : [...recipesOf(rule.prerequisites, seen.add(rule)), rule],
      );
  const outsideSigns = [
    {
      pattern: callOf(syntax.program, [...byTarget.keys()]),
      meaning: `may run \`${syntax.program}\` on a machine without uv`,
    },
  ];
  return real
    .filter(({ from, to }) => /pip|install/i.test(text.slice(from, to)))
    .map((rule) => {
      const { from, to, targets, prerequisites, blocks: steps } = rule;
      // In `all: tools install`, the recipe of `tools` runs before that of `install` too.
      const listedBefore = targets.flatMap((target) =>
        (byPrerequisite.get(target) ?? []).flatMap((each) =>
          each.prerequisites.slice(
            0,
            each.prerequisites.findIndex((word) => word.text === target),
          ),
        ),
      );
      const seen = new Set([rule]);
      const before = recipesOf([...listedBefore, ...prerequisites], seen).flatMap(({ blocks }) => blocks);
      const earlier = [...variables, ...before, variable("<", prerequisites[0])];
      const ownDoubt =
        seen.size > MOST_EARLIER_RECIPES
          ? `more than ${MOST_EARLIER_RECIPES} other recipes run before this one`
          : doubt;
      return {
        kind: "recipe",
        file,
        text,
        from,
        to,
        earlier,
        steps,
        prerequisites,
        isOneShell,
        outsideSigns,
        doubt: ownDoubt,
      };
    });
}

/** The program as a command, whatever it is given, or anywhere just before one of these targets. */
function callOf(program: string, targets: string[]): RegExp {
  const asCommand = String.raw`(?:^\s*-?|run:|RUN|&&|;) *${program}(?:$|[ ;])`;
  const names = targets.slice(0, 500).map(escapeRegExp).join("|");
  return new RegExp(String.raw`${asCommand}|\b${program}["', ]+(?:-|\$|(?:${names})(?![\w-]))`, "m");
}
