import { dataOf } from "../../generator/existing/declared.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { normalizeName } from "../../python/names.ts";
import { formatSpecifier } from "../../python/versions.ts";
import { valueAt } from "../../support/toml-data.ts";
import type { Solution } from "../attempt.ts";
import { type Attempt, firstTime, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import { trialInstall } from "../proofs/install.ts";
import { ownBuilds } from "../proofs/own-wheel.ts";
import { buildErrorIn, isMachineFailure, outputOf, unbuiltPackageIn } from "../uv/failure.ts";
import { runTrial } from "../uv/trial.ts";

const PROVIDERS = new Map([
  ["pkg_resources", "setuptools<81"],
  ["distutils", "setuptools"],
  ["yaml", "pyyaml"],
  ["skbuild", "scikit-build"],
]);
const BUILD_TOOLS = /^(cython|numpy|pybind11|pip|wheel|setuptools(-.+)?|packaging|cffi|pbr|six)$/;

/** Gives a source package, or the project itself, the package that its build script imports. */
export async function repairBuild(attempt: Attempt, stderr: string, isOwn = false): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const ownKey = normalizeName(plan.metadata.name.value);
  const key = isOwn ? ownKey : unbuiltPackageIn(stderr, ownKey);
  if (!key) return false;
  const isOurBuild = key === ownKey && !!project.packaging.setup && !project.pyproject?.data["build-system"];
  const needed = await providerOf(attempt, key, /No module named '(\w+)/.exec(stderr)?.[1]);
  if (!needed || !firstTime(attempt, `build ${key} with ${needed}`))
    return key === ownKey && (isOwn || !project.pyproject?.data.project) && stopPackaging(attempt, stderr);
  if (isOurBuild) repairs.adjustments.ownBuildRequires.push(needed);
  else
    repairs.adjustments.buildDependencies.set(key, [...(repairs.adjustments.buildDependencies.get(key) ?? []), needed]);
  const setting = isOurBuild ? "[build-system] requires" : "extra-build-dependencies";
  const details = isOurBuild ? { place: { file: "setup.py" } } : blame(plan, [...plan.lists.keys()], key, "");
  return repaired(
    attempt,
    `${key} needs ${needed} to build and does not declare it, so it is added to ${setting}`,
    details,
  );
}

/** A module's name is no safe guess at a package's, so only what the project installs and well-known tools are taken. */
async function providerOf(attempt: Attempt, builder: string, module: string | undefined): Promise<string | undefined> {
  if (!module) return undefined;
  const { plan } = attempt;
  const provider = PROVIDERS.get(module) ?? normalizeName(module);
  // A build cannot get the very package that it builds.
  if (provider === builder) return undefined;
  const listed = [...plan.pins, ...allEntries(plan.lists)].find(
    ({ requirement }) => requirement.key === provider,
  )?.requirement;
  if (listed) return listed.key + formatSpecifier(listed.clauses);
  if (PROVIDERS.has(module) || BUILD_TOOLS.test(provider)) return provider;
  const trial = await runTrial(attempt, { sides: [], leaves: [builder] });
  const version = trial.ok ? trial.lock().named(provider).at(-1)?.version : undefined;
  return version && `${provider}==${version}`;
}

/** A source package with static metadata is first built when it is installed. */
export async function repairInstallBuild(solution: Solution): Promise<boolean> {
  const install = await trialInstall(solution);
  return install.status === "failed" && repairBuild(solution, install.stderr);
}

/** pip never built the project unless a line said so, but `uv sync` will. */
export async function repairOwnBuild(solution: Solution): Promise<boolean> {
  const stderr = (await ownBuilds(solution)).after?.stderr;
  return stderr !== undefined && !isMachineFailure(stderr) && repairBuild(solution, stderr, true);
}

function stopPackaging(attempt: Attempt, stderr: string): boolean {
  const { project, plan, repairs } = attempt;
  const isWanted = plan.installsItself || valueAt(dataOf(project), "tool", "uv", "package") !== undefined;
  if (isWanted || !firstTime(attempt, "not a package")) return false;
  repairs.adjustments.notPackage = true;
  const place = { file: project.packaging.setup?.hasScript ? "setup.py" : "pyproject.toml" };
  const message = `the project itself does not build, so uv will install only its dependencies: ${buildErrorIn(stderr)}`;
  const hint = "Once it builds, remove `package = false` from [tool.uv].";
  return repaired(attempt, message, { place, hint, output: outputOf(stderr) });
}
