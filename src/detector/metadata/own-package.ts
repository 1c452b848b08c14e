import path from "node:path";
import { normalizeName } from "../../python/names.ts";
import type { Repository } from "../../repository/repository.ts";
import { statOf } from "../../support/files.ts";
import { fromFile, type Sourced } from "../origins.ts";
import { isExampleFolder } from "../roles/file-names.ts";

const MODULES = ["__init__.py", "__version__.py", "_version.py", "version.py", "__about__.py"];
const MOST_FOLDERS = 200;

/** A literal such as `__version__` in the project's own package: the one of its name, else the only one that has it. */
export function readDunder(
  repository: Repository,
  name: string,
  variable: "__version__" | "__title__",
): Sourced<string> | undefined {
  const assignment = new RegExp(`^${variable}(?: ?: ?str)? *= *(?:version *= *)?["']([^"'\\n]+)["'] *(?:#.*)?$`, "m");
  const read = (file: string): Sourced<string>[] => {
    const value = assignment.exec(repository.textOf(file) ?? "")?.[1];
    return value ? [fromFile(file, value)] : [];
  };
  const entries = ["", "src/"].flatMap((parent) => repository.namesIn(parent).map((entry) => parent + entry));
  const isNamesake = (entry: string): boolean => normalizeName(path.basename(entry, ".py")) === normalizeName(name);
  const packages = entries
    .filter((entry) => !entry.includes(".") && (isNamesake(entry) || !isExampleFolder(entry)))
    .slice(0, MOST_FOLDERS)
    .filter((entry) => statOf(path.join(repository.root, entry, "__init__.py")));
  const inPackage = (folder: string): Sourced<string>[] =>
    MODULES.flatMap((module) => read(`${folder}/${module}`)).slice(0, 1);
  const namesakes = [
    ...packages.filter(isNamesake).flatMap(inPackage),
    ...entries.filter((entry) => entry.endsWith(".py") && isNamesake(entry)).flatMap(read),
  ];
  const others = namesakes.length > 0 ? [] : packages.flatMap(inPackage);
  return namesakes[0] ?? (others.length === 1 ? others[0] : undefined);
}
