import path from "node:path";
import { DockerfileParser, type Instruction } from "dockerfile-ast";
import { dataOf } from "../../generator/existing/declared.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { allowsMinor } from "../../python/python-range.ts";
import { releaseOf } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { escapeRegExp, trimEndOf } from "../../support/text.ts";
import { tableAt } from "../../support/toml-data.ts";
import type { FileReader, Move } from "../reader.ts";
import { callsIn, type Draft } from "../reader.ts";
import type { Places } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import { expandVariables } from "../shell/variables.ts";

/** A COPY or ADD from the build context. */
interface Copy {
  from: number;
  to: number;
  flags: string;
  sources: Span[];
  destination: Span;
  /** The destination in the image, and whether the sources go into it as into a folder. */
  target: string;
  isFolder: boolean;
}

interface Span {
  from: number;
  to: number;
  value: string;
}

/** What a stage has so far. One that is built on another starts with the same. */
interface Stage {
  /** The end of its FROM line. */
  top: number;
  image: string;
  folder: string;
  isRoot: boolean;
  variables: Map<string, string>;
  copies: Copy[];
  /** The folders that have been given the project's files. */
  projects: Set<string>;
  hasUv: boolean;
}

const PROJECT_FILES = ["pyproject.toml", "uv.lock"];
const OFFICIAL_PYTHON = /^(?:[\w.:-]+\/(?:docker\/)?library\/|docker\.io\/)?python(?::(\d+\.\d+)?|@|$)/;

export const dockerfile: FileReader = {
  reads: (file) =>
    /(^|\/|\.)(docker|container)file([.-][\w.-]+)?$/i.test(file) &&
    !/\.(md|rst|dockerignore|j2|tmpl|template|py)$/.test(file),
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

/** The context is taken to be the root, unless the Dockerfile's own folder has the file too. */
function sourcesOf(source: string, reader: string, { old }: Move): string[] {
  const plain = trimEndOf(path.posix.normalize(source.replace(/^\//, "./")), "/");
  const own = path.posix.dirname(reader);
  if (plain === ".") return own === "." || ![...old.files].some((file) => old.tree.has(`${own}/${file}`)) ? ["."] : [];
  if (own !== "." && old.tree.has(`${own}/${plain}`)) return [];
  const pattern = new RegExp(`^${plain.split("*").map(escapeRegExp).join("[^/]*")}$`);
  return plain.includes("*") ? [...old.tree].filter((file) => pattern.test(file)) : old.tree.has(plain) ? [plain] : [];
}

/** Where in the image a COPY puts a file of the repository. */
function placeOf(file: string, copy: Copy, reader: string, move: Move): string | undefined {
  for (const source of copy.sources.flatMap(({ value }) => sourcesOf(value, reader, move))) {
    const isFile = move.old.files.has(source) || ![...move.old.tree].some((other) => other.startsWith(`${source}/`));
    if (source === file && isFile)
      return copy.isFolder ? path.posix.join(copy.target, path.posix.basename(file)) : copy.target;
    if (source === "." || source === file || file.startsWith(`${source}/`))
      return path.posix.join(copy.target, path.posix.relative(source, file));
  }
  return undefined;
}

/** The folder that gets pyproject.toml: the one that stands for the root, or else that of the copy. */
function projectFolder(file: string, place: string): string {
  return place.endsWith(`/${file}`) ? place.slice(0, -file.length - 1) || "/" : path.posix.dirname(place);
}

function hasWholeProject(stage: Stage, folder: string, draft: Draft, move: Move): boolean {
  return stage.copies.some(
    (copy) => copy.target === folder && copy.sources.some(({ value }) => sourcesOf(value, draft.file, move)[0] === "."),
  );
}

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
  const places: Places = {
    cd: (from, to) => (from === undefined || /[$~]/.test(to) ? undefined : path.posix.resolve(from, to)),
    find(from, written) {
      const wanted =
        from === undefined && !written.startsWith("/") ? undefined : path.posix.resolve(from ?? "/", written);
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

/** Copies pyproject.toml and uv.lock where the old file was, so that the layer is cached as before. */
function provideProject(draft: Draft, move: Move, stage: Stage, copy: Copy, file: string, rewritten: Set<Copy>): void {
  const folder = projectFolder(file, placeOf(file, copy, draft.file, move) ?? "");
  if (rewritten.has(copy) || hasWholeProject({ ...stage, copies: [copy] }, folder, draft, move)) return;
  rewritten.add(copy);
  const isGone = ({ value }: Span): boolean => {
    const inside = sourcesOf(value, draft.file, move).flatMap((source) => [
      source,
      ...[...move.old.tree].filter((other) => other.startsWith(`${source}/`)),
    ]);
    const files = inside.filter((each) => !inside.some((other) => other.startsWith(`${each}/`)));
    return files.length > 0 && files.every((each) => move.old.files.has(each) && !move.kept.has(each));
  };
  const gone = copy.sources.filter(isGone);
  const earlier = { ...stage, copies: stage.copies.slice(0, stage.copies.indexOf(copy)) };
  const isThere = stage.projects.has(folder) || hasWholeProject(earlier, folder, draft, move);
  const inPlace = copy.isFolder && copy.target === folder;
  const here = path.posix.resolve(
    copy.target,
    path.posix.relative(path.posix.resolve("/x/y/z", copy.destination.value), "/x/y/z"),
  );
  const destination =
    inPlace && copy.destination.value.endsWith("/")
      ? copy.destination.value
      : !/^[/$]/.test(copy.destination.value) && here === folder
        ? "./"
        : `${trimEndOf(folder, "/")}/`;
  const line = (sources: string[], to: string): string =>
    ["COPY", copy.flags, ...sources, to].filter(Boolean).join(" ");
  const local = localPaths(move).filter(
    (each) => !stage.copies.some((other) => placeOf(each, other, draft.file, move) === path.posix.join(folder, each)),
  );
  const added = isThere
    ? []
    : [line(PROJECT_FILES, destination), ...local.map((each) => line([each], destination + each))];
  stage.projects.add(folder);
  if (gone.length === copy.sources.length) {
    if (added.length > 0) draft.replace(copy.from, copy.to, added.join("\n"));
    else draft.removeLines(copy.from, copy.to);
    return;
  }
  for (const source of gone)
    draft.replace(draft.text.slice(0, source.from).replace(/[\s\\]+$/, "").length, source.to, "");
  if (added.length > 0) draft.insertBelow(copy.to - 1, added);
}

/** uv reads the metadata of every local package to check the lock. */
function localPaths({ plan }: Move): string[] {
  return unique(
    allEntries(plan.lists).flatMap(({ source }) =>
      source?.kind === "path" && !source.path.startsWith("..") ? [source.path] : [],
    ),
  );
}
