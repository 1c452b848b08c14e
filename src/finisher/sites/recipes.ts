import { groupBy, reachable } from "../../support/collections.ts";
import { escapeRegExp } from "../../support/text.ts";
import { nextLine } from "../../support/text-edits.ts";
import { readBlock, wordWithVariables } from "./shell.ts";
import { asConditional, type Block, type Site, type SiteReader, type Span, type Variable, type Word } from "./site.ts";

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
  unseen: /^(import|mod|set +(dotenv|working|(windows-)?shell)|\[.*(no-cd|working-directory|script))|^\s+#!/m,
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
      rule.blocks.push(openConditions > 0 ? asConditional(block) : block);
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
  const doubt = unseen && `the file has \`${unseen}\`, whose effect on the recipe is not known`;
  return { rules, variables, isOneShell: /^\.ONESHELL/m.test(text), doubt };
}

function sitesOf(file: string, text: string, syntax: Syntax): Site[] {
  const [{ program }, { rules, variables, isOneShell, doubt }] = [syntax, readRecipes(text, syntax)];
  const byTarget = groupBy(
    rules.flatMap((rule) => rule.targets.map((target) => ({ target, rule }))),
    ({ target }) => target,
  );
  const needed = ({ prerequisites, targets }: Rule): Rule[] =>
    targets.includes(".PHONY")
      ? []
      : prerequisites.flatMap(({ text }) => byTarget.get(text) ?? []).map(({ rule }) => rule);
  const mayInstall = (rule: Rule): boolean =>
    rule.blocks.some(({ commands }) =>
      commands.some(({ words }) => words.some(({ text }) => /pip|install/i.test(text))),
    );
  const runsBefore = (rule: Rule, seen = new Set([rule])): Rule[] =>
    needed(rule).flatMap((each) => (seen.has(each) ? [] : [...runsBefore(each, seen.add(each)), each]));
  const installing = rules.filter(mayInstall);
  const dependents = groupBy(
    rules.flatMap((rule) => needed(rule).map((each) => ({ rule, on: each }))),
    ({ on }) => String(on.from),
  );
  const leadingToInstalls = reachable(installing, ({ from }) =>
    (dependents.get(String(from)) ?? []).map(({ rule }) => rule),
  );
  const outsideSigns = [
    { pattern: callOf(program, [...leadingToInstalls]), meaning: `may run ${program}, on a machine without uv` },
  ];
  return installing.map((rule) => {
    const [first] = rule.prerequisites;
    const automatic: Variable[] = first ? [{ kind: "variable", name: "<", value: first }] : [];
    const earlier = [...variables, ...runsBefore(rule).flatMap(({ blocks }) => blocks), ...automatic];
    const { from, to, blocks: steps, prerequisites } = rule;
    return { kind: "recipe", file, text, from, to, earlier, steps, prerequisites, isOneShell, outsideSigns, doubt };
  });
}

/** The program as a command, whatever it is given, or anywhere with one of these targets. */
function callOf(program: string, rules: Rule[]): RegExp {
  const targets = rules.flatMap((rule) => rule.targets.map(escapeRegExp)).join("|");
  const asCommand = String.raw`(?:^\s*-?|run:|RUN|&&|;) *${program}(?:$| *[&;]| -| +\$)`;
  return new RegExp(String.raw`${asCommand}|\b${program}\b["', ].{0,80}(?<![\w-])(?:${targets})(?![\w-])`, "m");
}
