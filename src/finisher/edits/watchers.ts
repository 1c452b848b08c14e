import { isScalar, isSeq, type Node, visit } from "yaml";
import { groupBy } from "../../support/collections.ts";
import type { OldFiles } from "../old-files.ts";
import type { Span } from "../sites/site.ts";
import { linesOf, readYaml, spanOf } from "../sites/yaml.ts";
import type { Draft } from "./draft.ts";

/** A path filter or a cache key of a CI service that names old files. It reads none of them, and follows them to the lock. */
export interface Watcher extends Span {
  word: string;
  files: string[];
  /** Its line, where it is an item of a list of filters. */
  lines?: Span;
  /** The start of the list or the text that it is in. */
  holder: number;
  isFilter: boolean;
}

const CI_FILE = /^\.github\/workflows\/[^/]+\.ya?ml$|^\.gitlab-ci\.yml$/;
const FILTER = /^on \S+ paths(-ignore)?$|\bchanges( paths)?$/;
const CACHE_KEY = /\bwith (key|restore-keys|cache-dependency-(path|glob))$|\bkey files$/;

export function watchersIn(file: string, text: string, old: OldFiles): Watcher[] {
  const top = CI_FILE.test(file) && old.mayBeIn(text) ? readYaml(text) : undefined;
  const watchers: Watcher[] = [];
  visit(top ?? null, {
    Scalar(key, node, ancestors) {
      const keys = ancestors
        .flatMap((each) => ("key" in each && isScalar(each.key) ? [each.key.source] : []))
        .join(" ");
      const [isFilter, list] = [FILTER.test(keys), ancestors.at(-1)];
      if (key === "key" || !(isFilter || CACHE_KEY.test(keys))) return;
      const { from, to } = spanOf(text, node);
      const [lines, holder] = isSeq(list) ? [linesOf(text, node), spanOf(text, list as Node).from] : [undefined, from];
      const namings = old.namedIn(text.slice(from, to), file).filter(({ word }) => /[./*]/.test(word));
      for (const each of namings)
        watchers.push({ ...each, from: from + each.from, to: from + each.to, lines, holder, isFilter });
    },
  });
  return watchers;
}

/** `isGone` says whether nothing is left of what a word names. */
export function followToLock(draft: Draft, watchers: readonly Watcher[], isGone: (watcher: Watcher) => boolean): void {
  for (const together of groupBy(watchers, ({ holder }) => String(holder)).values()) {
    const [first] = together;
    if (!first) continue;
    const [replaced, ...others] = together.filter(isGone);
    const anchor = replaced ?? first;
    const before = draft.prefixAt(anchor.from);
    const quote = /["']$/.exec(before)?.[0] ?? "";
    const isOnOwnLine = (each: Watcher): boolean => !!each.lines || draft.prefixAt(each.from).trim() === "";
    const isInList = /[[(,] *["']?$/.test(before);
    const separator = isOnOwnLine(anchor) ? `${quote}\n${before}` : `${quote}, ${quote}`;
    const lacks = (name: string): boolean =>
      !draft.text
        .slice(first.holder, anchor.to + 500)
        .split(/\n *[\w-]+:/)[0]
        ?.includes(name);
    const names = ["pyproject.toml", "uv.lock"]
      .slice(first.isFilter && (isOnOwnLine(anchor) || isInList) ? 0 : 1)
      .filter(lacks);
    if (replaced && names.length === 0 && isOnOwnLine(replaced)) others.push(replaced);
    else if (replaced) draft.replace(replaced, names.join(separator) || "uv.lock");
    else if (isOnOwnLine(anchor) || isInList) draft.insert(anchor.from, names.map((name) => name + separator).join(""));
    for (const each of others) {
      const comma = /["']?, *["']?$/.exec(draft.prefixAt(each.from))?.[0];
      if (isOnOwnLine(each)) draft.removeLines(each);
      else draft.replace({ from: each.from - (comma?.length ?? 0), to: each.to }, comma ? "" : "uv.lock");
    }
  }
}
