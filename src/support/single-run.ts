import { closeSync, openSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { Refusal } from "./diagnostics.ts";
import { codeOf, namesIn } from "./files.ts";
import { sleep } from "./platform.ts";

/**
 * A run that writes marks the project with an empty file that is named after its process, and goes on only if no other
 * live process has such a mark. So the mark of a killed run blocks nothing, and the next run removes it.
 */
interface Mark {
  name: string;
  pid: number;
  isAlive: boolean;
}

const MARK_NAME = /^\.req2uv-([1-9]\d*)-(\d+)\.running$/;
const WAIT_FOR_RIVAL = { times: 20, milliseconds: 10 };

export function isRunMark(name: string): boolean {
  return name.startsWith(".req2uv-") && MARK_NAME.test(name);
}

/** Does the work as the only run in this project, or refuses. */
export async function asOnlyRun<T>(root: string, work: () => Promise<T>): Promise<T> {
  const ownMark = path.join(root, ownMarkName());
  try {
    closeSync(openSync(ownMark, "wx"));
  } catch {
    // Where no file can be made, the run either has nothing to write or fails at that, with a better message.
  }
  try {
    const others = otherMarksOnceSettled(root);
    refuseRivals(others);
    for (const { name } of others) removeMark(path.join(root, name));
    return await work();
  } finally {
    removeMark(ownMark);
  }
}

export function refuseIfRunning(root: string): void {
  refuseRivals(otherMarks(root));
}

function refuseRivals(marks: readonly Mark[]): void {
  const rival = marks.find(({ isAlive }) => isAlive);
  if (!rival) return;
  throw new Refusal("already-running", `another req2uv is already running in this project (process ${rival.pid})`, {
    hint: `Wait until it has ended, and run again. If that process is not req2uv, delete ${rival.name}.`,
  });
}

/** Two runs that start together see each other. The one with the higher number gives up, and the other waits for that. */
function otherMarksOnceSettled(root: string): Mark[] {
  for (let waits = 0; ; waits++) {
    const marks = otherMarks(root);
    const rivals = marks.filter(({ isAlive }) => isAlive);
    const mayGiveUp = rivals.length > 0 && rivals.every(({ pid }) => pid > process.pid);
    if (!mayGiveUp || waits === WAIT_FOR_RIVAL.times) return marks;
    sleep(WAIT_FOR_RIVAL.milliseconds);
  }
}

function otherMarks(root: string): Mark[] {
  const ownName = ownMarkName();
  return namesIn(root).flatMap((name) => {
    const [, pid, started = "0"] = MARK_NAME.exec(name) ?? [];
    return pid && name !== ownName ? [{ name, pid: Number(pid), isAlive: isAlive(Number(pid), started) }] : [];
  });
}

/** The start time tells the process from a later one with the same number. It is 0 where the system does not give it. */
function ownMarkName(): string {
  return `.req2uv-${process.pid}-${linuxProcess(process.pid)?.started ?? 0}.running`;
}

function isAlive(pid: number, started: string): boolean {
  const described = linuxProcess(pid);
  if (described) return !described.hasEnded && described.started === started;
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** A killed process stays listed until its parent has collected it, so its state is read too. */
function linuxProcess(pid: number): { started: string; hasEnded: boolean } | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "utf8");
    // The state is the first field after the name in parentheses, and the start time the twentieth.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return { started: fields[19] ?? "0", hasEnded: fields[0] === "Z" || fields[0] === "X" };
  } catch {
    return undefined;
  }
}

function removeMark(file: string): void {
  try {
    rmSync(file, { force: true });
  } catch {
    // A mark that stays blocks nothing once its process has ended.
  }
}
