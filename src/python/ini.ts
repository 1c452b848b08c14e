export type Ini = Map<string, Map<string, string>>;

/** The lines of one value, without its key and its comments. They are numbered from 1. */
export type IniValue = { text: string; line: number }[];

/** Reads a file as Python's configparser does: `=` or `:`, whole-line comments, indented continuations. */
export function parseIniLines(text: string): Map<string, Map<string, IniValue>> {
  const ini = new Map<string, Map<string, IniValue>>();
  let section = new Map<string, IniValue>();
  let open: { value: IniValue; indent: number } | undefined;
  for (const [at, line] of text.split("\n").entries()) {
    const content = line.trim();
    if (content === "" || content.startsWith("#") || content.startsWith(";")) continue;
    const indent = line.length - line.trimStart().length;
    const delimiter = content.search(/[=:]/);
    if (open && indent > open.indent) {
      open.value.push({ text: content, line: at + 1 });
    } else if (content.startsWith("[") && content.includes("]")) {
      const name = content.slice(1, content.lastIndexOf("]"));
      section = ini.get(name) ?? new Map();
      ini.set(name, section);
      open = undefined;
    } else if (delimiter > 0) {
      open = { value: [{ text: content.slice(delimiter + 1).trim(), line: at + 1 }], indent };
      section.set(content.slice(0, delimiter).trim(), open.value);
    }
  }
  return ini;
}

/** The same with each value as one text, for files such as setup.cfg. */
export function parseIni(text: string): Ini {
  const joined = (section: Map<string, IniValue>): Map<string, string> =>
    new Map([...section].map(([key, value]) => [key, value.map((line) => line.text).join("\n")]));
  return new Map([...parseIniLines(text)].map(([name, section]) => [name, joined(section)]));
}
