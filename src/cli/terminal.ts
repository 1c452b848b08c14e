import { Chalk, type ChalkInstance } from "chalk";
import { printable } from "../support/text.ts";

function paletteFor(stream: NodeJS.WriteStream): ChalkInstance {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const forced = !!FORCE_COLOR && FORCE_COLOR !== "0";
  return new Chalk({ level: !NO_COLOR && (forced || (stream.isTTY && TERM !== "dumb")) ? 1 : 0 });
}

/** Colours for stderr, where all messages go. */
export const paint: ChalkInstance = paletteFor(process.stderr);

let progressShown = false;

export function say(lines: readonly string[]): void {
  clearProgress();
  if (lines.length > 0) process.stderr.write(`${lines.join("\n")}\n`);
}

export function showProgress(message: string): void {
  clearProgress();
  progressShown = process.stderr.isTTY;
  process.stderr.write(paint.dim(`${message}…`) + (progressShown ? "" : "\n"));
}

function clearProgress(): void {
  if (progressShown) process.stderr.write("\r\x1b[K");
  progressShown = false;
}

/** A pipe gets the exact bytes; a terminal gets no control codes from an existing file. */
export function printDocument(text: string, isDiff: boolean): void {
  process.stdout.write(process.stdout.isTTY ? coloured(text, isDiff, paletteFor(process.stdout)) : text);
}

export function coloured(text: string, isDiff: boolean, palette: ChalkInstance = paint): string {
  const styles: [RegExp, ChalkInstance][] = isDiff
    ? [[/^(---|\+\+\+|@@)/, palette.dim], [/^\+/, palette.green], [/^-/, palette.red]]
    : [[/^\[/, palette.cyan], [/^\s*# not converted/, palette.yellow], [/^\s*#/, palette.dim]];
  return printable(text).split("\n").map((line) => styles.find(([pattern]) => pattern.test(line))?.[1](line) ?? line).join("\n");
}
