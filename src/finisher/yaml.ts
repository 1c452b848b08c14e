import { isMap, isScalar, isSeq, type Node, type Pair, parseDocument, type Scalar, visit, type YAMLMap } from "yaml";
import { lineStart, nextLine } from "../support/text-edits.ts";
import type { Move } from "./reader.ts";
import { callsIn, type Draft } from "./reader.ts";
import type { ShellOptions } from "./shell/options.ts";
import type { Shell } from "./shell/shell.ts";

export function readYaml(text: string): YAMLMap | undefined {
  const { contents, errors } = parseDocument(text, { logLevel: "silent", uniqueKeys: false });
  return errors.length === 0 && isMap(contents) ? contents : undefined;
}

export function isYaml(text: string): boolean {
  return !!readYaml(text);
}

export function pairAt(map: unknown, key: string): Pair<Scalar, Node | null> | undefined {
  return isMap(map)
    ? (map.items.find((pair) => isScalar(pair.key) && pair.key.source === key) as Pair<Scalar, Node | null> | undefined)
    : undefined;
}

export function nodeAt(map: unknown, ...keys: string[]): Node | undefined {
  return keys.reduce<unknown>((node, key) => pairAt(node, key)?.value ?? undefined, map) as Node | undefined;
}

/** A scalar as it is written, so that 3.10 is no number. */
export function scalarAt(map: unknown, ...keys: string[]): string | undefined {
  const node = nodeAt(map, ...keys);
  return isScalar(node) ? (node.source ?? String(node.value)) : undefined;
}

/** The items of a list, the values of a mapping, or a lone scalar. */
export function childrenAt(map: unknown, ...keys: string[]): Node[] {
  const node = nodeAt(map, ...keys);
  if (isSeq(node)) return node.items as Node[];
  return isMap(node) ? node.items.flatMap(({ value }) => (value as Node | null) ?? []) : node ? [node] : [];
}

export function startOf(node: Node): number {
  return node.range?.[0] ?? 0;
}

/** The end of its own text, without the blank lines and comments that follow. */
export function endOf(text: string, node: Node): number {
  const last = isMap(node) || isSeq(node) ? (node.flow ? undefined : node.items.at(-1)) : undefined;
  if (last) return endOf(text, (isMap(node) ? ((last as Pair).value ?? (last as Pair).key) : last) as Node);
  return text.slice(0, node.range?.[1]).trimEnd().length;
}

export function columnOf(text: string, node: Node): number {
  return startOf(node) - lineStart(text, startOf(node));
}

export function isBlock(node: unknown): boolean {
  return (isMap(node) || isSeq(node)) && !node.flow;
}

/** Removes the key with its value, or the item of a list, if that has lines of its own. */
export function removeEntry(draft: Draft, entry: Pair<Scalar, Node | null> | Node): boolean {
  const [first, last] = "key" in entry ? [entry.key, entry.value ?? entry.key] : [entry, entry];
  const before = draft.text.slice(lineStart(draft.text, startOf(first)), startOf(first));
  const isAlone = ("key" in entry ? /^ *$/ : /^ *- +$/).test(before);
  if (isAlone) draft.removeLines(startOf(first), endOf(draft.text, last));
  return isAlone;
}

/** Keeps the scalar's quotes. */
export function setScalar(draft: Draft, node: Node, value: string): void {
  const quote = /^["']/.exec(draft.text.slice(startOf(node)))?.[0] ?? "";
  draft.replace(startOf(node), endOf(draft.text, node), quote + value + quote);
}

/** Runs a scalar's text through the shell, at its place in the file. */
export function runScalar(shell: Shell, draft: Draft, node: Node, piece: Partial<ShellOptions> = {}): void {
  if (!isScalar(node) || typeof node.value !== "string") return;
  const isQuoted = node.type === "QUOTE_DOUBLE" || node.type === "QUOTE_SINGLE";
  const isLiteral = node.type === "BLOCK_LITERAL";
  const from =
    isLiteral || node.type === "BLOCK_FOLDED" ? nextLine(draft.text, startOf(node)) : startOf(node) + Number(isQuoted);
  const written = draft.text.slice(from, Math.max(from, endOf(draft.text, node) - Number(isQuoted)));
  // Where folding keeps some line breaks, or there are escapes, positions in the file are not those of the command.
  const isPlain = isLiteral || written.replace(/\s+/g, " ").trim() === node.value.replace(/[ \t]+/g, " ").trim();
  if (!isPlain) for (const need of callsIn(node.value, shell.move)) draft.blocks.add(need);
  const escaped = (text: string): string =>
    node.type === "QUOTE_DOUBLE"
      ? text.replaceAll('"', '\\"')
      : node.type === "QUOTE_SINGLE"
        ? text.replaceAll("'", "''")
        : text;
  if (isPlain)
    shell.run(isLiteral ? written : written.replace(/[\r\n]/g, " "), from, {
      ...piece,
      escape: escaped,
      hasLines: isLiteral,
    });
}

const WATCHING_KEY =
  /^(key|keys|restore-keys|restoreKeys|files|changes|paths|paths-ignore|include|cache-dependency-(path|glob))$/;

/** Cache keys and path filters that name the old files follow them to the lock. */
export function followInWatchers(draft: Draft, move: Move, top: YAMLMap): void {
  const listed = new Set<unknown>();
  const hasNewSteps = draft.edits.length > 0;
  visit(top, {
    Scalar(key, node, ancestors) {
      const names = ancestors.flatMap((each) => ("key" in each && isScalar(each.key) ? [String(each.key.value)] : []));
      const isFilter = /^(changes|paths|include|files)$/.test(names.at(-1) ?? "");
      // What a job uploads or caches is listed under `paths` too.
      if (
        key === "key" ||
        !WATCHING_KEY.test(names.at(-1) ?? "") ||
        (isFilter && !/^(on|trigger|pr)\b|\b(changes|key files)\b/.test(names.join(" ")))
      )
        return;
      const [from, list] = [startOf(node), ancestors.at(-1)];
      for (const mention of move.old.mentionsIn(draft.text.slice(from, endOf(draft.text, node)), draft.file)) {
        if (draft.isEdited(from + mention.from) || (!/[./]/.test(mention.word) && !isFilter)) continue;
        const isStillRead = mention.files.some((file) => move.frozen.has(file));
        const isOwnLine = isSeq(list) && !list.flow && isFilter;
        if (isOwnLine && listed.has(list) && !isStillRead) removeEntry(draft, node);
        else if (isStillRead && isOwnLine && !listed.has(list) && !/\buv\.lock/.test(draft.text))
          draft.insertBelow(from, [`${draft.text.slice(lineStart(draft.text, from), from)}uv.lock`]);
        else if (!isStillRead) draft.replace(from + mention.from, from + mention.to, "uv.lock");
        else if (hasNewSteps && draft.text.endsWith("hashFiles('", from + mention.from))
          draft.insert(from + mention.from, "uv.lock', '");
        listed.add(list);
      }
    },
  });
}
