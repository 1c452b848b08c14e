const NOT_NORMALIZED = /[^a-z0-9-]|--/;

export function isValidName(name: string): boolean {
  return /^[a-z0-9][\w.-]*$/i.test(name) && /[a-z0-9]/i.test(name.slice(-1));
}

/** The form in which the names of packages, extras and groups are compared (PEP 503). */
export function normalizeName(name: string): string {
  return NOT_NORMALIZED.test(name) ? name.toLowerCase().replace(/[-_.]+/g, "-") : name;
}

/** Makes a valid name of any text, such as a folder's name. Empty if nothing of it is usable. */
export function slugOf(text: string): string {
  const unaccented = text.normalize("NFKD").replace(/\p{M}/gu, "");
  return (unaccented.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("-");
}
