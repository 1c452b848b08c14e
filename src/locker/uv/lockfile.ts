import { readFileSync } from "node:fs";
import { machine } from "node:os";
import path from "node:path";
import { parse } from "smol-toml";
import { parseWheelName, wheelFitsMachine, wheelFitsPython } from "../../python/distributions.ts";
import { type Environment, holds, PLATFORMS, type Platform, pythonEnvironment } from "../../python/environments.ts";
import { parseMarker } from "../../python/markers.ts";
import { groupBy, reachable } from "../../support/collections.ts";
import { percentDecode } from "../../support/text.ts";
import { keysAt, stringAt, stringsAt, type Table, tablesAt } from "../../support/toml-data.ts";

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
export const THIS_MACHINE = THIS_PLATFORM === "win32" ? (process.arch === "arm64" ? "ARM64" : "AMD64") : machine();

export function environmentHere(python: string): Environment {
  const cpython = { implementation_name: "cpython", platform_python_implementation: "CPython" };
  return { ...PLATFORMS[THIS_PLATFORM], ...cpython, ...pythonEnvironment(python), platform_machine: THIS_MACHINE };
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

  /** What a plain `uv sync` installs in the environment. */
  defaultSet(environment: Environment): Locked[] {
    const root = this.packages.find(({ isRoot }) => isRoot)?.data;
    const applies = (edge: Table): boolean => {
      try {
        return holds(edge.marker ? parseMarker(String(edge.marker)) : undefined, environment);
      } catch {
        return true;
      }
    };
    const edges = [...tablesAt(root, "dependencies"), ...tablesAt(root, "dev-dependencies", "dev")];
    return this.follow(edges, applies).filter(({ isRoot }) => !isRoot);
  }

  /** The package and all that it needs on any platform. */
  neededBy(key: string): Locked[] {
    return this.follow(
      this.named(key).map(({ name, data }) => ({ name, extra: keysAt(data, "optional-dependencies") })),
      () => true,
    );
  }

  private follow(start: Table[], applies: (edge: Table) => boolean): Locked[] {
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

/** Without `minor`, a wheel for any Python counts. */
export function hasWheelHere({ data }: Locked, minor?: number): boolean {
  const files = tablesAt(data, "wheels").map(({ url, path: file, filename }) => String(filename ?? url ?? file));
  return files.some((file) => {
    const wheel = parseWheelName(percentDecode(file.slice(file.lastIndexOf("/") + 1)));
    return (
      wheel &&
      wheelFitsMachine(wheel, THIS_PLATFORM, THIS_MACHINE) &&
      (minor === undefined || wheelFitsPython(wheel, minor))
    );
  });
}

export function hashesOf({ data }: Locked): string[] {
  return [...tablesAt(data, "wheels"), ...tablesAt(data, "sdist")].flatMap((file) => stringsAt(file, "hash"));
}

export function hasOnlyWheels({ data }: Locked): boolean {
  return !data.sdist && !!data.wheels;
}
