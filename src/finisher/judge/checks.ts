import { describeTarget, kindOf, nameOf } from "../../detector/project.ts";
import { closureOf, entriesOf } from "../../generator/lists/items.ts";
import type { Sync } from "../../generator/plan.ts";
import { holds, PLATFORMS, pythonEnvironment } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import { allowsMinor, allowsPython, MINORS } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import { firstResult } from "../../support/collections.ts";
import { shorten, someOf } from "../../support/text.ts";
import { stringAt, stringsAt } from "../../support/toml-data.ts";
import { compiledFiles, type Migration, requirementsIn, withParts } from "../migration.ts";
import type { Site } from "../sites/site.ts";
import { type Case, imageObstacle, toxObstacle } from "./by-kind.ts";
import { ImageFiles } from "./files.ts";
import type { PipCommand } from "./pip-command.ts";
import { isOnUsersMachine, nameOfEnvironment, ownExtrasOf, type Replacement } from "./replacements.ts";
import { CHECKOUT, isKnown, isWithin } from "./scope.ts";
import type { PipStep } from "./walk.ts";

// Each check is headed by what must be known, and returns the reason where it is not.

type Check = (replacement: Replacement, facts: Case) => string | undefined;

const USUAL_CHECKS: Check[] = [environmentObstacle, pythonObstacle, selectionObstacle, setupObstacle];
// The oldest uv that is known to take the lock as it is.
const OLDEST_UV = "0.8";
const PYTHON_VERSION = /^(?:pypy-?)?3(?:\.(\d+)(\.\d+)?)?(?:\.x|t|-dev)?$|^latest$/;

/** The command is plain, always runs, and reads our files unchanged. */
export function commandObstacle(step: PipStep, facts: Case): string | undefined {
  const { pip, files } = step;
  const { site, old } = facts;
  if (pip.action === "other")
    return "the pip command does something other than install, so `uv sync` cannot replace it";
  if (pip.unknownOption) return `req2uv does not translate the option \`${pip.unknownOption}\``;
  if (step.isConditional) return "the command is conditional, is allowed to fail, or is part of a larger command";
  if (step.doubt) return step.doubt;
  const written = pip.files.find((_, at) => !old.files.has(files[at] ?? ""));
  if (files.length === 0 || files.some((file) => !old.files.has(file ?? "")))
    return written && isKnown(written)
      ? `req2uv cannot tell whether the path ${written} leads to this project's file`
      : "a file name or another argument is only known when the command runs";
  if (![...pip.options.values()].flat().every(isKnown))
    return "the value of an option is only known when the command runs";
  const others = ownExtrasOf(step, site, facts) ? [] : pip.packages.filter(({ text }) => text !== "pip");
  if (others.length > 0) return `the same command also installs ${describePackages(others)}`;
  const isInProject = site.kind === "stage" || isWithin(step.scope.folder, CHECKOUT);
  if (!isInProject) return "the command runs outside the project's folder";
  if (pip.action !== "compile") return undefined;
  if (!isOnUsersMachine(site)) return "later commands may need the file that it compiles";
  return compiledFiles(facts).includes(files.at(-1) ?? "")
    ? undefined
    : "the file that it writes does not look like the output of `pip-compile`";
}

/** Names and versions are quoted. A URL may hold a password, and a variable has no value to show. */
function describePackages(packages: PipCommand["packages"]): string {
  const texts = packages.map(({ text }) => text);
  const isQuotable = texts.every((text) => isKnown(text) && !text.includes(":"));
  return isQuotable
    ? someOf(
        texts.map((text) => `\`${shorten(text, 40)}\``),
        3,
      )
    : "other packages";
}

export function installObstacle(replacement: Replacement, facts: Case): string | undefined {
  const checks: Partial<Record<Site["kind"], Check[]>> = {
    docs: [selectionObstacle],
    tox: [toxObstacle, selectionObstacle],
    stage: [...USUAL_CHECKS, imageObstacle],
  };
  return firstResult(checks[facts.site.kind] ?? USUAL_CHECKS, (check) => check(replacement, facts));
}

/** Two groups or extras of the selection that exclude each other, as in "group cpu and group gpu". */
export function conflictIn({ lists }: Sync, { plan }: Migration): string | undefined {
  const chosen = new Set(lists.flatMap((list) => [...closureOf(plan.lists, list)]));
  const conflict = plan.conflicts.find((pair) => pair.every((list) => chosen.has(list)));
  return conflict?.map(describeTarget).join(" and ");
}

/** uv sync can install just what the files did, from where they did. */
function selectionObstacle({ files, sync, ofProject }: Replacement, facts: Case): string | undefined {
  const { plan, needsLogin, site } = facts;
  if (needsLogin) return "a package needs a login, and uv looks for credentials in other places than pip";
  const unconverted = files.find((file) => !plan.syncs.has(file));
  if (unconverted) return `${unconverted} did not become dependencies, a group or an extra in pyproject.toml`;
  const conflict = conflictIn(sync, facts);
  if (conflict) return `uv cannot install ${conflict} together`;
  const chosen = new Set(sync.lists.flatMap((list) => [...closureOf(plan.lists, list)]));
  const parts = withParts(files, facts);
  const asked = new Set([...requirementsIn(parts, facts).map(({ requirement }) => requirement.key), ...plan.added]);
  // A page sets up for development, where more does no harm.
  for (const list of site.kind === "docs" ? [] : [...chosen].filter((each) => !ofProject.includes(each))) {
    const added = entriesOf(plan.lists, list).filter(
      ({ requirement, origins }) =>
        !asked.has(requirement.key) && !origins.some(({ place }) => parts.includes(place.file)),
    );
    const names = someOf(
      added.map(({ requirement }) => requirement.name),
      3,
    );
    if (added.length > 0)
      return `\`uv sync\` would also install ${names}, from ${describeTarget(list)} in pyproject.toml`;
  }
  return undefined;
}

/** The environment is known, and uv can be pointed at it. */
function environmentObstacle({ first, steps }: Replacement, { site, walk }: Case): string | undefined {
  const { environment, isRoot } = first;
  if (!environment?.folder) return "req2uv cannot tell which Python environment it installs into";
  if (!environment.madeBy && !isRoot)
    return "pip does not run as root here, so it installs into the user's home folder";
  if (walk.files instanceof ImageFiles && walk.files.isFromOtherStage(environment.folder))
    return "its environment is copied from another build stage";
  if (!nameOfEnvironment(first, site))
    return "req2uv cannot work out a path to its virtual environment that uv would accept";
  if (
    walk.pipSteps.some(
      (each) => each.files.length > 0 && each.environment !== environment && each.pip.action !== "compile",
    )
  )
    return "the commands here install requirements files into more than one environment";
  const upgrades = steps.some(({ pip }) => pip.options.has("upgrade") || pip.options.has("upgrade-package"));
  return upgrades && isOnUsersMachine(site)
    ? "it upgrades packages, while `uv sync` installs the versions in uv.lock"
    : undefined;
}

/** The lock covers each Python that the site may have, and uv exists for it. */
function pythonObstacle(
  { first, sync }: Replacement,
  { plan, data, site, isFloorOfDeployment }: Case,
): string | undefined {
  const pythons = first.environment?.pythons;
  const range = plan.metadata.requiresPython?.value ?? "";
  const groupRanges = sync.lists.flatMap((list) =>
    kindOf(list) === "group"
      ? (stringAt(data, "tool", "uv", "dependency-groups", nameOf(list), "requires-python") ?? [])
      : [],
  );
  const markers = stringsAt(data, "tool", "uv", "environments").map(parseMarker);
  if (!pythons) return "req2uv cannot tell which Python version it uses";
  if (!Array.isArray(pythons)) {
    const isNarrow = isFloorOfDeployment || range.includes("<") || groupRanges.length + markers.length > 0;
    return pythons === "machine" && isNarrow
      ? `it uses whichever Python is on PATH, which uv.lock may not cover (\`requires-python\` is ${range || "not set"})`
      : undefined;
  }
  return firstResult(pythons, (python) => {
    const [isVersion, written, patch] = PYTHON_VERSION.exec(python) ?? [];
    if (!isVersion)
      return `req2uv cannot tell whether uv.lock covers ${python ? `Python ${python}` : "its Python version"}`;
    const minor = written ? Number(written) : Math.max(...MINORS);
    if (!MINORS.includes(minor)) return `it uses Python ${python}, which uv does not fully support`;
    const fits = (each: string): boolean =>
      patch ? allowsPython(each, `3.${minor}${patch}`) : allowsMinor(each, minor);
    const isLockedFor = (platform: keyof typeof PLATFORMS): boolean =>
      markers.length === 0 ||
      markers.some((marker) => holds(marker, { ...PLATFORMS[platform], ...pythonEnvironment(`3.${minor}`) }));
    const isCovered = [range, ...groupRanges].every(fits) && (site.platforms ?? ["linux" as const]).every(isLockedFor);
    return isCovered ? undefined : `uv.lock does not cover Python ${python}, or the platform that it runs on`;
  });
}

/** uv is there already, or can be put there without changing what else the site does with it. */
function setupObstacle(
  { first: { uv, block, environment } }: Replacement,
  { site, pythonVersion }: Case,
): string | undefined {
  const own = site.text.slice(site.from, site.to);
  if (uv && compareVersions(uv, OLDEST_UV) < 0)
    return `the uv that is installed here may be older than ${OLDEST_UV}, and may not accept uv.lock`;
  if (site.kind === "gitlab" && !block.lines)
    return "the job's `script` is not a YAML list with one command on each line";
  if (/\buv["', ]+(run|sync)\b/.test(own) && (site.kind === "stage" || pythonVersion))
    return "`uv run` or `uv sync` is already used here, and could change the same environment";
  if (environment?.madeBy && site.platforms?.includes("win32"))
    return "the job creates its own virtual environment on Windows";
  return site.kind === "github" && uv === undefined && own.includes("setup-uv")
    ? "the job runs setup-uv only after this step"
    : undefined;
}
