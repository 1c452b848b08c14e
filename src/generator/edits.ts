export type TomlValue = string | number | boolean | TomlValue[] | { [key: string]: TomlValue | undefined };

/** One line of an array. With neither a value nor a comment it is a blank line. */
export interface ArrayLine {
  value?: TomlValue;
  comment?: string;
}

/** A `value` is set only if the key is absent. `lines` are appended, or make a new array. */
export type Field = { key: string; value: TomlValue; comment?: string } | { key: string; lines: ArrayLine[] };

export interface Section {
  table: string[];
  /** One more item of an array of tables. */
  repeated?: boolean;
  fields: Field[];
}

/** Without `items` the whole key goes; so it does when no item remains. */
export interface Removal {
  keys: string[];
  items?: string[];
  comments?: string[];
}

/** New values for a string, or for some strings of an array, which keep their places. */
export interface Replacement {
  keys: string[];
  values: ReadonlyMap<string, string>;
}

/** All that the merger needs to know. */
export interface Edits {
  replacements: Replacement[];
  removals: Removal[];
  sections: Section[];
  /** Comments for the end of the file. */
  footer: string[];
}

export function valueFields(values: Record<string, TomlValue | undefined>): Field[] {
  return Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : [{ key, value }]));
}

export function arrayField(key: string, values: readonly TomlValue[]): Field[] {
  return values.length > 0 ? [{ key, lines: values.map((value) => ({ value })) }] : [];
}
