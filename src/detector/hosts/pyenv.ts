import { firstResult } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import type { Project } from "../project.ts";
import { firstLineThat } from "./old-references.ts";

const NAMES_PYENV = /(?<![a-z])pyenv(?![a-z])/i;
// CircleCI's Python images and its machine images get their Pythons from pyenv.
const CIRCLECI_WITH_PYENV = /\bcimg\/python\b|\bcircleci\/python@|image: *["']?ubuntu-\d{4}:/;
const SETUP_NOTES = /^(readme|contributing|install|develop|hacking)|^\.envrc$/i;

/** For a .python-version that req2uv has written. */
export function pyenvNotes({ repository, scripts }: Project): Diagnostic[] {
  const notes = repository.entriesOf("").filter((entry) => entry.isFile() && SETUP_NOTES.test(entry.name));
  const showsPyenv = (line: string): boolean => NAMES_PYENV.test(line) || CIRCLECI_WITH_PYENV.test(line);
  const files = [...scripts, ...notes.map(({ name }) => name).sort()];
  const place = firstResult(files, (file) => firstLineThat(showsPyenv, repository, file));
  if (!place) return [];
  const version = repository.textOf(".python-version")?.trim() ?? "";
  const message = `the project uses pyenv, which also reads the new .python-version, so \`python\` fails where pyenv lacks ${version}`;
  const hint = `On such a machine, run \`pyenv install ${version}\`, or set PYENV_VERSION to a version that it has.`;
  return [diagnostic("steers-pyenv", message, { place, hint })];
}
