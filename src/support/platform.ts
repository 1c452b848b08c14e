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

/** Where pip looks for its configuration, the weakest first. */
export function pipConfigFiles(system: System = THIS_SYSTEM): string[] {
  const { join } = pathsOf(system);
  const { user, system: shared } = configFolders(system);
  if (system.platform === "win32")
    return [shared[1], system.home, user[1]].map((folder) => join(folder, "pip", "pip.ini"));
  const apple =
    system.platform === "darwin" ? ["/", system.home].map((top) => join(top, "Library/Application Support/pip")) : [];
  return [join(shared[1], "pip"), "/etc", join(system.home, ".pip"), join(user[1], "pip"), ...apple].map((folder) =>
    join(folder, "pip.conf"),
  );
}
