import { describeTarget, type Target } from "../../detector/project.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import { formatRequirement, parseRequirement } from "../../python/requirement.ts";
import { plainLine } from "../../support/text.ts";
import type { Attempt, Condition, Solution } from "../attempt.ts";
import { firstTime, isBuiltAsPackage, repaired } from "../attempt.ts";
import type { Seeded } from "../proofs/seeded-imports.ts";
import { describeImport, importDetails, missingImports } from "../proofs/seeded-imports.ts";
import { keepsVersions } from "../uv/dry-run.ts";

const PROVIDERS: Record<Seeded, string> = {
  pkg_resources: "setuptools<81",
  setuptools: "setuptools",
  distutils: "setuptools; python_version >= '3.12'",
  pip: "pip",
};

/** Adds what pip's environments had unasked, to the list that needs it. */
export async function repairMissingImports(solution: Solution): Promise<false | Condition> {
  const { repairs } = solution;
  const order = Object.keys(PROVIDERS);
  const missing = (await missingImports(solution)).toSorted(
    (a, b) =>
      Number(b.list === "main") - Number(a.list === "main") || order.indexOf(a.module) - order.indexOf(b.module),
  );
  const found = missing.find(({ module, list }) => firstTime(solution, `provide ${module} to ${list}`));
  if (!found) return false;
  const requirement = parseRequirement(PROVIDERS[found.module]);
  const target = homeOfAddition(solution, requirement.key, found.list);
  const comment = `# ${found.package ?? found.place.file} ${found.module === "pip" ? "uses" : "imports"} ${found.module}`;
  repairs.adjustments.added.push({ requirement, target, comment: plainLine(comment) });
  const message = `${describeImport(found)}, which uv does not preinstall, so ${formatRequirement(requirement)} is added to ${describeHome(target)}`;
  repaired(
    solution,
    message,
    importDetails(
      solution,
      found,
      `Remove ${requirement.name} once ${found.package ?? "the code"} no longer needs it.`,
    ),
  );
  return (next) => keepsVersions(solution, next, requirement.key);
}

/** The list that gets a package which `needy` needs. Undefined if it is listed there, so that a constraint is enough. */
export function homeOfAddition({ plan, project }: Attempt, key: string, needy: Target): Target | undefined {
  // What a package publishes must not change.
  const isPublished = project.packaging.dependencies?.kind === "computed" || isBuiltAsPackage({ project, plan });
  const list = needy === "main" && isPublished ? "group:dev" : needy;
  const isListed = entriesOf(plan.lists, list).some(
    (entry) => entry.requirement.key === key && (entry.origins.length > 0 || entry.existing),
  );
  return isListed ? undefined : list;
}

export function describeHome(target: Target | undefined): string {
  return target ? describeTarget(target) : "constraint-dependencies";
}
