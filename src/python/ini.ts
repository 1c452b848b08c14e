export type Ini = Map<string, Map<string, string>>;

/** Reads setup.cfg as Python's configparser does: `=` or `:`, whole-line comments, indented continuations. */
export function parseIni(text: string): Ini {
  const ini: Ini = new Map();
  let section = new Map<string, string>();
  let open: { key: string; indent: number } | undefined;
  for (const line of text.split("\n")) {
    const content = line.trim();
    if (content === "" || content.startsWith("#") || content.startsWith(";")) continue;
    const indent = line.length - line.trimStart().length;
    const delimiter = content.search(/[=:]/);
    if (open && indent > open.indent) {
      section.set(open.key, `${section.get(open.key)}\n${content}`);
    } else if (content.startsWith("[") && content.includes("]")) {
      const name = content.slice(1, content.lastIndexOf("]"));
      section = ini.get(name) ?? new Map();
      ini.set(name, section);
      open = undefined;
    } else if (delimiter > 0) {
      open = { key: content.slice(0, delimiter).trim(), indent };
      section.set(open.key, content.slice(delimiter + 1).trim());
    }
  }
  return ini;
}
