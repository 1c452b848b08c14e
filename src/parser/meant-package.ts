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
        `${name} is a leftover of \`pip freeze\` on Debian`,
        "If the code imports it, add `setuptools<81`.",
      ),
    };
  }
  if (key === "python") {
    return { problem: warning(line, "not-a-package", "Python itself is no package", "Set the version with --python.") };
  }
  if (STANDARD_LIBRARY.has(key) && !marker) {
    return {
      problem: warning(
        line,
        "not-a-package",
        `${name} is part of Python, not a package`,
        "Nothing needs to be installed for it.",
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
        `${name} cannot be installed; the package is ${meant}`,
        "Check that this is meant.",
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
      `${name} exists for one platform, so it gets the marker ${platform}`,
      "Guard its imports if the code runs elsewhere.",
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
