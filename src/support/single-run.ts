import { closeSync, openSync, readFileSync, readlinkSync, rmSync, utimesSync } from "node:fs";
import { hostname } from "node:os";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Refusal } from "./diagnostics.ts";
import { codeOf, namesIn, statOf } from "./files.ts";

/**
 * A run that writes marks the project with an empty file that is named after its process, and goes on only if no other
 * live process has such a mark. So the mark of a killed run blocks nothing, and the next run removes it.
 */
interface Mark {
  name: string;
  pid: number;
  isAlive: boolean;
}

// .req2uv-<process number>-<its start time>-<its machine>.running
const MARK_NAME = /^\.req2uv-([1-9]\d*)-(\d+)-(\w+)\.running$/;
// A process of another machine or container cannot be looked up, so each run also touches its mark as a sign of life.
const MILLISECONDS = { betweenTouches: 500, betweenLooks: 100, untilCountedDead: 5000, forRivalToGiveUp: 200 };

export function isRunMark(name: string): boolean {
  return name.startsWith(".req2uv-") && MARK_NAME.test(name);
}

/** Does the work as the only run in this project, or refuses. */
export async function asOnlyRun<T>(root: string, work: () => Promise<T>): Promise<T> {
  const ownMark = path.join(root, ownMarkName());
  // Where no file can be made, the run either has nothing to write or fails at that, with a better message.
  ignoringFailure(() => closeSync(openSync(ownMark, "wx")));
  const touch = (): void => ignoringFailure(() => utimesSync(ownMark, new Date(), new Date()));
  const touching = setInterval(touch, MILLISECONDS.betweenTouches);
  try {
    const others = await otherMarksOnceSettled(root);
    refuseRivals(others);
    for (const { name } of others) ignoringFailure(() => rmSync(path.join(root, name)));
    return await work();
  } finally {
    clearInterval(touching);
    // A mark that stays blocks nothing once its process has ended.
    ignoringFailure(() => rmSync(ownMark));
  }
}

export async function refuseIfRunning(root: string): Promise<void> {
  refuseRivals(await otherMarks(root));
}

function refuseRivals(marks: readonly Mark[]): void {
  const rival = marks.find(({ isAlive }) => isAlive);
  if (!rival) return;
  throw new Refusal("already-running", `another req2uv is already running in this project (process ${rival.pid})`, {
    hint: `Wait until it has ended, and run again. If that process is not req2uv, delete ${rival.name}.`,
  });
}

/** Two runs that start together see each other. The one whose mark sorts first waits for the other to give up. */
async function otherMarksOnceSettled(root: string): Promise<Mark[]> {
  const marks = await otherMarks(root);
  const rivals = marks.filter(({ isAlive }) => isAlive);
  const goesFirst = rivals.length > 0 && rivals.every(({ name }) => name > ownMarkName());
  if (!goesFirst) return marks;
  await delay(MILLISECONDS.forRivalToGiveUp);
  return otherMarks(root);
}

function otherMarks(root: string): Promise<Mark[]> {
  const ownName = ownMarkName();
  const names = namesIn(root).filter((name) => isRunMark(name) && name !== ownName);
  return Promise.all(names.map((name) => readMark(root, name)));
}

async function readMark(root: string, name: string): Promise<Mark> {
  const [, number, started = "0", machine] = MARK_NAME.exec(name) ?? [];
  const pid = Number(number);
  const isAlive = machine === ownMachine() ? isRunningHere(pid, started) : await isStillTouched(path.join(root, name));
  return { name, pid, isAlive };
}

/** The start time tells the process from a later one with the same number. It is 0 where the system does not give it. */
function ownMarkName(): string {
  return `.req2uv-${process.pid}-${linuxProcess(process.pid)?.started ?? 0}-${ownMachine()}.running`;
}

/** The same for all processes that can see each other: the host's name and, on Linux, the namespace of process numbers. */
function ownMachine(): string {
  let namespace = "";
  ignoringFailure(() => {
    namespace = readlinkSync("/proc/self/ns/pid").replace(/\D/g, "");
  });
  return `${hostname().replace(/\W/g, "").slice(0, 32)}_${namespace}`;
}

/** Watches for a change, and does not compare the time with our own, as the two clocks may differ. */
async function isStillTouched(mark: string): Promise<boolean> {
  const first = statOf(mark)?.mtimeMs;
  for (let waited = 0; waited < MILLISECONDS.untilCountedDead; waited += MILLISECONDS.betweenLooks) {
    await delay(MILLISECONDS.betweenLooks);
    const latest = statOf(mark)?.mtimeMs;
    if (latest === undefined) return false;
    if (latest !== first) return true;
  }
  return false;
}

function isRunningHere(pid: number, started: string): boolean {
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

function ignoringFailure(action: () => void): void {
  try {
    action();
  } catch {
    // Each caller can do without it.
  }
}
