import { describeTarget, kindOf, nameOf } from "../../detector/project.ts";
import { closureOf, entriesOf } from "../../generator/lists/items.ts";
import { holds, PLATFORMS, pythonEnvironment } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import { allowsMinor, allowsPython, MINORS } from "../../python/python-range.ts";
import { compareVersions } from "../../python/versions.ts";
import { firstResult } from "../../support/collections.ts";
import { someOf } from "../../support/text.ts";
import { stringAt, stringsAt } from "../../support/toml-data.ts";
import { compiledFiles, requirementsIn, withParts } from "../migration.ts";
import type { Site } from "../sites/site.ts";
import { type Case, imageObstacle, toxObstacle } from "./by-kind.ts";
import { ImageFiles } from "./files.ts";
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
  if (pip.action === "other") return "uv sync only installs, and this command does something else";
  if (pip.unknownOption) return `the option ${pip.unknownOption} has no sure equivalent in uv`;
  if (step.isConditional) return "the command does not always run, may fail, or is part of a larger one";
  if (step.doubt) return step.doubt;
  const written = pip.files.find((_, at) => !old.files.has(files[at] ?? ""));
  if (files.length === 0 || files.some((file) => !old.files.has(file ?? "")))
    return written && isKnown(written)
      ? `${written} is not known to be this project's file here`
      : "a variable or the caller chooses a file or an argument";
  if (![...pip.options.values()].flat().every(isKnown))
    return "a variable or the caller chooses the value of an option";
  const others = ownExtrasOf(step, site, facts) ? [] : pip.packages.filter(({ text }) => text !== "pip");
  if (others.length > 0) return "the same command installs other packages, which pip resolves together with the file";
  const isInProject = site.kind === "stage" || isWithin(step.scope.folder, CHECKOUT);
  if (!isInProject) return "it runs outside the project's folder";
  if (pip.action !== "compile") return undefined;
  if (!isOnUsersMachine(site)) return "it compiles the file for the steps that follow";
  return compiledFiles(facts).includes(files.at(-1) ?? "")
    ? undefined
    : "it writes a file that is not known to be compiled";
}

export function installObstacle(replacement: Replacement, facts: Case): string | undefined {
  const checks: Partial<Record<Site["kind"], Check[]>> = {
    docs: [selectionObstacle],
    tox: [toxObstacle, selectionObstacle],
    stage: [...USUAL_CHECKS, imageObstacle],
  };
  return firstResult(checks[facts.site.kind] ?? USUAL_CHECKS, (check) => check(replacement, facts));
}

/** uv sync can install just what the files did, from where they did. */
function selectionObstacle({ files, sync, ofProject }: Replacement, facts: Case): string | undefined {
  const { plan, needsLogin, site } = facts;
  if (needsLogin) return "a package needs a login, which uv takes from other places than pip";
  if (files.some((file) => !plan.syncs.has(file))) return "the file did not become a list of dependencies";
  const chosen = new Set(sync.lists.flatMap((list) => [...closureOf(plan.lists, list)]));
  if (plan.conflicts.some((pair) => pair.every((list) => chosen.has(list))))
    return "its files became groups that exclude each other";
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
      return `${describeTarget(list)} of pyproject.toml would also bring ${names}, which the file does not have`;
  }
  return undefined;
}

/** The environment is known, and uv can be pointed at it. */
function environmentObstacle({ first, steps }: Replacement, { site, walk }: Case): string | undefined {
  const { environment, isRoot } = first;
  if (!environment?.folder) return "it does not say which environment pip fills";
  if (!environment.madeBy && !isRoot)
    return "pip runs as a user who cannot write to the image's Python, and so fills that user's home";
  if (walk.files instanceof ImageFiles && walk.files.isFromOtherStage(environment.folder))
    return "another stage has filled its environment";
  if (!nameOfEnvironment(first, site)) return "the folder of its environment cannot be named to uv";
  if (
    walk.pipSteps.some(
      (each) => each.files.length > 0 && each.environment !== environment && each.pip.action !== "compile",
    )
  )
    return "it installs requirements files into more than one environment";
  const upgrades = steps.some(({ pip }) => pip.options.has("upgrade") || pip.options.has("upgrade-package"));
  return upgrades && isOnUsersMachine(site)
    ? "it upgrades what is installed, where uv sync keeps to the lock"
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
  if (!pythons) return "it does not say which Python it uses";
  if (!Array.isArray(pythons)) {
    const isNarrow = isFloorOfDeployment || range.includes("<") || groupRanges.length + markers.length > 0;
    return pythons === "machine" && isNarrow
      ? `it uses the Python of whoever runs it, which may not fit requires-python ${range}`
      : undefined;
  }
  return firstResult(pythons, (python) => {
    const [isVersion, written, patch] = PYTHON_VERSION.exec(python) ?? [];
    if (!isVersion) return `its Python ${python} is not a version that the lock is known to cover`;
    const minor = written ? Number(written) : Math.max(...MINORS);
    if (!MINORS.includes(minor)) return `uv does not fully support its Python ${python}`;
    const fits = (each: string): boolean =>
      patch ? allowsPython(each, `3.${minor}${patch}`) : allowsMinor(each, minor);
    const isLockedFor = (platform: keyof typeof PLATFORMS): boolean =>
      markers.length === 0 ||
      markers.some((marker) => holds(marker, { ...PLATFORMS[platform], ...pythonEnvironment(`3.${minor}`) }));
    const isCovered = [range, ...groupRanges].every(fits) && (site.platforms ?? ["linux" as const]).every(isLockedFor);
    return isCovered ? undefined : `the lock does not cover its Python ${python}, or its platform`;
  });
}

/** uv is there already, or can be put there without changing what else the site does with it. */
function setupObstacle(
  { first: { uv, block, environment } }: Replacement,
  { site, pythonVersion }: Case,
): string | undefined {
  const own = site.text.slice(site.from, site.to);
  if (uv && compareVersions(uv, OLDEST_UV) < 0) return `its uv is not known to be ${OLDEST_UV} or newer`;
  if (site.kind === "gitlab" && !block.lines) return "its script is not a list with one command on each line";
  if (/\buv["', ]+(run|sync)\b/.test(own) && (site.kind === "stage" || pythonVersion))
    return "it also has `uv run` or `uv sync`, which may then make or fill the same environment";
  if (environment?.madeBy && site.platforms?.includes("win32"))
    return "it makes its own environment in a shell for Windows";
  return site.kind === "github" && uv === undefined && own.includes("setup-uv")
    ? "the job sets uv up only after this step"
    : undefined;
}
