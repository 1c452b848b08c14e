import { isatty } from "node:tty";
import {
  apply,
  check,
  type Preview,
  preview,
  type Request,
  type Result,
  type Run,
  rehearse,
  withStrictness,
} from "../convert.ts";
import { DEFAULT_PLATFORMS } from "../python/platforms.ts";
import type { Repository } from "../repository/repository.ts";
import { unreadNotes } from "../repository/unread.ts";
import { diagnostic, hasErrors } from "../support/diagnostics.ts";
import { stopSignals } from "../support/platform.ts";
import { asOnlyRun, refuseIfRunning } from "../support/single-run.ts";
import type { Flags } from "./command.ts";
import type { CodeRun } from "./interactive.ts";
import { jsonOf } from "./json.ts";
import { type Mode, type Outcome, outcomeOf, outcomeOfError } from "./outcome.ts";
import { withOwnArguments } from "./own-arguments.ts";
import { reportLines, type Verbosity } from "./report.ts";
import { requestFor } from "./request.ts";
import { printDocument, STDIN, STDOUT, say, showProgress, write } from "./terminal.ts";

type Dialogue = typeof import("./interactive.ts");

export function mayAsk(flags: Flags): boolean {
  return modeOf(flags) === "write" && !flags.nonInteractive && !flags.json && isatty(STDIN) && isatty(STDOUT);
}

/** Converts one project and prints the result. `top` is the folder that the command was given. */
export async function runProject(
  repository: Repository,
  top: string,
  flags: Flags,
  beforeFinishing?: Run["beforeFinishing"],
): Promise<Outcome> {
  const { root } = repository;
  const mode = modeOf(flags);
  const request = requestFor(repository, flags);
  let accepted: Preview | undefined;
  let outcome: Outcome;
  try {
    const dialogue = mayAsk(flags) && !flags.recursive ? await import("./interactive.ts") : undefined;
    if (dialogue) await refuseIfRunning(root);
    accepted = await dialogue?.confirm(request, codeRunBy(flags));
    const result =
      mode === "write"
        ? await convert(request, flags, { accepted, dialogue, beforeFinishing })
        : await inspect(request, flags);
    outcome = outcomeOf(root, result, mode);
  } catch (error) {
    outcome = outcomeOfError(root, error);
  }
  // --recursive converts the other projects too.
  const found = outcome.diagnostics.filter(({ code }) => !flags.recursive || code !== "other-projects");
  outcome.diagnostics = withOwnArguments([...found, ...unreadNotes(repository.unread(), found)], root, flags);

  if (flags.json) write(STDOUT, `${jsonOf(outcome, flags.recursive ? 0 : 2)}\n`);
  else if (mode === "dry-run") outcome = await printPreview(outcome, top, flags);
  say(reportLines(outcome, verbosityOf(flags), accepted?.text !== undefined));
  return outcome;
}

function modeOf(flags: Flags): Mode {
  if (flags.check) return "check";
  return flags.dryRun || flags.diff ? "dry-run" : "write";
}

function verbosityOf(flags: Flags): Verbosity {
  if (flags.quiet) return "quiet";
  return flags.verbose ? "verbose" : "normal";
}

function willLock(flags: Flags): boolean {
  return flags.validate && flags.lock;
}

export function codeRunBy(flags: Flags): CodeRun {
  if (!willLock(flags)) return "none";
  return flags.importCheck && flags.install !== false ? "builds and imports" : "builds";
}

/** The modes that write nothing. */
async function inspect(request: Request, flags: Flags): Promise<Result> {
  const previewed = await preview(request);
  if (flags.check) return check(previewed);
  const result = await rehearse(previewed, request);
  const unshown = [...(flags.asOf ? ["--as-of"] : []), ...(flags.revive ? ["--revive"] : [])];
  if (unshown.length === 0) return result;
  const note = diagnostic(
    "not-locked",
    `a dry run does not lock, so it cannot show what ${unshown.join(" and ")} would do`,
  );
  return { ...result, diagnostics: [...result.diagnostics, note] };
}

/** `accepted` is the preview that the user has seen in the dialogue. */
function convert(
  request: Request,
  flags: Flags,
  { accepted, dialogue, beforeFinishing }: { accepted?: Preview; dialogue?: Dialogue } & Pick<Run, "beforeFinishing">,
): Promise<Result> {
  const { root } = request.repository;
  const lock: Run["lock"] = {
    install: flags.install,
    checksImports: flags.importCheck,
    asOf: flags.asOf,
    platforms: flags.platforms ?? DEFAULT_PLATFORMS,
    progress: flags.quiet ? () => undefined : (message, passing) => showProgress(message, passing && !flags.verbose),
    ask: dialogue?.askYesOrNo,
  };
  const run: Omit<Run, "signal"> = {
    lock: willLock(flags) ? lock : undefined,
    revive: { isAsked: !!flags.revive, chooseChanges: dialogue?.chooseChanges },
    thaw: { isAsked: !!flags.thaw, chooseDirect: dialogue?.chooseDirect },
    beforeFinishing,
    approve: dialogue && ((changes, wasAsked) => dialogue.approveFinish(root, changes, wasAsked)),
  };
  return untilInterrupted((signal) =>
    asOnlyRun(root, async () => apply(accepted ?? (await preview(request)), request, { ...run, signal })),
  );
}

/** Prints the new pyproject.toml or the patch. The outcome gains the warnings about what a patch shows. */
async function printPreview(outcome: Outcome, top: string, flags: Flags): Promise<Outcome> {
  const { root, finished } = outcome;
  const text = outcome.text ?? (outcome.exitCode === 0 ? outcome.project?.pyproject?.text : undefined);
  if (text === undefined) return outcome;
  if (!flags.diff) {
    printDocument(text, false);
    return outcome;
  }
  const { patchOfAll, patchOfPyproject } = await import("./patch.ts");
  const patch = finished
    ? patchOfAll(root, [{ file: "pyproject.toml", text }, ...finished.changes], top)
    : patchOfPyproject(root, text, top);
  const warnings = withStrictness(patch.warnings, !!flags.strict);
  if (!hasErrors(warnings)) printDocument(patch.bytes, true);
  return outcomeOf(root, { ...outcome, diagnostics: [...outcome.diagnostics, ...warnings] }, "dry-run");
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
