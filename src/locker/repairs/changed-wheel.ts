import type { Solution } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import { addsToWheel, ownBuilds, requirementsOf, wheelChanges } from "../proofs/own-wheel.ts";

/** Reading setup.py can miss what running it does. The old wheel then says what the project is and needs. */
export async function repairOwnWheel(solution: Solution): Promise<boolean> {
  const { before, after } = await ownBuilds(solution);
  if (!before?.wheel || !after?.wheel) return false;
  const { repairs, plan } = solution;
  const changes = wheelChanges(before.wheel, after.wheel);
  const place = { file: solution.project.packaging.setup?.hasScript ? "setup.py" : "pyproject.toml" };
  if (
    changes.includes("name") &&
    plan.metadata.name.origin.kind === "folder-name" &&
    firstTime(solution, "wheel's name")
  ) {
    repairs.adjustments.projectName = before.wheel.field("Name")[0];
    return repaired(
      solution,
      `the project is named ${before.wheel.key}, which is the name that its build gave the wheel`,
      { place },
    );
  }
  if (!changes.includes("requirements") || addsToWheel(solution) || !firstTime(solution, "wheel's requirements"))
    return false;
  repairs.published = requirementsOf(before.wheel);
  const hint = "The other lines of the requirements file go to a dependency group.";
  return repaired(
    solution,
    "the built wheel requires other packages than the requirements file lists, so [project] has the wheel's requirements",
    { place, hint },
  );
}
