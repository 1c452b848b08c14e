import { DockerfileParser, type Instruction } from "dockerfile-ast";
import { kindOfFile } from "../../repository/file-kinds.ts";
import { lineStart, nextLine } from "../../support/text-edits.ts";
import { readBlock, wordWithVariables } from "./shell.ts";
import { type OutsideSign, type Site, type SiteReader, type Span, type Step, variable, type Word } from "./site.ts";

const OTHER_PROCESSOR: OutsideSign = {
  pattern: /\blinux\/(?!amd64|arm64|x86_64|aarch64)(arm|386|ppc|s390|riscv|mips)|\barm(hf|v[67]l?|32v\d)\b/,
  meaning: "names a processor other than amd64 or arm64, for which uv has no Docker image",
};
const OTHER_CONTEXT: OutsideSign = {
  pattern: /\bdockerfile: *["']?\.\.\/|\bdocker .*build .*(-f|--file)[ =]\S+ (-\S+ \S+ )*(\.\/)?\w[\w/-]* *$/m,
  meaning: "may build the image from another folder, which has no uv.lock",
};
const CHANGED_CONTEXT: OutsideSign = {
  pattern: /\b(sed +-\w*i|cp|mv|ln|scp|rsync)\b[^\n;&|]{0,200}\breq[\w./-]*\.txt/,
  meaning: "changes or copies a requirements file, possibly to build this image",
};
const ORIGIN_FLAG = "--from=";

export const dockerfile: SiteReader = {
  reads: (file) => kindOfFile(file) === "dockerfile",
  sitesIn(file, text) {
    const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    const spanOf = ({ start, end }: ReturnType<Instruction["getRange"]>): Span => ({
      from: (lineStarts[start.line] ?? 0) + start.character,
      to: (lineStarts[end.line] ?? 0) + end.character,
    });
    const doubtOfFile = /^# *escape *= *`|^SHELL .*(powershell|pwsh|cmd|conda|"-l)/im.test(text)
      ? "the file sets `SHELL` or `# escape`, so req2uv cannot tell how its commands run"
      : undefined;
    const stages: Site[] = [];
    const named = new Map<string, Site>();
    for (const instruction of DockerfileParser.parse(text).getInstructions()) {
      const span = spanOf(instruction.getRange());
      const words = instruction.getArguments().map((each) => dockerWord(each.getValue(), spanOf(each.getRange())));
      const [image, , name] = words;
      if (instruction.getKeyword() === "FROM" && image) {
        const base = named.get(image.text.toLowerCase());
        const earlier = base && [...(base.earlier ?? []), ...base.steps];
        const steps: Step[] = base ? [] : [{ kind: "image", name: image }];
        const isForOtherProcessor = OTHER_PROCESSOR.pattern.test(text.slice(span.from, span.to));
        const doubt = isForOtherProcessor
          ? `the \`FROM\` line ${OTHER_PROCESSOR.meaning}`
          : (base?.doubt ?? doubtOfFile);
        const outsideSigns = [OTHER_PROCESSOR, OTHER_CONTEXT, CHANGED_CONTEXT];
        const stage: Site = { kind: "stage", file, text, ...span, earlier, steps, outsideSigns, doubt };
        stages.push(stage);
        if (name) named.set(name.text.toLowerCase(), stage);
        continue;
      }
      const stage = stages.at(-1);
      if (!stage) continue;
      stage.to = span.to;
      stage.steps.push(...stepsOf(instruction.getKeyword(), words, span, text, named));
    }
    return stages;
  },
};

function dockerWord(text: string, span: Span): Word {
  return wordWithVariables(text, span, text.replace(/["']/g, ""));
}

function stepsOf(keyword: string, words: Word[], span: Span, text: string, named: Map<string, Site>): Step[] {
  const [first] = words;
  if (!first) return [];
  switch (keyword) {
    case "WORKDIR":
      return [{ kind: "folder", path: dockerWord(text.slice(first.from, span.to), first) }];
    case "USER":
      return [{ kind: "user", name: first }];
    case "ARG":
      return words.map(({ text: pair }) => variable(pair.replace(/=.*/s, "")));
    case "ENV":
      return environmentOf(words, text.slice(words[1]?.from, span.to));
    case "COPY":
    case "ADD": {
      const flags = text.slice(span.from, first.from).match(/--\S+/g) ?? [];
      const from = flags.find((flag) => flag.startsWith(ORIGIN_FLAG))?.slice(ORIGIN_FLAG.length);
      const [baseOfOrigin] = named.get(from?.toLowerCase() ?? "")?.steps ?? [];
      const origin = baseOfOrigin?.kind === "image" ? baseOfOrigin.name.text : from;
      const paths = first.text.startsWith("[") ? jsonWordsIn(text, span) : words;
      return [{ kind: "copy", ...span, flags, origin, sources: paths.slice(0, -1), target: paths.at(-1) ?? first }];
    }
    case "RUN": {
      // Docker drops comment lines before the shell sees them.
      const code = text
        .slice(first.from, span.to)
        .replace(/(?<=\n)[ \t]*(#.*)?\r?\n/g, (line) => " ".repeat(line.length));
      const lines = { from: lineStart(text, span.from), to: nextLine(text, span.to - 1) };
      const hasOtherMount = /--mount=(?!\S*type=(cache|tmpfs))/.test(text.slice(span.from, first.from));
      const doubt = hasOtherMount ? "a `RUN --mount` adds files or secrets that req2uv cannot see" : undefined;
      return [{ ...readBlock(code, first.from), from: span.from, lines, doubt }];
    }
    default:
      return [];
  }
}

/** `ENV A=1 B="2 3"`, or the older `ENV A 1`. */
function environmentOf(words: Word[], afterFirst: string): Step[] {
  const [first] = words;
  if (first && !first.text.includes("=")) return [variable(first.text, dockerWord(afterFirst.trim(), first))];
  return words.flatMap((word) => {
    const [, name, value = ""] = /^(\w+)=(.*)$/s.exec(word.text) ?? [];
    return name ? [variable(name, dockerWord(value, word))] : [];
  });
}

function jsonWordsIn(text: string, { from, to }: Span): Word[] {
  return [...text.slice(from, to).matchAll(/"[^"]*"/g)].map(({ 0: string, index }) =>
    dockerWord(string, { from: from + index, to: from + index + string.length }),
  );
}
