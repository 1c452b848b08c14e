import path from "node:path";
import type { Node } from "yaml";
import { kindOf, nameOf } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { syncArguments, unionOf } from "../../generator/sync.ts";
import { allowsMinor } from "../../python/python-range.ts";
import { releaseOf } from "../../python/versions.ts";
import { lineStart } from "../../support/text-edits.ts";
import type { Draft, FileReader, Move } from "../reader.ts";
import { callsIn } from "../reader.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import {
  childrenAt,
  columnOf,
  endOf,
  isBlock,
  isYaml,
  nodeAt,
  pairAt,
  readYaml,
  removeEntry,
  runScalar,
  scalarAt,
  startOf,
} from "../yaml.ts";

export const readTheDocs: FileReader = {
  reads: (file) => /(^|\/)\.?readthedocs\.ya?ml$/.test(file),
  givesUv: true,
  parses: isYaml,
  rewrite(draft, move) {
    const top = readYaml(draft.text);
    const [install, build] = [pairAt(nodeAt(top, "python"), "install"), nodeAt(top, "build")];
    const python = scalarAt(build, "tools", "python") ?? "";
    const minor = releaseOf(python)[1];
    if (!/^3(\.\d+)?$/.test(python) || (minor && !allowsMinor(move.plan.metadata.requiresPython?.value ?? "", minor))) {
      draft.doubt(0, "it does not build with a plain Python that the project allows");
      for (const need of callsIn(draft.text, move)) draft.blocks.add(need);
      return;
    }
    rewriteJobs(draft, move, build);
    const entries = childrenAt(top, "python", "install");
    const fileOf = (entry: Node): string => path.posix.normalize(scalarAt(entry, "requirements") ?? "");
    const ours = entries.filter(
      (entry) => move.plan.syncs.has(fileOf(entry)) && move.old.files.has(fileOf(entry)) && !nodeAt(entry, "method"),
    );
    const [first] = ours;
    if (!first || !install || !build || !isBlock(build) || !isBlock(install.value) || !ours.every(isBlock)) return;
    const sync = unionOf(ours.flatMap((entry) => move.plan.syncs.get(fileOf(entry)) ?? []));
    const words = syncArguments(sync, move.plan, dataOf(move.project));
    // Its own uv setting runs a plain `uv sync` as the only step, which must be all that the files asked for.
    if (ours.length === entries.length && !words.some((word) => /^--(no|only)-/.test(word)) && !move.hasPythonVersion) {
      const indent = " ".repeat(columnOf(draft.text, first));
      const listOf = (kind: string): string[] => {
        const names = sync.lists.filter((list) => kindOf(list) === kind).map(nameOf);
        return names.length > 0 ? [`${kind}s: [${names.join(", ")}]`] : [];
      };
      draft.replace(
        startOf(first),
        endOf(draft.text, install.value ?? first),
        ["method: uv", "command: sync", ...listOf("group"), ...listOf("extra")].join(`\n${indent}`),
      );
      return;
    }
    const command = [
      "UV_PROJECT_ENVIRONMENT=$READTHEDOCS_VIRTUALENV_PATH uv sync --locked --inexact",
      ...(move.hasPythonVersion ? ["--python 3"] : []),
      ...words,
    ].join(" ");
    if (!addJob(draft, build, [`- pip install uv==${move.uvVersion}`, `- ${command}`])) return;
    const whole = childrenAt(top, "python").length === 1 ? pairAt(top, "python") : install;
    for (const entry of ours.length === entries.length && whole ? [whole] : ours) removeEntry(draft, entry);
  },
};

/** Each command has a shell of its own. The build's environment is there from `post_create_environment` on. */
function rewriteJobs(draft: Draft, move: Move, build: Node | undefined): void {
  const places = checkoutPlaces(move, draft.file, draft.text);
  const inEnvironment = ["post_create_environment", "pre_install", "install", "post_install", "pre_build"].flatMap(
    (job) => childrenAt(build, "jobs", job),
  );
  for (const command of inEnvironment) {
    const ambient = { folder: "$READTHEDOCS_VIRTUALENV_PATH" };
    runScalar(new Shell(draft, move, { places, folder: ".", installsUv: true, ambient }), draft, command);
  }
  const others = inEnvironment.reduce(
    (text, node) => text.replace(draft.text.slice(startOf(node), endOf(draft.text, node)), ""),
    draft.text,
  );
  for (const need of callsIn(others, move)) draft.blocks.add(need);
}

/** Puts the commands first in `build.jobs.post_install`. */
function addJob(draft: Draft, build: Node, commands: string[]): boolean {
  const [jobs, job] = [nodeAt(build, "jobs"), nodeAt(build, "jobs", "post_install")];
  const parent = job ?? jobs ?? build;
  if (!isBlock(parent) || nodeAt(build, "commands")) return false;
  const keys = job ? [] : jobs ? ["post_install:"] : ["jobs:", "post_install:"];
  const indent = (depth: number): string => " ".repeat(columnOf(draft.text, parent) + 2 * depth);
  const lines = [
    ...keys.map((key, depth) => indent(depth) + key),
    ...commands.map((line) => indent(keys.length) + line),
  ];
  draft.insertBelow(job ? lineStart(draft.text, startOf(job)) - 1 : endOf(draft.text, parent) - 1, lines);
  return true;
}
