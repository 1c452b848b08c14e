import { incompleteSearch, type Unread } from "../repository/unread.ts";
import { groupBy, unique } from "../support/collections.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { someOf } from "../support/text.ts";
import type { Finishing } from "./finish.ts";
import { isOnUsersMachine } from "./judge/replacements.ts";
import type { Mention } from "./mentions.ts";

/** `inexact` are the exports that --keep-export has made, and that do not list just what the file did. */
export function describeFinishing(
  finishing: Finishing,
  unread: readonly Unread[],
  inexact: readonly string[],
): Diagnostic[] {
  const { left, moved, deleted, unchanged } = finishing;
  // The COPY and the RUN of one stage have one reason, which is said at the last of them.
  const alike = groupBy(left, ({ place, kind, reason }) => `${place.file} ${kind === "prose" ? place.line : reason}`);
  const needUv = unique(moved.filter(isOnUsersMachine).map(({ file }) => file));
  const mayRead = `It may still use the old files, so they are kept as they are: ${someOf([...unchanged], 3)}`;
  const ifUnread =
    "If it does not use them, delete them yourself. Or make it readable, or have git ignore it, and run `req2uv --finish` again.";
  return [
    ...[...alike.values()].flatMap((mentions) => describeLeft(mentions, finishing)),
    ...unread.map((each) => incompleteSearch(each, mayRead, ifUnread)),
    ...inexact.map((file) =>
      diagnostic("reader-left", "this is now an export, which pins every package as uv.lock does", {
        place: { file },
        hint: "Check what installs it with constraints, with other pinned packages, or on a Python or platform that the lock does not cover.",
      }),
    ),
    ...(needUv.length > 0
      ? [
          diagnostic("needs-uv", `whoever runs the commands in ${someOf(needUv)} now needs uv on PATH`, {
            hint: "That includes the servers that run them, whose Python must also fit requires-python. Where a page speaks of pip, reword it.",
          }),
        ]
      : []),
    ...(deleted.length > 0
      ? [
          diagnostic("unseen-readers", "a build command in a host's dashboard cannot be seen from here", {
            hint: "If one installs a deleted file, change it to `uv sync --locked`, or use --keep-export.",
          }),
        ]
      : []),
  ];
}

function describeLeft(mentions: Mention[], { unchanged }: Finishing): Diagnostic[] {
  const shown = mentions.find(({ text = "" }) => /pip|-r\b/.test(text)) ?? mentions[0];
  if (!shown) return [];
  const { kind, place, text, reason, advice } = shown;
  const files = unique(mentions.flatMap((each) => each.files));
  const names = someOf(files, 3);
  if (kind === "prose")
    return [
      diagnostic("stale-mention", `this names ${names}, which is gone`, {
        place,
        text,
        hint: "Name pyproject.toml or `uv sync` there instead.",
      }),
    ];
  const isUnchanged = files.some((file) => unchanged.has(file));
  const [is, it] = files.length > 1 ? ["are", "they are"] : ["is", "it is"];
  const fate = isUnchanged
    ? `${names} ${is} kept unchanged for it`
    : `${names} ${is} kept for it, and now generated from uv.lock`;
  const otherLines = unique(mentions.map((each) => each.place.line)).filter((line) => line !== place.line);
  const also = otherLines.length > 0 ? ` (also line ${someOf(otherLines.map(String), 5)})` : "";
  const hint = [advice, `\`req2uv --check\` tells when ${it} out of step with the project.`].filter(Boolean).join(" ");
  return [diagnostic("reader-left", `this is left${also}, because ${reason}. ${fate}`, { place, text, hint })];
}
