/** An empty list to share, where each of many thousand lines would otherwise get its own. */
export const NONE: readonly never[] = [];

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** Keeps the first item of each key. */
export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => string): T[] {
  const seen = new Set<string>();
  return [...items].filter((item) => {
    const key = keyOf(item);
    return !seen.has(key) && seen.add(key);
  });
}

export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) appendOne(groups, keyOf(item), item);
  return groups;
}

export function* pairsOf<T>(items: readonly T[]): Generator<[T, T]> {
  for (const [index, first] of items.entries()) {
    for (const second of items.slice(index + 1)) yield [first, second];
  }
}

/** The starting items and everything that `next` leads to from them. */
export function reachable<T>(starts: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(starts);
  for (const item of found) for (const further of next(item)) found.add(further);
  return found;
}

export function isDefined<T>(value: T | undefined): value is T {
  return value !== undefined;
}

/** Adds to the list under `key`, which is made when it first gets an item. */
export function append<K, T>(lists: Map<K, T[]>, key: K, items: readonly T[]): void {
  const list = lists.get(key);
  if (list) for (const item of items) list.push(item);
  else if (items.length > 0) lists.set(key, [...items]);
}

export function appendOne<K, T>(lists: Map<K, T[]>, key: K, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Makes the value when it is first asked for. */
export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/** The first answer that `ask` gives for one of the items. */
export function firstResult<T, R>(items: Iterable<T>, ask: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const result = ask(item);
    if (result !== undefined) return result;
  }
  return undefined;
}
