import { isScalar, isSeq, type Node, visit } from "yaml";
import { groupBy } from "../../support/collections.ts";
import { lineStart } from "../../support/text-edits.ts";
import type { OldFiles } from "../old-files.ts";
import type { Span } from "../sites/site.ts";
import { readYaml, spanOf } from "../sites/yaml.ts";
import type { Draft } from "./draft.ts";

/** A path filter or a cache key of a CI service that names old files. It reads none of them, and follows them to the lock. */
export interface Watcher extends Span {
  word: string;
  files: string[];
  /** The start of the list or the text that it is in. */
  holder: number;
  isFilter: boolean;
  /** It says what is not watched, which says nothing of the lock. */
  isException: boolean;
  isOnOwnLine: boolean;
}

const LONGEST_REST_OF_LIST = 2000;
const CI_FILE = /^\.github\/workflows\/[^/]+\.ya?ml$|^\.gitlab-ci\.yml$/;
const FILTER = /^on \S+ paths(-ignore)?$|\bchanges( paths)?$/;
const CACHE_KEY = /\bwith (key|restore-keys|cache-dependency-(path|glob))$|\bkey files$/;

export function watchersIn(file: string, text: string, old: OldFiles): Watcher[] {
  const top = CI_FILE.test(file) && (old.mayBeIn(text) || text.includes("*.")) ? readYaml(text) : undefined;
  const watchers: Watcher[] = [];
  visit(top ?? null, {
    Scalar(key, node, ancestors) {
      const keys = ancestors
        .flatMap((each) => ("key" in each && isScalar(each.key) ? [each.key.source] : []))
        .join(" ");
      const [isFilter, list] = [FILTER.test(keys), ancestors.at(-1)];
      if (key === "key" || !(isFilter || CACHE_KEY.test(keys))) return;
      const { from, to } = spanOf(text, node);
      const holder = isSeq(list) ? spanOf(text, list as Node).from : from;
      const value = String(node.value);
      // `*.txt` names no old file, and yet watches them.
      const wide =
        isFilter && /^[*/]+\.(txt|in)$/.test(value)
          ? [{ from: text.indexOf(value, from) - from, to: to - from, word: "*", files: [] }]
          : [];
      const isException = keys.endsWith("paths-ignore") || value.startsWith("!");
      for (const each of [
        ...old.namedIn(text.slice(from, to), file).filter(({ word }) => /[./*]/.test(word)),
        ...wide,
      ]) {
        const isOnOwnLine = /^ *(- +["']?)?$/.test(text.slice(lineStart(text, from + each.from), from + each.from));
        watchers.push({
          ...each,
          from: from + each.from,
          to: from + each.to,
          holder,
          isFilter,
          isException,
          isOnOwnLine,
        });
      }
    },
  });
  return watchers;
}

/** A filter gains the new files, and a cache key gets uv.lock in place of a file that is gone. */
export function followToLock(draft: Draft, watchers: readonly Watcher[], isGone: (watcher: Watcher) => boolean): void {
  const following = watchers.filter((each) => !each.isException && (each.isFilter || isGone(each)));
  for (const together of groupBy(following, ({ holder }) => String(holder)).values()) {
    const gone = together.filter(isGone);
    const anchor = gone[0] ?? together[0];
    if (!anchor) continue;
    const before = draft.prefixAt(anchor.from);
    const quote = /["']$/.exec(before)?.[0] ?? "";
    const separator = anchor.isOnOwnLine ? `${quote}\n${before}` : `${quote}, ${quote}`;
    const isInList = anchor.isOnOwnLine || /[[(,] *["']?$/.test(before);
    const [list = ""] = draft.text.slice(anchor.holder, anchor.to + LONGEST_REST_OF_LIST).split(/\n *[\w-]+:/);
    const names = [...(anchor.isFilter && isInList ? ["pyproject.toml"] : []), "uv.lock"].filter(
      (name) => !list.includes(name),
    );
    const isReplaced = gone.length > 0 && names.length > 0;
    if (isReplaced) draft.replace(anchor, names.join(separator));
    else if (isInList) draft.insert(anchor.from, names.map((name) => name + separator).join(""));
    for (const each of gone.slice(Number(isReplaced))) {
      const comma = /["']?, *["']?$/.exec(draft.prefixAt(each.from))?.[0] ?? "";
      if (each.isOnOwnLine && !/,/.test(draft.text.slice(each.to, each.to + 2))) draft.removeLines(each);
      else draft.replace({ from: each.from - comma.length, to: each.to }, comma ? "" : "uv.lock");
    }
  }
}
