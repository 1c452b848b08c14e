import type { Result } from "../convert.ts";
import { Cancelled, type Diagnostic, diagnostic, messageOf, Refusal, withoutRepeats } from "../support/diagnostics.ts";
import { isFileSystemError, reasonOf } from "../support/files.ts";
import { RolledBack } from "../support/transaction.ts";

export type Mode = "write" | "dry-run" | "check";
export type Status =
  "converted" | "incomplete" | "unchanged" | "previewed" | "up-to-date" | "out-of-date" | "error" | "cancelled";

export interface Outcome extends Result {
  root: string;
  mode?: Mode;
  status: Status;
  exitCode: number;
}

export function outcomeOf(root: string, result: Result, mode: Mode): Outcome {
  const { diagnostics, written } = result;
  const end = (status: Status, exitCode: number): Outcome => ({ ...result, root, mode, status, exitCode });
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  if (errors.length > 0) return end(errors.every(({ code }) => code === "out-of-date") ? "out-of-date" : "error", 1);
  if (diagnostics.some(({ severity }) => severity === "incomplete")) return end("incomplete", 3);
  if (mode !== "write") return end(mode === "check" ? "up-to-date" : "previewed", 0);
  return end(written.length + (result.finished?.changes.length ?? 0) > 0 ? "converted" : "unchanged", 0);
}

export function outcomeOfError(root: string, error: unknown): Outcome {
  if (error instanceof RolledBack) {
    const { diagnostics, ...outcome } = outcomeOfError(root, error.cause);
    const { remains } = error;
    return {
      ...outcome,
      written: remains.files,
      diagnostics: withoutRepeats([...diagnostics, ...remains.diagnostics]),
    };
  }
  if (error instanceof Cancelled) return { root, status: "cancelled", exitCode: 130, written: [], diagnostics: [] };
  return { root, status: "error", exitCode: 1, written: [], diagnostics: diagnosticsOfError(error) };
}

function diagnosticsOfError(error: unknown): Diagnostic[] {
  if (error instanceof Refusal) return error.diagnostics;
  if (isFileSystemError(error)) {
    const message = `cannot use ${error.path ?? "a file"}: ${reasonOf(error)}`;
    return [diagnostic("write-failed", message, { hint: "Fix that, then run req2uv again." })];
  }
  const hint = "This is a fault in req2uv; please report it with the files that caused it.";
  return [diagnostic("internal", messageOf(error), { hint })];
}
