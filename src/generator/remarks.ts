import { describeOrigin, type Origin } from "../detector/origins.ts";
import { isActive, type Project, PYTHON_2_COMMENT, removeCommand } from "../detector/project.ts";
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
import { PRODUCTION_GROUP } from "./lists/pin-ranks.ts";
import type { PlanOptions } from "./plan.ts";
import { defaultGroups } from "./sync.ts";

/** What the user should know about the plan as a whole. */
export function remarks(
  project: Project,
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
    const added = entriesOf(lists, role.target)
      .filter(({ existing, origins }) => !existing && origins[0]?.place.file === role.path)
      .map(({ requirement }) => requirement.name);
    if (role.use === "requirements" && added.length > 0 && !installsItself) {
      const hint =
        project.packaging.dependencies?.kind === "computed"
          ? "The build computes the dependencies, so req2uv cannot add to them. To change that, list them in [project] by hand."
          : asDependencies(role.path);
      found.push(
        diagnostic(
          "moved-to-dev",
          `${someOf(added, 4)} ${byNumber(added, "is", "are")} not among the project's declared dependencies, so ${byNumber(added, "it goes", "they go")} to the dev group`,
          { place, hint },
        ),
      );
    }
  }
  found.push(...productionApart(project, lists), ...unusedTools(lists), ...unreadSetupConfig(project, lists));
  if (indexStrategy?.startsWith("unsafe")) {
    const message = `with ${indexStrategy}, anyone who publishes a private package's name on a public index can get their code installed`;
    found.push(
      diagnostic("index-strategy", message, { hint: "Pin private packages to their index in [tool.uv.sources]." }),
    );
  }
  return found;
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
  const listed = new Set(allEntries(lists).map(({ requirement }) => requirement.key));
  const missing = (linesOf(field?.value) ?? [])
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
        return diagnostic("tool-unused", message, detailsOf(entry, `Once nothing runs those, run \`${command}\`.`));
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
  const hint = `Port the code to Python 3 if it needs that. Then change ${describeOrigin(origin)} to Python 3, and run req2uv again.`;
  return diagnostic("python-2", message, { place: "file" in origin ? { file: origin.file } : undefined, hint });
}

/** The comment for the end of pyproject.toml, unless that has it already. */
export function python2Footer({ python2, pyproject }: Project): string[] {
  if (!python2 || pyproject?.text.includes(PYTHON_2_COMMENT)) return [];
  return [plainLine(`${PYTHON_2_COMMENT} (from ${describeOrigin(python2)}), which uv cannot run`)];
}
