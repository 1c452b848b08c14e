import type { Diagnostic } from "../support/diagnostics.ts";
import { projectPath } from "../support/files.ts";
import { shellWord } from "../support/text.ts";
import type { Flags } from "./command.ts";

// A command that a hint advises for the same project, such as `req2uv --finish --diff` or `req2uv --as-of <date>`.
const ADVISED_COMMAND = /`req2uv((?: --(?:(?:as-of|requirements) [^ `]+|(?!recursive)[a-z-]+))+)`/g;

/** Without this run's folder and file options, an advised command would convert another project, or other files. */
export function withOwnArguments(diagnostics: readonly Diagnostic[], root: string, flags: Flags): Diagnostic[] {
  const completed = (_: string, options: string): string => {
    // Advice for another date, or for the newest versions, replaces this run's date.
    const own = /--as-of|--upgrade/.test(options) ? { ...flags, asOf: undefined } : flags;
    return `\`req2uv${[options, ...argumentsFor(root, own)].join(" ")}\``;
  };
  return diagnostics.map((each) => ({ ...each, hint: each.hint?.replace(ADVISED_COMMAND, completed) }));
}

/** The arguments that say what is converted and how, as opposed to what one run does besides. */
function argumentsFor(root: string, flags: Flags): string[] {
  const valued: [option: string, values: readonly (string | true | undefined)[] | undefined][] = [
    ["--requirements", flags.requirements],
    ["--dev", flags.dev],
    ["--test", flags.test],
    ["--group", flags.group?.map((pair) => pair.join("="))],
    ["--extra", flags.extra?.map((pair) => pair.join("="))],
    ["--constraints", flags.constraints],
    ["--name", [flags.name]],
    ["--version", [flags.version]],
    ["--python", [flags.python]],
    ["--from-env", [flags.fromEnv]],
    ["--as-of", [flags.asOf]],
    ["--platforms", [flags.platforms && (flags.platforms.join() || "none")]],
    ["--index-strategy", [flags.indexStrategy]],
  ];
  const folder = projectPath(process.cwd(), root);
  return [
    ...valued.flatMap(([option, values = []]) =>
      values.flatMap((value) => (typeof value === "string" ? [option, shellWord(value)] : [])),
    ),
    ...(flags.install === false ? ["--no-install"] : []),
    ...(flags.importCheck ? [] : ["--no-import-check"]),
    ...(flags.keepSsh ? ["--keep-ssh"] : []),
    ...(flags.pipConfig ? ["--pip-config"] : []),
    ...(folder === "." ? [] : [shellWord(folder)]),
  ];
}
