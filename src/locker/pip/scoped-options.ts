import path from "node:path";
import type { Scope } from "../../generator/scope.ts";
import { readOptions } from "../../parser/options.ts";
import type { Statement } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { trimEndOf } from "../../support/text.ts";

/** Where the options that pip had for one install differ from uv's settings for the whole project. */
export interface ScopedOptions {
  /** Indexes and `--find-links` that only the files of other lists name, as `locationKey` spells them. */
  foreignLocations: ReadonlySet<string>;
  /** The packages for which only those files have an option such as `--only-binary`. */
  foreignPackages: ReadonlySet<string>;
  /** `--prefer-binary`, which uv lacks. */
  prefersWheels: boolean;
}

const LOCATION_OPTIONS = ["index-url", "extra-index-url", "find-links"];
const PACKAGE_OPTIONS = ["no-binary", "only-binary", "all-releases", "only-final"];

export function scopedOptions(root: string, { own, foreign }: Scope): ScopedOptions {
  const foreignOnly = (options: readonly string[], keysOf: (value: string) => string[]): Set<string> => {
    const known = new Set(valuesOf(own, options).flatMap(keysOf));
    return new Set(
      valuesOf(foreign, options)
        .flatMap(keysOf)
        .filter((key) => !known.has(key)),
    );
  };
  return {
    foreignLocations: foreignOnly(LOCATION_OPTIONS, (location) => [locationKey(root, location)]),
    foreignPackages: foreignOnly(PACKAGE_OPTIONS, (names) => names.split(",").map(normalizeName)),
    prefersWheels: [...own].some(
      ({ kind, text }) => kind === "options" && readOptions(text).options.some(({ name }) => name === "prefer-binary"),
    ),
  };
}

/** One spelling for a URL or folder, whether it comes from a line, from pyproject.toml or from uv.lock. */
export function locationKey(root: string, location: string): string {
  return location.includes("://") ? trimEndOf(location, "/") : path.resolve(root, location);
}

function valuesOf(lines: ReadonlySet<Statement>, options: readonly string[]): string[] {
  return [...lines]
    .flatMap((line) => ("settings" in line ? line.settings : []))
    .flatMap((setting) => (options.includes(setting.option) && "value" in setting ? [setting.value] : []));
}
