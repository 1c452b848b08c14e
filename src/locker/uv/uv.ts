import { spawn } from "node:child_process";
import { isDefaultIndex } from "../../python/known-packages.ts";
import { compareVersions, isVersion } from "../../python/versions.ts";
import { Cancelled } from "../../support/diagnostics.ts";
import { findProgram } from "../../support/files.ts";

/** The uv that the tests run, and that a preview of --finish names. */
export const TESTED_UV = "0.13.15";
export const OLDEST_UV = "0.8.24";
const GRACE_MILLISECONDS = 2000;

export interface UvResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

interface RunOptions {
  input?: string;
  onMessage?(text: string): void;
}

export class Uv {
  private readonly binary: string;
  private readonly signal: AbortSignal;
  private readonly env: NodeJS.ProcessEnv;

  constructor(binary: string, signal: AbortSignal, env: NodeJS.ProcessEnv) {
    this.binary = binary;
    this.signal = signal;
    this.env = env;
  }

  static find(root: string, signal: AbortSignal): Uv | undefined {
    const binary = findProgram(["uv"], root);
    return binary ? new Uv(binary, signal, process.env) : undefined;
  }

  /** The same program with just this environment. */
  withEnvironment(env: NodeJS.ProcessEnv): Uv {
    return new Uv(this.binary, this.signal, env);
  }

  /** The same program with these variables set, or unset where they are undefined. */
  withVariables(variables: NodeJS.ProcessEnv): Uv {
    return this.withEnvironment({ ...this.env, ...variables });
  }

  async version(cwd: string): Promise<string | undefined> {
    const version = (await this.run(["--version"], cwd)).stdout.trim().split(" ")[1] ?? "";
    return isVersion(version) ? version : undefined;
  }

  /** The URL of PyPI, as the help for --default-index gives it. */
  async publicIndex(cwd: string): Promise<string | undefined> {
    const { stdout } = await this.run(["tree", "--help"], cwd);
    return stdout.match(/https:[^\s>)]+/g)?.find(isDefaultIndex);
  }

  /** Rejects with Cancelled, but only once uv has ended and can write nothing more. */
  run(words: readonly string[], cwd: string, { input = "", onMessage }: RunOptions = {}): Promise<UvResult> {
    if (this.signal.aborted) return Promise.reject(new Cancelled());
    const env: NodeJS.ProcessEnv = {
      ...this.env,
      NO_COLOR: "1",
      UV_NO_WRAP: "1",
      GIT_TERMINAL_PROMPT: "0",
    };
    return new Promise((resolve, reject) => {
      const child = spawn(this.binary, words, { cwd, env, stdio: [input ? "pipe" : "ignore", "pipe", "pipe"] });
      const result = { stdout: "", stderr: "" };
      const stop = (): void => {
        child.kill("SIGINT");
        setTimeout(() => child.kill("SIGKILL"), GRACE_MILLISECONDS).unref();
      };
      const finish = (ok: boolean): void => {
        this.signal.removeEventListener("abort", stop);
        if (this.signal.aborted) reject(new Cancelled());
        else resolve({ ok, ...result });
      };
      this.signal.addEventListener("abort", stop);
      for (const name of ["stdout", "stderr"] as const) {
        child[name]?.setEncoding("utf8").on("data", (chunk: string) => {
          result[name] += chunk;
          if (name === "stderr") onMessage?.(chunk);
        });
      }
      child.stdin?.on("error", () => undefined).end(input);
      child.on("error", (error) => {
        result.stderr = error.message;
        finish(false);
      });
      // A build that outlives uv may keep the pipes open.
      child.on("exit", (_, signal) => (this.signal.aborted || signal === "SIGINT") && setTimeout(finish, 20, false));
      child.on("close", (code, signal) => signal !== "SIGINT" && finish(code === 0));
    });
  }
}

export function isSupported(version: string): boolean {
  return compareVersions(version, OLDEST_UV) >= 0;
}
