import { formatRequirement, parseRequirement } from "../../python/requirement.ts";
import type { Condition, Solution } from "../attempt.ts";
import { firstTime, isPinned, repaired } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import { trialInstall } from "../proofs/install.ts";
import { syncHere, uvPip } from "../uv/dry-run.ts";
import { THIS_MACHINE, THIS_PLATFORM } from "../uv/lockfile.ts";

/** pip passes over a release that has no file for this Python, C library or system version. */
export async function repairUnfitRelease(solution: Solution): Promise<false | Condition> {
  const { lacking } = await syncHere(solution);
  return lacking
    ? exclude(
        solution,
        lacking.name,
        lacking.version,
        `has no file for Python 3.${solution.python.minor} on this machine`,
      )
    : false;
}

/** It also passes over a source archive whose metadata has another name or version. */
export async function repairBrokenRelease(solution: Solution): Promise<false | Condition> {
  const install = await trialInstall(solution);
  const stderr = install.status === "failed" ? install.stderr : "";
  const [, name, version = ""] = /Failed to [a-z ]+`([\w.-]+)==([^`]+)`/.exec(stderr) ?? [];
  const isInconsistent = /(metadata|wheel) (version|name)[^\n]* does not match/i.test(stderr);
  return name && isInconsistent ? exclude(solution, name, version, "has metadata of another release") : false;
}

async function exclude(solution: Solution, name: string, version: string, why: string): Promise<false | Condition> {
  const { adjustments } = solution.repairs;
  if (!version || isPinned(solution, name) || !firstTime(solution, `exclude ${name} ${version}`)) return false;
  // uv's pip interface resolves for this machine alone, so it names the release that pip took, if several are unfit.
  const isRepeat = adjustments.added.some(({ requirement }) => requirement.key === name);
  const asked = isRepeat
    ? await uvPip(
        solution,
        solution.python.flags,
        ["compile", "-", "--no-deps", "--no-header", "--no-annotate"],
        `${name}<${version}`,
      )
    : undefined;
  const best = /==(\S+)/.exec(asked?.stdout ?? "")?.[1]?.split("+")[0];
  if (asked && !best) return false;
  const requirement = parseRequirement(best ? `${name}<=${best}` : `${name}!=${version}`);
  const comment = `# ${version}${best ? " and newer" : ""} ${why}`
    .replace(" and newer has", " and newer have")
    .replace("this machine", `${THIS_PLATFORM} ${THIS_MACHINE}`);
  adjustments.added = [...adjustments.added.filter((each) => each.requirement.key !== name), { requirement, comment }];
  solution.repairs.notes = solution.repairs.notes.filter(({ message }) => !message.includes(`constraint ${name}!=`));
  repaired(
    solution,
    `${name} ${version} ${why}, so the constraint ${formatRequirement(requirement)} skips it, as pip did`,
    blameThrough(solution, name, "Remove the constraint when that no longer holds."),
  );
  return async () => true;
}
