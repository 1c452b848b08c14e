import { isActive, type Role, type Target } from "../detector/project.ts";
import { isRequirement, type RequirementStatement, type Statement } from "../parser/statements.ts";
import { formatRequirement, identityOf, type Requirement, tryRequirement } from "../python/requirement.ts";
import { spelledAs } from "./existing/declared.ts";
import { type Step, wholeOf } from "./install-set.ts";
import { closureOf, type Entry, entriesOf } from "./lists/items.ts";
import { PRODUCTION_GROUP } from "./lists/pin-ranks.ts";
import type { Plan } from "./plan.ts";

/**
 * In pyproject.toml, a constraint, an option or a source holds for the whole project. To pip, it held only for the files
 * that led to it. A scope tells the two apart for one install.
 */
export interface Scope {
  /** The lines that pip read. */
  own: ReadonlySet<Statement>;
  /** Those of them that asked for a package, in pip's order. */
  requests: RequirementStatement[];
  /** The lines that only other lists have. */
  foreign: ReadonlySet<Statement>;
}

/** The scope of the main set together with these groups and extras. */
export function scopeOf({ installSets, lists }: Plan, sides: readonly Target[]): Scope {
  const included = sides.flatMap((side) => [...closureOf(lists, side)]);
  const stepsWhere = (belongs: (role: Role) => boolean): Step[] =>
    [...installSets.ofRole].flatMap(([role, set]) => (belongs(role) ? wholeOf(set) : []));
  const stepsOfLists = (targets: readonly Target[]): Step[] =>
    stepsWhere((role) => isActive(role) && targets.includes(spelledAs(role.target, lists)));
  const ofSides = [...stepsOfLists(sides), ...stepsOfLists(included)];
  const linesOfSides = new Set(linesOf(ofSides));
  // A side file that includes the main file decides where its lines come. Otherwise they come first.
  const steps = [...stepsWhere(speaksForMain).filter(({ line }) => !linesOfSides.has(line)), ...ofSides];
  const own = new Set(linesOf(steps));
  return {
    own,
    requests: linesOf(steps.filter(({ use }) => use === "requirement")).filter(isRequirement),
    foreign: new Set(linesOf(stepsWhere(() => true)).filter((line) => !own.has(line))),
  };
}

/** Beside declared dependencies, the main file goes to the group `dev`, and still says how they were installed. */
function speaksForMain(role: Role): boolean {
  return !isActive(role) || role.target === "main" || (role.target === "group:dev" && !!role.besideDeclared);
}

function linesOf(steps: readonly Step[]): Statement[] {
  return steps.map(({ line }) => line);
}

/** The constraints of pyproject.toml, without what the files of other lists have added. */
export function constraintsThatPipSaw(plan: Plan, sides: readonly Target[], written: readonly string[]): string[] {
  const scope = scopeOf(plan, sides);
  const narrowed = foreignConstraints(plan, scope);
  const foreignForms = new Set(narrowed.map(({ requirement }) => identityOf(requirement)));
  const isForeign = (text: string): boolean => {
    const requirement = foreignForms.size > 0 && tryRequirement(text);
    return !!requirement && foreignForms.has(identityOf(requirement));
  };
  const ownParts = narrowed.flatMap(({ origins }) => origins.filter((line) => scope.own.has(line)));
  return [...written.filter((text) => !isForeign(text)), ...ownParts.map(asConstraint)];
}

/** They say which versions of the main set were in use. A pin on which groups disagree is an entry of the group. */
export function pinsOfProduction({ pins, lists }: Plan): string[] {
  return [
    ...pins.filter(({ target }) => target === PRODUCTION_GROUP),
    ...entriesOf(lists, PRODUCTION_GROUP).filter(({ fromPin, source }) => fromPin && !source),
  ].map(asConstraint);
}

function asConstraint({ requirement }: { requirement: Requirement }): string {
  return formatRequirement({ ...requirement, extras: [], url: undefined });
}

/** The constraints that the files of other lists have set or narrowed. */
export function foreignConstraints({ constraints }: Plan, { foreign }: Scope): Entry[] {
  return constraints.filter(({ origins }) => origins.some((line) => foreign.has(line)));
}
