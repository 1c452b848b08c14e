import path from "node:path";
import type { Request } from "../convert.ts";
import type { Choices, Target } from "../detector/project.ts";
import { normalizeName } from "../python/names.ts";
import { toRequiresPython } from "../python/python-range.ts";
import type { Repository } from "../repository/repository.ts";
import { projectPath, statOf } from "../support/files.ts";
import type { Flags } from "./command.ts";

export function requestFor(repository: Repository, flags: Flags): Request {
  const { root } = repository;
  // A file is looked for in the project first, then where the command was typed.
  const locate = (file: string): string =>
    projectPath(root, statOf(path.resolve(root, file)) || !statOf(file) ? file : path.resolve(file));
  const assign = (files: string[] | undefined, to: Target | "constraints"): Choices["assigned"] =>
    (files ?? []).map((file) => ({ path: locate(file), to }));
  const choices: Choices = {
    requirements: (flags.requirements ?? []).map(locate),
    assigned: [
      ...assign(flags.dev, "group:dev"),
      ...assign(flags.test, "group:test"),
      ...(flags.group ?? []).flatMap(([name, file]) => assign([file], `group:${normalizeName(name)}`)),
      ...(flags.extra ?? []).flatMap(([name, file]) => assign([file], `extra:${normalizeName(name)}`)),
      ...assign(flags.constraints, "constraints"),
    ],
    name: flags.name,
    version: flags.version === true ? undefined : flags.version,
    python: flags.python && toRequiresPython(flags.python),
    overwrite: !!flags.overwrite,
    keepSsh: !!flags.keepSsh,
    fromEnv: flags.fromEnv && locate(flags.fromEnv),
    pipConfig: flags.pipConfig,
  };
  return {
    repository,
    choices,
    strict: !!flags.strict,
    finish: flags.finish && { keepExport: !!flags.keepExport },
    options: { pinsTo: flags.upgrade ? "nowhere" : "constraints", indexStrategy: flags.indexStrategy },
  };
}
