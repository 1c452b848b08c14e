import type { OwnImport } from "../../detector/imports/own-imports.ts";
import { describeTarget, type Target } from "../../detector/project.ts";
import { entriesOf, sidesOf } from "../../generator/lists/items.ts";
import { isRequirement } from "../../parser/statements.ts";
import { holds } from "../../python/environments.ts";
import { HOSTED_MODULES, isDevelopmentTool, onlyPlatformOf } from "../../python/known-packages.ts";
import { parseMarker } from "../../python/markers.ts";
import { topLevelOf, withParents } from "../../python/modules.ts";
import { seemsToProvide } from "../../python/providers.ts";
import { wellKnownModulesOf, wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import { unique } from "../../support/collections.ts";
import type { Solution } from "../attempt.ts";
import { environmentHere } from "../uv/lockfile.ts";

/** A package that the project names, but that a plain `uv sync` does not install here. */
interface Absentee {
  key: string;
  /** It completes the sentence "the import was not checked, as it …". */
  reason: string;
  /** A line names it, so the code may well import it. */
  isDirect: boolean;
}

// People install these by themselves, and run the project's files with them.
const RUNNERS = /^(cx-freeze|cython|fabric|invoke|locust|pyinstaller)$/;

/** With its name, which may be a module too: `google.genai` for `from google import genai`. */
export function fullNameOf({ module, name }: OwnImport): string {
  return name ? `${module}.${name}` : module;
}

/** Knows why the module of an import may be missing from a healthy project's environment. */
export class Absences {
  private readonly solution: Solution;
  private readonly absentees: Absentee[];
  /** One that may have any module, as nothing tells which it has. */
  private readonly unexplained: Absentee | undefined;

  constructor(solution: Solution, installed: ReadonlySet<string>, imports: readonly OwnImport[]) {
    this.solution = solution;
    this.absentees = absenteesOf(solution).filter(({ key }) => !installed.has(key));
    const modules = unique(imports.map(fullNameOf));
    this.unexplained = this.absentees.find(
      ({ key, isDirect }) =>
        isDirect &&
        !isDevelopmentTool(key) &&
        wellKnownModulesOf(key).length === 0 &&
        !modules.some((module) => seemsToProvide(key, module)),
    );
  }

  /** Completes the sentence "the import was not checked, as it …". Undefined if the project needs the module. */
  excuseFor(found: OwnImport): string | undefined {
    const module = fullNameOf(found);
    const absentee = this.absentees.find(({ key }) => seemsToProvide(key, module));
    if (absentee) return absentee.reason;
    if (withParents(module).some((each) => HOSTED_MODULES.has(each)))
      return "comes with the program that runs the code";
    const provider = wellKnownProviderOf(module)?.distribution;
    if (provider && !this.existsHere(provider)) return "is for another platform";
    if (isDevelopmentTool(provider ?? topLevelOf(module)) || RUNNERS.test(provider ?? ""))
      return "is of a development tool that no list has";
    if (found.isOptional) return "is in an optional file, and no list has its package";
    if (!provider && found.mayComeFromElsewhere) return "may come from a place that its file adds to the search path";
    if (!provider && this.unexplained) return `may be from ${this.unexplained.key}, which ${this.unexplained.reason}`;
    return undefined;
  }

  private existsHere(key: string): boolean {
    const marker = onlyPlatformOf(key);
    return !marker || holds(parseMarker(marker), environmentHere(this.solution.python.version));
  }
}

function absenteesOf({ plan, project, lock, python }: Solution): Absentee[] {
  const here = environmentHere(python.version);
  const ofList = (list: Target): Absentee[] => {
    const direct = new Set(entriesOf(plan.lists, list).map(({ requirement }) => requirement.key));
    const onThisPlatform = new Set(lock.broughtBy([list], here));
    return lock.broughtBy([list]).flatMap((locked) => {
      const isDirect = direct.has(locked.name);
      if (onThisPlatform.has(locked))
        return {
          key: locked.name,
          isDirect,
          reason: `belongs to ${describeTarget(list)}, which is not installed by default`,
        };
      // Code that imports colorama needs it everywhere, even if only Windows gets it through another package.
      return isDirect ? { key: locked.name, isDirect, reason: "is for another platform or Python" } : [];
    });
  };
  const unconverted = [...project.files.values()]
    .flatMap(({ statements }) => statements.filter(isRequirement))
    .filter((line) => !plan.placed.has(line))
    .map(({ requirement, place }) => ({
      key: requirement.key,
      isDirect: false,
      reason: `is listed in ${place.file}, but not converted`,
    }));
  return [...["main" as const, ...sidesOf(plan.lists)].flatMap(ofList), ...unconverted];
}
