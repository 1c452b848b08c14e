import type { Edits } from "../generator/edits.ts";
import { DEFAULT_STYLE, renderSection } from "./render.ts";

/** The new text of pyproject.toml. `old` is undefined if there is no file to keep. */
export async function merge(old: string | undefined, edits: Edits): Promise<string> {
  const sections = edits.sections.filter(({ fields }) => fields.length > 0);
  // The editor and its two parsers are not loaded for a new file.
  if (old !== undefined) return (await import("./edit-existing.ts")).editExisting(old, { ...edits, sections });
  const blocks = [...sections.map((section) => renderSection(section, DEFAULT_STYLE)), edits.footer.join("\n")];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}
