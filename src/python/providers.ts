import { namesakeModule, withParents } from "./modules.ts";
import { wellKnownModulesOf } from "./well-known-distributions.ts";

// What packages add to their module's name, as python-dotenv and psycopg2-binary do.
const PACKAGE_AFFIX = /^(python-|django-|py-?)|-(python|binary|headless|py)\b/g;

/** The modules that a package may have, going by its name and by what is well known of it. */
export function guessedModules(key: string): string[] {
  const names = [key, key.replace(PACKAGE_AFFIX, "")];
  return [...names.flatMap((name) => [namesakeModule(name), name.replaceAll("-", ".")]), ...wellKnownModulesOf(key)];
}

/** Whether a package seems to have this module, without a look at its files. */
export function seemsToProvide(key: string, module: string): boolean {
  const candidates = withParents(module.toLowerCase());
  return guessedModules(key).some((guessed) => candidates.includes(guessed.toLowerCase()));
}
