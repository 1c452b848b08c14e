import { spawn, spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import path from "node:path";
import { Cancelled } from "../support/diagnostics.ts";

/** A program that runs code which is not ours, and so may hang or start others. */
export interface Job {
  program: string;
  words: readonly string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The file that gets its errors. */
  stderr: string;
  seconds: number;
  /** Finds its processes that have left its process group. */
  findDaemons?(): number[];
}

/** How a job ended. */
export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  wasTooSlow: boolean;
  /** Why it could not be started. */
  startError?: string;
}

/** Runs the job with no input, until it ends or its time is up. No process of it outlives the call. */
export function runSupervised(job: Job, signal: AbortSignal): Promise<Exit> {
  if (signal.aborted) return Promise.reject(new Cancelled());
  const stderr = openSync(job.stderr, "a");
  return new Promise((resolve, reject) => {
    const child = spawn(job.program, job.words, {
      cwd: job.cwd,
      env: job.env,
      stdio: ["ignore", "ignore", stderr],
      detached: process.platform !== "win32",
      windowsHide: true,
    });
    closeSync(stderr);
    let wasTooSlow = false;
    const stop = (): void => stopProcesses(child.pid, job);
    const timer = setTimeout(() => {
      wasTooSlow = true;
      stop();
    }, job.seconds * 1000);
    const finish = (exit: Omit<Exit, "wasTooSlow">): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      stop();
      if (signal.aborted) reject(new Cancelled());
      else resolve({ ...exit, wasTooSlow });
    };
    signal.addEventListener("abort", stop);
    child.on("error", ({ message }) => finish({ code: null, signal: null, startError: message }));
    child.on("exit", (code, endedBy) => finish({ code, signal: endedBy }));
  });
}

function stopProcesses(leader: number | undefined, { findDaemons }: Job): void {
  if (leader === undefined) return;
  if (process.platform === "win32") {
    const taskkill = path.join(process.env.SYSTEMROOT ?? "C:\\Windows", "System32", "taskkill.exe");
    spawnSync(taskkill, ["/pid", String(leader), "/t", "/f"], { stdio: "ignore" });
    return;
  }
  for (const id of [-leader, ...(findDaemons?.() ?? [])]) {
    try {
      process.kill(id, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  }
}
