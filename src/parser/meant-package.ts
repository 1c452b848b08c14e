import { onlyPlatformOf, REPLACEMENTS, STANDARD_LIBRARY } from "../python/known-packages.ts";
import { parseMarker } from "../python/markers.ts";
import { type Requirement, requirementNamed, tryRequirement } from "../python/requirement.ts";
import { type Code, type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import type { RequirementStatement } from "./statements.ts";

/** Repairs what freezing and typing leave behind. Without a requirement in the result, the line names no package. */
export function meantPackage(line: RequirementStatement): { requirement?: Requirement; problem?: Diagnostic } {
  const { requirement, source } = line;
  const { key, name, marker } = requirement;
  if (source) return { requirement };
  if (key === "pkg-resources") {
    return {
      problem: warning(
        line,
        "not-a-package",
        `${name} is a leftover of \`pip freeze\` on Debian and not a real package, so it is left out`,
        "If the code imports pkg_resources, run `uv add 'setuptools<81'`.",
      ),
    };
  }
  if (key === "python") {
    return {
      problem: warning(
        line,
        "not-a-package",
        "Python itself is not a package, so this line is left out",
        "To require a Python version, convert with --python, or set requires-python in pyproject.toml.",
      ),
    };
  }
  if (STANDARD_LIBRARY.has(key) && !marker) {
    return {
      problem: warning(
        line,
        "not-a-package",
        `${name} is part of Python's standard library, so this line is left out`,
        "You can delete the line.",
      ),
    };
  }
  const meant = REPLACEMENTS.get(key);
  if (meant) {
    // The versions of a placeholder start with 0.0 and say nothing about the real package.
    const clauses = key === "pil" ? [] : requirement.clauses.filter(({ version }) => !/^0(\.0|$)/.test(version));
    return {
      requirement: requirementNamed(meant, { ...requirement, clauses }),
      problem: warning(
        line,
        "package-replaced",
        `${name} is the import name of the package ${meant}, so ${meant} is listed instead`,
        "If you meant another package, change it in pyproject.toml.",
      ),
    };
  }
  const platform = marker ? undefined : onlyPlatformOf(key);
  if (!platform) return { requirement };
  return {
    requirement: { ...requirement, marker: parseMarker(platform) },
    problem: warning(
      line,
      "platform-marker",
      `${name} can be installed only where ${platform}, so it gets that marker`,
      "If the project also runs on other systems, make sure that it does not import the package there.",
    ),
  };
}

function warning(line: RequirementStatement, code: Code, message: string, hint: string): Diagnostic {
  return diagnostic(code, message, { ...line, hint });
}

/** The line as a build backend reads it, if it can. */
export function asPublished(line: RequirementStatement): Requirement | undefined {
  if (!line.source) return line.requirement;
  const written = line.credential ? undefined : tryRequirement(line.text);
  return written?.url?.includes("://") ? written : undefined;
}
