// A compiled module has a tag before its ending: `_speedups.cpython-312-x86_64-linux-gnu.so`.
const MODULE_ENDING = /(\/__init__)?(\.py|(\.[^/.]+)?\.(so|pyd))$/;

/** The module in a file, given its path from a folder on `sys.path`: `web/forms/__init__.py` holds `web.forms`. */
export function moduleOfFile(file: string): string | undefined {
  return MODULE_ENDING.test(file) ? file.replace(MODULE_ENDING, "").replaceAll("/", ".") : undefined;
}

/** What one import takes: a module, or a name from it. */
export interface Imported {
  module: string;
  name?: string;
}

/** With its name, which may be a module too: `google.genai` for `from google import genai`. */
export function fullNameOf({ module, name }: Imported): string {
  return name ? `${module}.${name}` : module;
}

/** `web` for `web.forms`. */
export function topLevelOf(module: string): string {
  return module.split(".", 1)[0] ?? "";
}

/** The modules that importing this one runs: `web` and then `web.forms`, for `web.forms`. */
export function withParents(module: string): string[] {
  return module.split(".").map((_, at, parts) => parts.slice(0, at + 1).join("."));
}

/** The module that is named after a package: `my_app` for `my-app`. */
export function namesakeModule(key: string): string {
  return key.replaceAll("-", "_");
}
