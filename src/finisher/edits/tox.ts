import { kindOf, nameOf } from "../../detector/project.ts";
import { compareVersions, isVersion } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Migration } from "../migration.ts";
import { BASE_SECTION, FACTORS, type Section, sectionsOf } from "../sites/tox.ts";
import type { Draft } from "./draft.ts";

const FIRST_WITH_GROUPS = "4.22";

/** The sections of one tox.ini move together, as each inherits what the base has and it does not set. */
export function moveToxSections(draft: Draft, verdicts: readonly Verdict[], { plan }: Migration): void {
  const sections = sectionsOf(draft.text);
  const byStart = new Map(verdicts.map((verdict) => [verdict.site.from, verdict]));
  const indent = /\n([ \t]+)\S/.exec(draft.text)?.[1] ?? "    ";
  const changeOf = ({ from, settings }: Section): { gone: Set<number>; groups: string[]; keepsDeps: boolean } => {
    const steps = byStart.get(from)?.replacements.flatMap((each) => each.steps) ?? [];
    const groups = steps.flatMap(({ command, files }) => {
      const factors = FACTORS.exec(draft.text.slice(command.from, command.to))?.[0] ?? "";
      const lists = files.flatMap((file) => plan.syncs.get(file ?? "")?.lists ?? []);
      return lists.filter((list) => kindOf(list) === "group").map((list) => factors + nameOf(list));
    });
    const gone = new Set(steps.map(({ command }) => command.from));
    return { gone, groups: unique(groups), keepsDeps: (settings.get("deps")?.lines.length ?? 0) > gone.size };
  };
  const base = sections.find(({ name }) => name === BASE_SECTION);
  const inherited = base && changeOf(base);
  for (const section of sections.filter(({ name }) => name.startsWith(BASE_SECTION))) {
    const deps = section.settings.get("deps");
    if (!deps) continue;
    const { gone, groups, keepsDeps } = changeOf(section);
    const hides = section === base ? undefined : inherited;
    const value = groups.length > 1 ? groups.map((group) => `\n${indent}${group}`).join("") : ` ${groups.join("")}`;
    const setting = groups.length > 0 || hides?.groups.length ? [`dependency_groups =${value}`.trimEnd()] : [];
    if (keepsDeps || gone.size === 0) {
      for (const line of deps.lines.filter(({ from }) => gone.has(from))) draft.removeWord(line);
      if (setting.length > 0) draft.insertBelow(deps.to - 1, setting);
    } else if (setting.length > 0 || hides?.keepsDeps)
      draft.replace(deps, [...(hides?.keepsDeps ? ["deps ="] : []), ...setting].join("\n"));
    else draft.removeLines(deps);
  }
  if (sections.some((section) => changeOf(section).groups.length > 0)) requireGroups(draft, sections);
}

/** An older tox would ignore the groups in silence. */
function requireGroups(draft: Draft, sections: readonly Section[]): void {
  const core = sections.find(({ name }) => name === "tox");
  const [oldest] = (core?.settings.get("min_version") ?? core?.settings.get("minversion"))?.lines ?? [];
  if (!core) draft.insert(0, `[tox]\nmin_version = ${FIRST_WITH_GROUPS}\n\n`);
  else if (!oldest) draft.insertBelow(core.headerEnd, [`min_version = ${FIRST_WITH_GROUPS}`]);
  else if (isVersion(oldest.text) && compareVersions(oldest.text, FIRST_WITH_GROUPS) < 0)
    draft.replace(oldest, FIRST_WITH_GROUPS);
}
