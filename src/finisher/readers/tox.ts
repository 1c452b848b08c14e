import path from "node:path";
import { kindOf, nameOf } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import type { Sync } from "../../generator/sync.ts";
import { defaultGroups, unionOf } from "../../generator/sync.ts";
import { unique } from "../../support/collections.ts";
import type { FileReader, Move } from "../reader.ts";
import { hasOnlyPins } from "../shell/uv-command.ts";

interface Setting {
  /** From the start of its key to the end of its last line. */
  from: number;
  to: number;
  lines: { from: number; text: string }[];
}

interface Section {
  name: string;
  headerEnd: number;
  settings: Map<string, Setting>;
}

/** What the `deps` of a section come to. */
interface Deps {
  setting: Setting;
  files: { from: number; to: number; file: string; condition: string }[];
  others: string[];
  inherits: boolean;
}

const BASE = "testenv";
const INCLUDE =
  /^((?:[\w.,!{}-]+: +)?)(?:-r|--requirement|-c|--constraint)[ =]?(?:\{tox(?:inidir|_root)\}(?:\/|\{\/\}))?(\S+)$/;

export const tox: FileReader = {
  reads: (file) => file === "tox.ini",
  rewrite(draft, move) {
    const sections = sectionsOf(draft.text);
    const valueIn = (name: string, key: string): string | undefined =>
      sections
        .find((each) => each.name === name)
        ?.settings.get(key)
        ?.lines.map(({ text }) => text)
        .join("\n");
    const effective = (name: string, key: string): string | undefined => valueIn(name, key) ?? valueIn(BASE, key);
    const environments = sections
      .filter(({ name }) => /^testenv(:|$)/.test(name))
      .map((section) => ({ section, deps: depsOf(section, move) }));
    const base = environments.find(({ section }) => section.name === BASE)?.deps;
    const filesOf = (deps: Deps | undefined): Deps["files"] => [
      ...(deps?.inherits && deps !== base ? (base?.files ?? []) : []),
      ...(deps?.files ?? []),
    ];
    const skipsProject = (name: string): boolean =>
      /true/i.test(
        `${effective(name, "skip_install")} ${valueIn("tox", "skipsdist")} ${valueIn("tox", "no_package")}`,
      ) || effective(name, "package") === "skip";
    const syncOf = (files: Deps["files"]): Sync =>
      unionOf(files.flatMap(({ file }) => move.plan.syncs.get(file) ?? []));
    // Plain tox installs groups, but neither the lock's versions nor the dependencies without the project.
    const needsLock = (name: string, files: Deps["files"]): boolean =>
      files.some(({ file }) => hasOnlyPins(file, move)) ||
      move.plan.indexes.length > 0 ||
      syncOf(files).lists.some((list) => entriesOf(move.plan.lists, list).some(({ source }) => source)) ||
      (syncOf(files).lists.includes("main") && (skipsProject(name) || !move.plan.isPackage));
    const inheritors = environments.filter(({ deps }) => !deps).map(({ section }) => section.name);
    const plans = environments.flatMap(({ section, deps }) => {
      const files = filesOf(deps);
      const locks =
        files.length > 0 &&
        [section.name, ...(section.name === BASE ? inheritors : [])].some((name) => needsLock(name, files));
      return deps
        ? [
            {
              section,
              deps,
              files,
              locks,
              others: [...(deps.inherits && deps !== base ? (base?.others ?? []) : []), ...deps.others],
            },
          ]
        : [];
    });
    const first = plans.find(({ deps }) => deps.files.length > 0)?.deps.setting.from;
    if (first === undefined) return;
    const why = obstacleIn(
      draft.text,
      plans.some(({ locks }) => locks),
      plans.flatMap(({ locks, others }) => (locks ? others : [])),
      plans.flatMap(({ files, others }) => (files.length > 0 ? others : [])),
    );
    if (why) {
      draft.doubt(first, why);
      return;
    }
    const basePlan = plans.find(({ section }) => section.name === BASE);
    const indent = /\n([ \t]+)\S/.exec(draft.text)?.[1] ?? "    ";
    const setting = (key: string, values: readonly string[]): string[] =>
      values.length > 1
        ? [`${key} =`, ...values.map((value) => indent + value)]
        : [`${key} = ${values.join("")}`.trimEnd()];
    const settingsFor = ({ section, files, locks, others }: (typeof plans)[number]): Map<string, string[]> => {
      const named = (kind: string): string[] =>
        unique(
          files.flatMap(({ file, condition }) =>
            (move.plan.syncs.get(file)?.lists ?? [])
              .filter((list) => kindOf(list) === kind)
              .map((list) => condition + nameOf(list)),
          ),
        );
      const sync = syncOf(files);
      const onlyGroups = locks && !sync.lists.includes("main") && skipsProject(section.name);
      const usesPip = /\bpip\b/.test(effective(section.name, "commands") ?? "");
      return new Map(
        Object.entries({
          runner: locks ? ["uv-venv-lock-runner"] : [],
          package: locks && move.plan.isPackage && skipsProject(section.name) && !sync.project ? ["skip"] : [],
          uv_seed: locks && usesPip ? ["true"] : [],
          [onlyGroups ? "only_groups" : "dependency_groups"]: named("group"),
          no_default_groups:
            locks && named("group").length === 0 && defaultGroups(move.plan, dataOf(move.project)).length > 0
              ? ["true"]
              : [],
          extras:
            named("extra").length > 0
              ? unique([...(effective(section.name, "extras")?.split("\n") ?? []), ...named("extra")])
              : [],
          // The lock runner does not read `deps`.
          commands_pre: locks
            ? others.map((line) =>
                line.replace(
                  /^((?:[\w.,!{}-]+: +)?)(.*)$/,
                  (_, condition: string, wanted: string) =>
                    `${condition}uv pip install ${/[<>; ]/.test(wanted) ? `'${wanted.replaceAll("'", '"')}'` : wanted}`,
                ),
              )
            : [],
        }).filter(([, values]) => values.length > 0),
      );
    };
    const inherited = basePlan?.files.length ? settingsFor(basePlan) : new Map<string, string[]>();
    const resets: Record<string, string[]> = {
      runner: ["uv-venv-runner"],
      uv_seed: ["false"],
      no_default_groups: ["false"],
      package: ["sdist"],
    };
    for (const plan of plans) {
      const { section, deps, files, locks } = plan;
      const own = files.length > 0 ? settingsFor(plan) : new Map<string, string[]>();
      // A section with its own `deps` must not inherit what stands for the base's.
      for (const key of plan === basePlan ? [] : inherited.keys())
        if (!own.has(key) && !section.settings.has(key))
          own.set(key, key === "package" && skipsProject(section.name) ? ["skip"] : (resets[key] ?? []));
      const replaced = own.has("extras") ? section.settings.get("extras") : undefined;
      if (replaced) draft.removeLines(replaced.from, replaced.to);
      const lines = [...own].flatMap(([key, values]) => setting(key, values));
      const remaining = deps.setting.lines.filter((line) => !deps.files.some(({ from }) => from === line.from));
      const isEmptied = locks || (deps.files.length > 0 && remaining.length === 0);
      const hidesBase = plan !== basePlan && !locks && (basePlan?.deps.others.length ?? 0) > 0 && !basePlan?.locks;
      const isReferred = draft.text.includes(`{[${section.name}]deps}`);
      if (isEmptied)
        draft.replace(
          deps.setting.from,
          deps.setting.to,
          [...(hidesBase || isReferred ? ["deps ="] : []), ...lines].join("\n"),
        );
      else {
        for (const { from, to } of deps.files) draft.replace(draft.text.slice(0, from).trimEnd().length, to, "");
        if (lines.length > 0) draft.insertBelow(deps.setting.to - 1, lines);
      }
    }
    const required = plans.some(({ locks }) => locks) ? "tox-uv" : "tox>=4.22";
    const core = sections.find(({ name }) => name === "tox");
    const requires = core?.settings.get("requires");
    if (requires && !draft.text.slice(requires.from, requires.to).includes(required))
      draft.insertBelow(requires.to - 1, [indent + required]);
    else if (core && !requires) draft.insertBelow(core.headerEnd, [`requires = ${required}`]);
    else if (!core) draft.insert(0, `[tox]\nrequires = ${required}\n\n`);
  },
};

function obstacleIn(text: string, locks: boolean, besideLock: string[], besideFiles: string[]): string | undefined {
  if (/^(install_command|dependency_groups|runner|base) *=/m.test(text)) return "it has its own way of installing";
  if (/\{\[(?!testenv\])[^\]]+\]deps\}/.test(text)) return "its sections share `deps`";
  if (besideFiles.some((line) => /(^|: +)-/.test(line))) return "`deps` has other files or options too";
  if (besideLock.length > 0 && (/^commands_pre *=/m.test(text) || besideLock.some((line) => /[{}]/.test(line))))
    return "the lock runner would not install the other `deps`";
  return locks && /^(use_?develop|sitepackages) *=/m.test(text) && /^skip_?(install|sdist)/m.test(text)
    ? "it installs the project in a way of its own"
    : undefined;
}

function depsOf({ settings }: Section, { old }: Move): Deps | undefined {
  const setting = settings.get("deps");
  if (!setting) return undefined;
  const deps: Deps = { setting, files: [], others: [], inherits: false };
  for (const { from, text } of setting.lines) {
    const [, condition = "", written = ""] = INCLUDE.exec(text) ?? [];
    const file = path.posix.normalize(written);
    if (old.files.has(file) && !/^\S*\s*(-c|--c)/.test(text.slice(condition.length)))
      deps.files.push({ from, to: from + text.length, file, condition });
    else if (text === `{[${BASE}]deps}`) deps.inherits = true;
    else deps.others.push(text);
  }
  return deps;
}

function sectionsOf(text: string): Section[] {
  const sections: Section[] = [];
  let open: Setting | undefined;
  for (const { 0: line, index } of text.matchAll(/[^\r\n]+/g)) {
    const name = /^\[(.+)\]/.exec(line)?.[1];
    const key = /^([\w-]+) *[=:] */.exec(line);
    if (/^\s*([#;]|$)/.test(line)) continue;
    if (name) sections.push({ name, headerEnd: index, settings: new Map() });
    if (name || key) open = key ? { from: index, to: index, lines: [] } : undefined;
    if (key?.[1] && open) sections.at(-1)?.settings.set(key[1], open);
    const value = line
      .slice(key?.[0].length)
      .replace(/\s+#.*/, "")
      .trim();
    if (open) open.to = index + line.length;
    if (value && !name) open?.lines.push({ from: index + line.indexOf(value, key?.[0].length), text: value });
  }
  return sections;
}
