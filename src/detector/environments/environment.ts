import path from "node:path";
import { Refusal } from "../../support/diagnostics.ts";
import { namesIn, readHint, statOf } from "../../support/files.ts";
import { siteOf } from "./installed.ts";

/** The environment in which the project has been working. */
export interface WorkingEnvironment {
  /** From the project's root. */
  path: string;
  /** The minor version of its Python. */
  minor?: number;
  site?: string;
  /** The user named it. */
  chosen: boolean;
}

const USUAL_NAMES = [".venv", "venv", "env"];

export function findEnvironment(root: string, chosen: string | undefined): WorkingEnvironment | undefined {
  const found = (chosen ? [chosen] : USUAL_NAMES)
    .filter(
      (name) => chosen || statOf(path.join(root, name, "pyvenv.cfg")) || statOf(path.join(root, name, "conda-meta")),
    )
    .map((name) => ({
      path: name,
      chosen: !!chosen,
      site: siteOf(path.resolve(root, name)),
      minor: environmentMinor(path.resolve(root, name)),
    }));
  if (chosen && !found[0]?.site) {
    const hint = "Name the folder of a virtual or conda environment.";
    throw new Refusal("unreadable-file", `${chosen} has no site-packages folder`, { place: { file: chosen }, hint });
  }
  return found.find(({ site }) => site && namesIn(site).some((name) => name.endsWith("-info"))) ?? found[0];
}

/** Whether it was made with --system-site-packages. */
export function seesSystemPackages(folder: string): boolean {
  return /^include-system-site-packages *= *true/im.test(readHint(folder, "pyvenv.cfg") ?? "");
}

export function environmentMinor(folder: string): number | undefined {
  const minor =
    /^version(?:_info)? *= *3\.(\d+)/m.exec(readHint(folder, "pyvenv.cfg") ?? "") ??
    /^python-3\.(\d+)/m.exec(namesIn(path.join(folder, "conda-meta")).join("\n")) ??
    /(?:python|pypy)3\.(\d+)t?.site-packages$/.exec(siteOf(folder) ?? "");
  return minor ? Number(minor[1]) : undefined;
}
