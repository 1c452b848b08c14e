import path from "node:path";
import { groupBy, reachable } from "../../support/collections.ts";
import type { Draft, FileReader, Move } from "../reader.ts";
import type { Found } from "../shell/places.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import { expandVariables, isUsedUp } from "../shell/variables.ts";

interface Rule {
  targets: string[];
  prerequisites: string[];
  /** The line that names them. */
  from: number;
  to: number;
  recipe: { from: number; text: string }[];
}

const LOGICAL_LINE = /(?:[^\n\\]|\\\r?\n|\\)+/g;
const DEFINITION = /^(?:export +|override +)?(\w+) *(\?|::?|\+|!)?= *(.*?)\s*(?:#.*)?$/s;
const RULE = /^([^\t#:=][^#:=]*?) *::?(?!=)([^#;=]*)/;

export const makefile: FileReader = {
  reads: (file) => /(^|\/)(GNUm|M|m)akefile$|\.mk$/.test(file),
  givesUv: true,
  rewrite(draft, move) {
    const { rules, variables, definitions } = readMakefile(draft.text);
    const folder = draft.file.endsWith(".mk") ? "." : path.posix.dirname(draft.file);
    const places = checkoutPlaces(move, draft.file, draft.text);
    const fileOf = (word: string): Found | undefined => places.find(folder, expandVariables(word, variables));
    const compiling = rules.filter(({ targets }) => targets.some(fileOf));
    const needUv = new Set<Rule>();
    for (const rule of rules) {
      // Two rules for uv.lock would override each other.
      if (
        compiling.includes(rule) &&
        (compiling.length > 1 || rule.targets.some((word) => move.kept.has(fileOf(word)?.file ?? "")))
      )
        continue;
      const automatic = new Map([
        ...variables,
        ["1", rule.prerequisites[0] ?? ""],
        ["@", rule.targets.length === 1 ? (rule.targets[0] ?? "") : "$@"],
      ]);
      const start = (): Shell => new Shell(draft, move, { places, folder, variables: automatic, dollar: "$$" });
      const shared = /^\.ONESHELL/m.test(draft.text) ? start() : undefined;
      for (const { from, text } of rule.recipe) {
        const shell = shared ?? start();
        shell.run(
          // To a shell, `$<` would be a redirection.
          text.replace(/^[\s@+-]+/, (prefix) => " ".repeat(prefix.length)).replaceAll("$<", "$1"),
          from,
        );
        if (shell.needsUv) needUv.add(rule);
      }
      if (!compiling.includes(rule) || needUv.has(rule)) followInRule(draft, move, rule, fileOf);
    }
    for (const { name, from, to } of definitions)
      if (fileOf(variables.get(name) ?? "") && isUsedUp(draft, name)) draft.removeLines(from, to);
    const askers = (rule: Rule): Rule[] =>
      rules.filter(({ prerequisites }) => prerequisites.some((name) => rule.targets.includes(name)));
    const goal = rules.find(({ targets }) => !targets[0]?.startsWith("."));
    for (const rule of reachable(needUv, askers)) {
      for (const target of rule.targets) draft.needsUv.add(`make ${expandVariables(target, variables)}`);
      if (rule === goal || draft.text.includes(".DEFAULT_GOAL")) draft.needsUv.add("make");
    }
  },
};

/** Each way to call a Makefile, as `needUv` would name it. */
export function makeCallsOf(text: string): string[] {
  const { rules, variables } = readMakefile(text);
  return ["make", ...rules.flatMap(({ targets }) => targets.map((name) => `make ${expandVariables(name, variables)}`))];
}

function readMakefile(text: string): {
  rules: Rule[];
  variables: Map<string, string>;
  definitions: { name: string; from: number; to: number }[];
} {
  const rules: Rule[] = [];
  const definitions: { name: string; value: string; from: number; to: number }[] = [];
  let isDefining = false;
  for (const { 0: line, index: from } of text.matchAll(LOGICAL_LINE)) {
    if (/^(define|endef)\b/.test(line)) isDefining = line.startsWith("define");
    const [, name, , value = ""] = DEFINITION.exec(line) ?? [];
    const [head, targets, prerequisites = ""] = RULE.exec(line) ?? [];
    const wordsOf = (list: string): string[] => list.split(/[\s\\|]+/).filter(Boolean);
    if (isDefining) continue;
    if (line.startsWith("\t")) rules.at(-1)?.recipe.push({ from, text: line });
    else if (name) definitions.push({ name, value, from, to: from + line.length });
    else if (head && targets)
      rules.push({
        targets: wordsOf(targets),
        prerequisites: wordsOf(prerequisites),
        from,
        to: from + head.length,
        recipe: [],
      });
  }
  // A variable with several definitions, or one that is computed, stays a name.
  const known = [...groupBy(definitions, ({ name }) => name).values()].flatMap(([only, second]) =>
    only && !second && !/\$\(\w+ /.test(only.value) ? [only] : [],
  );
  return { rules, definitions: known, variables: new Map(known.map(({ name, value }) => [name, value])) };
}

/** A compiled file becomes uv.lock, and so does any prerequisite but a compiler's input, which becomes pyproject.toml. */
function followInRule(draft: Draft, move: Move, rule: Rule, fileOf: (word: string) => Found | undefined): void {
  const makesLock = rule.targets.some(fileOf);
  const stillReads = rule.recipe.some(({ from, text }) =>
    [
      ...[...text.matchAll(/\$[<^]/g)].map(({ index }) => index),
      ...move.old.mentionsIn(text, draft.file).map((each) => each.from),
    ].some((at) => !draft.isEdited(from + at)),
  );
  const written = new Set<string>();
  for (const { 0: gap, 1: word = "", index } of draft.text.slice(rule.from, rule.to).matchAll(/[\s\\]*([^\s\\:|]+)/g)) {
    const found = fileOf(word);
    if (!found || stillReads || move.frozen.has(found.file)) continue;
    const name = path.posix.join(
      found.project,
      makesLock && !rule.targets.includes(word) ? "pyproject.toml" : "uv.lock",
    );
    const end = rule.from + index + gap.length;
    draft.replace(written.has(name) ? end - gap.length : end - word.length, end, written.has(name) ? "" : name);
    written.add(name);
  }
}
