import { parseWheelName, sourceArchiveName, uvReadsArchive } from "../python/distributions.ts";
import { percentDecode } from "../support/text.ts";
import { type LineContext, LineProblem } from "./context.ts";
import type { Credential, Source } from "./statements.ts";

export interface Located {
  source?: Source;
  credential?: Credential;
  name?: string;
  /** The name comes from the package's metadata or a wheel's file name, not from a guess. */
  certain: boolean;
}

const BUILD_MACHINE_PATH = /\/(work|work\/dist\/[^/]+\.whl)$|\/(croot|conda-bld|feedstock_root|AppleInternal)\//;

/** A path or a `file:` URL as a path with forward slashes. With a host, that is a UNC path. */
export function localPathOf(text: string): string {
  const path = /^file:/i.test(text)
    ? percentDecode(text.replace(/^file:(\/\/(localhost)?(?=\/|[a-z]:|\$\{|\.))?/i, "")).replace(
        /^\/(?=[a-z]:|\$\{PROJECT_ROOT\})/i,
        "",
      )
    : text;
  return path.replaceAll("\\", "/").replace(/^\$\{(PROJECT_ROOT|PWD)\}/, ".");
}

export function locateLocal(written: string, editable: boolean, isNamed: boolean, context: LineContext): Located {
  const found = context.findPackage(written);
  if (!found && isNamed && BUILD_MACHINE_PATH.test(written)) {
    context.warn(
      "line-repaired",
      "the path is a build folder on another machine, so the package is taken from the index, unpinned",
      "Pin the version that you use in pyproject.toml. `pip list --format=freeze` in the old environment shows it.",
    );
    return { certain: true };
  }
  if (!found)
    throw new LineProblem(
      "missing-path",
      `${written} does not exist, so the line is not converted`,
      "Put the package there or correct the path, then run req2uv again.",
    );
  if (found.kind === "project") return { source: { kind: "project" }, name: "project", certain: true };
  if (found.kind === "plain-folder") {
    throw new LineProblem(
      "missing-path",
      `${found.path} has no pyproject.toml or setup.py, so the line is not converted`,
      "If it is a git submodule, run `git submodule update --init`, then run req2uv again.",
    );
  }
  const base = found.path.slice(found.path.lastIndexOf("/") + 1);
  const source: Source = { kind: "path", path: found.path, editable: editable && found.kind === "package" };
  if (found.kind === "package") return { source, name: found.name ?? base, certain: !!found.name };
  return { source, ...archiveName(base) };
}

export function archiveName(file: string): Located {
  if (!uvReadsArchive(file)) {
    throw new LineProblem(
      "unsupported-source",
      "uv installs only archives that end in .whl, .tar.gz or .zip, so the line is not converted",
      "Name the package in one of those forms, or by its git URL.",
    );
  }
  const wheel = parseWheelName(file);
  return wheel
    ? { name: wheel.name.replaceAll("_", "-"), certain: true }
    : { name: sourceArchiveName(file), certain: false };
}
