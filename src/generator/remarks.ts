import { describeOrigin, type Origin } from "../detector/origins.ts";
import {
  type ActiveRole,
  describeTarget,
  isActive,
  type Project,
  PYTHON_2_COMMENT,
  REMOVE_FROM_OLD_FILE,
  removeCommand,
} from "../detector/project.ts";
import { isRequirement } from "../parser/statements.ts";
import { formatRequirement, type Requirement, tryRequirement } from "../python/requirement.ts";
import { linesOf } from "../python/values.ts";
import { pinnedVersion } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { allOf, byNumber, count, plainLine, shellWord, someOf } from "../support/text.ts";
import { dataOf } from "./existing/declared.ts";
import { detailsOf } from "./lists/demands.ts";
import type { Derived } from "./lists/derive.ts";
import { allEntries, closureOf, entriesOf, type Lists } from "./lists/items.ts";
import { outdatedComments } from "./lists/left-out.ts";
import type { Context } from "./lists/line-meaning.ts";
import { PRODUCTION_GROUP } from "./lists/pin-ranks.ts";
import type { PlanOptions } from "./plan.ts";
import { defaultGroups } from "./sync.ts";

/** What the user should know about the plan as a whole. */
export function remarks(
  { project, declared }: Context,
  { lists, installsItself, pins }: Derived,
  { pinsTo, indexStrategy }: PlanOptions,
): Diagnostic[] {
  const found =
    pinsTo === "constraints"
      ? alreadyLocked(
          project,
          pins.map(({ requirement }) => requirement),
        )
      : [];
  if (project.python2) found.push(python2Remark(project.python2));
  for (const role of project.roles) {
    const place = { file: role.path };
    if (role.use === "unused")
      found.push(diagnostic("file-unused", `this file is not converted, because ${role.reason}`, { place }));
    if (!isActive(role) || !role.besideDeclared) continue;
    if (role.use === "pins" && pinsTo === "constraints" && !project.locked && pins.some(({ origin }) => !origin.via)) {
      const hint = "When req2uv locks, it adds the remaining packages to the dev group.";
      found.push(
        diagnostic(
          "freeze-as-pins",
          "this file only sets versions, so uv installs just the packages that the declared dependencies need",
          { place, hint },
        ),
      );
    }
    if (role.use === "requirements" && !installsItself) found.push(...movedToDev(project, role, lists));
  }
  found.push(...addedAfterConversion(project, declared, lists), ...outdatedComments(project, lists));
  found.push(...productionApart(project, lists), ...unusedTools(lists), ...unreadSetupConfig(project, lists));
  if (indexStrategy?.startsWith("unsafe")) {
    const message = `with ${indexStrategy}, anyone who publishes a private package's name on a public index can get their code installed`;
    found.push(
      diagnostic("index-strategy", message, { hint: "Pin private packages to their index in [tool.uv.sources]." }),
    );
  }
  return found;
}

/** Says why the lines of a file beside the project's declared dependencies are not added to those. */
function movedToDev({ packaging }: Project, role: ActiveRole, lists: Lists): Diagnostic[] {
  const added = entriesOf(lists, role.target)
    .filter(({ existing, origins }) => !existing && origins[0]?.place.file === role.path)
    .map(({ requirement }) => requirement);
  if (added.length === 0) return [];
  const names = someOf(
    added.map(({ name }) => name),
    4,
  );
  const [is, goes, itGoes] = added.length > 1 ? ["are", "go", "they go"] : ["is", "goes", "it goes"];
  const say = (message: string, hint: string): Diagnostic[] => [
    diagnostic("moved-to-dev", `${message} to the dev group`, { place: { file: role.path }, hint }),
  ];
  if (packaging.dependencies?.kind === "computed") {
    return say(
      `req2uv cannot see or change the dependencies that the build computes, so ${names} ${goes}`,
      "The package's own dependencies stay as they are. To change them, list them in [project] by hand.",
    );
  }
  const declared = new Set(entriesOf(lists, "main").map(({ requirement }) => requirement.key));
  return say(
    added.some(({ key }) => declared.has(key))
      ? `this file asks for more than the project's declared dependencies, so its ${byNumber(added, "line", "lines")} for ${names} ${goes}`
      : `${names} ${is} not among the project's declared dependencies, so ${itGoes}`,
    asDependencies(role.path),
  );
}

/** In a list of a project that has a lock, a line that is missing may have been removed on purpose. */
function addedAfterConversion(project: Project, declared: Lists, lists: Lists): Diagnostic[] {
  if (!project.locked || !project.pyproject || project.packaging.setup) return [];
  return [...declared.keys()].flatMap((target) => {
    const added = entriesOf(lists, target).filter(
      ({ existing, published, origins }) => !existing && !published && origins.length > 0,
    );
    if (!added[0]) return [];
    const names = added.map(({ requirement }) => requirement.name);
    const message = `${someOf(names, 4)} ${byNumber(names, "was", "were")} missing from ${describeTarget(target)}, and ${byNumber(names, "is", "are")} now added`;
    const command = removeCommand(target, names.length > 1 ? "<package>" : names.join());
    const hint = `If you do not want ${byNumber(names, "it", "one of them")}, run \`${command}\`. ${REMOVE_FROM_OLD_FILE}`;
    return [diagnostic("entries-added", message, { place: added[0].origins[0]?.place, hint })];
  });
}

/** With no main file, a production file is all that says what the application needs, and `uv sync` leaves its group out. */
function productionApart(project: Project, lists: Lists): Diagnostic[] {
  const active = project.roles.filter(isActive);
  const production = active.find(({ target }) => target === PRODUCTION_GROUP);
  if (!production || active.some(({ target, besideDeclared }) => target === "main" || besideDeclared)) return [];
  const isSynced = defaultGroups({ lists }, dataOf(project)).some((group) =>
    closureOf(lists, group).has(PRODUCTION_GROUP),
  );
  if (isSynced || entriesOf(lists, PRODUCTION_GROUP).every(({ existing }) => existing)) return [];
  const message =
    "this file goes to the prod group so that the wheel stays the same, and a plain `uv sync` does not install it";
  const hint = `Install it with \`uv sync --group prod\`. ${asDependencies(production.path)}`;
  return [diagnostic("production-apart", message, { place: { file: production.path }, hint })];
}

function asDependencies(file: string): string {
  return `If the users of your package need everything in this file, run \`req2uv --requirements ${shellWord(file)}\`.`;
}

/** A setup.cfg that builds nothing never gave pip its `install_requires`, but its author may count on them. */
function unreadSetupConfig({ packaging }: Project, lists: Lists): Diagnostic[] {
  const field = packaging.setup ? undefined : packaging.described?.fields.get("install_requires");
  if (!field) return [];
  const listed = new Set(allEntries(lists).map(({ requirement }) => requirement.key));
  const missing = (linesOf(field.value) ?? [])
    .flatMap((line) => tryRequirement(line) ?? [])
    .filter(({ key }) => !listed.has(key));
  if (missing.length === 0) return [];
  const names = someOf(missing.map(({ name }) => name));
  const message = `install_requires lists ${names}, which ${byNumber(missing, "is", "are")} not converted, because pip does not read this file without a setup.py or [build-system]`;
  const words = missing.map((requirement) => shellWord(formatRequirement(requirement)));
  const hint = `If the project needs ${byNumber(missing, "it", "them")}, run \`uv add ${words.join(" ")}\`.`;
  return [diagnostic("file-unused", message, { place: { file: "setup.cfg" }, hint })];
}

/** pip-tools is listed for its two commands, which uv replaces. */
function unusedTools(lists: Lists): Diagnostic[] {
  return [...lists.keys()].flatMap((target) =>
    entriesOf(lists, target)
      .filter(({ requirement, origins }) => requirement.key === "pip-tools" && origins.length > 0)
      .map((entry) => {
        const message =
          "pip-tools is no longer needed, because `uv lock` and `uv sync` replace pip-compile and pip-sync";
        const command = removeCommand(target, "pip-tools");
        const hint = `When no script calls pip-compile or pip-sync any more, run \`${command}\`. ${REMOVE_FROM_OLD_FILE}`;
        return diagnostic("tool-unused", message, detailsOf(entry, hint));
      }),
  );
}

function isLocked({ locked }: Project, { key, clauses }: Requirement): boolean {
  const version = pinnedVersion(clauses);
  return version ? !!locked?.get(key)?.includes(version) : !!locked?.has(key);
}

function alreadyLocked(project: Project, pins: Requirement[]): Diagnostic[] {
  const names = project.locked ? unique(pins.filter((pin) => isLocked(project, pin)).map(({ name }) => name)) : [];
  if (names.length === 0) return [];
  return [
    diagnostic(
      "already-locked",
      `uv.lock already has ${count(names.length, "pinned version")} of the requirements files`,
      { hint: `That covers ${allOf(names)}.` },
    ),
  ];
}

export function alreadyUv(project: Project): Diagnostic[] {
  const lines = [...project.files.values()]
    .flatMap(({ statements }) => statements.filter(isRequirement))
    .map(({ requirement }) => requirement);
  const others = unique(lines.filter((line) => !isLocked(project, line)).map(({ name }) => name));
  const state =
    project.roles.length > 0
      ? "this project already uses uv, and its requirements files are generated from uv.lock"
      : "pyproject.toml already has the dependencies, and there is no requirements file";
  const hint =
    others.length > 0 ? `They no longer agree with uv.lock on ${allOf(others)}. Run \`uv export\` again.` : undefined;
  return [
    ...alreadyLocked(project, lines),
    diagnostic("already-uv", `there is nothing to convert: ${state}`, {
      hint,
    }),
  ];
}

function python2Remark(origin: Origin): Diagnostic {
  const message = `the project is for Python 2, according to ${describeOrigin(origin)}, and uv supports only Python 3`;
  const hint = `Unless the code already runs on Python 3, port it. Then change ${describeOrigin(origin)} to Python 3, delete the "${PYTHON_2_COMMENT}" comment in pyproject.toml, and run req2uv again.`;
  return diagnostic("python-2", message, { place: "file" in origin ? { file: origin.file } : undefined, hint });
}

/** The comment for the end of pyproject.toml, unless that has it already. */
export function python2Footer({ python2, pyproject }: Project): string[] {
  if (!python2 || pyproject?.text.includes(PYTHON_2_COMMENT)) return [];
  return [plainLine(`${PYTHON_2_COMMENT} (from ${describeOrigin(python2)}), which uv cannot run`)];
}
