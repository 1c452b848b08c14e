import { kindOf, nameOf } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import type { Sync } from "../../generator/plan.ts";
import { defaultGroups, unionOf } from "../../generator/sync.ts";
import { reachable, unique } from "../../support/collections.ts";
import type { Draft, FileReader, Move } from "../reader.ts";
import { hasOnlyPins } from "../shell/uv-command.ts";
import type { Dependency, Section } from "./tox-ini.ts";
import { dependenciesOf, sectionsOf } from "./tox-ini.ts";

/** A section that sets `deps`, with all that those come to. */
interface Environment {
  section: Section;
  own: Dependency[];
  /** The sections whose `deps` it takes in. */
  sources: string[];
  files: Dependency[];
  others: Dependency[];
  sync: Sync;
  skipsProject: boolean;
  /** It needs tox-uv's lock runner, which does not read `deps`. */
  locks: boolean;
  setting(key: string): string | undefined;
}

type Settings = Map<string, string[]>;

const BASE = "testenv";
const DEFAULTS: Record<string, string[]> = {
  runner: ["uv-venv-runner"],
  uv_seed: ["false"],
  no_default_groups: ["false"],
  package: ["sdist"],
};

export const tox: FileReader = {
  reads: (file) => file === "tox.ini",
  rewrite(draft, move) {
    const sections = sectionsOf(draft.text);
    const environments = environmentsOf(sections, move);
    if (!environments.some(({ files }) => files.length > 0)) return;
    const why = environments.map((each) => obstacleIn(each, environments, sections)).find(Boolean);
    if (why) {
      draft.doubt(0, why);
      return;
    }
    const indent = /\n([ \t]+)\S/.exec(draft.text)?.[1] ?? "    ";
    const base = environments.find(({ section }) => section.name === BASE);
    const inherited = base ? settingsFor(base, move) : new Map();
    for (const environment of environments) {
      const { section, skipsProject } = environment;
      const settings = settingsFor(environment, move);
      // A section with its own `deps` must not inherit what stands for the base's.
      for (const key of environment === base ? [] : inherited.keys())
        if (!settings.has(key) && !section.settings.has(key))
          settings.set(key, key === "package" && skipsProject ? ["skip"] : (DEFAULTS[key] ?? []));
      const hidesBase = environment !== base && !environment.locks && !!base?.others.length && !base.locks;
      writeSettings(draft, environment, settings, indent, hidesBase);
    }
    const required = environments.some(({ locks }) => locks) ? "tox-uv" : "tox>=4.22";
    const core = sections.find(({ name }) => name === "tox");
    const requires = core?.settings.get("requires");
    if (required !== "tox-uv" && /^min_?version *= *4\.(2[2-9]|[3-9]\d)/m.test(draft.text)) return;
    if (requires && !draft.text.slice(requires.from, requires.to).includes(required))
      draft.insertBelow(requires.to - 1, [indent + required]);
    else if (core && !requires) draft.insertBelow(core.headerEnd, [`requires = ${required}`]);
    else if (!core) draft.insert(0, `[tox]\nrequires = ${required}\n\n`);
  },
};

function environmentsOf(sections: Section[], move: Move): Environment[] {
  const named = new Map(sections.map((section) => [section.name, section]));
  const valueIn = (name: string, key: string): string | undefined =>
    named
      .get(name)
      ?.settings.get(key)
      ?.lines.map(({ text }) => text)
      .join("\n");
  const effective = (name: string, key: string): string | undefined => valueIn(name, key) ?? valueIn(BASE, key);
  const skipsProject = (name: string): boolean =>
    /true/i.test(`${effective(name, "skip_install")} ${valueIn("tox", "skipsdist")} ${valueIn("tox", "no_package")}`) ||
    effective(name, "package") === "skip";
  const linesIn = (name: string): Dependency[] => {
    const section = named.get(name);
    return section ? dependenciesOf(section, move.old) : [];
  };
  const all = sections.filter(({ name }) => /^testenv(:|$)/.test(name));
  const heirs = all.filter(({ settings }) => !settings.has("deps")).map(({ name }) => name);
  return all
    .filter(({ settings }) => settings.has("deps"))
    .map((section) => {
      const { name } = section;
      const sources = [...reachable([name], (each) => linesIn(each).flatMap((line) => line.section ?? []))];
      const lines = sources.toReversed().flatMap(linesIn);
      const files = lines.filter(({ file }) => file);
      const sync = unionOf(files.flatMap(({ file = "" }) => move.plan.syncs.get(file) ?? []));
      const lacksProject = !move.plan.isPackage || [name, ...(name === BASE ? heirs : [])].some(skipsProject);
      // Plain tox installs groups, but neither the lock's versions nor the dependencies without the project.
      const needsLock =
        files.some(({ file = "" }) => hasOnlyPins(file, move)) ||
        move.plan.indexes.length > 0 ||
        sync.lists.some((list) => entriesOf(move.plan.lists, list).some(({ source }) => source)) ||
        (sync.lists.includes("main") && lacksProject);
      return {
        section,
        sources,
        files,
        sync,
        own: linesIn(name),
        others: lines.filter((line) => !line.file && !line.section),
        skipsProject: skipsProject(name),
        locks: files.length > 0 && needsLock,
        setting: (key) => effective(name, key),
      };
    });
}

function obstacleIn(environment: Environment, all: Environment[], sections: Section[]): string | undefined {
  const { files, others, locks, sources, setting, skipsProject } = environment;
  if (files.length === 0) return undefined;
  const has = (...keys: string[]): boolean => keys.some((key) => setting(key) !== undefined);
  const isUsedAnywhere = (key: string): boolean => sections.some(({ settings }) => settings.has(key));
  if (["dependency_groups", "runner", "base"].some(isUsedAnywhere) || (locks && has("install_command", "constraints")))
    return "it has its own way of installing";
  const isFollowed = (name: string): boolean =>
    all.some((each) => each.section.name === name && (locks || !each.locks));
  if (!sources.every(isFollowed)) return "its sections share `deps`";
  if (others.some(({ text, condition }) => /^-|\{\[/.test(text.slice(condition.length))))
    return "`deps` has other files or options too";
  const setsUpItself = environment.section.name === BASE ? isUsedAnywhere("commands_pre") : has("commands_pre");
  if (locks && others.length > 0 && (setsUpItself || others.some(({ text }) => /[{}]/.test(text))))
    return "the lock runner would not install the other `deps`";
  return locks && skipsProject && has("usedevelop", "use_develop", "sitepackages")
    ? "it installs the project in a way of its own"
    : undefined;
}

function settingsFor(
  { files, others, sync, locks, skipsProject, setting }: Environment,
  { plan, project }: Move,
): Settings {
  const listsOf = (kind: string): string[] =>
    unique(
      files.flatMap(({ file = "", condition }) =>
        (plan.syncs.get(file)?.lists ?? [])
          .filter((list) => kindOf(list) === kind)
          .map((list) => condition + nameOf(list)),
      ),
    );
  const [groups, extras] = [listsOf("group"), listsOf("extra")];
  const onlyGroups = locks && !sync.lists.includes("main") && skipsProject;
  const installs = others.map(({ text, condition }) => {
    const wanted = text.slice(condition.length);
    return `${condition}uv pip install ${/[<>; ]/.test(wanted) ? `'${wanted.replaceAll("'", '"')}'` : wanted}`;
  });
  const ofLockRunner = (isNeeded: boolean, ...values: string[]): string[] => (locks && isNeeded ? values : []);
  const settings = {
    runner: ofLockRunner(true, "uv-venv-lock-runner"),
    package: ofLockRunner(plan.isPackage && skipsProject && !sync.project, "skip"),
    uv_seed: ofLockRunner(/\bpip\b/.test(setting("commands") ?? ""), "true"),
    [onlyGroups ? "only_groups" : "dependency_groups"]: groups,
    no_default_groups: ofLockRunner(groups.length === 0 && defaultGroups(plan, dataOf(project)).length > 0, "true"),
    extras: extras.length > 0 ? unique([...(setting("extras")?.split("\n") ?? []), ...extras]) : [],
    commands_pre: ofLockRunner(true, ...installs),
  };
  return new Map(Object.entries(settings).filter(([, values]) => values.length > 0));
}

function writeSettings(
  draft: Draft,
  { section, own, locks }: Environment,
  settings: Settings,
  indent: string,
  hidesBase: boolean,
): void {
  const [deps, extras] = [section.settings.get("deps"), section.settings.get("extras")];
  if (!deps) return;
  if (extras && settings.has("extras")) draft.removeLines(extras.from, extras.to);
  const lines = [...settings].flatMap(([key, values]) =>
    values.length > 1
      ? [`${key} =`, ...values.map((value) => indent + value)]
      : [`${key} = ${values.join("")}`.trimEnd()],
  );
  const files = own.filter(({ file }) => file);
  if (locks || (files.length > 0 && files.length === own.length)) {
    const staysEmpty = hidesBase || draft.text.includes(`{[${section.name}]deps}`);
    draft.replace(deps.from, deps.to, [...(staysEmpty ? ["deps ="] : []), ...lines].join("\n"));
    return;
  }
  for (const { from, text } of files) draft.replace(draft.text.slice(0, from).trimEnd().length, from + text.length, "");
  if (lines.length > 0) draft.insertBelow(deps.to - 1, lines);
}
