import path from "node:path";
import type { hostsIn } from "../detector/hosts/hosts.ts";
import type { Hidden } from "../detector/hosts/ignored-files.ts";
import type { Project } from "../detector/project.ts";
import { isActive } from "../detector/project.ts";
import { exportsOf } from "../generator/exported.ts";
import type { Unread } from "../repository/unread.ts";
import { reachable } from "../support/collections.ts";
import { OldFiles } from "./old-files.ts";
import type { Move } from "./reader.ts";
import { callsIn, Draft } from "./reader.ts";
import { fileLists, letThrough } from "./readers/file-lists.ts";
import { READERS } from "./readers/index.ts";
import type { Remaining } from "./remaining.ts";
import { isProse, remainingIn } from "./remaining.ts";
import { canExport } from "./shell/uv-command.ts";

/** The repository as the finisher sees it. */
export interface Surroundings {
  /** Every file, other projects' too. */
  tree: string[];
  /**
   * The texts that may matter. One that is not `editable` is another project's, not UTF-8, or only an excerpt. An excerpt
   * comes with the `calls` of the whole file.
   */
  sources: { file: string; text: string; editable: boolean; calls?: string[] }[];
  /** What could not be searched. It may read any old file, so they all stay. */
  unread: Unread[];
  /** The old files that are links, or that a link leads to. */
  linked: string[];
  hosts: ReturnType<typeof hostsIn>;
  hidden: Hidden[];
}

export interface Finishing {
  edited: Map<string, string>;
  deleted: string[];
  exported: string[];
  /** The old files that stay as they are. */
  frozen: string[];
  left: Remaining[];
  /** The scripts that people run, and that now need uv. */
  scripts: string[];
}

export type Basis = Pick<Move, "project" | "plan" | "uvVersion" | "hasPythonVersion"> & { keepExport: boolean };

export function oldFilesOf(project: Project): string[] {
  const { roles, files } = project;
  // Nothing was converted there, so only the exports are replaced.
  if (project.usesUvAlready) return exportsOf(project).flatMap(({ file, sync }) => (sync ? [file] : []));
  const unconverted = new Set(
    roles.filter(({ use }) => use === "unused" || use === "options").map(({ path: file }) => file),
  );
  return [...files.keys()].filter(
    (file) => !unconverted.has(file) && !file.startsWith("../") && !path.isAbsolute(file),
  );
}

/**
 * Decides every edit, and the fate of each old file. An edit can depend on which files stay, and a caller on which
 * scripts changed, so the readers run until those no longer grow.
 */
export function planFinishing(basis: Basis, surroundings: Surroundings): Finishing {
  const old = new OldFiles(oldFilesOf(basis.project), surroundings.tree);
  const untouchable = surroundings.unread.length > 0 ? [...old.files] : surroundings.linked;
  const blocked = new Map<string, string>();
  const start: Move = { ...basis, old, kept: new Set(), frozen: new Set(), needUv: new Set() };
  for (let move = start; ; ) {
    const drafts = surroundings.sources
      .filter(({ file }) => !old.files.has(file))
      .map((source) => draftOf(source, move, blocked.get(source.file)));
    const needUv = new Set([...move.needUv, ...drafts.flatMap((draft) => [...draft.needsUv])]);
    const blocks = drafts.flatMap((draft) =>
      [...draft.blocks].flatMap((need) =>
        drafts
          .filter((owner) => owner !== draft && owner.needsUv.has(need))
          .map((owner) => [owner.file, draft.file] as const),
      ),
    );
    for (const [script, caller] of blocks) blocked.set(script, caller);
    const left = [...drafts.flatMap((draft) => remainingIn(draft, move)), ...unseenReaders(basis, surroundings, old)];
    const { kept, frozen } = fatesOfFiles(left, move, basis.keepExport, untouchable);
    if (blocks.length > 0) move = start;
    else if (needUv.size > move.needUv.size) move = { ...start, needUv };
    else if (kept.size > move.kept.size || frozen.size > move.frozen.size) move = { ...move, kept, frozen };
    else {
      for (const draft of drafts)
        letThrough(
          draft,
          surroundings.hidden.filter(({ by }) => by.file === draft.file).map(({ file }) => file),
        );
      const changed = drafts.filter(({ edits }) => edits.length > 0);
      return {
        edited: new Map(changed.map((draft) => [draft.file, draft.result()])),
        deleted: [...old.files].filter((file) => !kept.has(file)),
        exported: [...kept].filter((file) => !frozen.has(file)),
        frozen: [...frozen],
        left: left.filter(({ kind, files }) => kind !== "prose" || files.some((file) => !kept.has(file))),
        scripts: changed.filter(({ needsUv }) => needsUv.size > 0).map(({ file }) => file),
      };
    }
  }
}

function draftOf(
  { file, text, editable, calls }: Surroundings["sources"][number],
  move: Move,
  blockedBy: string | undefined,
): Draft {
  const reader = editable && !blockedBy ? READERS.find((each) => each.reads(file, text)) : undefined;
  let draft = new Draft(file, text);
  reader?.rewrite(draft, move);
  const isBroken = draft.edits.length > 0 && reader?.parses?.(text) && !reader.parses(draft.result());
  if (isBroken) draft = new Draft(file, text);
  if (blockedBy) draft.doubt(0, `${blockedBy} runs it, and cannot be given uv`);
  if ((isBroken || !reader?.givesUv) && !isProse(file) && reader !== fileLists)
    for (const need of calls?.filter((call) => move.needUv.has(call)) ?? callsIn(text, move)) draft.blocks.add(need);
  return draft;
}

/** Those that read a file without naming it. */
function unseenReaders({ project }: Basis, { hosts }: Surroundings, old: OldFiles): Remaining[] {
  const ours = (...files: string[]): string[] => files.filter((file) => old.files.has(file));
  const byName = hosts.filter(({ host }) => host.reads === "name");
  const all: Remaining[] = [
    ...byName.map(({ host, place }) => ({
      kind: "installer" as const,
      place,
      files: ours("requirements.txt"),
      why: `${host.name} looks for it by name`,
    })),
    {
      kind: "code",
      place: { file: "setup.py", line: 1 },
      files: project.packaging.usesPbr ? ours("requirements.txt", "test-requirements.txt") : [],
      why: "pbr reads it",
    },
  ];
  return all.filter(({ files }) => files.length > 0);
}

function fatesOfFiles(
  left: Remaining[],
  move: Move,
  keepExport: boolean,
  untouchable: string[],
): Pick<Move, "kept" | "frozen"> {
  const { old, project, plan } = move;
  const readBy = (kind: Remaining["kind"]): string[] =>
    left.filter((each) => each.kind === kind).flatMap(({ files }) => files);
  const ofMain = project.roles
    .filter((role) => isActive(role) && role.target === "main" && !role.marker)
    .map(({ path: file }) => file);
  const asked = keepExport
    ? [
        old.files.has("requirements.txt")
          ? "requirements.txt"
          : (ofMain.find((file) => !file.endsWith(".in")) ?? ofMain[0] ?? ""),
      ]
    : [];
  const wanted = [...move.kept, ...readBy("installer"), ...asked].filter((file) => old.files.has(file));
  const mustStay = wanted.filter((file) => file.endsWith(".in") || !plan.syncs.has(file) || !canExport(move));
  // A file that stays needs those that it includes, and those that it is compiled from.
  const needs = (file: string): string[] => [
    ...(project.files.get(file)?.statements ?? []).flatMap((line) => (line.kind === "include" ? [line.file] : [])),
    ...(plan.installSets.ofFile.get(file)?.inputs ?? []).map((input) => input.file),
  ];
  const frozen = [...reachable([...move.frozen, ...readBy("code"), ...mustStay, ...untouchable], needs)].filter(
    (file) => old.files.has(file),
  );
  return { frozen: new Set(frozen), kept: new Set([...frozen, ...wanted]) };
}
