import type { Node } from "yaml";
import { type Block, impliedBlock, type SiteReader } from "./site.ts";
import { blockOf, childrenAt, isBlockStyle, linesOf, nodeAt, readYaml, scalarAt, spanOf, usesAliases } from "./yaml.ts";

const JOBS_BEFORE_INSTALL = ["post_checkout", "pre_create_environment", "post_create_environment", "pre_install"];

export const readTheDocs: SiteReader = {
  reads: (file) => /(^|\/)\.?readthedocs\.ya?ml$/.test(file),
  sitesIn(file, text) {
    const top = readYaml(text);
    if (!top) return [];
    const [build, entries] = [nodeAt(top, "build"), childrenAt(top, "python", "install")];
    const jobs = JOBS_BEFORE_INSTALL.flatMap((job) => childrenAt(build, "jobs", job)).map((each) =>
      blockOf(text, each),
    );
    const earlier = [
      {
        kind: "environment" as const,
        folder: "$READTHEDOCS_VIRTUALENV_PATH",
        python: scalarAt(build, "tools", "python") ?? "",
      },
      ...jobs,
    ];
    const steps = entries.map((entry) => ({ ...installOf(text, entry), lines: linesOf(text, entry) }));
    const hasOwnWay = [["commands"], ["jobs", "install"], ["jobs", "create_environment"]].some((keys) =>
      nodeAt(build, ...keys),
    );
    const collections = [build, nodeAt(build, "jobs"), nodeAt(build, "jobs", "post_install"), ...entries];
    const isPlain = !usesAliases(top) && collections.every((each) => !each || isBlockStyle(each));
    const ofStyle = isPlain ? undefined : "the file uses YAML aliases, `{…}` or `[…]`, which req2uv does not edit";
    const doubt = hasOwnWay
      ? "`build.commands` or `build.jobs` replaces the default install of Read the Docs"
      : ofStyle;
    return [{ kind: "read-the-docs", file, text, from: 0, to: text.length, earlier, steps, doubt }];
  },
};

function installOf(text: string, entry: Node): Block {
  const file = scalarAt(entry, "requirements");
  const extras = childrenAt(entry, "extra_requirements").map((each) => scalarAt(each));
  const target = `${scalarAt(entry, "path")}${extras.length > 0 ? `[${extras.join()}]` : ""}`;
  return impliedBlock(spanOf(text, entry), [
    scalarAt(entry, "method") ?? "pip",
    "install",
    ...(file ? ["-r", file] : [target]),
  ]);
}
