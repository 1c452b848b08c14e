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
  if (needsUv) return "tox would install the dependency group without the file's pinned versions, URLs or pip options";
  if (lowestMinor(plan.metadata.requiresPython?.value ?? "") < OLDEST_MINOR_OF_TOX)
    return `tox needs Python 3.${OLDEST_MINOR_OF_TOX} or newer to install dependency groups, and the project allows older versions`;
  if (sync.lists.some((list) => kindOf(list) === "extra"))
    return "the file became an extra, and req2uv only moves tox to dependency groups";
  const lacksProject = !plan.isPackage || site.skipsProject;
  return sync.lists.includes("main") && lacksProject
    ? "the packages are now the project's dependencies, and tox does not install the project here"
    : undefined;
}

/** Every other line of the page still works in the .venv that uv makes. */
export function pageObstacle(replacements: Replacement[], { site, plan, walk }: Case): string | undefined {
  const { text, file } = site;
  if (plan.isPackage && !/\bgit clone\b/.test(text) && !/contribut|develop|hacking|agents/i.test(file))
    return "the page may describe a project that uses this package, and not this project itself";
  const replaced = new Set(replacements.flatMap(({ steps }) => steps));
  const canGo = (step: PipStep): boolean => installsOnlyTools(step, ["pip-tools"]) && step.block.commands.length > 1;
  const staysTrue = ({ pip }: PipStep): boolean =>
    /^(virtualenv|uv)$/.test(pip.packages.map((each) => each.text).join());
  if (walk.pipSteps.some((step) => !replaced.has(step) && !canGo(step) && !staysTrue(step)))
    return "the page has other pip commands, and uv's .venv has no pip";
  const other = USES_OTHER_PYTHON.exec(text.replace(/^.*\b(apt|apt-get|yum|dnf|pacman|brew)\b.*/gm, ""))?.[0];
  if (other) return `the page runs \`${other}\`, which may not be the Python in uv's .venv`;
  const hasRemarks = ({ first, steps }: Replacement): boolean =>
    steps.length > 1 && text.slice(first.command.from, nextLine(text, steps.at(-1)?.command.to ?? 0)).includes("#");
  if (replacements.some(hasRemarks))
    return "the page has comments on several installs, which would become one `uv sync`";
  const made = walk.environments.all;
  const names = new Set(made.map(({ madeBy }) => madeBy?.name?.text.replace(/^\.\//, "")));
  const isEachKnown =
    made.length === (text.match(MAKES_ENVIRONMENT) ?? []).length &&
    (text.match(ENVIRONMENT_FOLDER) ?? []).every((folder) => names.has(folder));
  if (!isEachKnown)
    return "the page creates or activates a virtual environment in a way that req2uv does not recognize";
  const isUnused = !/activate/i.test(text) && replacements.some(({ first }) => !first.environment?.madeBy);
  if (made.length > 0 && isUnused) return "the page creates a virtual environment, but does not install into it";
  const folders = [...made.map(({ madeBy }) => madeBy?.folder), ...replacements.map(({ first }) => first.scope.folder)];
  if (folders.some((folder) => folder !== CHECKOUT))
    return "the page's commands do not run in the project's folder, where uv creates .venv";
  const cannotActivate = ({ first: { block, pip } }: Replacement): boolean =>
    block.language === "inline" && pip.action !== "compile";
  return made.length === 0 && replacements.some(cannotActivate)
    ? "the command is inside a sentence, so req2uv cannot add a line that activates .venv"
    : undefined;
}

/** An image can be given all that uv sync needs, and nothing else in it depends on what goes. */
export function imageObstacle({ first, files, sync }: Replacement, facts: Case): string | undefined {
  const { site, walk, old, data, plan, claims } = facts;
  const image = walk.files;
  if (!(image instanceof ImageFiles)) return undefined;
  if (site.file.includes("/") && old.tree.has(`${site.file}.dockerignore`))
    return `${site.file}.dockerignore may keep uv.lock out of the image`;
  if (PIP_SETTINGS_IN_IMAGE.some((file) => image.at(file))) return "the image has a pip.conf, which uv does not read";
  if (/\buv["', ]+run\b/.test(site.text))
    return "the image uses `uv run`, which would then change the image's own Python packages";
  for (const [at, file = ""] of first.files.entries()) {
    const place = first.scope.resolve(first.pip.files[at] ?? "");
    const placeOf = (each: string): string =>
      each === file ? place : path.posix.join(place, "..", path.posix.relative(`${file}/..`, each));
    if (withIncludes(file, facts).some((each) => image.at(placeOf(each)) !== each))
      return `req2uv cannot tell whether the image has the files that ${file} includes`;
    const name = path.posix.basename(place);
    const usesIn = (text: string): number => text.split(name).length - 1;
    const claimed = claims.reduce((sum, { from, to }) => sum + usesIn(site.text.slice(from, to)), 0);
    if (!old.mayBeIn(name) && usesIn(site.text) > claimed)
      return `${file} is copied into the image as ${name}, which another instruction also uses`;
  }
  const folder = projectPlaceOf(first);
  const isOurs = (image.at(`${folder}/pyproject.toml`) ?? "pyproject.toml") === "pyproject.toml";
  if (!isOurs || !(isKnown(folder) || (folder === first.startFolder && folder === first.scope.folder)))
    return "req2uv cannot tell where in the image to copy pyproject.toml";
  if (first.projectFolder !== undefined) return undefined;
  if (plan.isPackage && image.mayHave("setup.py") && image.projectFolder() === undefined)
    return "the image builds the project from setup.py, and copying pyproject.toml in would change that build";
  const hasLocalPackages =
    requirementsIn(withParts(files, facts), facts).some(({ source }) => source?.kind === "path") ||
    stringsAt(data, "tool", "uv", "find-links").some((link) => !link.includes("://"));
  return sync.project || hasLocalPackages
    ? "it installs local packages before the whole project is copied into the image"
    : undefined;
}
