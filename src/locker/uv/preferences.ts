import { stringify } from "smol-toml";
import type { Attempt } from "../attempt.ts";
import { requiresPythonOf } from "../python-choice.ts";
import type { Release } from "./lockfile.ts";

/** A uv.lock that uv must make anew, and whose versions it then prefers. Requirements and pins win over them. */
export function preferencesOf(attempt: Attempt, releases: readonly Release[]): string | undefined {
  if (releases.length === 0) return undefined;
  const source = { registry: "https://preferences.invalid" };
  return stringify({
    version: 1,
    "requires-python": requiresPythonOf(attempt) || ">=3",
    package: releases.map(({ name, version }) => ({ name, version, source })),
  });
}
