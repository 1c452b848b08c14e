import path from "node:path";
import { DockerfileParser, type Instruction } from "dockerfile-ast";
import { dataOf } from "../../generator/existing/declared.ts";
import { allowsMinor } from "../../python/python-range.ts";
import { releaseOf } from "../../python/versions.ts";
import { kindOfFile } from "../../repository/file-kinds.ts";
import { escapeRegExp } from "../../support/text.ts";
import { tableAt } from "../../support/toml-data.ts";
import type { FileReader, Move } from "../reader.ts";
import { callsIn, type Draft } from "../reader.ts";
import type { Places } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import { expandVariables } from "../shell/variables.ts";
import type { Copy, Span, Stage } from "./dockerfile-copies.ts";
import {
  hasWholeProject,
  localPaths,
  PROJECT_FILES,
  placeOf,
  projectFolder,
  provideProject,
} from "./dockerfile-copies.ts";

const OFFICIAL_PYTHON = /^(?:[\w.:-]+\/(?:docker\/)?library\/|docker\.io\/)?python(?::(\d+\.\d+)?|@|$)/;

export const dockerfile: FileReader = {
  reads: (file) => kindOfFile(file) === "dockerfile",
  givesUv: true,
  rewrite(draft, move) {
    const lineStarts = [0, ...[...draft.text.matchAll(/\r\n|\r|\n/g)].map(({ 0: end, index }) => index + end.length)];
    const spanOf = ({ start, end }: ReturnType<Instruction["getRange"]>, value = ""): Span => ({
      from: (lineStarts[start.line] ?? 0) + start.character,
      to: (lineStarts[end.line] ?? 0) + end.character,
      value,
    });
    const stages = new Map<string, Stage>();
    const rewritten = new Set<Copy>();
    let stage: Stage = {
      top: 0,
      image: "",
      folder: "/",
      isRoot: true,
      variables: new Map(),
      copies: [],
      projects: new Set(),
      hasUv: false,
    };
    const outer = stage.variables;
    const hasBackticks = /^# *escape *= *`/im.test(draft.text);
    for (const instruction of hasBackticks ? [] : DockerfileParser.parse(draft.text).getInstructions()) {
      const whole = spanOf(instruction.getRange());
      const text = draft.text.slice(whole.from, whole.to);
      const words = instruction.getArguments().map((each) => spanOf(each.getRange(), each.getValue()));
      const valueAt = (at: number, variables = stage.variables): string =>
        expandVariables(words.at(at)?.value.replace(/["']/g, "") ?? "", variables);
      const keyword = instruction.getKeyword();
      if (keyword === "FROM") {
        const base = stages.get(valueAt(0, outer).toLowerCase());
        const fresh = {
          image: valueAt(0, outer),
          folder: "/",
          isRoot: true,
          hasUv: valueAt(0, outer).includes("astral-sh/uv"),
        };
        stage = {
          ...(base ?? fresh),
          top: whole.to,
          variables: new Map(base?.variables),
          copies: [...(base?.copies ?? [])],
          projects: new Set(base?.projects),
        };
        stages.set(valueAt(2).toLowerCase(), stage);
      } else if (keyword === "WORKDIR") stage.folder = path.posix.resolve(stage.folder, valueAt(0));
      else if (keyword === "USER") stage.isRoot = /^(root|0)\b/.test(valueAt(0));
      else if (keyword === "ENV" || keyword === "ARG") {
        const pairs = words[0]?.value.includes("=")
          ? words.map((_, at) => valueAt(at).split(/=(.*)/s))
          : [[words[0]?.value, words.length > 1 ? valueAt(1) : outer.get(valueAt(0))]];
        for (const [name, value] of pairs) if (name && value !== undefined) stage.variables.set(name, value);
      } else if (keyword === "COPY" || keyword === "ADD") {
        const [first, destination] = [words[0], words.at(-1)];
        const flags = draft.text.slice(whole.from + keyword.length, first?.from).trim();
        if (
          first &&
          destination &&
          words.length > 1 &&
          !/--from|--parents/.test(flags) &&
          !/^(\[|<<)/.test(first.value)
        ) {
          const target = path.posix.resolve(stage.folder, valueAt(-1));
          const isFolder = /(\/|^\.)$/.test(valueAt(-1)) || words.length > 2 || [stage.folder, "/tmp"].includes(target);
          stage.copies.push({ ...whole, flags, sources: words.slice(0, -1), destination, target, isFolder });
        }
      } else if (keyword === "RUN" && words[0] && !/^(\[|<<)/.test(words[0].value)) {
        stage.hasUv ||= /^(?:[^#\n]*[\s;&])?uv (pip|venv|sync|run)\b/m.test(text);
        rewriteRun(draft, move, stage, { ...whole, value: text }, words[0].from, rewritten);
      } else if (/^(RUN|CMD|ENTRYPOINT|ONBUILD|HEALTHCHECK)$/.test(keyword))
        provideFor(callsIn(text, move), draft, move, stage, rewritten);
      stage.hasUv ||= /astral-sh\/uv|astral\.sh\/uv|install [^&;]*\buv\b/.test(text);
    }
  },
};

function rewriteRun(draft: Draft, move: Move, stage: Stage, run: Span, start: number, rewritten: Set<Copy>): void {
  const { image, variables, folder, isRoot } = stage;
  const [, python] = OFFICIAL_PYTHON.exec(image) ?? [];
  const range = move.plan.metadata.requiresPython?.value ?? "";
  if (
    /windows|nanoserver/.test(image) ||
    (python && !(python.startsWith("3.") && allowsMinor(range, releaseOf(python)[1] ?? 0)))
  ) {
    draft.doubt(start, `the image ${image} is not for a Python that the project allows`, run.to);
    for (const need of callsIn(run.value, move)) draft.blocks.add(need);
    return;
  }
  const origins = new Map<string, Copy>();
  const mounts = bindMountsOf(draft, move, stage, run, start);
  const places: Places = {
    cd: (from, to) => (from === undefined || /[$~]/.test(to) ? undefined : path.posix.resolve(from, to)),
    find(from, written) {
      const wanted =
        from === undefined && !written.startsWith("/") ? undefined : path.posix.resolve(from ?? "/", written);
      const mount = mounts.find(({ target }) => target === wanted);
      if (mount)
        return {
          file: mount.file,
          project: mount.project === from ? "" : mount.project,
          isElsewhere: mount.project !== from,
        };
      for (const copy of stage.copies.toReversed()) {
        const file = [...move.old.files].find((each) => wanted && placeOf(each, copy, draft.file, move) === wanted);
        if (!file || !wanted) continue;
        const project = projectFolder(file, wanted);
        // A line that installs the project itself needs all of it.
        if (move.plan.syncs.get(file)?.project && !hasWholeProject(stage, project, draft, move)) return undefined;
        origins.set(file, copy);
        return { file, project: project === from ? "" : project, isElsewhere: project !== from };
      }
      return undefined;
    },
  };
  const onPath = /^([^:$]+)\/bin(?::|$)/.exec(variables.get("PATH") ?? "")?.[1];
  const environment =
    onPath &&
    (onPath === variables.get("VIRTUAL_ENV") ||
      new RegExp(`(venv|virtualenv)( +-\\S+)* +["']?(\\S*${escapeRegExp(path.posix.basename(onPath))}|\\$)`).test(
        draft.text,
      ))
      ? onPath
      : undefined;
  const isPlain = OFFICIAL_PYTHON.test(image) && (!onPath || /\.(local|cargo|poetry)$|^\/usr/.test(onPath));
  const isWhole = hasWholeProject(stage, folder, draft, move);
  const isDynamic =
    !move.plan.metadata.version ||
    move.project.packaging.dependencies?.kind === "computed" ||
    move.project.packaging.extrasComputed ||
    !!tableAt(dataOf(move.project), "tool", "uv", "workspace");
  const shell = new Shell(draft, move, {
    places,
    folder,
    variables,
    // As another user, pip falls back on that user's home, which is no environment to uv.
    ambient: environment
      ? { folder: environment }
      : !isRoot
        ? "unfit"
        : isPlain
          ? { folder: "/usr/local", python }
          : "ask",
    temporary: "/tmp/locked.txt",
    avoidsCache: !isRoot || /type=cache[^ ]*pip/.test(run.value) || variables.has("PIP_NO_CACHE_DIR"),
    isPartial: isDynamic && !isWhole,
    seesPythonVersion:
      move.hasPythonVersion &&
      stage.copies.some(({ sources }) => sources.some(({ value }) => /^\.\/?$|python-version|^\.?\*/.test(value))),
  });
  // Docker drops comment lines before the shell sees them.
  const code = draft.text.slice(start, run.to).replace(/(?<=\n)[ \t]*(#.*)?\r?\n/g, (line) => " ".repeat(line.length));
  shell.run(code, start);
  for (const { file } of shell.used) {
    const copy = origins.get(file);
    if (copy) provideProject(draft, move, stage, copy, file, rewritten);
  }
  const replaced = mounts.filter((mount) => shell.used.some(({ file }) => file === mount.file));
  for (const [at, { from, to, project }] of replaced.entries()) {
    const binds = PROJECT_FILES.map(
      (name) => `--mount=type=bind,source=${name},target=${project === folder ? name : path.posix.join(project, name)}`,
    );
    if (replaced.findIndex((other) => other.project === project) === at)
      draft.replace(from, to, binds.join(" \\\n    "));
    else draft.replace(draft.text.slice(0, from).replace(/[\s\\]+$/, "").length, to, "");
  }
  const removed = shell.removals.filter(
    ({ found }) => shell.used.some(({ file }) => file === found.file) && !move.kept.has(found.file),
  );
  for (const [at, { from, to, found }] of removed.entries())
    draft.replace(
      at === 0 ? from : draft.text.slice(0, from).trimEnd().length,
      to,
      at === 0 ? PROJECT_FILES.map((name) => path.posix.join(found.project, name)).join(" ") : "",
    );
  if (shell.used.length > 0) provideUv(draft, move, stage);
  provideFor(shell.calls, draft, move, stage, rewritten);
}

/** The old files that a RUN mounts. Such a mount is read-only, and brings no local package with it. */
function bindMountsOf(
  draft: Draft,
  move: Move,
  { folder }: Stage,
  run: Span,
  start: number,
): { from: number; to: number; file: string; target: string; project: string }[] {
  const upgrades = /(-U|--upgrade) [^&;]*-r\b|-r\b[^&;]* (-U|--upgrade)\b/.test(run.value);
  const flags =
    upgrades || localPaths(move).length > 0 ? [] : draft.text.slice(run.from, start).matchAll(/--mount=(\S+)/g);
  return [...flags].flatMap(({ 0: flag, 1: list = "", index }) => {
    const {
      type = "bind",
      source = "",
      target = "",
      ...others
    } = Object.fromEntries(list.split(",").map((pair) => pair.split("=")));
    const [file, place] = [path.posix.normalize(source), path.posix.resolve(folder, target)];
    const isOurs =
      type === "bind" &&
      Object.keys(others).length === 0 &&
      !draft.file.includes("/") &&
      move.plan.syncs.get(file)?.project === false;
    return isOurs
      ? [
          {
            from: run.from + index,
            to: run.from + index + flag.length,
            file,
            target: place,
            project: projectFolder(file, place),
          },
        ]
      : [];
  });
}

/** A script that the image runs needs uv, and the project's files where it found the old ones. */
function provideFor(calls: readonly string[], draft: Draft, move: Move, stage: Stage, rewritten: Set<Copy>): void {
  if (calls.length === 0) return;
  const copied = stage.copies.flatMap((copy) =>
    [...move.old.files]
      .filter((file) => placeOf(file, copy, draft.file, move)?.endsWith(`/${file}`))
      .map((file) => ({ copy, file })),
  );
  if (copied.length === 0 || !(stage.isRoot || stage.variables.has("VIRTUAL_ENV"))) {
    for (const need of calls) draft.blocks.add(need);
    return;
  }
  for (const { copy, file } of copied) provideProject(draft, move, stage, copy, file, rewritten);
  provideUv(draft, move, stage);
}

function provideUv(draft: Draft, { uvVersion }: Move, stage: Stage): void {
  if (!stage.hasUv) draft.insertBelow(stage.top, [`COPY --from=ghcr.io/astral-sh/uv:${uvVersion} /uv /usr/local/bin/`]);
  stage.hasUv = true;
}
