import { hidesLockFromHeroku } from "../detector/hosts/hosts.ts";
import { describeOrigin } from "../detector/origins.ts";
import { describeTarget, type Project } from "../detector/project.ts";
import type { Plan } from "../generator/plan.ts";
import { defaultGroups } from "../generator/sync.ts";
import { allowsMinor } from "../python/python-range.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import type { Migration } from "./migration.ts";

// The versions that Heroku's buildpack installs. It takes them only as plain numbers, such as 3.12 or 3.12.4.
const MINORS = [10, 11, 12, 13, 14];
const PLAIN_VERSION = /^3\.(\d+)(\.\d+)?$/;

export function isOnHeroku({ repository }: Project): boolean {
  return ["Procfile", "requirements.txt"].every((file) => repository.namesIn("").includes(file));
}

/** Heroku needs a .python-version beside uv.lock. This is the one that the project runs with, or else the oldest that fits. */
export function pythonForHeroku({ usedPython }: Project, { metadata }: Plan): string | undefined {
  const fitting = MINORS.filter((minor) => allowsMinor(metadata.requiresPython?.value ?? "", minor));
  const minor = usedPython ? fitting.find((each) => each === usedPython.value) : fitting[0];
  return minor ? `3.${minor}` : undefined;
}

export function isRefusedByHeroku({ project, pythonVersion = "" }: Migration): boolean {
  return isOnHeroku(project) && !MINORS.includes(Number(PLAIN_VERSION.exec(pythonVersion)?.[1]));
}

export function herokuWarnings(
  { project, plan, data, pythonVersion }: Migration,
  deleted: readonly string[],
): Diagnostic[] {
  const warning = (message: string, hint: string): Diagnostic =>
    diagnostic("host-breaks", message, { place: { file: "Procfile", line: 1 }, hint });
  const beyond = (file: string, installed: string[]): string[] =>
    deleted.includes(file)
      ? (plan.syncs.get(file)?.lists ?? []).filter((list) => !installed.includes(list)).map(describeTarget)
      : [];
  const [inProduction, inTests] = [
    beyond("requirements.txt", ["main"]),
    beyond("requirements-test.txt", ["main", ...defaultGroups(plan, data)]),
  ];
  const minor = Number(PLAIN_VERSION.exec(pythonVersion ?? "")?.[1]);
  const { usedPython, asRead } = project;
  const isAsBefore = !!asRead.get(".python-version") || (!!asRead.get("runtime.txt") && usedPython?.value === minor);
  const origin = usedPython?.value === minor ? usedPython.origin : plan.metadata.requiresPython?.origin;
  const checkVersion =
    "Put the version that production should run into .python-version. `heroku run python -V` shows the one that it runs now.";
  const warnings: Diagnostic[] = [];
  const isLockHidden = hidesLockFromHeroku(project.repository);
  if (deleted.includes("requirements.txt") && isLockHidden)
    warnings.push(
      warning(
        "Heroku now needs uv.lock, but .slugignore hides it",
        "Remove that rule from .slugignore before the next deploy.",
      ),
    );
  if (!deleted.includes("requirements.txt") && !isLockHidden)
    warnings.push(
      warning(
        "Heroku refuses to build an app that has both requirements.txt and uv.lock",
        "If you deploy to Heroku, add uv.lock to .slugignore for now. Remove that line once requirements.txt is no longer needed and `req2uv --finish` has deleted it.",
      ),
    );
  if (pythonVersion && !MINORS.includes(minor))
    warnings.push(
      warning(
        `Heroku refuses ${pythonVersion} in .python-version, as it only supports Python 3.${MINORS[0]} to 3.${MINORS.at(-1)}`,
        checkVersion,
      ),
    );
  else if (pythonVersion && !isAsBefore) {
    const source = origin ? describeOrigin(origin) : "the default";
    warnings.push(
      warning(
        `if you deploy to Heroku, it will now run Python ${pythonVersion} in production (the version comes from ${source})`,
        checkVersion,
      ),
    );
  }
  if (inProduction.length > 0)
    warnings.push(
      warning(
        `Heroku installs only \`dependencies\`, but some packages of requirements.txt are now in ${someOf(inProduction)}`,
        "Move the packages that production needs into `dependencies` in pyproject.toml.",
      ),
    );
  if (inTests.length > 0)
    warnings.push(
      warning(
        `Heroku CI used to install requirements-test.txt, but now installs only the default groups, without ${someOf(inTests)}`,
        "If you use Heroku CI, list each group that the tests need in `default-groups` under `[tool.uv]` in pyproject.toml.",
      ),
    );
  return warnings;
}
