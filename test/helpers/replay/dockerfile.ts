import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import path from "node:path";
import dockerignore from "@balena/dockerignore";
import { read } from "../project.ts";
import { copyTree, Machine, REAL_UV, requireKnownKeys, requireOurUv, unknown } from "./machine.ts";

const WITHOUT_EFFECT = ["CMD", "ENTRYPOINT", "EXPOSE", "LABEL"];

/** Builds every stage, with the project as the context. A stage without a name goes by its number. */
export async function replayDockerfile(project, file, index) {
  const machine = new Machine(index);
  const build = { machine, context: copyContext(project, path.join(machine.top, "context")), stages: new Map() };
  const states = {};
  for (const [number, [from, ...instructions]] of stagesIn(read(project, file)).entries()) {
    const [image, , name = String(number)] = from.rest.split(/\s+/);
    startStage(build, image);
    for (const instruction of instructions) await follow(build, instruction);
    states[name] = await machine.runAndDescribe("true");
    // An environment holds absolute paths, so every stage is built in the same folder and then put aside.
    const stage = { root: `${machine.root}-${number}`, folder: machine.folder, variables: machine.variables };
    renameSync(machine.root, stage.root);
    build.stages.set(name, stage).set(String(number), stage);
  }
  return states;
}

function copyContext(project, context) {
  const ignored = dockerignore().add(existsSync(`${project}/.dockerignore`) ? read(project, ".dockerignore") : "");
  copyTree(project, context, (file) => statSync(file).isDirectory() || !ignored.ignores(path.relative(project, file)));
  return context;
}

function stagesIn(text) {
  const withoutComments = text.replace(/^[ \t]*#.*\n?/gm, "");
  const lines = withoutComments.replace(/\\[ \t]*\n/g, "").split("\n");
  const stages = [];
  for (const line of lines.filter((each) => each.trim())) {
    const [, word, flags, rest] = /^\s*(\S+)\s*((?:--\S+\s+)*)(.*)$/.exec(line);
    const keyword = word.toUpperCase();
    if (keyword === "FROM" && !flags) stages.push([]);
    if (stages.length === 0) throw unknown(`${line} before the first stage`);
    stages.at(-1).push({ keyword, flags: flags.split(/\s+/).filter(Boolean), rest });
  }
  return stages;
}

function startStage({ machine, stages }, image) {
  const base = stages.get(image);
  if (!base) return machine.boot(image);
  copyTree(base.root, machine.root);
  machine.folder = base.folder;
  machine.variables = { ...base.variables };
}

async function follow(build, { keyword, flags, rest }) {
  const { machine } = build;
  switch (keyword) {
    case "ENV":
      return Object.assign(machine.variables, assignmentsIn(wordsIn(rest, machine.variables)));
    case "WORKDIR":
      return machine.enter(wordsIn(rest, machine.variables)[0]);
    case "COPY":
      return copy(build, tableOf(flags), wordsIn(rest, machine.variables));
    case "RUN":
      return runWithMounts(build, flags, rest);
    default:
      if (!WITHOUT_EFFECT.includes(keyword)) throw unknown(`the instruction ${keyword}`);
  }
}

/** The words of either form, `a "b c"` or `["a", "b c"]`, with the variables filled in. */
function wordsIn(text, variables) {
  if (/['\\]|\$\{\w+[^\w}]/.test(text)) throw unknown(`the quoting or the variable in ${text}`);
  const words = text.startsWith("[") ? JSON.parse(text) : text.match(/(?:"[^"]*"|[^\s"])+/g);
  const fill = (_, braced, plain) => variables[braced ?? plain] ?? "";
  return words.map((word) => word.replaceAll('"', "").replace(/\$\{(\w+)\}|\$(\w+)/g, fill));
}

/** Turns words such as `--from=build` or `type=cache` into a table. */
function tableOf(words) {
  return Object.fromEntries(words.map((word) => /^(?:--)?([^=]*)=?(.*)$/.exec(word).slice(1)));
}

function assignmentsIn(words) {
  return words[0].includes("=") ? tableOf(words) : { [words[0]]: words.slice(1).join(" ") };
}

/** The folder that `--from` names: the context, an earlier stage, or uv's image. */
function originOf({ machine, context, stages }, from) {
  if (from === undefined) return context;
  if (stages.has(from)) return stages.get(from).root;
  const [image, tag] = from.split(":");
  if (!image.endsWith("/astral-sh/uv")) throw unknown(`the image ${from}`);
  requireOurUv(tag);
  const folder = path.join(machine.top, "uv-image");
  if (!existsSync(folder)) {
    mkdirSync(folder);
    for (const name of ["uv", "uvx"]) symlinkSync(path.join(path.dirname(REAL_UV), name), path.join(folder, name));
  }
  return folder;
}

function copy(build, options, words) {
  requireKnownKeys(options, ["from", "chown", "link"], "option of COPY");
  const origin = originOf(build, options.from);
  const sources = words.slice(0, -1).flatMap((pattern) => matchesOf(path.join(origin, pattern)));
  const target = build.machine.at(words.at(-1));
  const isFolder = /(^\.|\/\.?)$/.test(words.at(-1)) || statSync(target, { throwIfNoEntry: false })?.isDirectory();
  if (sources.length > 1 && !isFolder) throw new Error(`COPY needs a folder for several files: ${words.join(" ")}`);
  for (const source of sources) {
    if (lstatSync(source).isDirectory()) copyOver(source, target);
    else copyOver(source, isFolder ? path.join(target, path.basename(source)) : target);
  }
}

/** Merges folders and replaces all else, so that nothing is ever written through a link. */
function copyOver(source, target) {
  copyTree(source, target, (from, to) => {
    if (!lstatSync(from).isDirectory()) rmSync(to, { force: true });
    return true;
  });
}

/** Only a star in the last part of the path is understood. */
function matchesOf(pattern) {
  if (!pattern.includes("*")) return [pattern];
  const [folder, name] = [path.dirname(pattern), path.basename(pattern)];
  const expression = new RegExp(`^${name.replaceAll(".", "\\.").replaceAll("*", ".*")}$`);
  return readdirSync(folder).flatMap((each) => (expression.test(each) ? path.join(folder, each) : []));
}

async function runWithMounts(build, flags, command) {
  if (command.includes("<<")) throw unknown("a here-document");
  const unmounts = flags.map((flag, number) => mount(build, flag, `${build.machine.top}/covered-${number}`));
  const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  await build.machine.run(/^\[\s*"/.test(command) ? JSON.parse(command).map(quoted).join(" ") : command);
  for (const unmount of unmounts.reverse()) unmount();
}

/** Covers the target with a copy or an empty folder, and returns the function that takes it away again. */
function mount(build, flag, hidingPlace) {
  if (!flag.startsWith("--mount=")) throw unknown(`the option ${flag} of RUN`);
  const options = tableOf(flag.slice("--mount=".length).split(","));
  requireKnownKeys(options, ["type", "from", "source", "target", "id", "sharing"], "option of a mount");
  const { type = "bind", from, source = "." } = options;
  const target = build.machine.at(options.target);
  const isCovering = existsSync(target);
  if (isCovering) renameSync(target, hidingPlace);
  if (type === "bind") copyTree(path.join(originOf(build, from), source), target);
  else if (type === "cache") mkdirSync(target, { recursive: true });
  else throw unknown(`a mount of the type ${type}`);
  return () => {
    rmSync(target, { recursive: true });
    if (isCovering) renameSync(hidingPlace, target);
  };
}
