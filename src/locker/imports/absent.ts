import type { OwnImport } from "../../detector/imports/own-imports.ts";
import { describeTarget, type Target } from "../../detector/project.ts";
import { entriesOf, sidesOf } from "../../generator/lists/items.ts";
import { isRequirement } from "../../parser/statements.ts";
import { holds } from "../../python/environments.ts";
import { isDevelopmentTool, isHostedModule, onlyPlatformOf } from "../../python/known-packages.ts";
import { parseMarker } from "../../python/markers.ts";
import { fullNameOf, topLevelOf } from "../../python/modules.ts";
import { seemsToProvide } from "../../python/providers.ts";
import { wellKnownModulesOf, wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import { unique } from "../../support/collections.ts";
import type { Solution } from "../attempt.ts";
import { environmentHere } from "../uv/lockfile.ts";

/** A package that the project names, but that a plain `uv sync` does not install here. */
interface Absentee {
  key: string;
  /** It completes the sentence "the import could not be checked, because it …". */
  reason: string;
  /** A line names it, so the code may well import it. */
  isDirect: boolean;
  /** It is in a group for development, on which the application itself is unlikely to rely. */
  isForDevelopment: boolean;
}

// People install these by themselves, and run the project's files with them.
const RUNNERS = /^(cx-freeze|cython|fabric|invoke|locust|pyinstaller)$/;

const DEVELOPMENT_GROUP = /^group:.*(dev|doc|test|lint|typ|ci|build)/;

export const IN_OPTIONAL_FILE =
  "is in a file that the project can run without, and no requirements file lists its package";

/** Knows why the module of an import may be missing from a healthy project's environment. */
export class Absences {
  private readonly solution: Solution;
  private readonly absentees: Absentee[];
  /** Those that may have any module, as nothing tells which they have. */
  private readonly unexplained: Absentee[];

  constructor(solution: Solution, installed: ReadonlySet<string>, imports: readonly OwnImport[]) {
    this.solution = solution;
    this.absentees = absenteesOf(solution).filter(({ key }) => !installed.has(key));
    const modules = unique(imports.map(fullNameOf));
    this.unexplained = this.absentees.filter(
      ({ key, isDirect }) =>
        isDirect &&
        !isDevelopmentTool(key) &&
        wellKnownModulesOf(key).length === 0 &&
        !modules.some((module) => seemsToProvide(key, module)),
    );
  }

  /** Completes the sentence "the import could not be checked, because it …". Undefined if the project needs the module. */
  excuseFor(found: OwnImport): string | undefined {
    const module = fullNameOf(found);
    const isPlausible = ({ isForDevelopment }: Absentee): boolean => !isForDevelopment || found.need !== "program";
    const absentee = this.absentees.find(
      (each) => seemsToProvide(each.key, module) && (each.isDirect || isPlausible(each)),
    );
    if (absentee) return absentee.reason;
    if (isHostedModule(module)) return "comes with the program that runs the code";
    const provider = wellKnownProviderOf(module)?.distribution;
    if (provider && !this.existsHere(provider)) return "is for another platform";
    const isOfTool = isDevelopmentTool(provider ?? topLevelOf(module)) || RUNNERS.test(provider ?? "");
    if (isOfTool && found.need !== "program") return "belongs to a development tool that no requirements file lists";
    if (found.need === "optional") return IN_OPTIONAL_FILE;
    if (found.locality === "near") return "may mean the project's own module of that name";
    if (!provider && found.mayComeFromElsewhere) return "may come from a folder that the file adds to sys.path";
    const unexplained = provider ? undefined : this.unexplained.find(isPlausible);
    return unexplained && `may be from ${unexplained.key}, which ${unexplained.reason}`;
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
    const onThisPlatform = new Set(lock.broughtBy([list], here).map(({ name }) => name));
    return lock.broughtBy([list]).flatMap(({ name: key }) => {
      const facts = { key, isDirect: direct.has(key), isForDevelopment: DEVELOPMENT_GROUP.test(list) };
      if (onThisPlatform.has(key))
        return { ...facts, reason: `belongs to ${describeTarget(list)}, which is not installed by default` };
      // Code that imports colorama needs it everywhere, even if only Windows gets it through another package.
      return facts.isDirect ? { ...facts, reason: "is for another platform or Python" } : [];
    });
  };
  const unconverted = [...project.files.values()]
    .flatMap(({ statements }) => statements.filter(isRequirement))
    .filter((line) => !plan.placed.has(line))
    .map(({ requirement, place }) => ({
      key: requirement.key,
      isDirect: false,
      isForDevelopment: false,
      reason: `is listed in ${place.file}, on a line that was not converted`,
    }));
  return [...["main" as const, ...sidesOf(plan.lists)].flatMap(ofList), ...unconverted];
}
