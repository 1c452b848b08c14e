import path from "node:path";
import type { Repository } from "../repository/repository.ts";
import { Excerpt, lineAround, type Span } from "./excerpts.ts";
import type { OldFiles } from "./old-files.ts";
import { callsIn, Draft } from "./reader.ts";
import { makeCallsOf, makefile } from "./readers/makefile.ts";
import { shellScript } from "./readers/script.ts";
import { remainingIn } from "./remaining.ts";
import { hasReaderByName, type WholeFile } from "./whole-files.ts";

/** All that the finisher must know of a file that it will not edit. */
export interface Findings {
  /** The lines that name an old file or runtime.txt, and the one that names the file's interpreter. */
  text: string;
  /** The scripts and make targets that it calls. */
  calls: string[];
}

interface FoundLine extends Span {
  /** The same for lines that name the same files in the same way. */
  sort: string;
}

const RUNTIME_FILE = /(?<!\w)runtime\.txt(?!\w)/;
// A file of data may repeat one mention on every line. The first ones decide the fate of the old files just as well.
const MOST_MENTIONS_ALIKE = 100;

/** Searches files piece by piece, so that their size does not matter. */
export class Search {
  private readonly old: OldFiles;
  /** The scripts and make targets that may come to need uv. */
  private readonly callees = new Set<string>();
  /** A piece that has none of these words calls none of them. */
  private readonly wordsOfCalls = new Set<string>();

  constructor(old: OldFiles, wholeFiles: ReadonlyMap<string, WholeFile>) {
    this.old = old;
    for (const [file, { text }] of wholeFiles) {
      if (makefile.reads(file, text)) {
        for (const call of makeCallsOf(text)) this.callees.add(call);
        this.wordsOfCalls.add("make").add("MAKE");
      } else if (shellScript.reads(file, text)) {
        this.callees.add(file);
        this.wordsOfCalls.add(path.posix.basename(file));
      }
    }
  }

  /** `name` is the file's path from the project's root, where `repository` has another root. */
  findingsIn(repository: Repository, file: string, name: string = file): Findings {
    const excerpt = new Excerpt();
    const calls = new Set<string>();
    const timesSeen = new Map<string, number>();
    const isAmongFirst = (sort: string): boolean => {
      const times = (timesSeen.get(sort) ?? 0) + 1;
      timesSeen.set(sort, times);
      return times <= MOST_MENTIONS_ALIKE;
    };
    let interpreterLine: string | undefined;
    // A script with an archive at its end is binary, and is searched all the same.
    for (const piece of repository.piecesOf(file, hasReaderByName(name))) {
      if (interpreterLine === undefined) {
        interpreterLine = interpreterLineOf(piece.text);
        excerpt.add(piece, [{ from: 0, to: interpreterLine.length }]);
      }
      const lines = [...this.linesWithOldFiles(piece.text, name, interpreterLine), ...runtimeLineIn(piece.text)];
      excerpt.add(
        piece,
        lines.filter(({ sort }) => isAmongFirst(sort)),
      );
      for (const call of this.callsIn(piece.text)) calls.add(call);
    }
    return { text: excerpt.text, calls: [...calls] };
  }

  /** The interpreter decides how a mention counts, so each line is judged below the line that names it. */
  private linesWithOldFiles(text: string, name: string, interpreterLine: string): FoundLine[] {
    return this.old.mentionsIn(text, name).flatMap((mention) => {
      const { from, to } = lineAround(text, mention);
      const remaining = remainingIn(new Draft(name, interpreterLine + text.slice(from, to)), { old: this.old });
      const sort = remaining.map(({ kind, files }) => `${kind} ${files}`).join();
      return remaining.length > 0 ? [{ from, to, sort }] : [];
    });
  }

  private callsIn(text: string): string[] {
    const mayCall = [...this.wordsOfCalls].some((word) => text.includes(word));
    return mayCall ? callsIn(text, { needUv: this.callees }) : [];
  }
}

/** `#!/bin/sh` with its line end, or the empty string. */
function interpreterLineOf(start: string): string {
  return /^#!.{0,200}\n/.exec(start)?.[0] ?? "";
}

function runtimeLineIn(text: string): FoundLine[] {
  const at = text.search(RUNTIME_FILE);
  return at < 0 ? [] : [{ ...lineAround(text, { from: at, to: at }), sort: "runtime.txt" }];
}
