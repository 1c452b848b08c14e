import path from "node:path";
import { kindOf } from "../../detector/project.ts";
import { lowestMinor } from "../../python/python-range.ts";
import { nextLine } from "../../support/text-edits.ts";
import { stringsAt } from "../../support/toml-data.ts";
import { type Migration, requirementsIn, withIncludes, withParts } from "../migration.ts";
import { ENVIRONMENT_FOLDER } from "../sites/docs.ts";
import type { Site, Span } from "../sites/site.ts";
import { ImageFiles } from "./files.ts";
import { installsOnlyTools, projectPlaceOf, type Replacement } from "./replacements.ts";
import { CHECKOUT, isKnown } from "./scope.ts";
import type { PipStep, Walk } from "./walk.ts";

/** A site, and all that is known of it. */
export interface Case extends Migration {
  site: Site;
  walk: Walk;
  claims: Span[];
}

const OLDEST_MINOR_OF_TOX = 8;
const PIP_SETTINGS_IN_IMAGE = ["/etc/pip.conf", "/root/.pip/pip.conf", "/root/.config/pip/pip.conf"];
const USES_OTHER_PYTHON = /\bsudo .*python|\bpython3\.\d+ (?!-m pip)[\w.-]|\/usr\/(local\/)?bin\/python|\* \* .*python/;
const MAKES_ENVIRONMENT = /-m (venv|virtualenv)\b|^[\s$>`]*virtualenv +\S|`virtualenv +[^`]/gm;

/** tox installs a group from pyproject.toml with pip, so it sees neither the lock nor uv's settings. */
export function toxObstacle({ files, sync }: Replacement, facts: Case): string | undefined {
  const { project, plan, site } = facts;
  const needsUv = withParts(files, facts).some((file) => {
    const { statements = [], compilation } = project.files.get(file) ?? {};
    const isMoreThanNames = statements.some((line) => {
      if (line.kind === "requirement") return !!line.source || line.hashes.length > 0;
      return line.kind === "options" || (line.kind === "include" && line.as === "constraints");
    });
    return (
      !!compilation ||
      project.thawed.has(file) ||
      isMoreThanNames ||
      plan.pins.some(({ origin }) => origin.place.file === file)
    );
  });
  if (needsUv) return "its file has locked versions, sources or options, and tox installs a group without them";
  if (lowestMinor(plan.metadata.requiresPython?.value ?? "") < OLDEST_MINOR_OF_TOX)
    return `tox reads groups only on Python 3.${OLDEST_MINOR_OF_TOX} and newer, and the project allows older ones`;
  if (sync.lists.some((list) => kindOf(list) === "extra")) return "its file became an extra, and not a group";
  const lacksProject = !plan.isPackage || site.skipsProject;
  return sync.lists.includes("main") && lacksProject
    ? "its packages became the project's dependencies, which tox installs only where it installs the project itself"
    : undefined;
}

/** Every other line of the page still works in the .venv that uv makes. */
export function pageObstacle(replacements: Replacement[], { site, plan, walk }: Case): string | undefined {
  const { text, file } = site;
  if (plan.isPackage && !/\bgit clone\b/.test(text) && !/contribut|develop|hacking|agents/i.test(file))
    return "the page may speak of a project of its reader's, and not of this one";
  const replaced = new Set(replacements.flatMap(({ steps }) => steps));
  const canGo = (step: PipStep): boolean => installsOnlyTools(step, ["pip-tools"]) && step.block.commands.length > 1;
  const staysTrue = ({ pip }: PipStep): boolean =>
    /^(virtualenv|uv)$/.test(pip.packages.map((each) => each.text).join());
  if (walk.pipSteps.some((step) => !replaced.has(step) && !canGo(step) && !staysTrue(step)))
    return "the page has other pip commands, and the environment that uv makes has no pip";
  const other = USES_OTHER_PYTHON.exec(text.replace(/^.*\b(apt|apt-get|yum|dnf|pacman|brew)\b.*/gm, ""))?.[0];
  if (other) return `the page has \`${other}\`, which may not be the Python of the environment that uv makes`;
  const hasRemarks = ({ first, steps }: Replacement): boolean =>
    steps.length > 1 && text.slice(first.command.from, nextLine(text, steps.at(-1)?.command.to ?? 0)).includes("#");
  if (replacements.some(hasRemarks)) return "its comments tell apart several installs, which would become one";
  const made = walk.environments.all;
  const names = new Set(made.map(({ madeBy }) => madeBy?.name?.text.replace(/^\.\//, "")));
  const isEachKnown =
    made.length === (text.match(MAKES_ENVIRONMENT) ?? []).length &&
    (text.match(ENVIRONMENT_FOLDER) ?? []).every((folder) => names.has(folder));
  if (!isEachKnown) return "the page makes or activates an environment in a way that is not known";
  const isUnused = !/activate/i.test(text) && replacements.some(({ first }) => !first.environment?.madeBy);
  if (made.length > 0 && isUnused) return "the page makes an environment, and does not install into it";
  const folders = [...made.map(({ madeBy }) => madeBy?.folder), ...replacements.map(({ first }) => first.scope.folder)];
  if (folders.some((folder) => folder !== CHECKOUT))
    return "its commands do not run in the project's folder, where uv makes .venv";
  const cannotActivate = ({ first: { block, pip } }: Replacement): boolean =>
    block.language === "inline" && pip.action !== "compile";
  return made.length === 0 && replacements.some(cannotActivate)
    ? "the command is inside a sentence, which has no place to activate the environment that uv makes"
    : undefined;
}

/** An image can be given all that uv sync needs, and nothing else in it depends on what goes. */
export function imageObstacle({ first, files, sync }: Replacement, facts: Case): string | undefined {
  const { site, walk, old, data, plan, claims } = facts;
  const image = walk.files;
  if (!(image instanceof ImageFiles)) return undefined;
  if (site.file.includes("/") && old.tree.has(`${site.file}.dockerignore`))
    return "its own ignore file may hide uv.lock";
  if (PIP_SETTINGS_IN_IMAGE.some((file) => image.at(file)))
    return "the image is given settings for pip, which uv does not read";
  if (/\buv["', ]+run\b/.test(site.text)) return "the image uses `uv run`, which would then sync its Python too";
  for (const [at, file = ""] of first.files.entries()) {
    const place = first.scope.resolve(first.pip.files[at] ?? "");
    const placeOf = (each: string): string =>
      each === file ? place : path.posix.join(place, "..", path.posix.relative(`${file}/..`, each));
    if (withIncludes(file, facts).some((each) => image.at(placeOf(each)) !== each))
      return "a file that it includes is not known to be this project's here";
    const name = path.posix.basename(place);
    const usesIn = (text: string): number => text.split(name).length - 1;
    const claimed = claims.reduce((sum, { from, to }) => sum + usesIn(site.text.slice(from, to)), 0);
    if (!old.mayBeIn(name) && usesIn(site.text) > claimed)
      return `the file is copied as ${name}, which another step uses too`;
  }
  const folder = projectPlaceOf(first);
  const isOurs = (image.at(`${folder}/pyproject.toml`) ?? "pyproject.toml") === "pyproject.toml";
  if (!isOurs || !(isKnown(folder) || (folder === first.startFolder && folder === first.scope.folder)))
    return "the image has no known folder for this project's pyproject.toml";
  if (first.projectFolder !== undefined) return undefined;
  if (plan.isPackage && image.mayHave("setup.py") && image.projectFolder() === undefined)
    return "the image builds the project from setup.py, which a copy of pyproject.toml would change";
  const hasLocalPackages =
    requirementsIn(withParts(files, facts), facts).some(({ source }) => source?.kind === "path") ||
    stringsAt(data, "tool", "uv", "find-links").some((link) => !link.includes("://"));
  return sync.project || hasLocalPackages
    ? "it installs local packages, and the image does not have all of the project"
    : undefined;
}
