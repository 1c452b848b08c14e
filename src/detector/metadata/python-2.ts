import { allowsMinor, lowestMinor, toRequiresPython } from "../../python/python-range.ts";
import { linesOf, textOf } from "../../python/values.ts";
import { stringAt } from "../../support/toml-data.ts";
import type { Origin } from "../origins.ts";
import { PYTHON_2_COMMENT } from "../project.ts";
import {
  dockerPython,
  ownDockerfiles,
  type PythonEvidence,
  pythonVersionLine,
  testedMinors,
} from "./python-version.ts";

/** A place that names the major versions of Python that the project is for. */
type Clue = [origin: Origin, majors: (string | undefined)[]];

/** What says that the project is for Python 2, unless anything says that it is for Python 3 too. */
export function python2Origin(evidence: PythonEvidence, pyprojectText: string): Origin | undefined {
  const clues = cluesOf(evidence);
  const origin = clues.find(([, majors]) => majors.includes("2"))?.[0];
  if (!origin || clues.some(([, majors]) => majors.includes("3"))) return undefined;
  const { repository, data, scripts } = evidence;
  if (scripts.some((file) => /\.(ya?ml|ini)$/.test(file) && testedMinors(repository.textOf(file) ?? "").length > 0))
    return undefined;
  // An earlier run may have chosen a Python 3 in order to lock, and has then left its comment.
  if (pyprojectText.includes(PYTHON_2_COMMENT)) return origin;
  const isPorted = stringAt(data, "project", "requires-python") || /^\D*3/.test(pythonVersionLine(repository) ?? "");
  return isPorted ? undefined : origin;
}

/** One stage may have Python 2 only to build other things. */
function pythonOfDockerfile(text: string): string | undefined {
  return /\b(python|pip):?3/.test(text) ? "3" : dockerPython(text);
}

function cluesOf({ repository, setup, scripts }: PythonEvidence): Clue[] {
  const inFile = (file: string, version: string | undefined): Clue => [{ kind: "file", file }, [version?.charAt(0)]];
  const classifiers = setup?.fields.get("classifiers");
  const required = setup?.fields.get("python_requires");
  const range = toRequiresPython(textOf(required?.value) ?? "");
  return [
    inFile("runtime.txt", /^(?:python-)?(\d)\./.exec(repository.textOf("runtime.txt") ?? "")?.[1]),
    inFile("app.yaml", /^runtime: *python(\d)/m.exec(repository.textOf("app.yaml") ?? "")?.[1]),
    inFile(".python-version", /^2\./.exec(pythonVersionLine(repository) ?? "")?.[0]),
    ...ownDockerfiles(scripts).map((file) => inFile(file, pythonOfDockerfile(repository.textOf(file) ?? ""))),
    [
      { kind: "classifiers", file: classifiers?.file ?? "" },
      (linesOf(classifiers?.value) ?? []).map((line) => /Python :: (\d)/.exec(line)?.[1]),
    ],
    [{ kind: "setup", file: required?.file ?? "" }, range ? [allowsMinor(range, lowestMinor(range)) ? "3" : "2"] : []],
  ];
}
