import path from "node:path";
import type { Project } from "../detector/project.ts";
import { describeTarget } from "../detector/project.ts";
import { exportsOf } from "../generator/exported.ts";
import type { Plan } from "../generator/plan.ts";
import type { Locking } from "../locker/locking.ts";
import { staleExports } from "../locker/stale-exports.ts";
import { TESTED_UV } from "../locker/uv/uv.ts";
import { allowsMinor, lowestMinor } from "../python/python-range.ts";
import { incompleteSearch, type Unread } from "../repository/unread.ts";
import { uniqueBy } from "../support/collections.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { diagnostic, formatPlace } from "../support/diagnostics.ts";
import { statOf } from "../support/files.ts";
import { someOf } from "../support/text.ts";
import type { Transaction } from "../support/transaction.ts";
import { exportText } from "./exports.ts";
import type { Finishing, Surroundings } from "./finish.ts";
import { planFinishing } from "./finish.ts";
import type { Remaining } from "./remaining.ts";
import { isProse } from "./remaining.ts";
import { readSurroundings } from "./surroundings.ts";

/** One file's new text; without one it is deleted. */
export interface Change {
  file: string;
  action: "edited" | "created" | "deleted" | "exported";
  text?: string;
  /** The bytes from which an edited file's new text was made. */
  madeFrom?: Buffer;
}

export interface Finished {
  changes: Change[];
  left: Remaining[];
  diagnostics: Diagnostic[];
}

/** A conversion, and the uv that checked it. Without `locking`, this is a preview. */
export interface Converted {
  project: Project;
  plan: Plan;
  text: string;
  keepExport: boolean;
  locking?: Locking;
}

/** Why the old files cannot be retired yet. */
export function obstacleToFinishing(
  project: Project,
  plan: Plan,
  diagnostics: readonly Diagnostic[],
): Diagnostic | undefined {
  const held = new Set(plan.pins.map(({ origin }) => formatPlace(origin.place)));
  const cause = diagnostics.find(
    ({ severity, code, place }) =>
      severity === "incomplete" ||
      code === "index-not-carried" ||
      (code === "existing-wins" && !!place?.line && !held.has(formatPlace(place))),
  );
  const [stale] = project.usesUvAlready ? staleExports(project) : [];
  if (stale) return { ...notFinished(`${stale.place?.file} differs from uv.lock`), hint: stale.hint };
  return cause && notFinished(cause.place ? `of ${formatPlace(cause.place)}` : "of what is said above");
}

export function notFinished(cause: string): Diagnostic {
  return diagnostic("not-finished", `no other file is changed, because ${cause}`, {
    hint: "Mend that, and run `req2uv --finish` again.",
  });
}

/** All that --finish changes besides pyproject.toml and uv.lock. It writes nothing. */
export async function finishingOf({ project, text, keepExport, locking, ...converted }: Converted): Promise<Finished> {
  const exports = exportsOf(project);
  const syncs = exports.flatMap(({ file, sync }) => (sync ? [[file, sync] as const] : []));
  const plan = { ...converted.plan, syncs: new Map([...converted.plan.syncs, ...syncs]) };
  const uv = locking?.uv;
  const has = (file: string): boolean => !!statOf(path.join(project.root, file));
  const [range, used] = [plan.metadata.requiresPython?.value ?? "", project.usedPython];
  const isOnHeroku = has("Procfile") && has("requirements.txt");
  const python =
    used && allowsMinor(range, used.value)
      ? `3.${used.value}`
      : (locking?.proof?.install.python ?? `3.${lowestMinor(range)}`);
  const isPinnedLater = !uv && !!used && !plan.isPackage && !project.locked;
  const created: Change[] =
    !has(".python-version") && (isOnHeroku || isPinnedLater)
      ? [{ file: ".python-version", action: "created", text: `${python}\n` }]
      : [];
  const hasPythonVersion = has(".python-version") || created.length > 0;
  const versionFile = hasPythonVersion && (isOnHeroku || used) ? [".python-version"] : [];
  const surroundings = readSurroundings(project, text, ["pyproject.toml", "uv.lock", ...versionFile]);
  const finishing = planFinishing(
    { project, plan, keepExport, hasPythonVersion, uvVersion: locking?.uvVersion ?? TESTED_UV },
    surroundings,
  );
  const changes: Change[] = [
    ...created,
    ...[...finishing.edited].map(
      ([file, edited]): Change => ({
        file,
        action: "edited",
        text: edited,
        madeFrom: surroundings.wholeFiles.get(file)?.bytes,
      }),
    ),
  ];
  for (const file of finishing.exported)
    if (uv && !exports.some((each) => each.file === file))
      changes.push({ file, action: "exported", text: await exportText(file, { project, plan }, uv) });
  const isNamed = surroundings.sources.some(
    ({ file, text: source }) => !isProse(file) && source.includes("runtime.txt") && !/ignore$|CODEOWNERS/.test(file),
  );
  const dropsRuntime = isOnHeroku && has("runtime.txt") && finishing.deleted.includes("requirements.txt") && !isNamed;
  for (const file of [...finishing.deleted, ...(dropsRuntime ? ["runtime.txt"] : [])])
    changes.push({ file, action: "deleted" });
  return {
    changes,
    left: finishing.left,
    diagnostics: [
      ...describeLeft(finishing, !uv),
      ...surroundings.unread.map((unread) => keptForUnread(unread, finishing)),
      ...herokuTrouble(isOnHeroku, finishing, surroundings, plan),
    ],
  };
}

function describeLeft({ left, frozen, exported, scripts }: Finishing, isPreview: boolean): Diagnostic[] {
  const described = uniqueBy(left, ({ place }) => formatPlace(place)).map(({ kind, place, text, files, why }) => {
    const names = someOf(files, 3);
    if (kind === "prose")
      return diagnostic("stale-mention", `this names ${names}, which is gone`, {
        place,
        text,
        hint: "Say `uv sync` there instead.",
      });
    const stays = files.some((file) => frozen.includes(file));
    const hint = stays
      ? "It no longer follows pyproject.toml: `req2uv --check` tells when they differ. Delete it once nothing reads it."
      : "Renew it with the command at its top; `req2uv --check` tells when. Delete it once nothing reads it.";
    return diagnostic(
      "reader-left",
      `kept ${stays ? "unchanged" : "as an export of the lock"} for this reader: ${names}${why ? ` (${why})` : ""}`,
      { place, text, hint },
    );
  });
  const exports = exported.length > 0 ? `, and no export of it for ${someOf(exported)}` : "";
  return [
    ...described,
    ...(scripts.length > 0
      ? [
          diagnostic("needs-uv", `whoever runs ${someOf(scripts)} now needs uv on PATH`, {
            hint: "That includes the servers that run them.",
          }),
        ]
      : []),
    ...(isPreview
      ? [
          diagnostic("not-locked", `a preview has no uv.lock${exports}`, {
            hint: "Run `uv lock` after applying it, or run `req2uv --finish` instead.",
          }),
        ]
      : []),
  ];
}

function keptForUnread(unread: Unread, { frozen }: Finishing): Diagnostic {
  const consequence = `It may still use the old files, so they are kept as they are: ${someOf(frozen, 3)}`;
  const hint =
    "If it does not use them, delete them yourself. Or make it readable, or have git ignore it, and run `req2uv --finish` again.";
  return incompleteSearch(unread, consequence, hint);
}

function herokuTrouble(isOnHeroku: boolean, { deleted }: Finishing, { hosts }: Surroundings, plan: Plan): Diagnostic[] {
  if (!isOnHeroku || hosts.some(({ host }) => host.reads === "name")) return [];
  const place = { file: "Procfile", line: 1 };
  const others = plan.syncs.get("requirements.txt")?.lists.filter((list) => list !== "main") ?? [];
  const message = `Heroku installs only the dependencies, and requirements.txt also had ${someOf(others.map(describeTarget))}`;
  return others.length > 0 && deleted.includes("requirements.txt")
    ? [diagnostic("host-breaks", message, { place, hint: "Move what it needs to run into `dependencies`." })]
    : [];
}

export function writeChanges(changes: readonly Change[], transaction: Transaction): void {
  transaction.relyOn(changes.flatMap(({ file, madeFrom }) => (madeFrom ? [[file, madeFrom]] : [])));
  for (const { file, text } of changes) {
    if (text === undefined) transaction.remove(file);
    else transaction.write(file, text);
  }
}
