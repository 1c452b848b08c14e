import { kindOf } from "../../detector/project.ts";
import { type Migration, withParts } from "../migration.ts";
import { ENVIRONMENT_FOLDER } from "../sites/docs.ts";
import type { Site } from "../sites/site.ts";
import { sectionsOf, skipsProject } from "../sites/tox.ts";
import { installsOnlyTools, type Replacement } from "./replacements.ts";
import { CHECKOUT } from "./scope.ts";
import type { Walk } from "./walk.ts";

const MAKES_ENVIRONMENT = /-m (venv|virtualenv)\b|^[\s$>`]*virtualenv +\S|`virtualenv +[^`]/gm;

/** tox installs a group from pyproject.toml with pip, so it sees neither the lock nor uv's settings. */
export function toxObstacle({ files, sync }: Replacement, facts: Migration & { site: Site }): string | undefined {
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
  if (needsUv)
    return "its versions or sources are now in uv.lock and [tool.uv], which tox reads only with the plug-in tox-uv";
  if (sync.lists.some((list) => kindOf(list) === "extra")) return "its file became an extra, and not a group";
  const sections = sectionsOf(site.text);
  const own = sections.find(({ from }) => from === site.from);
  const lacksProject = !plan.isPackage || !own || skipsProject(sections, own);
  return sync.lists.includes("main") && lacksProject
    ? "tox installs the project's dependencies only with the project itself"
    : undefined;
}

/** Every other line of the page still works in the .venv that uv makes. */
export function pageObstacle(
  walk: Walk,
  replacements: Replacement[],
  { site, plan }: Migration & { site: Site },
): string | undefined {
  const { text, file } = site;
  if (plan.isPackage && !/\bgit clone\b/.test(text) && !/contribut|develop|hacking|agents/i.test(file))
    return "the page may speak of a project of its reader's, and not of this one";
  const replaced = new Set(replacements.flatMap(({ steps }) => steps));
  const canGo = (step: Walk["pipSteps"][number]): boolean =>
    installsOnlyTools(step, ["pip-tools"]) && step.block.commands.length > 1;
  const staysTrue = ({ pip }: Walk["pipSteps"][number]): boolean =>
    /^(virtualenv|uv)$/.test(pip.packages.map((each) => each.text).join());
  if (walk.pipSteps.some((step) => !replaced.has(step) && !canGo(step) && !staysTrue(step)))
    return "the page has other pip commands, and the environment that uv makes has no pip";
  const made = walk.environments.all;
  const names = new Set(made.map(({ madeBy }) => madeBy?.name?.text.replace(/^\.\//, "")));
  const isEachKnown =
    made.length === (text.match(MAKES_ENVIRONMENT) ?? []).length &&
    (text.match(ENVIRONMENT_FOLDER) ?? []).every((folder) => names.has(folder)) &&
    made.every(({ madeBy }) => !madeBy?.command.words.some((word) => word.text === "--system-site-packages"));
  if (!isEachKnown) return "the page makes or activates an environment in a way that is not known";
  const folders = [...made.map(({ madeBy }) => madeBy?.folder), ...replacements.map(({ first }) => first.scope.folder)];
  if (folders.some((folder) => folder !== CHECKOUT))
    return "its commands do not run in the project's folder, where uv makes .venv";
  const cannotActivate = ({ first: { block, pip } }: Replacement): boolean =>
    block.language === "inline" && pip.action !== "compile";
  return made.length === 0 && replacements.some(cannotActivate)
    ? "the command is inside a sentence, which has no place to activate the environment that uv makes"
    : undefined;
}
