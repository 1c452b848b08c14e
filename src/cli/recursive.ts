import path from "node:path";
import { projectFolders } from "../detector/roles/discovery.ts";
import { surveyOf } from "../detector/survey.ts";
import { Repository } from "../repository/repository.ts";
import { unreadNotes } from "../repository/unread.ts";
import { count, plainLine } from "../support/text.ts";
import type { Flags } from "./command.ts";
import type { Outcome } from "./outcome.ts";
import { diagnosticLines, pinsKept, table } from "./report.ts";
import { codeRunBy, mayAsk, runProject } from "./run.ts";
import { paint, say } from "./terminal.ts";

/** Converts each project of the tree on its own. The exit code is the worst of theirs. */
export async function runTree(tree: Repository, flags: Flags): Promise<number> {
  const top = tree.root;
  const found = projectFolders(surveyOf(tree));
  const folders = found.size > 0 ? [...found.keys()].sort() : [""];
  if (mayAsk(flags) && !(await (await import("./interactive.ts")).confirmTree(folders, codeRunBy(flags)))) return 130;
  const outcomes = new Map<string, Outcome>();
  const converted = new Set<string>();
  for (const folder of folders) {
    // A parent has taken this folder's files as its own.
    if (found.get(folder)?.every((file) => converted.has(file))) continue;
    if (!flags.quiet) say([paint.bold.underline(plainLine(folder || "."))]);
    const outcome = await runProject(folder ? new Repository(path.join(top, folder)) : tree, top, flags);
    for (const role of outcome.project?.roles ?? []) converted.add(path.posix.join(folder, role.path));
    // Only the summary is kept, as a tree may hold thousands of projects.
    outcomes.set(folder || ".", { ...outcome, project: undefined, plan: undefined, text: undefined });
    if (outcome.status === "cancelled") break;
  }
  // A folder that cannot be read may hold more projects. The top folder's own report has said so, if there is one.
  if (!outcomes.has(".") && !flags.quiet) say(diagnosticLines(unreadNotes(tree.unread(), [])));
  const rows = [...outcomes].map(([folder, outcome]) => {
    const problems = outcome.diagnostics.filter(({ severity }) => severity !== "note");
    return [
      folder,
      outcome.status,
      problems.length > 0 ? count(problems.length, "problem") : "",
      pinsKept(outcome) ?? "",
    ];
  });
  if (!flags.json) say(["", ...table([["Project", "Result", "Problems", "Lock"], ...rows])]);
  return [130, 1, 3].find((code) => [...outcomes.values()].some(({ exitCode }) => exitCode === code)) ?? 0;
}
