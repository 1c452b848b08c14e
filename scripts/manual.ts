import type { Command, Option } from "commander";
import { EXAMPLES, EXIT_CODES, VERSION } from "../src/cli/command.ts";

function optionsOf(command: Command): Option[] {
  return command.createHelp().visibleOptions(command);
}

function spellings({ short, long }: Option): string[] {
  return [short, long].filter((flag) => flag !== undefined);
}

function takesFile({ flags }: Option): boolean {
  return flags.includes("<file>");
}

export function manPage(command: Command): string {
  const roff = (text: string): string => text.replaceAll("\\", "\\e").replaceAll("-", "\\-");
  const item = (term: string, text: string): string => `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;
  const choices = ({ argChoices }: Option): string => (argChoices ? `: ${argChoices.join(", ")}` : "");
  return [
    `.TH REQ2UV 1 "" "req2uv ${VERSION}"`,
    ".SH NAME\nreq2uv \\- turn a pip project into a uv project",
    `.SH SYNOPSIS\n\\fBreq2uv\\fR ${roff(command.usage())}`,
    `.SH DESCRIPTION\n${roff(command.description())}`,
    "Only \\-\\-finish changes requirements files, and what reads them. An existing pyproject.toml is backed up and merged into.",
    "Locking and the trial install can run the build code of packages and of the project.",
    "The import check then runs the code of the installed packages.",
    ".SH OPTIONS",
    ...optionsOf(command).map((option) => item(option.flags, option.description + choices(option))),
    ".SH EXAMPLES",
    ...EXAMPLES.map(([line, meaning]) => item(line, meaning)),
    ".SH EXIT STATUS",
    ...EXIT_CODES.map(([code, meaning]) => item(String(code), meaning)),
    ".SH ENVIRONMENT",
    item("NO_COLOR", "turns colours off"),
    "",
  ].join("\n");
}

export function bashCompletion(command: Command): string {
  const options = optionsOf(command);
  const valueCases = options
    .filter(({ required }) => required)
    .map((option) => {
      const words = option.argChoices ? `-W "${option.argChoices.join(" ")}"` : takesFile(option) ? "-f" : '-W ""';
      return `    ${spellings(option).join("|")}) mapfile -t COMPREPLY < <(compgen ${words} -- "$word"); return ;;`;
    });
  return `_req2uv() {
  local word=\${COMP_WORDS[COMP_CWORD]}
  case \${COMP_WORDS[COMP_CWORD-1]} in
${valueCases.join("\n")}
  esac
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "${options.flatMap(spellings).join(" ")}" -- "$word")
  else
    mapfile -t COMPREPLY < <(compgen -d -- "$word")
  fi
}
complete -o filenames -F _req2uv req2uv
`;
}

export function zshCompletion(command: Command): string {
  const specs = optionsOf(command).flatMap((option) => {
    const action = option.argChoices ? `(${option.argChoices.join(" ")})` : takesFile(option) ? "_files" : " ";
    const description = option.description.replace(/[[\]:]/g, "\\$&").replaceAll("'", "'\\''");
    return spellings(option).map(
      (flag) => `  '*${flag}[${description}]${option.required ? `:value:${action}` : ""}' \\`,
    );
  });
  return `#compdef req2uv\n\n_arguments -s \\\n${specs.join("\n")}\n  '1:project:_files -/'\n`;
}

export function fishCompletion(command: Command): string {
  const lines = optionsOf(command).map((option) => {
    const flags = spellings(option).map((flag) =>
      flag.startsWith("--") ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`,
    );
    const value = option.argChoices
      ? ` -x -a '${option.argChoices.join(" ")}'`
      : takesFile(option)
        ? " -r -F"
        : option.required
          ? " -x"
          : "";
    return `complete -c req2uv ${flags.join(" ")}${value} -d '${option.description.replaceAll("'", "\\'")}'`;
  });
  return `complete -c req2uv -f -a '(__fish_complete_directories)'\n${lines.join("\n")}\n`;
}
