import { isActive, type Role, type Target } from "../detector/project.ts";
import type { Statement } from "../parser/statements.ts";
import { formatRequirement, identityOf, type Requirement, tryRequirement } from "../python/requirement.ts";
import { spelledAs } from "./existing/declared.ts";
import { type InstallSet, wholeOf } from "./install-set.ts";
import { closureOf, type Entry, entriesOf } from "./lists/items.ts";
import { PRODUCTION_GROUP } from "./lists/pin-ranks.ts";
import type { Plan } from "./plan.ts";

/**
 * In pyproject.toml, a constraint, an option or a source holds for the whole project. To pip, it held only for the files
 * that led to it. A scope tells the two apart for one install.
 */
export interface Scope {
  /** The lines that pip read, in its order. */
  own: ReadonlySet<Statement>;
  /** The lines that only other lists have. */
  foreign: ReadonlySet<Statement>;
}

/** The scope of the main set together with these groups and extras. */
export function scopeOf({ installSets, lists }: Plan, sides: readonly Target[]): Scope {
  const members = new Set(sides.flatMap((side) => [...closureOf(lists, side)]));
  const linesOf = (belongs: (role: Role) => boolean): Statement[] =>
    [...installSets.ofRole].flatMap(([role, set]) => (belongs(role) ? linesIn(set) : []));
  const isIn = (targets: ReadonlySet<Target>) => (role: Role) =>
    isActive(role) && targets.has(spelledAs(role.target, lists));
  const ofSides = new Set([...linesOf(isIn(new Set(sides))), ...linesOf(isIn(members))]);
  // A side file that includes the main file decides where its lines come. Otherwise they come first.
  const ofMain = linesOf(speaksForMain).filter((line) => !ofSides.has(line));
  const own = new Set([...ofMain, ...ofSides, ...linesOf(isIn(new Set([PRODUCTION_GROUP])))]);
  return { own, foreign: new Set(linesOf(() => true).filter((line) => !own.has(line))) };
}

/** Beside declared dependencies, the main file goes to the group `dev`, and still says how they were installed. */
function speaksForMain(role: Role): boolean {
  return !isActive(role) || role.target === "main" || (role.target === "group:dev" && !!role.besideDeclared);
}

function linesIn(set: InstallSet): Statement[] {
  return wholeOf(set).map(({ line }) => line);
}

/**
 * The constraints of pyproject.toml without what other lists have added. Production's pins are among them, since those
 * say which versions of the main set were in use.
 */
export function constraintsThatPipSaw(plan: Plan, sides: readonly Target[], written: readonly string[]): string[] {
  const scope = scopeOf(plan, sides);
  const narrowed = foreignConstraints(plan, scope);
  const foreignForms = new Set(narrowed.map(({ requirement }) => identityOf(requirement)));
  const isForeign = (text: string): boolean => {
    const requirement = foreignForms.size > 0 && tryRequirement(text);
    return !!requirement && foreignForms.has(identityOf(requirement));
  };
  const ownParts = narrowed.flatMap(({ origins }) => origins.filter((line) => scope.own.has(line)));
  const added = [...ownParts, ...(sides.length === 0 ? pinsOfProduction(plan) : [])];
  return [
    ...written.filter((text) => !isForeign(text)),
    ...added.map(({ requirement }) => formatRequirement({ ...requirement, extras: [], url: undefined })),
  ];
}

/** A pin on which groups disagree has become an entry of the group. */
function pinsOfProduction({ pins, lists }: Plan): { requirement: Requirement }[] {
  return [
    ...pins.filter(({ target }) => target === PRODUCTION_GROUP),
    ...entriesOf(lists, PRODUCTION_GROUP).filter(({ fromPin, source }) => fromPin && !source),
  ];
}

/** The constraints that the files of other lists have set or narrowed. */
export function foreignConstraints({ constraints }: Plan, { foreign }: Scope): Entry[] {
  return constraints.filter(({ origins }) => origins.some((line) => foreign.has(line)));
}
