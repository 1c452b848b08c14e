import { allEntries } from "../../generator/lists/items.ts";
import { normalizeName } from "../../python/names.ts";
import { formatSpecifier } from "../../python/versions.ts";
import { type Attempt, firstTime, pythonFlags, repaired } from "../attempt.ts";
import { blame } from "../blame.ts";
import { runTrial } from "../uv/trial.ts";
import { reasonIn } from "../uv/uv.ts";

const PROVIDERS = new Map([
  ["pkg_resources", "setuptools<81"],
  ["distutils", "setuptools"],
  ["yaml", "pyyaml"],
  ["skbuild", "scikit-build"],
]);
const BUILD_TOOLS = /^(cython|numpy|pybind11|pip|wheel|setuptools(-.+)?|packaging|cffi|pbr|six)$/;

/** Gives a source package, or the project itself, the package that its build script imports. */
export async function repairBuild(attempt: Attempt, stderr: string): Promise<boolean> {
  const { plan, project, repairs } = attempt;
  const failed = /Failed to (?:download and )?build `([\w.-]+)/.exec(stderr)?.[1];
  const ownKey = normalizeName(plan.metadata.name.value);
  const key = failed
    ? normalizeName(failed)
    : /metadata for `[^`]* @ (editable|virtual)\+\.`/.test(stderr)
      ? ownKey
      : undefined;
  if (!key) return false;
  const isOurBuild = key === ownKey && !!project.packaging.setup && !project.pyproject?.data["build-system"];
  const needed = await providerOf(attempt, key, /No module named '(\w+)/.exec(stderr)?.[1]);
  if (!needed || !firstTime(attempt, `build ${key} with ${needed}`))
    return isOurBuild && stopPackaging(attempt, stderr);
  if (isOurBuild) repairs.adjustments.ownBuildRequires.push(needed);
  else
    repairs.adjustments.buildDependencies.set(key, [...(repairs.adjustments.buildDependencies.get(key) ?? []), needed]);
  const setting = isOurBuild ? "[build-system] requires" : "extra-build-dependencies";
  const details = isOurBuild
    ? { place: { file: "setup.py" } }
    : blame(plan, [...plan.lists.keys()], key, "Nothing more to do.");
  return repaired(attempt, `${key} imports ${needed} while it builds, so that is added to ${setting}`, details);
}

/** A module's name is no safe guess at a package's, so only what the project installs and well-known tools are taken. */
async function providerOf(attempt: Attempt, builder: string, module: string | undefined): Promise<string | undefined> {
  if (!module) return undefined;
  const { plan } = attempt;
  const provider = PROVIDERS.get(module) ?? normalizeName(module);
  const listed = [...plan.pins, ...allEntries(plan.lists)].find(
    ({ requirement }) => requirement.key === provider,
  )?.requirement;
  if (listed) return listed.key + formatSpecifier(listed.clauses);
  if (PROVIDERS.has(module) || BUILD_TOOLS.test(provider)) return provider;
  const trial = await runTrial(attempt, { sides: [], unbuilt: builder });
  const version = trial.ok ? trial.lock().named(provider).at(-1)?.version : undefined;
  return version && `${provider}==${version}`;
}

function stopPackaging(attempt: Attempt, stderr: string): boolean {
  const { project, repairs } = attempt;
  if (project.pyproject?.data.project || !firstTime(attempt, "not a package")) return false;
  repairs.adjustments.notPackage = true;
  const details = { place: { file: "setup.py" }, hint: "Remove `package = false` from [tool.uv] once setup.py works." };
  return repaired(
    attempt,
    `setup.py does not build, so uv installs the dependencies but not the project: ${reasonIn(stderr)}`,
    details,
  );
}

/** pip never built the project unless a line said so, but `uv sync` will, now that it has a build system. */
export async function repairOwnBuild(attempt: Attempt): Promise<boolean> {
  const { project, plan, repairs, scratch, uv } = attempt;
  const { setup } = project.packaging;
  const lockingBuiltIt = !plan.metadata.version;
  if (!setup || project.pyproject?.data["build-system"] || lockingBuiltIt || repairs.adjustments.notPackage)
    return false;
  if (setup.fields.has("ext_modules")) return false;
  const flags = ["--no-deps", `--target=${scratch.pathOf("own-build")}`, ...pythonFlags(attempt)];
  const { ok, stderr } = await uv.run(["pip", "install", ...flags, "--editable=."], project.root);
  return !ok && /build backend/i.test(stderr) && repairBuild(attempt, stderr);
}
