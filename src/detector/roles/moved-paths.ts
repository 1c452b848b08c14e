import { localPathOf } from "../../parser/local-source.ts";
import type { RequirementsFile, Statement } from "../../parser/statements.ts";
import { isRequirement } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { requirementNamed } from "../../python/requirement.ts";
import { trimEndOf } from "../../support/text.ts";

/**
 * A compiler writes a local path as it was on its own machine: `-e file:///home/ci/checkout` for `-e .`. Such a line
 * becomes the line of the input that it stands for. Without an input, `own` tells the project by its name.
 */
export function withMovedPaths(
  file: RequirementsFile,
  inputs: RequirementsFile[],
  own: string | undefined,
): Statement[] {
  const isLost = ({ problems }: Statement): boolean => problems.some(({ code }) => code === "missing-path");
  if (!file.statements.some(isLost)) return file.statements;
  const local = inputs.flatMap(({ statements }) => statements.filter(isRequirement));
  let project = local.find(({ source }) => source?.kind === "project");
  return file.statements.map((line) => {
    const written =
      isLost(line) &&
      /(?:([\w.-]+)(?:\[.*\])? ?@ ?)?(file:\/\S+?|(?<=^|\s)(?:\/|[a-z]:\\)\S+?)(?:[#[;\s]|$)/i.exec(line.text);
    if (!written) return line;
    const location = trimEndOf(localPathOf(written[2] ?? ""), "/");
    const name = normalizeName(written[1] ?? /#egg=([\w.-]+)/.exec(line.text)?.[1] ?? "");
    const twin = local.find(
      ({ source }) => source?.kind === "path" && location.endsWith(`/${source.path.replace(/^(\.\.\/)+/, "")}`),
    );
    const standsFor = twin ?? (name === "" || name === own ? project : undefined);
    if (standsFor === project) project = undefined;
    const { place, lastLine, text, comment, via, generated } = line;
    const position = { place, lastLine, text, comment, via, generated, problems: [] };
    if (standsFor) return { ...standsFor, ...position, hashes: [] };
    if (!own || (name || normalizeName(location.slice(location.lastIndexOf("/") + 1))) !== own) return line;
    const requirement = requirementNamed("project");
    return {
      ...position,
      kind: "requirement",
      requirement,
      source: { kind: "project" },
      hashes: [],
      configSettings: [],
      settings: [],
    };
  });
}
