import { spawnSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Check } from "./checks.ts";

export interface Contender {
  name: string;
  folder: string;
  /** Run one after the other. */
  commands: string[][];
  /** Run after each round, and not timed. Only the floor, which has no work to do, has null. */
  check: Check | null;
  /** Written before each run. */
  pyproject?: string;
  env?: Record<string, string>;
  rounds?: number;
}

const OUTPUT = /^(pyproject\.toml|uv\.lock|\.python-version|\.venv|\.cache)/;

export function runOnce({ name, folder, commands, check, pyproject, env }: Contender): {
  milliseconds: number;
  stdout: string;
} {
  for (const file of readdirSync(folder).filter((each) => OUTPUT.test(each)))
    rmSync(path.join(folder, file), { recursive: true });
  if (pyproject) writeFileSync(path.join(folder, "pyproject.toml"), pyproject);
  const start = performance.now();
  let stdout = "";
  for (const [program = "", ...words] of commands) {
    const result = spawnSync(program, words, {
      cwd: folder,
      env: { ...process.env, ...env },
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    if (result.status !== 0) throw new Error(`${name} failed: ${result.stderr?.slice(-500) ?? result.error}`);
    stdout += result.stdout;
  }
  const milliseconds = performance.now() - start;
  const undone = check?.(folder, stdout);
  if (undone) throw new Error(`${name} did not do the work: ${undone}`);
  return { milliseconds, stdout };
}

/** The median time of each contender. They take turns, so that a busy moment hits all alike. */
export function race(contenders: Contender[], rounds: number): number[] {
  const times = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, contender] of contenders.entries()) {
      if (round < (contender.rounds ?? rounds)) times[at]?.push(runOnce(contender).milliseconds);
    }
  }
  return times.map((list) => list.sort((a, b) => a - b)[list.length >> 1] ?? Number.NaN);
}

/** Python's `resource` module is the one way to read a child's peak memory that every machine with uv has. */
export function peakMegabytes(contender: Contender): number {
  const script =
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)";
  const { stdout } = runOnce({
    ...contender,
    commands: contender.commands.map((command) => ["python3", "-c", script, ...command]),
  });
  return Number(stdout) / (process.platform === "darwin" ? 1e6 : 1e6 / 1024);
}
