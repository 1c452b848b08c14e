import path from "node:path";
import { environmentMinor, seesSystemPackages } from "../../detector/environments/environment.ts";
import { type Installed, installedIn } from "../../detector/environments/installed.ts";
import { pythonVersionLine, requestedMinor } from "../../detector/metadata/python-version.ts";
import { describeOrigin } from "../../detector/origins.ts";
import { SEEDED } from "../../python/known-packages.ts";
import { compareVersions } from "../../python/versions.ts";
import { uniqueBy } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { count, someOf } from "../../support/text.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { newPythonVersion } from "../python-choice.ts";
import type { Release } from "../uv/lockfile.ts";

function installedBefore({ project }: Attempt): Installed[] {
  return project.environment?.site ? installedIn(project.environment.site) : [];
}

/** An existing lock is the better record, unless the user names an environment. A date overrules both. */
function prefersEnvironment({ project, session, repairs }: Attempt): boolean {
  if (repairs.asOf) return false;
  return session.options.pinsTo !== "nowhere" && (!project.locked || !!project.environment?.chosen);
}

/** The environment's versions, if uv is to prefer them. */
export function environmentReleases(attempt: Attempt): Release[] {
  const installed = prefersEnvironment(attempt) ? installedBefore(attempt).filter((each) => !each.isDirect()) : [];
  return uniqueBy(installed, ({ key }) => key)
    .filter(({ key }) => !SEEDED.has(key))
    .map(({ key, version }) => ({ name: key, version }));
}

/** The versions that a lock keeps on purpose: those of the project's earlier lock and of its environment. */
export function releasesInUse(attempt: Attempt): Release[] {
  const locked = attempt.session.options.pinsTo === "nowhere" ? [] : [...(attempt.project.locked ?? [])];
  const ofLock = locked.flatMap(([name, versions]) => versions.map((version) => ({ name, version })));
  return [...ofLock, ...environmentReleases(attempt)];
}

/** Says what `uv sync` will make of the environment and the Python that have worked so far. */
export function proveEnvironment(solution: Solution): Diagnostic[] {
  const { project, lock, python, repairs } = solution;
  const { environment, root } = project;
  const found: Diagnostic[] = [];
  const [requested, written] = [pythonVersionLine(solution.project.repository), newPythonVersion(solution)];
  if (written && project.usedPython && !repairs.pythonVersion) {
    const message = `the new .python-version selects Python ${written}, to match ${describeOrigin(project.usedPython.origin)}`;
    found.push(diagnostic("python-pinned", message, { place: { file: ".python-version" } }));
  }
  const asked = Number(requestedMinor(requested) ?? python.minor);
  if (!repairs.lockWith && !process.env.UV_PYTHON && (asked !== python.minor || /^pypy[\d.]+-/.test(requested ?? ""))) {
    const hint = "Write the version in a form that uv knows, such as 3.11 or pypy@3.9.";
    found.push(
      diagnostic(
        "python-unusable",
        `uv does not understand "${requested}", and uses Python ${python.version} instead`,
        {
          place: { file: ".python-version" },
          hint,
        },
      ),
    );
  }
  const kept = environmentMinor(path.join(root, ".venv"));
  if (kept && kept !== python.minor) {
    const hint = "Rename .venv first if it holds anything that you need.";
    found.push(
      diagnostic(
        "environment-replaced",
        `\`uv sync\` will replace .venv, because that has Python 3.${kept} and the project now uses 3.${python.minor}`,
        { place: { file: ".venv" }, hint },
      ),
    );
  }
  if (environment && seesSystemPackages(path.resolve(root, environment.path))) {
    const message = "this environment can import the system's packages, but one that `uv sync` creates cannot";
    const hint =
      "Add those that the project uses with `uv add`, or run `uv venv --system-site-packages` before `uv sync`.";
    found.push(diagnostic("system-packages", message, { place: { file: environment.path }, hint }));
  }
  if (!environment || !prefersEnvironment(solution)) return found;
  const place = { file: environment.path };
  const installed = installedBefore(solution).filter(
    ({ key }) => !SEEDED.has(key) && key !== "uv" && !lock.named(key)[0]?.isRoot,
  );
  const strays = installed.filter(({ key }) => lock.named(key).length === 0).map(({ key }) => key);
  const moved = installed.filter(
    ({ key, version }) =>
      lock.named(key).length > 0 &&
      !lock.named(key).some((locked) => compareVersions(locked.version ?? version, version) === 0),
  );
  const used = installed.length - strays.length;
  if (used > 0) {
    const others =
      moved.length > 0 ? `; it does not keep ${someOf(moved.map(({ key, version }) => `${key} ${version}`))}` : "";
    found.push(
      diagnostic(
        "environment-kept",
        `uv.lock keeps ${used - moved.length} of the ${count(used, "version")} installed in ${environment.path}${others}`,
        { place, hint: "To move to the newest versions, run `uv lock --upgrade`." },
      ),
    );
  }
  const hint = "If the project uses such a package, add it with `uv add`.";
  if (strays.length > 0)
    found.push(
      diagnostic(
        "environment-extras",
        `${environment.path} has ${someOf(strays, 30)}, which no requirements file asks for and \`uv sync\` will not keep`,
        {
          place,
          hint,
        },
      ),
    );
  return found;
}
