import { describeOrigin, type Origin, type Sourced } from "../../detector/origins.ts";
import { isActive, type Metadata, type Project } from "../../detector/project.ts";
import { isRequirement } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import type { Adjustments } from "../adjustments.ts";

export function settleMetadata(
  project: Project,
  { projectName, requiresPython, notPackage }: Adjustments,
): { metadata: Metadata; problems: Diagnostic[] } {
  const origin: Origin = { kind: "repair" };
  const problems: Diagnostic[] = [];
  const metadata = {
    ...project.metadata,
    name: projectName ? { value: projectName, origin } : settleName(project, problems),
    // A version cannot be computed by a build that fails.
    version: project.metadata.version ?? (notPackage ? { value: "0.1.0", origin } : undefined),
    requiresPython: requiresPython ? { value: requiresPython, origin } : project.metadata.requiresPython,
  };
  return { metadata, problems };
}

export function renamed(name: string): string {
  return `${name}-project`;
}

/** uv lets a project stand in for a dependency of its own name, which is then never installed. */
function settleName(project: Project, problems: Diagnostic[]): Sourced<string> {
  const { name } = project.metadata;
  const key = normalizeName(name.value);
  if (project.packaging.setup && name.origin.kind === "folder-name") {
    const details = {
      place: { file: "setup.py" },
      hint: "If the package has another name, convert with --name, or change `name` in pyproject.toml.",
    };
    problems.push(
      diagnostic(
        "metadata-guessed",
        `the project's name could not be read from setup.py, so it is named ${name.value} after its folder`,
        details,
      ),
    );
  }
  if (project.packaging.setup?.open && !project.pyproject?.data.project) {
    const details = {
      place: { file: "setup.py" },
      hint: "Check the description, license, authors and classifiers in [project], and add what is missing.",
    };
    problems.push(
      diagnostic(
        "metadata-guessed",
        "some arguments of setup() are computed and could not be copied, and setuptools now ignores those that [project] lacks",
        details,
      ),
    );
  }
  if (project.packaging.buildable || !project.roles.some(isActive)) return name;
  for (const file of project.files.values()) {
    const line = file.statements.find(
      (each) => isRequirement(each) && each.requirement.key === key && each.source?.kind !== "project",
    );
    if (!line) continue;
    if (name.origin.kind !== "folder-name") {
      const hint =
        name.origin.kind === "user"
          ? "Choose another --name."
          : `Change the project's name in ${describeOrigin(name.origin)}.`;
      problems.push(
        diagnostic(
          "contradiction",
          `the project itself is named ${name.value}, so uv would never install this dependency`,
          {
            ...line,
            hint,
          },
        ),
      );
      return name;
    }
    const message = `the project is named ${renamed(name.value)}, because one of its dependencies is called ${name.value} too`;
    problems.push(
      diagnostic("project-renamed", message, {
        ...line,
        hint: "To use another name, convert with --name, or change `name` in pyproject.toml.",
      }),
    );
    return { ...name, value: renamed(name.value) };
  }
  return name;
}
