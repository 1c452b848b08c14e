/** Typed access to parsed TOML, whose shape is up to the file's author. */
export type Table = { [key: string]: unknown };

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function valueAt(data: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => (isTable(value) && Object.hasOwn(value, key) ? value[key] : undefined), data);
}

export function tableAt(data: unknown, ...keys: string[]): Table | undefined {
  const value = valueAt(data, ...keys);
  return isTable(value) ? value : undefined;
}

export function stringAt(data: unknown, ...keys: string[]): string | undefined {
  const value = valueAt(data, ...keys);
  return typeof value === "string" ? value : undefined;
}

/** An array's items; a lone value counts as an array of one. */
export function itemsAt(data: unknown, ...keys: string[]): unknown[] {
  const value = valueAt(data, ...keys);
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

export function stringsAt(data: unknown, ...keys: string[]): string[] {
  return itemsAt(data, ...keys).filter((item) => typeof item === "string");
}

export function tablesAt(data: unknown, ...keys: string[]): Table[] {
  return itemsAt(data, ...keys).filter(isTable);
}

export function keysAt(data: unknown, ...keys: string[]): string[] {
  return Object.keys(tableAt(data, ...keys) ?? {});
}

/** The strings of every list in a table, such as the lines of all dependency groups. */
export function stringsUnder(data: unknown, ...keys: string[]): string[] {
  return keysAt(data, ...keys).flatMap((name) => stringsAt(data, ...keys, name));
}
