import type { Installed } from "../../detector/environments/installed.ts";
import { Owners } from "../../detector/environments/owners.ts";
import { type OwnImport, type OwnImports, ownImportsOf } from "../../detector/imports/own-imports.ts";
import type { Project } from "../../detector/project.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { fullNameOf, topLevelOf } from "../../python/modules.ts";
import { seemsToProvide } from "../../python/providers.ts";
import { isModuleOfPython2, isStandardModule } from "../../python/standard-library.ts";
import { wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import { once, unique } from "../../support/collections.ts";
import { LIMITS } from "../../support/limits.ts";
import { count } from "../../support/text.ts";
import { valueAt } from "../../support/toml-data.ts";
import { type Attempt, isBuiltAsPackage, oncePerLock, type Solution } from "../attempt.ts";
import { restoreInstall, trialInstall, trialPython } from "../proofs/install.ts";
import { syncHere } from "../uv/dry-run.ts";
import { Absences, IN_OPTIONAL_FILE } from "./absent.ts";
import { type Cause, causeOf, lastLineOf, modulesInvolvedIn, unmetNeedOf } from "./causes.ts";
import { type ProbeResult, probe, type Raised } from "./probe.ts";

export interface ImportFailure {
  found: OwnImport;
  error: string;
  cause: Cause;
  /** The installed packages that the error passed through or names, from the innermost outwards. */
  packages: string[];
}

export interface ImportCheck {
  working: OwnImport[];
  failures: ImportFailure[];
  /** `reason` completes the sentence "the import was not checked, as it …". */
  unchecked: { found: OwnImport; reason: string }[];
}

type Verdict =
  { kind: "works" } | { kind: "unchecked"; reason: string } | ({ kind: "fails" } & Omit<ImportFailure, "found">);

const importsOfProjects = new WeakMap<Project, OwnImports>();

export function ownImportsIn({ project, plan }: Attempt): OwnImports {
  const known = importsOfProjects.get(project) ?? ownImportsOf(project, isBuiltAsPackage({ project, plan }));
  importsOfProjects.set(project, known);
  return known;
}

/** Runs the project's imports in the trial environment. Undefined if there is none, or the check is not wanted. */
export const checkImports = oncePerLock(async (solution): Promise<ImportCheck | undefined> => {
  const { session } = solution;
  const install = await trialInstall(solution);
  if (install.status !== "installed" || !session.choices.checksImports) return undefined;
  const judge = new Judge(solution, install.packages);
  const imports = ownImportsIn(solution).imports.filter((found) => judge.isOfAnotherPackage(found));
  const check: ImportCheck = { working: [], failures: [], unchecked: [] };
  if (imports.length === 0) return check;

  await restoreInstall(solution);
  const ofPackages = imports.filter(isOfPackage).length;
  if (ofPackages > 0) session.choices.progress(`Checking ${count(ofPackages, "import")}`, true);
  const results = await probe(session, trialPython(solution), imports, ownImportsIn(solution).programs());
  for (const found of imports) {
    const verdict = judge.verdictOn(found, results.get(found) ?? { kind: "not-run" });
    if (verdict.kind === "works") check.working.push(found);
    else if (verdict.kind === "unchecked") check.unchecked.push({ found, reason: verdict.reason });
    else check.failures.push({ found, error: verdict.error, cause: verdict.cause, packages: verdict.packages });
  }
  return check;
});

/** Imports of the standard library are run only to show that the Python suits the code, and are not counted. */
export function isOfPackage({ module }: OwnImport): boolean {
  return !isStandardModule(topLevelOf(module));
}

/** Without an install: the imports that no locked package seems to provide, going by names alone. */
export async function seeminglyUnlisted(solution: Solution): Promise<OwnImport[]> {
  const all = ownImportsIn(solution).imports;
  const here = await syncHere(solution);
  if (all.length === 0 || !here.ok) return [];
  const keys = [...here.packages.keys()];
  const owners = new Owners(keys, new Map());
  const absences = new Absences(solution, new Set(keys), all);
  const isSeeded = ({ module }: OwnImport): boolean => SEEDED.has(topLevelOf(module)) || module === "pkg_resources";
  return all
    .filter((found) => found.need !== "guarded" && isOfPackage(found) && !isSeeded(found) && isForeignIfAbsent(found))
    .filter((found) => owners.ofModule(fullNameOf(found)).length === 0 && !absences.excuseFor(found));
}

/** Where the project has something of that name, a missing module is taken for that, unless it is a well-known one. */
function isForeignIfAbsent(found: OwnImport): boolean {
  return found.locality === "foreign" || !!wellKnownProviderOf(fullNameOf(found));
}

/** Decides what the result of an import means in one environment. */
class Judge {
  private readonly solution: Solution;
  private readonly installed: ReadonlyMap<string, Installed>;
  // A healthy project seldom needs these, and they are slow to make.
  private readonly owners: () => Owners;
  private readonly absences: () => Absences;

  constructor(solution: Solution, packages: readonly Installed[]) {
    const installed = new Map(packages.map((each) => [each.key, each]));
    this.solution = solution;
    this.installed = installed;
    this.owners = once(() => new Owners([...installed.keys()], installed));
    this.absences = once(() => new Absences(solution, new Set(installed.keys()), ownImportsIn(solution).imports));
  }

  isOfAnotherPackage(found: OwnImport): boolean {
    if (found.locality === "foreign") return true;
    if (!isOfPackage(found)) return found.locality === "far";
    const module = fullNameOf(found);
    const owners = this.owners().ofModule(module);
    if (owners.length === 0) return isForeignIfAbsent(found);
    // Many packages install a stray `utils` or `config`, and a package from a folder is the project's own code.
    return owners.some((key) => seemsToProvide(key, module) && !this.isFromFolder(key));
  }

  verdictOn(found: OwnImport, result: ProbeResult): Verdict {
    if (found.need === "guarded" && result.kind !== "works")
      return { kind: "unchecked", reason: "fails in a file that the project loads only under `try` or a condition" };
    const packages = (): string[] => this.owners().ofModule(fullNameOf(found));
    switch (result.kind) {
      case "works":
        return { kind: "works" };
      case "not-run":
        return { kind: "unchecked", reason: "could not be started within the time limit" };
      case "hung": {
        const error = `it hangs, and was stopped after ${LIMITS.importQuietSeconds} seconds without progress`;
        return { kind: "fails", error, cause: { kind: "hang" }, packages: packages() };
      }
      case "ended":
        return {
          kind: "fails",
          error: `Python ${result.how}`,
          cause: { kind: "other", endsPython: true },
          packages: packages(),
        };
      case "raised":
        return this.verdictOnError(found, result.error);
    }
  }

  private verdictOnError(found: OwnImport, raised: Raised): Verdict {
    const need = unmetNeedOf(raised);
    if (need) return { kind: "unchecked", reason: `needs ${need}` };
    const patched = ownImportsIn(this.solution).patches().namedIn(raised.message);
    if (patched) return { kind: "unchecked", reason: `needs ${patched}, which the project's own code sets` };
    const cause = causeOf(raised);
    const bystanders = cause.kind === "other" && raised.hasSetuptools ? ["setuptools"] : [];
    const involved = [...modulesInvolvedIn(raised), fullNameOf(found), ...bystanders];
    const packages = unique(involved.flatMap((module) => this.owners().ofModule(module)));
    const failure = (why: Cause): Verdict => ({ kind: "fails", error: lastLineOf(raised), cause: why, packages });

    const ownMissing = this.missingModuleOf(found, raised);
    if (ownMissing) {
      const excuse = this.absences().excuseFor(found);
      if (excuse) return { kind: "unchecked", reason: excuse };
      return failure(isModuleOfPython2(ownMissing) ? { kind: "python-2" } : this.unlisted(ownMissing));
    }
    // A package may itself import one that it does not declare.
    const { missingModule } = raised;
    if (!missingModule || cause.kind !== "moved" || this.isInstalled(missingModule)) return failure(cause);
    if (ownImportsIn(this.solution).isOwnModule(missingModule, found))
      return { kind: "unchecked", reason: `needs the project's own ${missingModule}` };
    if (found.need === "optional") return { kind: "unchecked", reason: IN_OPTIONAL_FILE };
    return failure(isModuleOfPython2(missingModule) ? { kind: "python" } : this.unlisted(missingModule));
  }

  /** The module that the statement itself names, if no installed package has it. */
  private missingModuleOf(found: OwnImport, { missingModule, message }: Raised): string | undefined {
    if (!isOfPackage(found)) return undefined;
    const module = fullNameOf(found);
    const isAboutStatement = missingModule
      ? `${module}.`.startsWith(`${missingModule}.`)
      : message.startsWith(`cannot import name '${found.name}'`);
    if (!isAboutStatement || this.isInstalled(module)) return undefined;
    // An editable package has no list of files, so only Python can say that a whole module is missing.
    const known = wellKnownProviderOf(module)?.module;
    if (known || missingModule) return known ?? found.module;
    const isPartOfNamespace = message.includes("(unknown location)");
    return isPartOfNamespace ? module : undefined;
  }

  /** In a namespace such as `google`, each well-known part is a package of its own. */
  private isInstalled(module: string): boolean {
    const part = wellKnownProviderOf(module)?.module;
    return part?.includes(".") ? this.owners().has(part) : this.owners().ofModule(module).length > 0;
  }

  private unlisted(module: string): Cause {
    const known = wellKnownProviderOf(module);
    if (known && this.installed.has(known.distribution)) return { kind: "moved" };
    // In a namespace, the first name alone says nothing.
    const shortest = this.owners().has(topLevelOf(module)) ? module : topLevelOf(module);
    return { kind: "unlisted", module: known?.module ?? shortest, provider: known?.distribution };
  }

  private isFromFolder(key: string): boolean {
    const sources = ["directory", "editable"];
    return this.solution.lock.named(key).some(({ data }) => sources.some((kind) => valueAt(data, "source", kind)));
  }
}
