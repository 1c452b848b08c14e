import type { Draft } from "../reader.ts";

/** Fills in the variables of a shell or of make that have one known value. */
export function expandVariables(word: string, variables: ReadonlyMap<string, string | undefined>, depth = 0): string {
  const filled = word.replace(
    /\$(?:\{(\w+)\}|\((\w+)\)|(\w+|[<@]))/g,
    (whole, ...names: unknown[]) => variables.get(String(names.slice(0, 3).find(Boolean))) ?? whole,
  );
  return filled === word || depth > 5 || filled.length > 2000 ? word : expandVariables(filled, variables, depth + 1);
}

/** Whether every use of the variable has been rewritten. */
export function isUsedUp(draft: Draft, name: string): boolean {
  const uses = [...draft.text.matchAll(new RegExp(`\\$[({]?${name}\\b`, "g"))];
  return uses.length > 0 && uses.every(({ index }) => draft.isEdited(index));
}
