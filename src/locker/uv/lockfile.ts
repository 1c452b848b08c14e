import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "smol-toml";
import type { Target } from "../../detector/project.ts";
import { kindOf, nameOf } from "../../detector/project.ts";
import type { WheelName } from "../../python/distributions.ts";
import { parseWheelName, wheelFitsMachine, wheelFitsPython } from "../../python/distributions.ts";
import { type Environment, holds, PLATFORMS, type Platform, pythonEnvironment } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { groupBy, reachable } from "../../support/collections.ts";
import { machineOf } from "../../support/platform.ts";
import { percentDecode } from "../../support/text.ts";
import { keysAt, stringAt, stringsAt, type Table, tablesAt } from "../../support/toml-data.ts";

export interface Release {
  name: string;
  version: string;
}

export interface Locked {
  name: string;
  version?: string;
  /** The index that it comes from, if it does. */
  registry?: string;
  isRoot: boolean;
  data: Table;
}

export const THIS_PLATFORM: Platform =
  process.platform === "win32" || process.platform === "darwin" ? process.platform : "linux";
export const THIS_MACHINE = machineOf();
const SYSTEM_HERE = {
  ...PLATFORMS[THIS_PLATFORM],
  platform_machine: THIS_MACHINE,
  implementation_name: "cpython",
  platform_python_implementation: "CPython",
};
/** A marker that holds on no other platform, machine or implementation. */
export const THIS_SYSTEM_ALONE = Object.entries(SYSTEM_HERE)
  .map(([variable, value]) => `${variable} == '${value}'`)
  .join(" and ");

export function environmentHere(python: string): Environment {
  return { ...SYSTEM_HERE, ...pythonEnvironment(python) };
}

export class Lockfile {
  readonly text: string;
  readonly packages: Locked[];
  private readonly byName: Map<string, Locked[]>;

  constructor(folder: string) {
    this.text = readFileSync(path.join(folder, "uv.lock"), "utf8");
    this.packages = tablesAt(parse(this.text), "package").map((data) => ({
      name: stringAt(data, "name") ?? "",
      version: stringAt(data, "version"),
      registry: stringAt(data, "source", "registry"),
      isRoot: (stringAt(data, "source", "virtual") ?? stringAt(data, "source", "editable")) === ".",
      data,
    }));
    this.byName = groupBy(this.packages, ({ name }) => name);
  }

  named(key: string): Locked[] {
    return this.byName.get(key) ?? [];
  }

  /** What the main set and these groups bring in the environment, or in any. For what is installed here, ask uv. */
  broughtBy(lists: readonly Target[], environment?: Environment): Locked[] {
    const root = this.packages.find(({ isRoot }) => isRoot)?.data;
    const edges = lists.flatMap((list) =>
      list === "main"
        ? tablesAt(root, "dependencies")
        : tablesAt(
            root,
            kindOf(list) === "group" ? "dev-dependencies" : "optional-dependencies",
            normalizeName(nameOf(list)),
          ),
    );
    return this.follow(edges, (edge) => !environment || edgeHolds(edge, environment)).filter(({ isRoot }) => !isRoot);
  }

  /** The package and all that it needs on any platform. */
  neededBy(key: string): Locked[] {
    return this.follow(
      this.named(key).map(({ name, data }) => ({ name, extra: keysAt(data, "optional-dependencies") })),
      () => true,
    );
  }

  /** The packages that these edges lead to, through the edges that apply. */
  follow(start: Table[], applies: (edge: Table) => boolean): Locked[] {
    const targets = (edge: Table): Locked[] =>
      this.named(String(edge.name)).filter(({ version }) => !edge.version || edge.version === version);
    const next = (edge: Table): Table[] =>
      targets(edge)
        .flatMap(({ data }) => [
          ...tablesAt(data, "dependencies"),
          ...stringsAt(edge, "extra").flatMap((extra) => tablesAt(data, "optional-dependencies", extra)),
        ])
        .filter(applies);
    return [...new Set([...reachable(start.filter(applies), next)].flatMap(targets))];
  }
}

/** What a package needs, by itself or through any of its extras that the project uses. */
export function edgesOf({ data }: Locked): Table[] {
  const extras = keysAt(data, "optional-dependencies");
  return [
    ...tablesAt(data, "dependencies"),
    ...extras.flatMap((extra) => tablesAt(data, "optional-dependencies", extra)),
  ];
}

export function edgeHolds({ marker }: Table, environment: Environment): boolean {
  try {
    return holds(marker ? parseMarker(String(marker)) : undefined, environment);
  } catch {
    return true;
  }
}

export function wheelsOf({ data }: Locked): (WheelName & { hash?: string; size: number })[] {
  return tablesAt(data, "wheels").flatMap((wheel) => {
    const file = String(wheel.filename ?? wheel.url ?? wheel.path);
    const name = parseWheelName(percentDecode(file.slice(file.lastIndexOf("/") + 1)));
    return name ? [{ ...name, hash: stringAt(wheel, "hash"), size: Number(wheel.size ?? 0) }] : [];
  });
}

/** By tags alone, to rank Pythons that may not be installed and to estimate. Whether a lock installs, uv decides. */
export function wheelHere(locked: Locked, minor?: number): ReturnType<typeof wheelsOf>[number] | undefined {
  return wheelsOf(locked).find(
    (wheel) =>
      wheelFitsMachine(wheel, THIS_PLATFORM, THIS_MACHINE) && (minor === undefined || wheelFitsPython(wheel, minor)),
  );
}

export function hashesOf({ data }: Locked): string[] {
  return [...tablesAt(data, "wheels"), ...tablesAt(data, "sdist")].flatMap((file) => stringsAt(file, "hash"));
}

/** The day, as 2021-06-01, on which the release's first file was uploaded, if its index says so. */
export function uploadDayOf({ data }: Locked): string | undefined {
  const files = [...tablesAt(data, "wheels"), ...tablesAt(data, "sdist")];
  return files
    .flatMap((file) => stringsAt(file, "upload-time"))
    .sort()[0]
    ?.slice(0, "2021-06-01".length);
}

export function hasOnlyWheels({ data }: Locked): boolean {
  return !data.sdist && !!data.wheels;
}
