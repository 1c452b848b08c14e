import type { Result } from "../convert.ts";
import { Cancelled, diagnostic, messageOf, Refusal } from "../support/diagnostics.ts";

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
  if (error instanceof Cancelled) return { root, status: "cancelled", exitCode: 130, written: [], diagnostics: [] };
  const hint = "This is a fault in req2uv; please report it with the files that caused it.";
  const diagnostics =
    error instanceof Refusal ? error.diagnostics : [diagnostic("internal", messageOf(error), { hint })];
  return { root, status: "error", exitCode: 1, written: [], diagnostics };
}
