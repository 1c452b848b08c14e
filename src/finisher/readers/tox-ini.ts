import path from "node:path";
import type { OldFiles } from "../old-files.ts";

export interface Setting {
  /** From the start of its key to the end of its last line. */
  from: number;
  to: number;
  lines: { from: number; text: string }[];
}

export interface Section {
  name: string;
  headerEnd: number;
  settings: Map<string, Setting>;
}

/** A line of `deps`: one of the old files, the `deps` of another section, or anything else. */
export interface Dependency {
  from: number;
  text: string;
  /** The factors that it is for, with their colon. */
  condition: string;
  file?: string;
  section?: string;
}

export function dependenciesOf({ settings }: Section, old: OldFiles): Dependency[] {
  return (settings.get("deps")?.lines ?? []).map(({ from, text }) => {
    const condition = /^[\w.,!{}-]+: +/.exec(text)?.[0] ?? "";
    const [, written = ""] =
      /^(?:-r|--requirement)[ =]?(?:\{tox(?:inidir|_root)\}(?:\/|\{\/\}))?(\S+)$/.exec(text.slice(condition.length)) ??
      [];
    const file = path.posix.normalize(written);
    return {
      from,
      text,
      condition,
      file: old.files.has(file) ? file : undefined,
      section: /^\{\[(.+)\]deps\}$/.exec(text)?.[1],
    };
  });
}

export function sectionsOf(text: string): Section[] {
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
