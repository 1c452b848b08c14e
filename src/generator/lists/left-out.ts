import { describeTarget, isActive, type Project, type Target } from "../../detector/project.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { plainLine, shellWord } from "../../support/text.ts";
import { NOT_CONVERTED } from "./place-lines.ts";

function commandFor(file: string): string {
  return `uv run --no-project --with-requirements ${shellWord(file)} <command>`;
}

function footerFor(file: string): string {
  return plainLine(`${NOT_CONVERTED} ${file} (use: ${commandFor(file)})`);
}

/** The lists whose file an earlier run left out. They stay out until the comment is removed or the file is named. */
export function leftOutEarlier(project: Project, oldComments: ReadonlySet<string>): [Target, Diagnostic][] {
  const roles = project.roles
    .filter(isActive)
    .filter(({ path, chosen }) => !chosen && oldComments.has(footerFor(path)));
  const hint = 'To try it again, remove its "not converted" comment from pyproject.toml.';
  return roles.map(({ target, path }) => [
    target,
    diagnostic("file-left-out", "pyproject.toml lists it as not converted", { place: { file: path }, hint }),
  ]);
}

export function describeLeftOut(
  project: Project,
  leftOut: ReadonlyMap<Target, Diagnostic>,
): { footer: string[]; problems: Diagnostic[] } {
  const roles = project.roles.filter(isActive);
  const footer: string[] = [];
  const problems = [...leftOut].map(([target, cause]) => {
    const files = roles.filter((role) => role.target === target).map(({ path }) => path);
    footer.push(...files.map(footerFor));
    const hint = [cause.hint, `The file still works on its own: ${commandFor(files.at(-1) ?? "")}`]
      .filter(Boolean)
      .join(" ");
    return diagnostic(
      "file-left-out",
      `${files.join(", ")} (${describeTarget(target)}) is left out: ${cause.message}`,
      { ...cause, hint },
    );
  });
  return { footer, problems };
}
