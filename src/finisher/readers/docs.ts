import path from "node:path";
import type { Target } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { syncArguments } from "../../generator/sync.ts";
import { groupBy } from "../../support/collections.ts";
import { lineStart } from "../../support/text-edits.ts";
import type { FileReader } from "../reader.ts";
import type { Places } from "../shell/places.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import type { PipStep } from "../shell/uv-command.ts";

const GUIDE =
  /(^|\/)(readme|contributing|install|installation|develop(ment|ing)?|hacking|setup|getting.started|quick.?start|building|agents)[\w.-]*\.(md|rst|markdown)$/i;
const PROMPT = /^[ \t]*(?:\(\S+\) ?)?(?:[$%>] )?/;
const ACTIVATES = /\b(bin|Scripts)[/\\][aA]ctivate\b|\bworkon |\bmkvirtualenv |\bpyenv activate/;
const RUNS_PYTHON =
  /^(?!(git|cd|docker|uv|cp|mv|mkdir|export|set|echo|cat|curl|wget|sudo|apt|brew|npm|yarn|source|deactivate|ls|rm)\b)[\w./-]+( |$)/;

/** The code blocks of the pages that say how to set the project up. */
export const docs: FileReader = {
  reads: (file) => GUIDE.test(file) && /^(\.github\/|docs?\/(source\/)?)?[^/]+$/.test(file),
  rewrite(draft, move) {
    const lines = codeLinesOf(draft.text, /\.rst$/i.test(draft.file));
    const checkout = checkoutPlaces(move, draft.file, "");
    const folder = path.posix.dirname(draft.file);
    // Readers clone into a folder of any name, and a page in docs/ may mean the files beside it.
    const places: Places = {
      cd: (from, to) =>
        checkout.cd(from, to) ?? (/\bgit clone\b/.test(draft.text) && !to.includes("/") ? "." : undefined),
      find: (from, written) => (move.old.tree.has(`${folder}/${written}`) ? undefined : checkout.find(from, written)),
    };
    let installed: Target[] = [];
    for (const block of groupBy(lines, (line) => String(line.block)).values()) {
      const shell = new Shell(draft, move, { places, folder: "." });
      // Each block may be another way to start, so each gets its own activation.
      let isActive = false;
      for (const line of block) {
        const activated = isActive || ACTIVATES.test(sectionUpTo(draft.text, line.from));
        const write = ({ command, sync, found }: PipStep): string | undefined => {
          if (
            command.packages.length > 0 ||
            command.environment ||
            found.isElsewhere ||
            [...command.options.keys()].some((name) => /index|target|prefix|no-deps/.test(name))
          )
            return undefined;
          const words = syncArguments(sync, move.plan, dataOf(move.project)).filter(
            (word) => !word.startsWith("--no-"),
          );
          const keepsOthers =
            (activated && !isActive) ||
            installed.some((list) => list !== "main" && list !== "group:dev" && !sync.lists.includes(list));
          installed = [...installed, ...sync.lists];
          const own = activated && !isActive ? ["--active", ...(move.hasPythonVersion ? ["--python 3"] : [])] : [];
          const selected = words
            .join(" ")
            .replaceAll("--only-group", "--group")
            .replace(/--group dev\b(?![-_.]) ?/, "")
            .trim();
          return [
            "uv sync",

            ...own,
            ...(keepsOthers ? ["--inexact"] : []),
            selected,
          ]
            .join(" ")
            .trim();
        };
        const [before, isPlain] = [shell.used.length, !/[\\<]/.test(line.text.replace(/\\\r?\n/g, ""))];
        if (isPlain) shell.run(line.text, line.from, { write });
        const later = lines.filter((each) => each.from > line.from && !/\bpip3?\b/.test(each.text));
        if (shell.used.length === before || activated || !later.some(({ text }) => RUNS_PYTHON.test(text))) continue;
        // uv made .venv, so the lines that follow need it on PATH.
        const prompt = draft.text.slice(lineStart(draft.text, line.from), line.from);
        draft.insertBelow(line.from + line.text.length - 1, [
          prompt + (line.isWindows ? ".venv\\Scripts\\activate" : ". .venv/bin/activate"),
        ]);
        isActive = true;
      }
    }
  },
};

/** An environment that another way of installing has activated does not count. */
function sectionUpTo(text: string, position: number): string {
  const headings = [...text.slice(0, position).matchAll(/^#{1,6} \S|^(={3,}|-{3,}|~{3,})\r?$/gm)];
  const section = headings.at(-1)?.index ?? 0;
  return text.slice(/\bpip3? install.* -r/.test(text.slice(0, section)) ? section : 0, position);
}

interface CodeLine {
  from: number;
  /** Without its prompt, and with its continuations. */
  text: string;
  block: number;
  isWindows: boolean;
}

function codeLinesOf(text: string, isRst: boolean): CodeLine[] {
  const lines: CodeLine[] = [];
  let [block, language, isOpen, isLiteral, end] = [0, "", false, false, 0];
  for (const { 0: line, index } of text.matchAll(/(?:[^\r\n\\]|\\\r?\n|\\)+/g)) {
    const fence = /^\s*(?:```|~~~)+\s*([\w-]*)[^`]*$/.exec(line);
    const isIndented =
      (isRst ? /^\s/ : /^( {4}|\t)/).test(line) && (isLiteral || (!isRst && /\n\s*\n/.test(text.slice(end, index))));
    end = index + line.length;
    if (fence && !isRst) [block, language, isOpen] = [block + 1, fence[1] ?? "", !isOpen];
    else if (!isOpen && (!isIndented || /::/.test(line))) {
      const opener = /::\s*([\w-]*)\s*$/.exec(line);
      [block, language, isLiteral] = [block + 1, opener?.[1] ?? "", isRst && !!opener];
    } else if (line.trim()) {
      isLiteral ||= !isOpen;
      const prompt = PROMPT.exec(line)?.[0].length ?? 0;
      const isWindows = /^(powershell|ps1?|cmd|bat(ch)?|doscon)$/i.test(language);
      const isShell = isWindows || /^(|(ba|z)?sh|shell(-session)?|console|text|commandline|terminal)$/i.test(language);
      if (isShell) lines.push({ from: index + prompt, text: line.slice(prompt), block, isWindows });
    }
  }
  return lines;
}
