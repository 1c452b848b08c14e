import { writeSync } from "node:fs";
import { isatty } from "node:tty";
import { Chalk, type ChalkInstance } from "chalk";
import { Refusal } from "../support/diagnostics.ts";
import { reasonOf } from "../support/files.ts";
import { forConsole, sleep } from "../support/platform.ts";
import { printable, shorten } from "../support/text.ts";

export const STDIN = 0;
export const STDOUT = 1;
const STDERR = 2;

function paletteFor(descriptor: number): ChalkInstance {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const forced = !!FORCE_COLOR && FORCE_COLOR !== "0";
  return new Chalk({ level: !NO_COLOR && (forced || (isatty(descriptor) && TERM !== "dumb")) ? 1 : 0 });
}

/** Colours for stderr, where all messages go. */
export const paint: ChalkInstance = paletteFor(STDERR);

/** Setting up process.stdout takes a tenth of a run, so it is used only where a terminal may need its encoding. */
export function write(descriptor: number, text: string | Buffer): void {
  if (isatty(descriptor)) {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader such as `head` may close the pipe early, which is no failure.
      if (code === "EPIPE" || code === "EOF" || (descriptor === STDERR && code !== "EAGAIN")) return;
      if (code !== "EAGAIN") throw new Refusal("write-failed", `cannot write the output: ${reasonOf(error)}`);
      sleep(1);
    }
  }
}

let progressShown = false;

export function say(lines: readonly string[]): void {
  clearProgress();
  if (lines.length > 0) write(STDERR, forConsole(`${lines.join("\n")}\n`));
}

export function showProgress(message: string, passing = false): void {
  if (passing && !isatty(STDERR)) return;
  clearProgress();
  progressShown = isatty(STDERR);
  write(
    STDERR,
    paint.dim(forConsole(progressShown ? shorten(`${message}…`, 75) : `${message}…`)) + (progressShown ? "" : "\n"),
  );
}

function clearProgress(): void {
  if (progressShown) write(STDERR, "\r\x1b[K");
  progressShown = false;
}

/** A pipe gets the exact bytes; a terminal gets no control codes from an existing file. */
export function printDocument(text: string | Buffer, isDiff: boolean): void {
  write(STDOUT, isatty(STDOUT) ? coloured(text.toString(), isDiff, paletteFor(STDOUT)) : text);
}

export function coloured(text: string, isDiff: boolean, palette: ChalkInstance = paint): string {
  const styles: [RegExp, ChalkInstance][] = isDiff
    ? [
        [/^(---|\+\+\+|@@|diff |(new|deleted) file)/, palette.dim],
        [/^\+/, palette.green],
        [/^-/, palette.red],
      ]
    : [
        [/^\[/, palette.cyan],
        [/^\s*# not converted/, palette.yellow],
        [/^\s*#/, palette.dim],
      ];
  return printable(text)
    .split("\n")
    .map((line) => styles.find(([pattern]) => pattern.test(line))?.[1](line) ?? line)
    .join("\n");
}
