import { kindOf } from "../../detector/project.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import { normalizeName } from "../../python/names.ts";
import { tryRequirement } from "../../python/requirement.ts";
import { hostOf, maskSecrets } from "../../support/secrets.ts";
import type { Attempt } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";

/** uv follows a URL only if the project itself names it. */
export function repairUrlDependency(attempt: Attempt, stderr: string): boolean {
  const { plan, project, repairs } = attempt;
  const written = /URL dependency.*Consider adding `([^`]+)`/s.exec(stderr)?.[1] ?? "";
  const requirement = maskSecrets(written) === written ? tryRequirement(written) : undefined;
  if (!requirement?.url || written.includes("****") || !firstTime(attempt, `url of ${requirement.key}`)) return false;
  const parent = normalizeName(/dependencies for (?:package )?`([\w.-]+)/.exec(stderr)?.[1] ?? "");
  const holder = [...plan.lists.keys()].find((list) =>
    entriesOf(plan.lists, list).some((entry) => entry.requirement.key === parent && !entry.requirement.marker),
  );
  // A constraint serves where the list is not known, or is published.
  const target = holder && (kindOf(holder) === "group" || !project.packaging.buildable) ? holder : undefined;
  repairs.adjustments.added.push({
    requirement,
    target,
    comment: `# ${parent || "another package"} needs it from this URL`,
  });
  const message = `${parent || "a package"} needs ${requirement.name} from ${hostOf(requirement.url) || requirement.url}, so that URL is added: uv follows only URLs that the project lists`;
  return repaired(
    attempt,
    message,
    blame(plan, [...plan.lists.keys()], stderr, "pip fetched it from there too. Check that you trust that host."),
  );
}
