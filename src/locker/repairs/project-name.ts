import { renamed } from "../../generator/tables/metadata.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import { shadowedBy } from "../proofs/versions.ts";

export function repairShadowingName(attempt: Attempt, stderr: string): boolean {
  return /depends on your project|shadowed/.test(stderr) && rename(attempt);
}

export function repairHiddenNamesake(solution: Solution): boolean {
  return !!shadowedBy(solution.lock, solution.plan.metadata.name.value) && rename(solution);
}

function rename(attempt: Attempt): boolean {
  const { name } = attempt.plan.metadata;
  if (name.origin.kind !== "folder-name" || attempt.project.packaging.buildable || !firstTime(attempt, "rename"))
    return false;
  attempt.repairs.adjustments.projectName = renamed(name.value);
  const message = `the project is named ${renamed(name.value)}, because one of its indirect dependencies is called ${name.value} too`;
  return repaired(attempt, message, {
    place: { file: "pyproject.toml" },
    hint: "To use another name, convert with --name, or change `name` in pyproject.toml.",
  });
}
