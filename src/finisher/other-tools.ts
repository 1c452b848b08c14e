import { hiddenFromDocker } from "../detector/hosts/ignored-files.ts";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { lineNumber } from "../support/text-edits.ts";
import { stringAt } from "../support/toml-data.ts";
import type { Migration } from "./migration.ts";
import type { Site } from "./sites/site.ts";

/** A tool whose settings are the owner's to change, now that the project has a lock. */
interface Tool {
  files: RegExp;
  /** In the text or the name of such a file. */
  sign: RegExp;
  isSetRight: RegExp;
  message: string;
  hint: string;
}

const RENOVATE: Tool = {
  files: /^(\.github\/|\.gitlab\/)?\.?renovate(rc)?(\.json5?)?$/,
  sign: /pip_requirements|pip-compile|enabledManagers/,
  isSetRight: /pep621/,
  message: "these Renovate settings apply to requirements files, and not to pyproject.toml or uv.lock",
  hint: "Use Renovate's `pep621` manager in these settings. It updates both files.",
};
const RELEASE_TOOL: Tool = {
  files:
    /^(pyproject\.toml|setup\.cfg|\.bumpversion\.\w+|tbump\.toml|\.cz\.\w+|release-please.*|\.github\/workflows\/.*)$/,
  sign: /semantic[_-]release|bump-?(my-|2)?version|commitizen\]|tbump|release-please/,
  isSetRight: /uv[ .]lock/,
  message:
    "`uv sync --locked` will fail after this release tool bumps the project's version, because uv.lock records that version too",
  hint: "Make the release run `uv lock` after the bump, and commit uv.lock with it.",
};

const UV_BESIDE_SETUP_PYTHON: Tool = {
  files: /^\.github\/workflows\//,
  sign: /python-version: *["']?\$\{\{ *matrix(?=[\s\S]*\buv (venv|run)\b)/,
  isSetRight: /setup-uv.*\s+with:(\n.*){0,4}?python-version|UV_PYTHON/,
  message: "every job of this matrix would test the same Python, because uv follows the new .python-version",
  hint: "Pass the matrix's `python-version` to astral-sh/setup-uv too.",
};

export function toolWarnings(
  { project: { repository, asRead }, old, data, pythonVersion }: Migration,
  pyproject: string,
  sites: readonly Site[],
): Diagnostic[] {
  const warningsOf = ({ files, sign, isSetRight, message, hint }: Tool): Diagnostic[] =>
    ["pyproject.toml", ...old.tree]
      .filter((file) => files.test(file))
      .flatMap((file) => {
        const text = file === "pyproject.toml" ? pyproject : (repository.textOf(file) ?? "");
        const place = { file, line: lineNumber(text, Math.max(text.search(sign), 0)) };
        return sign.test(text + file) && !isSetRight.test(text)
          ? [diagnostic("tool-needs-change", message, { place, hint })]
          : [];
      })
      .slice(0, 1);
  const warnings = [
    RENOVATE,
    ...(stringAt(data, "project", "version") ? [RELEASE_TOOL] : []),
    ...(pythonVersion && !asRead.get(".python-version") ? [UV_BESIDE_SETUP_PYTHON] : []),
  ].flatMap(warningsOf);
  const copiesAll = sites.some(({ steps }) =>
    steps.some((step) => step.kind === "copy" && step.sources.some(({ text }) => /^\.\/?$/.test(text))),
  );
  if (copiesAll && old.tree.has(".dockerignore") && hiddenFromDocker(repository, [".venv/pyvenv.cfg"]).length === 0) {
    const details = { place: { file: ".dockerignore" }, hint: "Add the line `.venv` to .dockerignore." };
    warnings.push(
      diagnostic(
        "tool-needs-change",
        "this file does not exclude .venv, so the environment that `uv sync` creates would be copied into the image",
        details,
      ),
    );
  }
  return warnings;
}
