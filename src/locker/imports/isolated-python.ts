import { readFileSync } from "node:fs";
import path from "node:path";
import { namesIn } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import type { Session } from "../session.ts";
import { type Exit, runSupervised } from "../supervised.ts";

// What Python needs in order to start, and to find the system's libraries and programs.
const NEEDED_VARIABLE =
  /^(LD_LIBRARY_PATH|DYLD_(FALLBACK_)?LIBRARY_PATH|SYSTEMROOT|SYSTEMDRIVE|WINDIR|COMSPEC|PATHEXT)$/i;
const FOLDER_VARIABLES = ["HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "TMPDIR", "TEMP", "TMP"];
const ANY_USER = { USER: "user", LOGNAME: "user", USERNAME: "user" };
const WITHOUT_DISPLAY = { QT_QPA_PLATFORM: "offscreen", MPLBACKEND: "Agg", SDL_VIDEODRIVER: "dummy" };

/**
 * Runs a script of ours with no input, no display and none of the user's variables. Its home and working folder is the
 * empty folder `home` below `folder`, and its errors go to the file `stderr` there. No process of it outlives the call.
 */
export function runIsolated(session: Session, python: string, words: string[], folder: string): Promise<Exit> {
  const { signal, scratch, project } = session;
  const home = scratch.makeFolder(`${folder}/home`);
  const job = {
    program: python,
    // -I ignores the working folder and PYTHON* variables, and -B saves the time of writing bytecode.
    words: ["-I", "-B", "-W", "ignore", ...words],
    cwd: home,
    env: environmentFor(python, home, project.root),
    stderr: scratch.write(`${folder}/stderr`, ""),
    seconds: LIMITS.importCheckSeconds,
    findDaemons: () => daemonsWith(home),
  };
  return runSupervised(job, signal);
}

function environmentFor(python: string, home: string, root: string): NodeJS.ProcessEnv {
  const isOutsideProject = (folder: string): boolean =>
    path.isAbsolute(folder) && !`${folder}${path.sep}`.startsWith(root + path.sep);
  const programs = (process.env.PATH ?? "").split(path.delimiter).filter(isOutsideProject);
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => NEEDED_VARIABLE.test(name))),
    ...Object.fromEntries(FOLDER_VARIABLES.map((name) => [name, home])),
    ...WITHOUT_DISPLAY,
    ...ANY_USER,
    PATH: [path.dirname(python), ...programs].join(path.delimiter),
    LANG: process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8",
  };
}

/** A daemon leaves its process group. On Linux it is still known by the temporary home that only this script had. */
function daemonsWith(home: string): number[] {
  const hasHome = (id: string): boolean => {
    try {
      return readFileSync(`/proc/${id}/environ`).includes(`HOME=${home}\0`);
    } catch {
      return false;
    }
  };
  return namesIn("/proc")
    .filter((name) => /^\d+$/.test(name) && hasHome(name))
    .map(Number);
}
