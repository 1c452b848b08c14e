import { firstResult, unique } from "../../support/collections.ts";
import { allOf, shorten } from "../../support/text.ts";

/** Why uv finds no solution. */
export interface Conflict {
  /** As "web==1.0 depends on core>=2, but the project requires core==1.0". */
  reason: string;
  /** The project's requirements, pins and constraints that stand against what the packages need. */
  requirements: string[];
}

/** One sentence of uv's proof: Because A and B, we can conclude that C. */
interface Step {
  facts: string[];
  conclusion: string;
}

const MOST_FACTS = 2;
const LONGEST_FACTS = 220;
const STEP = /\b[Bb]ecause (.+?), we can conclude that (.+?)(?:\.(?= |$)|$)/g;
const BETWEEN_FACTS =
  / and (?=your project |there (?:is|are) |only |all versions |all of: |the requested |\S+ (?:depends?|was|has|requires) )/;
const OWN_EXTRA = /your project requires ([\w.-]+\[[\w.-]+\])/g;
// uv calls a dependency group demo:dev.
const OF_PROJECT = /^(?:your project|[\w.-]+:[\w.-]+)\b/;
const OWN_REQUIREMENTS = /^(?:your project|[\w.-]+:[\w.-]+) depends on (.+)$/;
const OWN_PYTHON = /^the requested Python version \(([^)]+)\) does not satisfy/;
// uv words a constraint as a second requirement of the package: web==1.0 depends on core>=2 and core<2
const WITH_CONSTRAINT = /^(.+ depends? on ([\w.-]+)[<>=!~]\S*) and (\2[<>=!~]\S*)$/;
const NEEDS_PYTHON = / depends? on Python>=3\.(\d+)/;
const DEAD_END = /cannot be used|unsatisfiable/;

/** Reduces uv's proof that there is no solution to the facts that it starts from. */
export function conflictIn(error: string): Conflict | undefined {
  const steps = [...withExtrasAsGroups(error).matchAll(STEP)].map(([, premise = "", conclusion = ""]) =>
    stepOf(premise, conclusion),
  );
  const facts = unique(steps.flatMap((step) => step.facts));
  const ofPackages = factsOfPackages(steps);
  if (ofPackages.length === 0 && !facts.some((fact) => OWN_REQUIREMENTS.test(fact))) return undefined;
  const requirements = facts
    .flatMap((fact) => OWN_REQUIREMENTS.exec(fact)?.[1]?.split(" and ") ?? [])
    .filter((requirement) => !ofPackages.some((fact) => isAbout(fact, requirement)));
  const python = firstResult(facts, (fact) => OWN_PYTHON.exec(fact)?.[1]);
  const demands = [
    ...(requirements.length > 0 ? [`requires ${allOf(unique(requirements))}`] : []),
    ...(python ? [`allows Python ${python}`] : []),
  ];
  const sides = [
    shorten(ofPackages.join(", and "), LONGEST_FACTS),
    demands.length > 0 && `the project ${demands.join(", and ")}`,
  ];
  const split = python ? undefined : /for split \(markers: ([^)]+)\)/.exec(error)?.[1];
  return { reason: sides.filter(Boolean).join(", but ") + (split ? ` (where ${split})` : ""), requirements };
}

/** uv writes the project's extra demo[web] like that of any package. As demo:web, it is told from them. */
function withExtrasAsGroups(error: string): string {
  const extras = [...error.matchAll(OWN_EXTRA)].map(([, extra = ""]) => extra);
  return extras.reduce((text, extra) => text.replaceAll(extra, extra.replace("[", ":").replace("]", "")), error);
}

function stepOf(premise: string, conclusion: string): Step {
  const facts = premise.split(BETWEEN_FACTS).flatMap((fact) => {
    const [, dependency, , constraint] =
      (DEAD_END.test(conclusion) && !OF_PROJECT.test(fact) && WITH_CONSTRAINT.exec(fact)) || [];
    return dependency
      ? [dependency, `your project depends on ${constraint}`]
      : [fact.replace(/^we know from \(\d+\) that /, "")];
  });
  return { facts, conclusion };
}

/** Where uv goes through a package release by release, its last conclusion about the package sums those up. */
function factsOfPackages(steps: readonly Step[]): string[] {
  const isOfPackage = (fact: string): boolean => !OF_PROJECT.test(fact) && !OWN_PYTHON.test(fact);
  const factsFrom = (start: number): string[] =>
    unique(steps.slice(start).flatMap(({ facts }) => facts.filter(isOfPackage)));
  const all = withLowestPython(factsFrom(0).filter((fact) => !DEAD_END.test(fact)));
  const at = steps.findLastIndex(({ conclusion }) => isOfPackage(conclusion) && !DEAD_END.test(conclusion));
  const summary = steps[at]?.conclusion;
  const telling = all.length > MOST_FACTS && summary ? [summary, ...factsFrom(at + 1)] : all;
  const dependencies = telling.filter((fact) => !fact.startsWith("only "));
  return dependencies.length > 0 ? dependencies : telling;
}

/** Of the Pythons that the releases of a package need, the oldest is what the project has to allow. */
function withLowestPython(facts: readonly string[]): string[] {
  const floorOf = (fact: string): number => Number(NEEDS_PYTHON.exec(fact)?.[1] ?? Number.POSITIVE_INFINITY);
  const lowest = Math.min(...facts.map(floorOf));
  if (!Number.isFinite(lowest)) return [...facts];
  return facts.filter((fact) => floorOf(fact) === lowest || (!NEEDS_PYTHON.test(fact) && / depends? on /.test(fact)));
}

/** That the project needs the package which a fact is about goes without saying. */
function isAbout(fact: string, requirement: string): boolean {
  const nameIn = (text: string): string | undefined => /^(?:all versions of )?([\w.-]+)/.exec(text)?.[1];
  return (
    nameIn(fact) === nameIn(requirement) ||
    fact.endsWith(`version of ${requirement}`) ||
    fact.endsWith(`versions of ${requirement}`)
  );
}
