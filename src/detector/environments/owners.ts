import { moduleOfFile, withParents } from "../../python/modules.ts";
import { guessedModules } from "../../python/providers.ts";
import { append, unique } from "../../support/collections.ts";
import type { Installed } from "./installed.ts";

// Scripts lie outside site-packages, and many packages install their tests or docs there by mistake.
const NOT_ITS_CODE = /^(\.\.|tests?\/|docs?\/|examples?\/)/;
// ../../../bin/flask, or ../../Scripts/flask.exe
const INSTALLED_COMMAND = /^\.\..*\/(?:bin|Scripts)\/([^/]+?)(?:\.exe)?$/;

/** Which packages have a module or a command. Of one that is not installed, its name has to tell. */
export class Owners {
  private readonly modules = new Map<string, string[]>();
  private readonly commands = new Map<string, string[]>();

  constructor(keys: readonly string[], installed: ReadonlyMap<string, Installed>) {
    for (const key of keys) {
      const found = installed.get(key);
      for (const module of unique(found ? modulesOf(found) : guessedModules(key)))
        append(this.modules, module.toLowerCase(), [key]);
      for (const command of found ? commandsOf(found) : [key]) append(this.commands, command, [key]);
    }
  }

  /** By the longest part that is a module, so that the packages of a namespace are told apart. */
  ofModule(module: string): string[] {
    const owners = withParents(module.toLowerCase()).map((each) => this.modules.get(each));
    return owners.findLast(Boolean) ?? [];
  }

  /** Whether a package has this very module, or one below it. */
  has(module: string): boolean {
    const name = module.toLowerCase();
    return this.modules.has(name) || [...this.modules.keys()].some((each) => each.startsWith(`${name}.`));
  }

  ofCommand(command: string): string[] {
    return this.commands.get(command) ?? [];
  }
}

export function modulesOf(installed: Installed): string[] {
  return installed
    .files()
    .filter((file) => !NOT_ITS_CODE.test(file))
    .flatMap((file) => moduleOfFile(file) ?? []);
}

function commandsOf(installed: Installed): string[] {
  return installed.files().flatMap((file) => INSTALLED_COMMAND.exec(file)?.[1] ?? []);
}
