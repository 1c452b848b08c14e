import { isatty } from "node:tty";
import { apply, check, preview, rehearse } from "../convert.ts";
import { DEFAULT_PLATFORMS } from "../python/platforms.ts";
import { stopSignals } from "../support/platform.ts";
import type { Flags } from "./command.ts";
import { jsonOf } from "./json.ts";
import { type Mode, type Outcome, outcomeOf, outcomeOfError } from "./outcome.ts";
import { reportLines } from "./report.ts";
import { requestFor } from "./request.ts";
import { printDocument, STDIN, STDOUT, say, showProgress, write } from "./terminal.ts";

function modeOf(flags: Flags): Mode {
  return flags.check ? "check" : flags.dryRun || flags.diff ? "dry-run" : "write";
}

export function mayAsk(flags: Flags): boolean {
  return modeOf(flags) === "write" && !flags.nonInteractive && !flags.json && isatty(STDIN) && isatty(STDOUT);
}

/** Converts one project and prints the result. `top` is the folder that the command was given. */
export async function runProject(root: string, top: string, flags: Flags): Promise<Outcome> {
  const mode = modeOf(flags);
  const request = requestFor(root, flags);
  const lock = flags.validate && flags.lock;
  let shown = false;
  let outcome: Outcome;
  try {
    const asks = mayAsk(flags) && !flags.recursive;
    const dialogue = asks ? await import("./interactive.ts") : undefined;
    const previewed = dialogue ? await dialogue.confirm(request, lock) : await preview(request);
    shown = asks && previewed.text !== undefined;
    const progress = flags.quiet ? (): void => undefined : showProgress;
    const result =
      mode === "write"
        ? await untilInterrupted((signal) =>
            apply(previewed, request, {
              lock,
              signal,
              progress,
              install: flags.install,
              platforms: flags.platforms ?? DEFAULT_PLATFORMS,
              ask: dialogue?.askYesOrNo,
              thaw: flags.thaw,
              chooseDirect: dialogue?.chooseDirect,
              approve: dialogue && ((changes, wasAsked) => dialogue.approveFinish(root, changes, wasAsked)),
            }),
          )
        : await rehearse(previewed, request);
    outcome = outcomeOf(root, mode === "check" ? await check(previewed) : result, mode);
  } catch (error) {
    outcome = outcomeOfError(root, error);
  }
  const text = outcome.text ?? (outcome.exitCode === 0 ? outcome.project?.pyproject?.text : undefined);
  if (flags.json) write(STDOUT, `${jsonOf(outcome, flags.recursive ? 0 : 2)}\n`);
  else if (mode === "dry-run" && text !== undefined) {
    const patches = flags.diff ? await import("./patch.ts") : undefined;
    const all =
      outcome.finished &&
      patches?.patchOfAll(root, [{ file: "pyproject.toml", text }, ...outcome.finished.changes], top);
    printDocument(all ?? patches?.patchOf(root, text, top) ?? text, !!flags.diff);
  }
  say(reportLines(outcome, flags.quiet ? "quiet" : flags.verbose ? "verbose" : "normal", shown));
  return outcome;
}

/** While files are being written, Ctrl-C has to wait for them to be restored. */
async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const signals = stopSignals();
  for (const name of signals) process.on(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of signals) process.off(name, abort);
  }
}
