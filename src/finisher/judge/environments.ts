import path from "node:path";
import type { Command, Word } from "../sites/site.ts";
import { HARMLESS_VENV_OPTIONS } from "./harmless.ts";
import { type PipCommand, withoutInterpreter } from "./pip-command.ts";
import { INHERITED_PATH, isKnown, type Scope } from "./scope.ts";

export interface Environment {
  /** Absent where the site does not say which one it is. */
  folder?: string;
  /** The versions that it may have; or the Python of whoever runs it; or the one that uv picks for the project. */
  pythons?: string[] | "machine" | "project";
  /** The command that makes a virtual environment, the word that names it, and the folder in which it runs. */
  madeBy?: { command: Command; name?: Word; folder: string };
  lacksPip?: boolean;
  /** It has packages that did not come from the project's files. */
  hasOthers?: boolean;
}

/** No script can set a variable of this name, which holds the folder of the environment that it has activated. */
export const ACTIVATED = "activated environment";

/** The Python environments of a site, and which of them a command reaches. */
export class Environments {
  /** The one that is on PATH at the start. */
  outer: Environment = {};
  /** Whether a folder on PATH is known to have no Python. */
  hasNoPython: (folder: string) => boolean = () => false;
  /** One for each command that makes an environment. */
  readonly all: Environment[] = [];
  private readonly made = new Map<string, Environment>();

  /** Follows `python -m venv`, `virtualenv` and `uv venv`. Returns nothing for any other command. */
  make(command: Command, scope: Scope): Environment | undefined {
    const words = scope.valuesOf(command.words);
    const [tool = "", ...rest] = withoutInterpreter(words);
    const isUv = tool === "uv" && rest.shift() === "venv";
    const python = tool === "virtualenv" && /^(-p|--python)$/.test(rest[0] ?? "") ? rest.splice(0, 2)[1] : words[0];
    const [name = isUv ? ".venv" : "", more] = rest.filter((word) => !HARMLESS_VENV_OPTIONS.has(word));
    if (!(isUv || /^(venv|virtualenv)$/.test(tool)) || !name || name.startsWith("-") || more) return undefined;
    const folder = scope.resolve(name);
    const written = command.words.findLast((word) => scope.valueOf(word) === name);
    const environment: Environment = {
      folder,
      pythons: isUv ? this.pythonsOfUv() : this.pythonsOf(python ?? "", scope),
      madeBy: { command, name: written, folder: scope.folder },
      lacksPip: isUv && !rest.includes("--seed"),
    };
    const before = this.made.get(folder);
    if (before && String(before.pythons) !== String(environment.pythons)) return undefined;
    this.all.push(environment);
    this.made.set(folder, before ?? environment);
    return environment;
  }

  /** Follows `. venv/bin/activate`, and says whether that environment is known. */
  activate(script: string, scope: Scope): boolean {
    const folder = scope.resolve(script).replace(/\/(bin|Scripts)\/activate$/, "");
    if (!this.made.has(folder)) return false;
    scope.set("VIRTUAL_ENV", folder);
    scope.set(ACTIVATED, folder);
    scope.set("PATH", `${folder}/bin:${scope.get("PATH")}`);
    return true;
  }

  filledBy({ isUv, program, options }: PipCommand, scope: Scope): Environment | undefined {
    if (isUv && program.includes("python") && !options.has("system")) return this.of(program, scope);
    if (isUv && (options.has("system") || /^(1|true)$/i.test(scope.get("UV_SYSTEM_PYTHON")))) return this.outer;
    if (isUv) return this.made.get(scope.resolve(scope.has("VIRTUAL_ENV") ? scope.get("VIRTUAL_ENV") : ".venv"));
    const environment = this.of(program, scope);
    const version = versionIn(program);
    const { pythons, lacksPip } = environment ?? {};
    const isOfThatVersion = !version || (Array.isArray(pythons) && pythons.every((each) => isSameMinor(each, version)));
    return isOfThatVersion && !lacksPip ? environment : undefined;
  }

  private of(program: string, scope: Scope): Environment | undefined {
    const folders = program.includes("/") ? [path.posix.dirname(program)] : scope.get("PATH").split(":");
    for (const folder of folders) {
      const home = scope.resolve(folder).replace(/\/bin$/, "");
      if (folder === INHERITED_PATH || home === this.outer.folder) return this.outer;
      if (this.made.has(home)) return this.made.get(home);
      if (!isKnown(folder) || !this.hasNoPython(home)) return undefined;
    }
    return undefined;
  }

  private pythonsOf(program: string, scope: Scope): Environment["pythons"] {
    const version = versionIn(program);
    if (version) return [version];
    return /(^|\/)(python3?|py|virtualenv)$/.test(program) ? this.of(program, scope)?.pythons : undefined;
  }

  private pythonsOfUv(): Environment["pythons"] {
    return Array.isArray(this.outer.pythons) ? this.outer.pythons : "project";
  }
}

/** The `3.11` of `python3.11` and of `pip3.11`. */
function versionIn(program: string): string | undefined {
  return /(?:python|pip)(\d\.\d+|2)$/.exec(program)?.[1];
}

export function isSameMinor(version: string, minor: string): boolean {
  return version === minor || version.startsWith(`${minor}.`);
}
