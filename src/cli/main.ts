import path from "node:path";
import { CommanderError } from "commander";
import { Repository } from "../repository/repository.ts";
import { messageOf } from "../support/diagnostics.ts";
import { realPath, statOf } from "../support/files.ts";
import { plainLine } from "../support/text.ts";
import { defineCommand, type Flags, VERSION } from "./command.ts";
import { runTree } from "./recursive.ts";
import { runProject } from "./run.ts";
import { STDOUT, say, write } from "./terminal.ts";

async function main(): Promise<number> {
  const command = defineCommand();
  try {
    const flags = command.parse().opts<Flags>();
    if (flags.V || flags.version === true) {
      write(STDOUT, `req2uv ${VERSION}\n`);
      return 0;
    }
    const folder = command.args[0] ?? ".";
    if (!statOf(folder)?.isDirectory())
      command.error(`error: ${plainLine(folder)} is not a folder; to name a file, use --requirements`);
    if (flags.recursive && flags.version)
      command.error("error: option '--recursive' cannot be used with option '--version'");
    if (flags.thaw && (flags.dryRun || flags.diff || flags.check || !flags.validate || !flags.lock))
      command.error(
        "error: --thaw needs uv.lock, so it cannot be used with --dry-run, --diff, --check or --no-validate",
      );
    const root = realPath(path.resolve(folder));
    const repository = new Repository(root);
    return flags.recursive ? await runTree(repository, flags) : (await runProject(repository, root, flags)).exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    say([`error: ${plainLine(messageOf(error))}`]);
    return 1;
  }
}

void main().then((exitCode) => {
  process.exitCode = exitCode;
});
