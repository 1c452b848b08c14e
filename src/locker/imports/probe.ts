import path from "node:path";
import { textAt } from "../../detector/environments/installed.ts";
import type { OwnImport } from "../../detector/imports/own-imports.ts";
import { fullNameOf, topLevelOf } from "../../python/modules.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { LIMITS } from "../../support/limits.ts";
import type { Session } from "../session.ts";
import type { Exit } from "../supervised.ts";
import { runIsolated } from "./isolated-python.ts";
import { PROBE_SCRIPT, SYNTAX_SCRIPT } from "./probe-script.ts";

/** An exception, as the probe describes it. */
export interface Raised {
  type: string;
  /** Its class and all that it derives from, such as `builtins.ImportError`. */
  classes: string[];
  message: string;
  missingModule: string | null;
  /** The files in its traceback, and in those of its causes. */
  files: string[];
  /** Whether it is about a missing file in the working folder or the home. */
  lacksFileOfUser: boolean;
  /** Whether something has imported setuptools by then, which changes how other packages load. */
  hasSetuptools: boolean;
}

export type ProbeResult =
  | { kind: "works" }
  | { kind: "raised"; error: Raised }
  /** The process ended. `how` completes the sentence "Python …". */
  | { kind: "ended"; how: string }
  | { kind: "hung" }
  /** The check as a whole ran out of time first, or Python did not start. */
  | { kind: "not-run" };

interface ProbeRequest {
  imports: Pick<OwnImport, "module" | "name" | "statement">[];
  /** All that the project imports from Django. If there is any, Django gets settings first. */
  djangoModules: string[];
  /** The project may never run these imports together, so none may work only thanks to another. */
  isShared: boolean;
  quietSeconds: number;
  results: string;
  timeouts: string;
}

type Results = Map<OwnImport, ProbeResult>;

/**
 * Runs the imports with this interpreter, as far as possible in the order of the project's `programs`. They share a
 * process for speed. What fails there is tried again, after only those statements that the project itself runs before it.
 */
export async function probe(
  session: Session,
  python: string,
  imports: readonly OwnImport[],
  programs: readonly string[][],
): Promise<Results> {
  const djangoModules = imports.filter(({ module }) => topLevelOf(module) === "django").map(fullNameOf);
  const run = new ProbeRun(session, python, djangoModules);
  const byStatement = new Map(imports.map((each) => [each.statement, each]));
  const importsAmong = (statements: string[]): OwnImport[] => statements.flatMap((each) => byStatement.get(each) ?? []);
  const results = await run.untilDone(unique([...importsAmong(programs.flat()), ...imports]), true);

  const confirmed = new Set<string>();
  const doubtful = [...results.keys()].filter((each) => mayDependOnOthers(each, results.get(each)));
  for (const ofModule of groupBy(doubtful, ({ module }) => module).values()) {
    const textsIn = (from: Results): string[] => ofModule.map((each) => textOf(from.get(each)));
    if (textsIn(results).every((text) => confirmed.has(text))) continue;
    const before = importsAmong(statementsBefore(ofModule, programs));
    const again = await run.untilDone(
      [...before.filter((each) => results.get(each)?.kind === "works"), ...ofModule],
      false,
    );
    for (const each of ofModule) {
      const result = again.get(each);
      if (result && result.kind !== "not-run") results.set(each, result);
    }
    for (const text of textsIn(again)) confirmed.add(text);
  }
  return results;
}

/** What runs before the first of these imports, in the largest program that has it. */
function statementsBefore([first]: readonly OwnImport[], programs: readonly string[][]): string[] {
  const statement = first?.statement ?? "";
  const program = programs.find((each) => each.includes(statement)) ?? [];
  return program.slice(0, program.indexOf(statement));
}

/** Two packages may not bear each other in one process, though the project never loads them together. */
function mayDependOnOthers({ module }: OwnImport, result: ProbeResult | undefined): boolean {
  if (result?.kind === "raised") return result.error.missingModule !== topLevelOf(module);
  return result?.kind === "ended";
}

function textOf(result: ProbeResult | undefined): string {
  return result?.kind === "raised" ? result.error.message : JSON.stringify(result);
}

class ProbeRun {
  private readonly session: Session;
  private readonly python: string;
  private readonly djangoModules: string[];
  private readonly deadline = Date.now() + LIMITS.importCheckSeconds * 1000;

  constructor(session: Session, python: string, djangoModules: string[]) {
    this.session = session;
    this.python = python;
    this.djangoModules = djangoModules;
  }

  /** An import that ends the process or hangs stands for its whole module, and the rest go on in a new process. */
  async untilDone(imports: readonly OwnImport[], isShared: boolean): Promise<Results> {
    const results: Results = new Map();
    const open = (): OwnImport[] => imports.filter((each) => !results.has(each));
    for (let rest = open(); rest.length > 0; rest = open()) {
      const { errors, stop } = await this.inOneProcess(rest, isShared);
      const stopping = rest[errors.length];
      for (const [at, each] of rest.entries()) {
        const error = errors[at];
        if (error !== undefined) results.set(each, error ? { kind: "raised", error } : { kind: "works" });
        else if (each.module === stopping?.module || stop.kind === "not-run") results.set(each, stop);
      }
    }
    return results;
  }

  /** `stop` is the result of the first import that has no entry in `errors`. */
  private async inOneProcess(
    imports: OwnImport[],
    isShared: boolean,
  ): Promise<{ errors: (Raised | null)[]; stop: ProbeResult }> {
    if (Date.now() > this.deadline) return { errors: [], stop: { kind: "not-run" } };
    const { scratch } = this.session;
    const folder = scratch.newName("imports");
    const request: ProbeRequest = {
      imports: imports.map(({ module, name, statement }) => ({ module, name, statement })),
      djangoModules: this.djangoModules,
      isShared,
      quietSeconds: LIMITS.importQuietSeconds,
      results: scratch.write(`${folder}/results`, ""),
      timeouts: scratch.write(`${folder}/timeouts`, ""),
    };
    const words = [
      scratch.write(`${folder}/check_imports.py`, PROBE_SCRIPT),
      scratch.write(`${folder}/request.json`, JSON.stringify(request)),
    ];
    const ending = await runIsolated(this.session, this.python, words, folder);
    // What follows the last line break is empty, or was cut short.
    const errors = textAt(request.results)
      .split("\n")
      .slice(0, -1)
      .map((line): Raised | null => JSON.parse(line));
    if (ending.startError) return { errors, stop: { kind: "not-run" } };
    if (ending.wasTooSlow || textAt(request.timeouts)) return { errors, stop: { kind: "hung" } };
    return { errors, stop: { kind: "ended", how: describeEnding(ending, textAt(scratch.pathOf(`${folder}/stderr`))) } };
  }
}

function describeEnding({ code, signal }: Exit, stderr: string): string {
  const how = signal ? `crashes with ${signal}` : `exits with code ${code}`;
  const lastLine = stderr.trim().split("\n").at(-1)?.trim();
  return lastLine ? `${how}: ${lastLine}` : how;
}

/** Those of the project's files that this interpreter cannot parse, or whose annotations it cannot evaluate. */
export async function unparsable(session: Session, python: string, files: readonly string[]): Promise<string[]> {
  const { scratch, project } = session;
  const folder = scratch.newName("syntax");
  const results = scratch.write(`${folder}/results`, "");
  const words = [
    scratch.write(`${folder}/check_syntax.py`, SYNTAX_SCRIPT),
    scratch.write(`${folder}/files.json`, JSON.stringify(files.map((file) => path.join(project.root, file)))),
    results,
  ];
  await runIsolated(session, python, words, folder);
  return (textAt(results).match(/\d+/g) ?? []).flatMap((number) => files[Number(number)] ?? []);
}
