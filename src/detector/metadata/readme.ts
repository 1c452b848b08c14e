import type { Repository } from "../../repository/repository.ts";
import { UNKNOWN_TEXT } from "../../support/code-pages.ts";
import { plainLine, shorten } from "../../support/text.ts";
import { fromFile, type Sourced } from "../origins.ts";
import { isDescription } from "./description.ts";

const SEARCHED_LINES = 200;
const LONGEST_LINE = 2000;
const LONGEST_DESCRIPTION = 200;
const NOT_PROSE =
  /^(#|\.\. |:\w|\||[-*+] |\d+\. |\[[^\]]*\]:|\$ |[-=~*_^+]{3,}|https?:\S+$|<h\d|(pip3?|python3?|git|cd) )/;
const OTHER_SECTION =
  /^(#+ *)?(install(ation|ing)?|usage|requirements|licen[sc]e|set(ting )?up|getting started|prerequisites|quick ?start|running|contributing|changelog|credits|authors?|support|todo|how to .*)\W*$/i;
// `[!WARNING]`, `**Warning**` or Sphinx's `.. warning::`. It is not clear whether the text after one still belongs to it.
const ADMONITION = /^(\[!|\*\*|\.\. )(note|tip|warning|important|attention|caution|danger)(\]|:?\*\*|::)/i;
// Besides the title, only such a heading stands above a description.
const INTRODUCTION = /\b(about|overview|introduction|description|summary|synopsis|what is|what's)\b/i;
// The full stop of an abbreviation, such as "e.g.", "U.S." or the "F." of a name, ends no sentence.
const FIRST_SENTENCE = /^.{20,}?((?<!\b(?:[A-Za-z]\.[A-Za-z]|[A-Z]|vs|Dr|Mrs?|Ms|Prof|St|Inc))[.!?](?= [A-Z]|$)|。)/;
const HTML_TAG =
  /<\/?(?:a|b|br|center|code|div|em|h\d|hr|i|img|p|picture|small|source|span|strong|su[bp]|u)\b[^>]*>|<!--.*?-->/gi;
// Such as `<div>`, which would be removed as markup. A link in reStructuredText ends in an underscore.
const TAG_IN_CODE = /`[^`]*<\w+>[^`]*`(?!_)/;

export function readReadme(repository: Repository): { readme?: Sourced<string>; description?: Sourced<string> } {
  const names = repository.namesIn("").filter((name) => /^readme(\.(md|rst|txt|markdown))?$/i.test(name));
  const file = names.find((name) => /\.md$/i.test(name)) ?? names[0];
  const text = file && repository.textOf(file);
  if (!file || text === undefined) return {};
  const prose = firstProse(text);
  const description = prose && !prose.includes(UNKNOWN_TEXT) && isDescription(prose) ? prose : undefined;
  return {
    // Build backends tell the format by these extensions only.
    readme: /\.(md|rst|txt)$/i.test(file) ? { value: file, origin: { kind: "file-exists" } } : undefined,
    description: description ? fromFile(file, description) : undefined,
  };
}

function firstProse(text: string): string | undefined {
  const lines = text.split("\n", SEARCHED_LINES).map((line) => line.slice(0, LONGEST_LINE));
  const headings: string[] = [];
  let closer = lines[0] === "---" ? "---" : undefined;
  for (const [at, line] of lines.entries()) {
    const content = line.trim().replace(/^>\s*/, "");
    if (closer) {
      if (at > 0 && content.includes(closer)) closer = undefined;
    } else if (/^(```|~~~)/.test(content)) closer = content.slice(0, 3);
    else if (content.includes("<!--") && !content.includes("-->")) closer = "-->";
    else if (/^<h\d/.test(content) && !content.includes("</h")) closer = "</h";
    else if (OTHER_SECTION.test(content) || ADMONITION.test(content)) return undefined;
    else if (isHeading(content, lines[at + 1] ?? "")) headings.push(content);
    else if (isProse(content, line)) {
      const isIntroduction = headings.length <= 1 || INTRODUCTION.test(headings.at(-1) ?? "");
      return isIntroduction && !continuesItem(lines[at - 1] ?? "") ? sentenceFrom(lines.slice(at, at + 6)) : undefined;
    }
  }
  return undefined;
}

function isHeading(content: string, next: string): boolean {
  return /\p{L}/u.test(content) && (/^(#|<h\d)/.test(content) || /^[-=~^*#]{3,}\s*$/.test(next));
}

/** Whether the next line still belongs to this item of a list, or to this field such as `:Keywords:`. */
function continuesItem(line: string): boolean {
  return /^\s*([-*+] |\d+\. |:\w+:)/.test(line);
}

function isProse(content: string, line: string): boolean {
  if (NOT_PROSE.test(content) || (/^(\s{3}|\t)/.test(line) && !/[.!]/.test(content))) return false;
  if (/^[\w-]+=["']|^<[^>]*$/.test(content)) return false;
  const outsideLinks = withoutMarkup(
    content.replace(/!\[[^\]]*\]\([^)]*\)/g, "").replace(/\[[^\]]*\][([][^)\]]*[)\]]|<a .*?<\/a>/g, ""),
  );
  return (outsideLinks.match(/\p{L}/gu)?.length ?? 0) >= 6 && !/^\S+$|:$/.test(outsideLinks.replace(/[^ -~]/g, " x"));
}

/** A wrapped line is completed to the end of its sentence. Undefined if it is not clear whether the line goes on. */
function sentenceFrom(lines: string[]): string | undefined {
  if (lines.some((line) => TAG_IN_CODE.test(line))) return undefined;
  const [first = "", ...others] = lines.map((line) => withoutMarkup(line.replace(/^\s*>/, "")));
  const end = others.findIndex((line) => line === "" || NOT_PROSE.test(line));
  const rest = /[.!?。]$/.test(first) ? [] : others.slice(0, end < 0 ? undefined : end);
  const isWrapped = rest.length > 0 && (first.length > 50 || /^\p{Ll}/u.test(rest[0] ?? ""));
  if (rest.length > 0 && !isWrapped) return undefined;
  const paragraph = [first, ...rest].join(" ");
  const isCut = isWrapped || paragraph.length > LONGEST_DESCRIPTION;
  const sentence = isCut ? FIRST_SENTENCE.exec(paragraph)?.[0] : undefined;
  return shorten(plainLine(sentence ?? paragraph), LONGEST_DESCRIPTION);
}

function withoutMarkup(line: string): string {
  return line
    .replace(/!\[[^\]]*\][([][^)\]]*[)\]]/g, "")
    .replace(/\[([^\]]*)\][([][^)\]]*[)\]]/g, "$1")
    .replace(/`([^`<]*?) ?<[^>]*>`_+/g, "$1")
    .replace(HTML_TAG, "")
    .replace(/(\*{1,3})(\S|\S[^*]*\S)\1(?!\w)/g, "$2")
    .replace(/&nbsp;|`_+|`|(?<!\w)_+(?=\w)(?!\w+__)|(?<=[^\W_])_(?!\w)/gi, "")
    .replaceAll("&amp;", "&")
    .replace(/\s+/g, " ")
    .trim();
}
