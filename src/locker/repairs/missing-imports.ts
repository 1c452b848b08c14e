import { describeTarget } from "../../detector/project.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import { formatRequirement, parseRequirement } from "../../python/requirement.ts";
import { plainLine } from "../../support/text.ts";
import type { Condition, Solution } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import type { Seeded } from "../proofs/imports.ts";
import { describeImport, importDetails, missingImports } from "../proofs/imports.ts";
import { keepsVersions } from "../uv/dry-run.ts";

const PROVIDERS: Record<Seeded, string> = {
  pkg_resources: "setuptools<81",
  setuptools: "setuptools",
  distutils: "setuptools; python_version >= '3.12'",
  pip: "pip",
};

/** Adds what pip's environments had unasked, to the list that needs it. */
export async function repairMissingImports(solution: Solution): Promise<false | Condition> {
  const { plan, project, repairs } = solution;
  const order = Object.keys(PROVIDERS);
  const missing = (await missingImports(solution)).toSorted(
    (a, b) =>
      Number(b.list === "main") - Number(a.list === "main") || order.indexOf(a.module) - order.indexOf(b.module),
  );
  const found = missing.find(({ module, list }) => firstTime(solution, `provide ${module} to ${list}`));
  if (!found) return false;
  const requirement = parseRequirement(PROVIDERS[found.module]);
  // What a package publishes must not change.
  const isPublished =
    project.packaging.dependencies?.kind === "computed" || (project.packaging.buildable && plan.isPackage);
  const list = found.list === "main" && isPublished ? "group:dev" : found.list;
  const isListed = entriesOf(plan.lists, list).some(
    (entry) => entry.requirement.key === requirement.key && entry.origins.length + Number(!!entry.existing) > 0,
  );
  const comment = `# ${found.package ?? found.place.file} ${found.module === "pip" ? "uses" : "imports"} ${found.module}`;
  repairs.adjustments.added.push({ requirement, target: isListed ? undefined : list, comment: plainLine(comment) });
  const message = `${describeImport(found)}, which uv's environments lack, so ${formatRequirement(requirement)} is added to ${isListed ? "the constraints" : describeTarget(list)}`;
  repaired(solution, message, importDetails(solution, found, "Remove it when nothing needs it any more."));
  return (next) => keepsVersions(solution, next, requirement.key);
}
