/** A Python value, as far as it can be known without running the code. */
export type Value = string | boolean | null | Value[] | Map<string, Value> | Opaque;

const MOST_MENTIONS = 2000;

/** A computed value. The strings that went into it tell which files it was read from. */
export class Opaque {
  readonly mentions: string[];
  /** Literal items were added to it, so it is more than the content of those files. */
  readonly extended: boolean;

  constructor(mentions: string[], extended = false) {
    this.extended = extended;
    this.mentions = [...new Set(mentions)].slice(0, MOST_MENTIONS);
  }

  static of(values: Value[], extended = false): Opaque {
    return new Opaque(
      mentionsOf(values),
      extended || values.some((value) => value instanceof Opaque && value.extended),
    );
  }
}

function mentionsOf(value: Value | undefined): string[] {
  const mentions: string[] = [];
  // A list may hold itself, or the same list many times over.
  const seen = new Set([value]);
  for (const each of seen) {
    if (typeof each === "string") mentions.push(each);
    const inside =
      each instanceof Opaque ? each.mentions : each instanceof Map ? each.values() : Array.isArray(each) ? each : [];
    for (const item of inside) seen.add(item);
  }
  return mentions;
}

export function textOf(value: Value | undefined): string | undefined {
  return typeof value === "string" ? value : undefined;
}

/** setuptools takes a list of strings, or one string with an item on each line. */
export function linesOf(value: Value | undefined): string[] | undefined {
  const items = typeof value === "string" ? [value] : value;
  if (!Array.isArray(items) || !items.every((item) => typeof item === "string")) return undefined;
  return items
    .flatMap((item) => item.split("\n"))
    .map((line) => (line.split(" #")[0] ?? "").trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
}

export function hasLiteralItems(value: Value | undefined): boolean {
  return Array.isArray(value) && value.some((item) => typeof item === "string");
}
