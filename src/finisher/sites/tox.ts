import { impliedBlock, type Site, type SiteReader, type Span } from "./site.ts";

export interface Setting extends Span {
  lines: (Span & { text: string })[];
}

export interface Section extends Span {
  name: string;
  headerEnd: number;
  settings: Map<string, Setting>;
}

export const BASE_SECTION = "testenv";
/** The factors that a line is for, as in `py311,docs: sphinx`. */
export const FACTORS = /^[\w.,!{}-]+: +/;
const OWN_WAY_TO_INSTALL = /^(install_command|constraints|dependency_groups|runner|base|pip_pre|indexserver)$/;
const CHANGES_DEPS = /\b(PIP|UV)_[A-Z_]+(?= *=)|\{\[[^\]]*\]deps\}/;
const NEEDS_OLD_TOX =
  /whitelist_externals|^passenv *= *[\w*]+ +[\w*]|virtualenv *<|\btox *(<|==)|py(\{.*?)?(27|3[4-7])\b/m;
const OUTSIDE_SIGNS = [
  {
    pattern: /\btox(\[\w+\])? *(<|==|~=)/,
    meaning: "limits the version of tox, and dependency groups need tox 4.22 or newer",
  },
];

export const tox: SiteReader = {
  reads: (file) => file === "tox.ini",
  sitesIn(file, text) {
    const sections = sectionsOf(text);
    const ownWay = sections.flatMap(({ settings }) => [...settings.keys()]).find((key) => OWN_WAY_TO_INSTALL.test(key));
    const setting = ownWay ?? CHANGES_DEPS.exec(text)?.[0];
    const ofTox3 = NEEDS_OLD_TOX.exec(text)?.[0];
    const doubt = setting
      ? `the file uses \`${setting}\`, which changes what \`deps\` installs`
      : ofTox3 && `\`${ofTox3}\` in this file suggests an old tox, and dependency groups need tox 4.22 or newer`;
    const skipsProject = projectSkipping(sections);
    return sections
      .filter(({ name, settings }) => /^testenv(:|$)/.test(name) && settings.has("deps"))
      .map((section): Site => {
        const { from, to, settings } = section;
        const blocks = (settings.get("deps")?.lines ?? []).map((line) => {
          const argument = line.text.replace(FACTORS, "").replace(/\{tox(inidir|_root)\}(\/|\{\/\})/, "");
          return impliedBlock(line, ["pip", "install", ...argument.split(/(?<=^-\S+) +/)]);
        });
        // tox gives all lines to one pip, so what the others ask for counts as chosen before the files.
        const isFile = (at: number): boolean =>
          /^(-r|--requirement)/.test(blocks[at]?.commands[0]?.words[2]?.text ?? "");
        const steps = [...blocks.filter((_, at) => !isFile(at)), ...blocks.filter((_, at) => isFile(at))];
        return {
          kind: "tox",
          file,
          text,
          from,
          to,
          steps,
          doubt,
          skipsProject: skipsProject(section),
          outsideSigns: OUTSIDE_SIGNS,
        };
      });
  },
};

export function sectionsOf(text: string): Section[] {
  const sections: Section[] = [];
  let open: Setting | undefined;
  for (const { 0: line, index } of text.matchAll(/[^\r\n]+/g)) {
    if (/^\s*([#;]|$)/.test(line)) continue;
    const [name, key] = [/^\[(.+)\]/.exec(line)?.[1], /^([\w-]+) *[=:] */.exec(line)];
    const to = index + line.length;
    if (name) sections.push({ name, from: index, to, headerEnd: to, settings: new Map() });
    if (name || key) open = key ? { from: index, to, lines: [] } : undefined;
    const section = sections.at(-1);
    if (!open || !section) continue;
    if (key?.[1]) section.settings.set(key[1], open);
    [open.to, section.to] = [to, to];
    const value = line.slice(key?.[0].length).replace(/\s#.*/, "").trim();
    const from = index + line.indexOf(value, key?.[0].length);
    if (value) open.lines.push({ from, to: from + value.length, text: value });
  }
  return sections;
}

/** Whether tox leaves the project itself out of the environment of a section, or of one that takes its `deps`. */
function projectSkipping(sections: readonly Section[]): (section: Section) => boolean {
  const [core, base] = ["tox", BASE_SECTION].map((name) => sections.find((each) => each.name === name));
  const says = (section: Section | undefined, key: string): boolean =>
    (section?.settings.get(key) ?? base?.settings.get(key))?.lines.some(({ text }) => /true|skip/i.test(text)) ?? false;
  const skips = (section: Section): boolean => says(section, "skip_install") || says(section, "package");
  const heirs = sections.filter(({ name, settings }) => name.startsWith("testenv:") && !settings.has("deps"));
  return (section) =>
    says(core, "skipsdist") || says(core, "no_package") || skips(section) || (section === base && heirs.some(skips));
}
