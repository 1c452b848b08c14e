import path from "node:path";
import type { Target } from "../../detector/project.ts";
import { isRequirementsFolder } from "../../detector/roles/file-names.ts";
import { spelledAs } from "../../generator/existing/declared.ts";
import type { Sync } from "../../generator/plan.ts";
import { unionOf } from "../../generator/sync.ts";
import { shellWord } from "../../support/text.ts";
import { type Migration, requirementsIn, withParts } from "../migration.ts";
import type { Site } from "../sites/site.ts";
import { ACTIVATED } from "./environments.ts";
import { CHECKOUT, isKnown, isWithin } from "./scope.ts";
import { PYTHON_OF_ACTION } from "./setup-steps.ts";
import { OWN_PROJECT, type PipStep, type Walk } from "./walk.ts";

/** Neighbouring pip commands that one uv command stands for. */
export interface Replacement {
  first: PipStep;
  steps: PipStep[];
  /** All that the site has installed up to here, and the lists that those files became. */
  files: string[];
  sync: Sync;
  /** The lists that come with the project itself. */
  ofProject: Target[];
  isEditable: boolean;
}

export function isOnUsersMachine({ kind }: Site): boolean {
  return kind === "script" || kind === "recipe" || kind === "docs" || kind === "hook";
}

/** Whether it only brings pip, or the named tool, up to date. */
export function installsOnlyTools({ pip, isConditional }: PipStep, tools: readonly string[] = []): boolean {
  const isTool = ({ text }: { text: string }): boolean => text === "pip" || tools.includes(text);
  return (
    pip.action === "install" &&
    pip.files.length === 0 &&
    !pip.unknownOption &&
    !isConditional &&
    pip.packages.every(isTool)
  );
}

export function replacementsOf(
  site: Site,
  walk: Walk,
  ours: ReadonlySet<PipStep>,
  migration: Migration,
): Replacement[] {
  const groups: PipStep[][] = [];
  let open: PipStep[] | undefined;
  for (const step of walk.pipSteps) {
    const isCompiler = (each: PipStep): boolean => each.pip.action === "compile";
    const isLikeOpen = open?.every(
      (each) => isCompiler(each) === isCompiler(step) && each.environment === step.environment,
    );
    if (!step.isNeighbour || !isLikeOpen) open = undefined;
    const isProjectAlone = step.pip.files.length === 0 && !step.pip.unknownOption && !step.isConditional;
    if (open && (ours.has(step) || (isProjectAlone && ownExtrasOf(step, site, migration)))) open.push(step);
    else if (ours.has(step)) {
      open = [step];
      groups.push(open);
    } else if (!installsOnlyTools(step)) open = undefined;
  }
  let installed: PipStep[] = [];
  return groups.flatMap((steps) => {
    const [first] = steps;
    if (!first) return [];
    // pip-sync removes what was there, and each block of a page may be another way to start.
    const startsAnew = first.pip.action === "sync" || (site.kind === "docs" && installed[0]?.block !== first.block);
    if (first.pip.action !== "compile") installed = [...(startsAnew ? [] : installed), ...steps];
    return first.isEarlier ? [] : [{ first, steps, ...selectionOf(installed, site, migration) }];
  });
}

function selectionOf(steps: PipStep[], site: Site, migration: Migration): Omit<Replacement, "first" | "steps"> {
  const files = steps.flatMap((step) => step.files.flatMap((file) => file ?? []));
  const extras = steps.map((step) => ownExtrasOf(step, site, migration)).filter((each) => !!each);
  const ofFiles = unionOf(files.flatMap((file) => migration.plan.syncs.get(file) ?? []));
  const project = ofFiles.project || extras.length > 0;
  const ofProject: Target[] = project ? ["main", ...extras.flat()] : [];
  const ownLines = requirementsIn(withParts(files, migration), migration).filter(
    ({ source }) => source?.kind === "project",
  );
  const isEditable =
    steps.some(({ pip }) => pip.packages.some((each) => each.isEditable)) ||
    ownLines.some(({ text }) => /^(-e|--editable)/.test(text));
  return { files, ofProject, isEditable, sync: unionOf([ofFiles, { lists: ofProject, project }]) };
}

/** The extras with which a command installs the project itself, if uv sync can do that in its place. */
export function ownExtrasOf(
  { pip, scope, projectFolder }: PipStep,
  site: Site,
  { plan }: Migration,
): Target[] | undefined {
  const [own, more] = pip.packages.filter(({ text }) => text !== "pip");
  const found = OWN_PROJECT.exec(own?.text ?? "");
  if (!found || more || !plan.isPackage || scope.folder !== projectFolder) return undefined;
  // uv builds a project again only when its metadata changes, so a copy would go stale.
  if (!own?.isEditable && isOnUsersMachine(site)) return undefined;
  const extras = (found[1]?.split(",") ?? []).map((name) => spelledAs(`extra:${name.trim()}`, plan.lists));
  return extras.every((extra) => plan.lists.has(extra)) ? extras : undefined;
}

/** How a command can name the environment that it fills: to uv's `--python`, and so in UV_PROJECT_ENVIRONMENT. */
export function nameOfEnvironment({ environment, scope }: PipStep, site: Site): string | undefined {
  const { folder, madeBy } = environment ?? {};
  if (!folder) return undefined;
  if (!madeBy) return folder === PYTHON_OF_ACTION ? `"${folder}"` : folder;
  if (site.kind === "stage") return isKnown(folder) ? shellWord(folder) : undefined;
  const written = madeBy.name && scope.valueOf(madeBy.name);
  // uv takes a relative folder from the project, and not from where it runs.
  const isUnambiguous = scope.folder === CHECKOUT || !!written?.startsWith("/") || scope.get(ACTIVATED) === folder;
  if (written && scope.resolve(written) === folder && isUnambiguous) return madeBy.name?.text;
  const relative = path.posix.relative(scope.folder, folder);
  const isPlain = /^[\w./-]+$/.test(relative) && isWithin(folder, CHECKOUT);
  return isPlain && (isUnambiguous || folder === `${CHECKOUT}/.venv`) ? relative : undefined;
}

/** Where uv is to find pyproject.toml. An image gets it where the old file was, as later steps may rely on that folder. */
export function projectPlaceOf({ projectFolder, pip, scope, startFolder }: PipStep): string {
  const beside = path.posix.dirname(scope.resolve(pip.files[0] ?? ""));
  const folder = isRequirementsFolder(path.posix.basename(beside)) ? path.posix.dirname(beside) : beside;
  return projectFolder ?? (folder === "/" || folder === "/tmp" ? startFolder : folder);
}
