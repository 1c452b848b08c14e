import type { Diagnostic } from "../support/diagnostics.ts";
import { projectPath } from "../support/files.ts";
import { shellWord } from "../support/text.ts";
import type { Flags } from "./command.ts";

// A command that a hint advises for the same project, such as `req2uv --finish --diff` or `req2uv --as-of <date>`.
const ADVISED_COMMAND = /`req2uv((?: --(?:(?:as-of|requirements) [^ `]+|(?!recursive)[a-z-]+))+)`/g;

/** Without this run's folder and file options, an advised command would convert another project, or other files. */
export function withOwnArguments(diagnostics: readonly Diagnostic[], root: string, flags: Flags): Diagnostic[] {
  const words = argumentsFor(root, flags).join(" ");
  const completed = (hint: string): string =>
    hint.replace(ADVISED_COMMAND, (_, options: string) => `\`req2uv${options} ${words}\``);
  return diagnostics.map((each) => (words && each.hint ? { ...each, hint: completed(each.hint) } : each));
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
    ["--index-strategy", [flags.indexStrategy]],
  ];
  const folder = projectPath(process.cwd(), root);
  return [
    ...valued.flatMap(([option, values = []]) =>
      values.flatMap((value) => (typeof value === "string" ? [option, shellWord(value)] : [])),
    ),
    ...(flags.keepSsh ? ["--keep-ssh"] : []),
    ...(flags.pipConfig ? ["--pip-config"] : []),
    ...(folder === "." ? [] : [shellWord(folder)]),
  ];
}
