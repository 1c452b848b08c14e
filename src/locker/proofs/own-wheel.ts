import { constants, cpSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { type Installed, installedIn } from "../../detector/environments/installed.ts";
import { kindOf } from "../../detector/project.ts";
import { splitExtra } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, identityOf, parseRequirement, tryRequirement } from "../../python/requirement.ts";
import { unique } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { reasonOf, statOf } from "../../support/files.ts";
import { isRunMark } from "../../support/single-run.ts";
import type { Solution } from "../attempt.ts";
import { oncePerLock } from "../attempt.ts";
import { likelyCause } from "../blame.ts";
import { uvPip } from "../uv/dry-run.ts";
import { buildErrorIn, isMachineFailure, outputOf, reasonIn } from "../uv/failure.ts";

type Build =
  | { wheel: Installed; stderr?: undefined; obstacle?: undefined }
  /** An `obstacle` is a cause that is no fault of the project's, such as a full disk. */
  | { wheel?: undefined; stderr: string; obstacle?: string };

interface OwnBuilds {
  before?: Build;
  after?: Build;
  /** Why the two wheels could not be compared, though they may differ. */
  obstacle?: string;
}

const NOT_COPIED = /^(node_modules|__pycache__|\.tox|\.nox|uv\.lock)$|\.egg-info$/;

/** The project's wheel with the old pyproject.toml and with the new one. Nothing if `uv sync` does not build it. */
export const ownBuilds = oncePerLock(async (solution): Promise<OwnBuilds> => {
  const { project, plan, text } = solution;
  const { install, progress } = solution.session.choices;
  const { setup, buildable, fileSettings } = project.packaging;
  if (!plan.isPackage || (install === false && setup?.fields.has("ext_modules"))) return {};
  progress("Building the project", true);
  const old = project.pyproject?.text;
  const mayDiffer = buildable && old !== text && (!!setup || fileSettings.length > 0);
  const [before, after] = await Promise.all([
    mayDiffer ? buildCopy(solution, "before", old) : undefined,
    buildCopy(solution, "after", text),
  ]);
  const obstacle = before && (before.obstacle ?? after.obstacle);
  if (after.wheel) return { before, after, obstacle };
  // A build may read files outside the project, so only one in place shows that it fails.
  const inPlace = await build(solution, "in-place", ["--editable=."]);
  return { before, after: inPlace.wheel ? undefined : inPlace, obstacle };
});

/** Builds write into their folder, so they get a copy. */
function buildCopy(solution: Solution, name: string, pyproject: string | undefined): Promise<Build> {
  const { project } = solution;
  const { scratch, history } = solution.session;
  const copy = scratch.pathOf(path.join(`${name}-${history.nextTrial()}`, path.basename(project.root)));
  const isSource = (file: string): boolean =>
    !NOT_COPIED.test(path.basename(file)) &&
    !isRunMark(path.basename(file)) &&
    !statOf(path.join(file, "pyvenv.cfg")) &&
    !/^(\.git|pyproject\.toml)$/.test(path.relative(project.root, file));
  try {
    cpSync(project.root, copy, {
      recursive: true,
      verbatimSymlinks: true,
      mode: constants.COPYFILE_FICLONE,
      filter: isSource,
    });
    // A version may come from git.
    const gitFolder = path.join(project.root, ".git");
    if (statOf(gitFolder))
      writeFileSync(
        path.join(copy, ".git"),
        statOf(gitFolder)?.isFile() ? readFileSync(gitFolder) : `gitdir: ${gitFolder}\n`,
      );
    if (pyproject !== undefined) writeFileSync(path.join(copy, "pyproject.toml"), pyproject);
  } catch (error) {
    const obstacle = `the project cannot be copied to the temporary folder ${tmpdir()}: ${reasonOf(error)}`;
    return Promise.resolve({ stderr: obstacle, obstacle });
  }
  return build(solution, name, [copy]);
}

async function build(solution: Solution, name: string, words: string[]): Promise<Build> {
  const { scratch, history } = solution.session;
  const target = scratch.pathOf(`wheel-${name}-${history.nextTrial()}`);
  const { stderr } = await uvPip(solution, solution.python.flags, [
    "install",
    "--no-deps",
    "--no-sources",
    `--target=${target}`,
    ...words,
  ]);
  const [wheel] = installedIn(target);
  if (wheel) return { wheel };
  return { stderr, obstacle: isMachineFailure(stderr) ? reasonIn(stderr) : undefined };
}

/** A wheel's requirements by extra, without the extra's own marker. The empty name stands for the dependencies. */
export function requirementsOf(wheel: Installed): Map<string, string[]> {
  const lists = new Map<string, string[]>([
    ["", []],
    ...wheel.field("Provides-Extra").map((name): [string, string[]] => [normalizeName(name), []]),
  ]);
  for (const requirement of wheel.field("Requires-Dist").flatMap((line) => tryRequirement(line) ?? [])) {
    const { extra, rest } = splitExtra(requirement.marker);
    lists.get(extra)?.push(formatRequirement({ ...requirement, marker: rest }));
  }
  return lists;
}

/** What a user of the wheel would notice. The version is left out, as it may follow the state of the work tree. */
export function wheelChanges(before: Installed, after: Installed): string[] {
  const aspects: Record<string, (wheel: Installed) => string[]> = {
    name: ({ key }) => [key],
    requirements: (wheel) =>
      [...requirementsOf(wheel)].flatMap(([extra, lines]) =>
        lines.map((line) => `${extra} ${identityOf(parseRequirement(line))}`),
      ),
    "entry points": (wheel) =>
      [...wheel.entryPoints()].flatMap(([group, points]) =>
        [...points].map((point) => `${group} ${point.join().replace(/\s/g, "")}`),
      ),
    files: (wheel) => wheel.files(),
  };
  const told = (items: string[]): string => unique(items).sort().join("\n");
  return Object.entries(aspects).flatMap(([aspect, read]) =>
    told(read(before)) === told(read(after)) ? [] : [aspect],
  );
}

/** The user may ask for a file's lines to be added to what the wheel requires. */
export function addsToWheel({ project }: Solution): boolean {
  return project.roles.some(
    (role) => role.use === "requirements" && kindOf(role.target) !== "group" && !role.published && !role.besideDeclared,
  );
}

export async function proveOwnWheel(solution: Solution): Promise<Diagnostic[]> {
  const { before, after, obstacle } = await ownBuilds(solution);
  const place = { file: solution.project.packaging.setup?.hasScript ? "setup.py" : "pyproject.toml" };
  if (after?.stderr !== undefined) {
    const hint = [
      ...likelyCause(after.stderr),
      "Until it builds, `uv sync --no-install-project` installs only its dependencies.",
    ].join(" ");
    const code = after.obstacle ? "install-unknown" : "install-failed";
    const message = `the project itself does not build: ${after.obstacle ?? buildErrorIn(after.stderr)}`;
    return [diagnostic(code, message, { place, hint, output: outputOf(after.stderr) })];
  }
  const hint = "Compare `uv build --wheel` with and without the new pyproject.toml before you publish.";
  if (obstacle) {
    const message = `the project's wheel could not be compared with the one before the conversion, because ${obstacle}`;
    return [diagnostic("install-unknown", message, { place, hint })];
  }
  const all = before?.wheel && after?.wheel ? wheelChanges(before.wheel, after.wheel) : [];
  const changes = all.filter(
    (aspect) =>
      !(aspect === "requirements" && addsToWheel(solution)) &&
      !(aspect === "name" && solution.plan.metadata.name.origin.kind === "user"),
  );
  if (changes.length === 0) return [];
  const message = `the project's wheel differs from the one before the conversion, in its ${changes.join(" and ")}`;
  return [diagnostic("wheel-differs", message, { place, hint })];
}
