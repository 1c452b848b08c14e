import { existsSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

/** What this module needs to know of a system. Tests pass one that describes Windows or macOS. */
export interface System {
  platform: NodeJS.Platform;
  arch: string;
  env: NodeJS.ProcessEnv;
  home: string;
}

export const THIS_SYSTEM: System = {
  platform: process.platform,
  arch: process.arch,
  env: process.env,
  home: homedir(),
};

function pathsOf({ platform }: System): path.PlatformPath {
  return platform === "win32" ? path.win32 : path.posix;
}

/** As Python's `platform_machine` has it. Node and Bun disagree on `os.machine()`, so that is not asked. */
export function machineOf({ platform, arch }: System = THIS_SYSTEM): string {
  if (platform === "win32") return arch === "arm64" ? "ARM64" : "AMD64";
  return arch === "arm64" && platform !== "darwin" ? "aarch64" : arch === "x64" ? "x86_64" : arch;
}

/** The variables that name the folders of the user's settings and of the system's, with those folders. */
export function configFolders(
  system: System = THIS_SYSTEM,
): Record<"user" | "system", [variable: string, folder: string]> {
  const { env, home, platform } = system;
  const { join } = pathsOf(system);
  if (platform === "win32") {
    return {
      user: ["APPDATA", env.APPDATA || join(home, "AppData", "Roaming")],
      system: ["PROGRAMDATA", env.PROGRAMDATA || "C:\\ProgramData"],
    };
  }
  return {
    user: ["XDG_CONFIG_HOME", env.XDG_CONFIG_HOME || join(home, ".config")],
    system: ["XDG_CONFIG_DIRS", env.XDG_CONFIG_DIRS?.split(":")[0] || "/etc/xdg"],
  };
}

/** What pip's configuration file is called, and where it looks for the machine's and the user's, the weakest first. */
export function pipConfigFiles(
  system: System = THIS_SYSTEM,
  exists: (folder: string) => boolean = existsSync,
): { name: string; shared: string[]; user: string[] } {
  const { env, home, platform } = system;
  const { join, isAbsolute } = pathsOf(system);
  const name = platform === "win32" ? "pip.ini" : "pip.conf";
  const below = (folder: string): string => join(folder, "pip", name);
  const folders = configFolders(system);
  if (platform === "win32")
    return { name, shared: [below(folders.system[1])], user: [home, folders.user[1]].map(below) };
  const foldersIn = (variable: string, fallback: string): string[] => {
    const named = (env[variable] ?? "").split(":").filter((folder) => isAbsolute(folder));
    return named.length > 0 ? named : [fallback];
  };
  const legacy = join(home, ".pip", name);
  if (platform === "darwin") {
    const support = "Library/Application Support";
    const own = foldersIn("XDG_DATA_HOME", join(home, support)).find((folder) => exists(join(folder, "pip")));
    const shared = foldersIn("XDG_DATA_DIRS", `/${support}`).map(below);
    return { name, shared, user: [legacy, below(own ?? join(home, ".config"))] };
  }
  const shared = [...foldersIn("XDG_CONFIG_DIRS", "/etc/xdg").map(below), join("/etc", name)];
  return { name, shared, user: [legacy, ...foldersIn("XDG_CONFIG_HOME", join(home, ".config")).map(below)] };
}

/** Windows and macOS ignore case in names, unless a volume is set up otherwise. */
export function ignoresCase({ platform }: System = THIS_SYSTEM): boolean {
  return platform === "win32" || platform === "darwin";
}

/**
 * The files that may be one of these programs, in the order of PATH. Relative entries and `root` are skipped, so that a
 * cloned repository cannot supply the program. `firstLineOf` reads a file.
 */
export function programFiles(
  names: readonly string[],
  root: string,
  firstLineOf: (file: string) => string | undefined,
  system: System = THIS_SYSTEM,
): string[] {
  const paths = pathsOf(system);
  const variable = (name: string): string | undefined =>
    system.env[
      Object.keys(system.env).find((key) => system.platform === "win32" && key.toUpperCase() === name) ?? name
    ];
  const plain = (folder: string): string =>
    ignoresCase(system) ? paths.resolve(folder).toLowerCase() : paths.resolve(folder);
  const entries = (variable("PATH") ?? "")
    .split(paths.delimiter)
    .map((entry) => (system.platform === "win32" ? entry.replaceAll('"', "") : entry));
  const folders = entries.filter((folder) => paths.isAbsolute(folder) && plain(folder) !== plain(root));
  if (system.platform !== "win32") return folders.flatMap((folder) => names.map((name) => paths.join(folder, name)));
  // A batch file needs cmd, which would take the `<` of a version for a redirection. So pyenv-win's shims are looked through.
  const endings = (variable("PATHEXT") ?? ".EXE")
    .toLowerCase()
    .split(";")
    .filter((ending) => ending === ".exe" || ending === ".com");
  const behindShims = (folder: string): string[] => {
    const home = /^(.*pyenv-win)[\\/]shims[\\/]?$/i.exec(folder)?.[1];
    const version = home && (variable("PYENV_VERSION") ?? firstLineOf(paths.join(home, "version")));
    return version ? ["", "Scripts"].map((part) => paths.join(home, "versions", version, part)) : [folder];
  };
  return folders
    .flatMap(behindShims)
    .flatMap((folder) => names.flatMap((name) => endings.map((ending) => paths.join(folder, name + ending))));
}

/** On Windows, `python3` is often the Store's stand-in, and Python may be on PATH only through its launcher. */
export function pythonNames({ platform }: System = THIS_SYSTEM): string[][] {
  return platform === "win32" ? [["python"], ["py"]] : [["python3", "python"]];
}

/** The signals that ask a program to stop. */
export function stopSignals({ platform }: System = THIS_SYSTEM): NodeJS.Signals[] {
  return ["SIGINT", "SIGHUP", platform === "win32" ? "SIGBREAK" : "SIGTERM"];
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

const RETRY_MILLISECONDS = [10, 30, 100, 300, 1000];

/** On Windows, a virus scanner or an indexer holds a new file for a moment, and no rename can replace it meanwhile. */
export function renamePatiently(from: string, to: string, system: System = THIS_SYSTEM, rename = renameSync): void {
  for (const pause of system.platform === "win32" ? RETRY_MILLISECONDS : []) {
    try {
      rename(from, to);
      return;
    } catch (error) {
      if (!/^(EPERM|EACCES|EBUSY)$/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
      sleep(pause);
    }
  }
  rename(from, to);
}

/** Our own symbols in ASCII, for the old Windows console and for Linux's own. */
export function forConsole(text: string, { platform, env }: System = THIS_SYSTEM): string {
  const hasUnicode =
    platform === "win32" ? !!(env.WT_SESSION || env.TERM_PROGRAM || env.TERM || env.CI) : env.TERM !== "linux";
  return hasUnicode ? text : text.replaceAll("→", "->").replaceAll("…", "...");
}
