import { escapeRegExp } from "../../support/text.ts";
import { readBlock } from "./shell.ts";
import type { Block, SiteReader } from "./site.ts";

const GUIDE =
  /^(\.github\/|docs?\/(source\/)?)?(readme|contributing|install|develop|hacking|setup|getting.started|quick.?start|building|agents)[\w.-]*\.(md|rst|markdown)$/i;
const LOGICAL_LINE = /(?:[^\r\n\\]|\\\r?\n|\\)+/g;
const FENCE = /^\s*(?:```|~~~)+\s*([\w-]*)[^`]*$/;
const PROMPT = /^[ \t]*(?:\(\S+\) ?)?(?:[$%>] )?/;
const INLINE_COMMAND = /(?<=`)[\w.][^`\s]* [^`]+(?=`)/g;
const SHELL_LANGUAGE =
  /^(|(ba|z)?sh|shell(-session)?|console|text|commandline|terminal|powershell|ps1?|cmd|bat(ch)?)$/i;
const OTHER_MANAGER = /\b(conda|mamba|workon|mkvirtualenv|pyenv (activate|virtualenv)|pipenv|poetry (install|shell))\b/;
const PIP_ON_PATH = /(?<![\w/-])pip3?\b["'), ]+install\b|\$\(PIP\)/;
/** The folder in `venv/bin/activate` and `venv\Scripts\python`. */
export const ENVIRONMENT_FOLDER = /[\w.<>{}-]+(?=[/\\]+(?:bin|Scripts)[/\\]+(?:[aA]ctivate|python|pip))/g;

export function usesOfEnvironment(folder: string, flags = ""): RegExp {
  return new RegExp(String.raw`(?<![\w.-]|/opt/)${escapeRegExp(folder)}(?=[/\\]+(bin|Scripts|lib)\b)`, flags);
}

/** A variable that is set to the folder, as in `VENV ?= venv` and `ENV="$ROOT/venv"`. */
function settingsOfEnvironment(folder: string): RegExp {
  return new RegExp(
    String.raw`^[ \t]*(export )?\w+ *[:?]?= *["']?([$.]\S*/)?${escapeRegExp(folder)}/?["']?[ \t\r]*?$`,
    "m",
  );
}

/** A page that says how to set the project up. Its blocks are one site, as a reader runs them in one shell. */
export const docs: SiteReader = {
  reads: (file) => GUIDE.test(file),
  sitesIn(file, text) {
    const manager = OTHER_MANAGER.exec(text)?.[0];
    const doubt = manager && `the page also uses ${manager}, so req2uv cannot tell which environment it installs into`;
    const steps = codeBlocksOf(text, /\.rst$/i.test(file));
    const ofEnvironments = [...new Set(text.match(ENVIRONMENT_FOLDER))]
      .filter((folder) => folder !== ".venv")
      .flatMap((folder) =>
        [usesOfEnvironment(folder), settingsOfEnvironment(folder)].map((pattern) => ({
          pattern,
          meaning: `uses the virtual environment \`${folder}\` from this page, and uv would create .venv instead`,
        })),
      );
    const usesPip = {
      pattern: PIP_ON_PATH,
      fileNames: filesRunBy(steps),
      meaning: "needs pip and is run from this page, but uv's .venv has no pip",
    };
    const outsideSigns = [...ofEnvironments, usesPip];
    return [{ kind: "docs", file, text, from: 0, to: text.length, steps, isOneShell: true, doubt, outsideSigns }];
  },
};

/** The names of the files that these commands may run. */
function filesRunBy(blocks: readonly Block[]): Set<string> {
  const words = blocks.flatMap(({ commands }) => commands.flatMap((command) => command.words.slice(0, 2)));
  const names = words.map(({ text }) => text.replace(/.*[/\\]/, "").toLowerCase());
  return new Set(names.map((name) => (name === "make" || name === "just" ? `${name}file` : name)));
}

function codeBlocksOf(text: string, isRst: boolean): Block[] {
  const blocks: Block[] = [];
  let open: Block | undefined;
  let isFenced = false;
  let previousEnd = 0;
  const start = (at: number, language: string): Block => {
    const block: Block = { kind: "block", from: at, to: at, commands: [], language };
    if (SHELL_LANGUAGE.test(language)) blocks.push(block);
    return block;
  };
  for (const { 0: line, index } of text.matchAll(LOGICAL_LINE)) {
    const followsBlankLine = /\n\s*\n/.test(text.slice(previousEnd, index));
    previousEnd = index + line.length;
    const fence = isRst ? undefined : FENCE.exec(line);
    const directive = isRst ? /::\s*([\w-]*)\s*$/.exec(line) : undefined;
    const isIndented = isRst
      ? /^\s/.test(line) && !!open
      : /^( {4}|\t)[^`]*$/.test(line) && (!!open || followsBlankLine);
    if (fence || directive) {
      isFenced = !!fence && !isFenced;
      open = isFenced || directive ? start(index, (fence ?? directive)?.[1] ?? "") : undefined;
    } else if (isFenced || isIndented) {
      open ??= start(index, "");
      // Each line is parsed alone, since blocks mix commands with their output and with placeholders.
      const prompt = PROMPT.exec(line)?.[0].length ?? 0;
      open.commands.push(...readBlock(line.slice(prompt), index + prompt).commands);
      open.to = previousEnd;
    } else {
      open = undefined;
      for (const inline of line.matchAll(INLINE_COMMAND))
        blocks.push({ ...readBlock(inline[0], index + inline.index), language: "inline" });
    }
  }
  return blocks;
}
