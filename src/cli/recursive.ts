import path from "node:path";
import type { Project } from "../detector/project.ts";
import { projectFolders } from "../detector/roles/discovery.ts";
import { surveyOf } from "../detector/survey.ts";
import { Repository } from "../repository/repository.ts";
import { unreadNotes } from "../repository/unread.ts";
import { count, plainLine } from "../support/text.ts";
import { pinsKept } from "./closing-lines.ts";
import type { Flags } from "./command.ts";
import { diagnosticLines } from "./diagnostic-lines.ts";
import { table } from "./findings.ts";
import type { Outcome } from "./outcome.ts";
import { codeRunBy, mayAsk, runProject } from "./run.ts";
import { paint, say } from "./terminal.ts";

/** Converts each project of the tree on its own. The exit code is the worst of theirs. */
export async function runTree(tree: Repository, flags: Flags): Promise<number> {
  const found = projectFolders(surveyOf(tree));
  const folders = found.size > 0 ? [...found.keys()].sort() : [""];
  if (mayAsk(flags) && !(await (await import("./interactive.ts")).confirmTree(folders, codeRunBy(flags)))) return 130;
  const outcomes = await convertAll(tree, folders, found, flags);
  // A folder that cannot be read may hold more projects. The top folder's own report has said so, if there is one.
  if (!outcomes.has(".") && !flags.quiet) say(diagnosticLines(unreadNotes(tree.unread(), [])));
  const rows = [...outcomes]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([folder, outcome]) => {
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

/** With --finish, each project waits before it retires its files, since a later one may still need them. */
async function convertAll(
  tree: Repository,
  folders: string[],
  filesOf: Map<string, string[]>,
  flags: Flags,
): Promise<Map<string, Outcome>> {
  const outcomes = new Map<string, Outcome>();
  const converted = new Set<string>();
  const waiting: (() => Promise<void>)[] = [];
  // Each waiting project listens for Ctrl-C.
  process.setMaxListeners(0);
  for (const folder of folders) {
    // A parent has taken this folder's files as its own.
    if (filesOf.get(folder)?.every((file) => converted.has(file))) continue;
    const sayHeading = (): void => (flags.quiet ? undefined : say([paint.bold.underline(plainLine(folder || "."))]));
    const takeFiles = (project: Project | undefined): void => {
      for (const role of project?.roles ?? []) converted.add(path.posix.join(folder, role.path));
    };
    sayHeading();
    await new Promise<void>((goOn, fail) => {
      const wait = (project: Project): Promise<void> =>
        new Promise((resume) => {
          takeFiles(project);
          waiting.push(() => {
            sayHeading();
            resume();
            return ended;
          });
          goOn();
        });
      const repository = folder ? new Repository(path.join(tree.root, folder)) : tree;
      const ended = runProject(
        repository,
        tree.root,
        flags,
        flags.finish && folders.length > 1 ? wait : undefined,
      ).then((outcome) => {
        takeFiles(outcome.project);
        // Only the summary is kept, as a tree may hold thousands of projects.
        outcomes.set(folder || ".", { ...outcome, project: undefined, plan: undefined, text: undefined });
      });
      ended.then(goOn, fail);
    });
    if (outcomes.get(folder || ".")?.status === "cancelled") break;
  }
  // The inner projects go first, so that a file which they included can be retired after them.
  for (const finish of waiting.reverse()) await finish();
  return outcomes;
}
