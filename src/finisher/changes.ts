import path from "node:path";
import { parse } from "smol-toml";
import { hiddenFromDocker, hiddenFromGit } from "../detector/hosts/ignored-files.ts";
import { deployedMinors, pythonVersionLine } from "../detector/metadata/python-version.ts";
import type { Project } from "../detector/project.ts";
import { exportsOf } from "../generator/exported.ts";
import type { Plan } from "../generator/plan.ts";
import type { Locking } from "../locker/locking.ts";
import { staleExports } from "../locker/stale-exports.ts";
import { TESTED_UV, type Uv } from "../locker/uv/uv.ts";
import { allowsMinor, lowestMinor } from "../python/python-range.ts";
import { type Diagnostic, diagnostic, formatPlace } from "../support/diagnostics.ts";
import { liesOutside, statOf } from "../support/files.ts";
import { someOf } from "../support/text.ts";
import type { Transaction } from "../support/transaction.ts";
import { DEPENDABOT_FILE } from "./edits/dependabot.ts";
import { canExport, exportText, isFullyPinned, listsTheSame } from "./exports.ts";
import { mainFileOf } from "./fates.ts";
import { type Finishing, planFinishing } from "./finish.ts";
import { herokuWarnings, isOnHeroku, pythonForHeroku } from "./heroku.ts";
import type { Mention } from "./mentions.ts";
import { type Migration, withParts } from "./migration.ts";
import { OldFiles } from "./old-files.ts";
import { toolWarnings } from "./other-tools.ts";
import { describeFinishing } from "./report.ts";
import { RUNTIME_FILE, readSurroundings } from "./surroundings.ts";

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
  left: Mention[];
  diagnostics: Diagnostic[];
}

/** A conversion, and the uv that checked it. Without `locking`, this is a preview. */
export interface Converted {
  project: Project;
  plan: Plan;
  text: string;
  keepExport: boolean;
  diagnostics: Diagnostic[];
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
  if (stale) return notFinished(`${stale.place?.file} no longer matches uv.lock`, stale.hint);
  if (!cause) return undefined;
  const problem = cause.place ? `the problem in ${formatPlace(cause.place)}` : "the problem above";
  return notFinished(`of ${problem}`, "Fix that, then run `req2uv --finish` again.");
}

const HOW_TO_GET_LOCK =
  "Fix any problem above, then run `req2uv --finish` with uv on PATH and without `--no-validate`.";

export function notFinished(cause: string, hint = HOW_TO_GET_LOCK): Diagnostic {
  return diagnostic("not-finished", `no install was moved to uv and no file was deleted, because ${cause}`, { hint });
}

interface Export {
  text?: string;
  /** It lists just the packages and versions that the old file did. */
  isExact: boolean;
}

const PROJECT_FILES = ["pyproject.toml", "uv.lock"];

/** All that --finish changes besides pyproject.toml and uv.lock. It writes nothing. */
export async function finishingOf(converted: Converted): Promise<Finished> {
  const { project, text, keepExport, locking } = converted;
  const newPython = newPythonVersion(converted);
  const migration = migrationOf(converted, newPython);
  const surroundings = readSurroundings(migration, text);
  const asked = keepExport ? mainFileOf(migration) : [];
  const exports = await possibleExports(migration, asked, locking?.uv);
  const untouchable = surroundings.unread.length > 0 ? [...migration.old.files] : surroundings.linked;
  const isPinnedByUs = migration.pythonVersion && (isOnHeroku(project) || project.usedPython);
  const hidden = {
    fromGit: hiddenFromGit(project.repository, [...PROJECT_FILES, ...(isPinnedByUs ? [".python-version"] : [])]),
    fromDocker: hiddenFromDocker(project.repository, PROJECT_FILES),
  };
  const finishing = planFinishing(
    migration,
    surroundings,
    { asked, untouchable, exportable: new Set(exports.keys()) },
    hidden,
  );
  const { edited, exported, deleted, left } = finishing;
  const movesHeroku = isOnHeroku(project) && deleted.includes("requirements.txt");
  const isRuntimeUnused =
    migration.old.tree.has("runtime.txt") && surroundings.signs.get(RUNTIME_FILE.source)?.length === 0;
  const dropsRuntime = movesHeroku && isRuntimeUnused;
  const changes: Change[] = [
    ...(newPython ? [{ file: ".python-version", action: "created" as const, text: `${newPython}\n` }] : []),
    ...[...edited].map(
      ([file, text]): Change => ({ file, action: "edited", text, madeFrom: surroundings.editable.get(file)?.bytes }),
    ),
    ...exported.flatMap((file): Change[] => {
      const text = exports.get(file)?.text;
      return text === undefined ? [] : [{ file, action: "exported", text }];
    }),
    ...[...deleted, ...(dropsRuntime ? ["runtime.txt"] : [])].map((file): Change => ({ file, action: "deleted" })),
  ];
  const inexact = exported.filter((file) => !exports.get(file)?.isExact);
  const isPreview = !locking?.uv;
  const diagnostics = [
    ...describeFinishing(finishing, {
      unread: surroundings.unread,
      inexact,
      mainFile: mainFileOf(migration)[0],
      isPreview,
    }),
    ...(isOnHeroku(project) ? herokuWarnings(migration, deleted) : []),
    ...toolWarnings(migration, text, surroundings.sites),
    ...(isPreview ? [previewNote(finishing, asked, migration)] : []),
  ];
  return { changes, left, diagnostics };
}

function migrationOf(
  { project, plan, text, locking, diagnostics }: Converted,
  newPython: string | undefined,
): Migration {
  const exports = exportsOf(project).flatMap(({ file, sync }) => (sync ? [[file, sync] as const] : []));
  const unconverted = new Set(
    project.roles.filter(({ use }) => use === "unused" || use === "options").map((role) => role.path),
  );
  const isConverted = (file: string): boolean => !unconverted.has(file) && !liesOutside(file);
  // In a project that uses uv already, nothing was converted, so only the exports are replaced.
  const files = project.usesUvAlready ? exports.map(([file]) => file) : [...project.files.keys()].filter(isConverted);
  const [range, deployed] = [
    plan.metadata.requiresPython,
    deployedMinors({ ...project, files: [...project.files.values()] }),
  ];
  return {
    project,
    plan: { ...plan, syncs: new Map([...plan.syncs, ...exports]) },
    data: parse(text),
    old: new OldFiles(
      files,
      project.repository.files().found.map((file) => file.path),
    ),
    uvVersion: locking?.uvVersion ?? TESTED_UV,
    pythonVersion: newPython ?? pythonVersionLine(project.repository),
    isFloorOfDeployment: range?.origin.kind === "repair" || deployed.includes(lowestMinor(range?.value ?? "")),
    needsLogin:
      plan.credentials.length > 0 || diagnostics.some(({ code }) => code === "credentials" || code === "git-transport"),
  };
}

/** The .python-version that Heroku needs; or, in a preview, the one that locking will write. */
function newPythonVersion({ project, plan, locking }: Converted): string | undefined {
  if (statOf(path.join(project.root, ".python-version"))) return undefined;
  const used = project.usedPython?.value;
  const isWrittenByLocking = !locking?.uv && used && !plan.isPackage && !project.locked;
  if (isWrittenByLocking && allowsMinor(plan.metadata.requiresPython?.value ?? "", used)) return `3.${used}`;
  return isOnHeroku(project) ? pythonForHeroku(project, plan) : undefined;
}

/** The old files that are exports already or may become ones, with their new texts. That takes a lock. */
async function possibleExports(
  migration: Migration,
  asked: readonly string[],
  uv: Uv | undefined,
): Promise<Map<string, Export>> {
  const exports = new Map<string, Export>(exportsOf(migration.project).map(({ file }) => [file, { isExact: true }]));
  for (const file of migration.old.files) {
    if (!uv || exports.has(file) || !mayBecomeExport(file, asked, migration)) continue;
    const text = await exportText(file, migration, uv);
    const isExact = isFullyPinned(file, migration) && listsTheSame(text, file, migration);
    if (isExact || asked.includes(file)) exports.set(file, { text, isExact });
  }
  return exports;
}

function mayBecomeExport(file: string, asked: readonly string[], migration: Migration): boolean {
  return canExport(file, migration) && (asked.includes(file) || isFullyPinned(file, migration));
}

function previewNote({ unchanged, left }: Finishing, asked: readonly string[], migration: Migration): Diagnostic {
  const readAsTheyAre = left.flatMap(({ kind, files }) => (kind === "code" || kind === "renewer" ? files : []));
  const staying = new Set(withParts(readAsTheyAre, migration));
  const undecided = [...unchanged].filter((file) => !staying.has(file) && mayBecomeExport(file, asked, migration));
  const parts = withParts(undecided, migration).filter(
    (file) => unchanged.has(file) && !staying.has(file) && !undecided.includes(file),
  );
  const hasDependabot = undecided.length > 0 && migration.old.otherFiles.some((file) => DEPENDABOT_FILE.test(file));
  const alsoPossible = [
    ...(undecided.length > 0 ? [`generate ${someOf(undecided, 3)} from uv.lock`] : []),
    ...(parts.length > 0 ? [`delete ${someOf(parts, 3)}`] : []),
    ...(hasDependabot ? ["remove Dependabot's pip entry"] : []),
  ];
  const also = alsoPossible.length > 0 ? `. It may also ${alsoPossible.join(", and ")}` : "";
  return diagnostic("not-locked", `this preview has no uv.lock, so a real run may move different installs${also}`, {
    hint: "Run `req2uv --finish` to make the changes. If you apply the patch from `--diff` instead, run `uv lock` afterwards.",
  });
}

export function writeChanges(changes: readonly Change[], transaction: Transaction): void {
  transaction.relyOn(changes.flatMap(({ file, madeFrom }) => (madeFrom ? [[file, madeFrom]] : [])));
  for (const { file, text } of changes) {
    if (text === undefined) transaction.remove(file);
    else transaction.write(file, text);
  }
}
