import { hiddenFromDocker } from "../detector/hosts/ignored-files.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { lineNumber } from "../support/text-edits.ts";
import { stringAt } from "../support/toml-data.ts";
import type { Migration } from "./migration.ts";
import type { Site } from "./sites/site.ts";

const RENOVATE_FILE = /^(\.github\/|\.gitlab\/)?\.?renovate(rc)?(\.json5?)?$/;
const RENOVATE_FOR_PIP = /pip_requirements|pip-compile|enabledManagers/;
const RELEASE_SETTINGS =
  /^(pyproject\.toml|setup\.cfg|\.bumpversion\.(cfg|toml)|tbump\.toml|\.cz\.\w+|release-please-config\.json|\.github\/workflows\/.*)$/;
const RELEASE_TOOL = /semantic[_-]release|bump-?(my-|2)?version|commitizen\]|tbump|release-please/;

/** The tools whose settings are the owner's to change, now that the project has a lock. */
export function toolWarnings(
  { project: { repository }, old, data }: Migration,
  pyproject: string,
  sites: readonly Site[],
): Diagnostic[] {
  const warnAt = (files: RegExp, sign: RegExp, message: (found: string) => string, hint: string): Diagnostic[] =>
    [...new Set([...old.tree, "pyproject.toml"])]
      .filter((file) => files.test(file))
      .flatMap((file) => {
        const text = file === "pyproject.toml" ? pyproject : (repository.textOf(file) ?? "");
        const found = sign.exec(`${text}\n${file}`);
        const place = { file, line: found && found.index < text.length ? lineNumber(text, found.index) : 1 };
        return found && !text.includes("pep621") && !text.includes("uv lock")
          ? [diagnostic("tool-needs-change", message(found[0]), { place, hint })]
          : [];
      })
      .slice(0, 1);
  const ofRenovate = warnAt(
    RENOVATE_FILE,
    RENOVATE_FOR_PIP,
    () => "these settings of Renovate are for requirements files, and do not reach pyproject.toml or uv.lock",
    "Name the manager pep621 there, which updates both.",
  );
  const ofRelease = warnAt(
    RELEASE_SETTINGS,
    RELEASE_TOOL,
    (tool) =>
      `uv.lock has the project's version too, so \`uv sync --locked\` fails after ${tool.replace("]", "")} bumps it in pyproject.toml`,
    "Have the release run `uv lock`, and commit uv.lock with the bump.",
  );
  const copiesAll = sites.find(({ steps }) =>
    steps.some(
      (step) => step.kind === "copy" && !step.origin && step.sources.some(({ text }) => /^"?\.\/?"?$/.test(text)),
    ),
  );
  const isInContext = copiesAll && hiddenFromDocker(repository, [".venv/pyvenv.cfg"]).length === 0;
  const ofDocker = isInContext
    ? [
        diagnostic(
          "tool-needs-change",
          `${copiesAll.file} copies the whole folder, and so the .venv that \`uv sync\` makes`,
          { place: { file: ".dockerignore" }, hint: "Add the line .venv to .dockerignore." },
        ),
      ]
    : [];
  return [...ofRenovate, ...(stringAt(data, "project", "version") ? ofRelease : []), ...ofDocker];
}
