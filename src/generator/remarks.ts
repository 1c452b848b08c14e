import { describeOrigin, type Origin } from "../detector/origins.ts";
import { isActive, type Project, PYTHON_2_COMMENT } from "../detector/project.ts";
import { isRequirement } from "../parser/statements.ts";
import type { Requirement } from "../python/requirement.ts";
import { pinnedVersion } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { count, plainLine, shellWord } from "../support/text.ts";
import { dataOf } from "./existing/declared.ts";
import type { Derived } from "./lists/derive.ts";
import { closureOf, entriesOf, type Lists } from "./lists/items.ts";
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
    if (role.use === "unused") found.push(diagnostic("file-unused", `not converted: ${role.reason}`, { place }));
    if (!isActive(role) || !role.besideDeclared) continue;
    if (role.use === "pins" && pinsTo === "constraints" && !project.locked && pins.some(({ origin }) => !origin.via)) {
      const hint = "Locking with req2uv adds the others to the dev group.";
      found.push(
        diagnostic(
          "freeze-as-pins",
          "this freeze sets versions only: uv installs just what the declared dependencies need",
          { place, hint },
        ),
      );
    }
    const adds = entriesOf(lists, role.target).some(
      ({ existing, origins }) => !existing && origins[0]?.place.file === role.path,
    );
    if (role.use === "requirements" && adds && !installsItself) {
      const hint =
        project.packaging.dependencies?.kind === "computed"
          ? "The build computes the dependencies, so they stay dynamic. Write them into [project] by hand to end that."
          : `If the package needs them to run, use: req2uv --requirements ${shellWord(role.path)}`;
      found.push(
        diagnostic(
          "moved-to-dev",
          "what the packaging does not declare goes to the dev group, so that the wheel stays the same",
          { place, hint },
        ),
      );
    }
  }
  found.push(...productionApart(project, lists));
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
  const message = "the wheel must stay the same, so this file goes to a group, and needs `uv sync --group prod`";
  const hint = `If the package needs its lines to run, use: req2uv --requirements ${shellWord(production.path)}`;
  return [diagnostic("production-apart", message, { place: { file: production.path }, hint })];
}

function isLocked({ locked }: Project, { key, clauses }: Requirement): boolean {
  const version = pinnedVersion(clauses);
  return version ? !!locked?.get(key)?.includes(version) : !!locked?.has(key);
}

function alreadyLocked(project: Project, pins: Requirement[]): Diagnostic[] {
  const names = project.locked ? unique(pins.filter((pin) => isLocked(project, pin)).map(({ name }) => name)) : [];
  if (names.length === 0) return [];
  return [
    diagnostic("already-locked", `uv.lock has ${count(names.length, "pin")} already`, { hint: names.join(", ") }),
  ];
}

export function alreadyUv(project: Project): Diagnostic[] {
  const lines = [...project.files.values()]
    .flatMap(({ statements }) => statements.filter(isRequirement))
    .map(({ requirement }) => requirement);
  const others = unique(lines.filter((line) => !isLocked(project, line)).map(({ name }) => name));
  const state =
    project.roles.length > 0
      ? "this project already uses uv, and exports its requirements files"
      : "pyproject.toml has the dependencies, and there is no requirements file";
  const hint =
    others.length > 0
      ? `The exports differ from uv.lock for ${others.join(", ")}; run \`uv export\` again.`
      : undefined;
  return [
    ...alreadyLocked(project, lines),
    diagnostic("already-uv", `${state}; nothing to do`, {
      hint,
    }),
  ];
}

function python2Remark(origin: Origin): Diagnostic {
  const message = `this is a Python 2 project, going by ${describeOrigin(origin)}, and uv runs only Python 3`;
  const hint =
    "The requirements are converted, but the code needs porting. If it runs on Python 3 already, correct that file.";
  return diagnostic("python-2", message, { place: "file" in origin ? { file: origin.file } : undefined, hint });
}

/** The comment for the end of pyproject.toml, unless that has it already. */
export function python2Footer({ python2, pyproject }: Project): string[] {
  if (!python2 || pyproject?.text.includes(PYTHON_2_COMMENT)) return [];
  return [plainLine(`${PYTHON_2_COMMENT} (from ${describeOrigin(python2)}), which uv cannot run`)];
}
