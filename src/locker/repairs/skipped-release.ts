import { formatRequirement, parseRequirement } from "../../python/requirement.ts";
import type { Condition, Solution } from "../attempt.ts";
import { firstTime, isPinned, keptIfItLocks, repaired } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import { trialInstall } from "../proofs/install.ts";
import { syncHere, uvPip } from "../uv/dry-run.ts";
import { THIS_MACHINE, THIS_PLATFORM } from "../uv/lockfile.ts";

/** pip passes over a release that has no file for this Python, C library or system version. */
export async function repairUnfitRelease(solution: Solution): Promise<false | Condition> {
  const { lacking } = await syncHere(solution);
  if (!lacking) return false;
  const faultOn = (machine: string): string => `no file for Python 3.${solution.python.minor} on ${machine}`;
  return exclude(solution, lacking.name, lacking.version, faultOn);
}

/** It also passes over a source archive whose metadata has another name or version. */
export async function repairBrokenRelease(solution: Solution): Promise<false | Condition> {
  const install = await trialInstall(solution);
  const stderr = install.status === "failed" ? install.stderr : "";
  const [, name, version = ""] = /Failed to [a-z ]+`([\w.-]+)==([^`]+)`/.exec(stderr) ?? [];
  const isInconsistent = /(metadata|wheel) (version|name)[^\n]* does not match/i.test(stderr);
  return name && isInconsistent ? exclude(solution, name, version, () => "metadata of another release") : false;
}

/** `faultOn` completes the sentence "the release has …", given a name for this machine. */
async function exclude(
  solution: Solution,
  name: string,
  version: string,
  faultOn: (machine: string) => string,
): Promise<false | Condition> {
  const { adjustments } = solution.repairs;
  if (!version || isPinned(solution, name) || !firstTime(solution, `exclude ${name} ${version}`)) return false;
  const isRepeat = adjustments.added.some(({ requirement }) => requirement.key === name);
  const best = isRepeat ? await newestFitBelow(solution, name, version) : undefined;
  if (isRepeat && !best) return false;
  const requirement = parseRequirement(best ? `${name}<=${best}` : `${name}!=${version}`);
  const fault = faultOn(`${THIS_PLATFORM} ${THIS_MACHINE}`);
  const comment = best ? `# ${version} and newer have ${fault}` : `# ${version} has ${fault}`;
  adjustments.added = [...adjustments.added.filter((each) => each.requirement.key !== name), { requirement, comment }];
  const message = `${name} ${version} has ${faultOn("this machine")}, so the constraint ${formatRequirement(requirement)} skips it, as pip did`;
  const details = blameThrough(
    solution,
    name,
    "Remove it from constraint-dependencies in [tool.uv] once a newer release makes it unnecessary.",
  );
  repaired(solution, message, details, `skipped releases of ${name}`);
  return keptIfItLocks;
}

/** uv's pip interface resolves for this machine alone, so it names the release that pip took, if several are unfit. */
async function newestFitBelow(solution: Solution, name: string, version: string): Promise<string | undefined> {
  const words = ["compile", "-", "--no-deps", "--no-header", "--no-annotate"];
  const { stdout } = await uvPip(solution, solution.python.flags, words, `${name}<${version}`);
  return /==([^\s+]+)/.exec(stdout)?.[1];
}
