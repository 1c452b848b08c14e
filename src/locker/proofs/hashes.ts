import { demandOf } from "../../generator/lists/demands.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { revise } from "../../generator/lists/revisions.ts";
import type { RequirementStatement } from "../../parser/statements.ts";
import type { WheelName } from "../../python/distributions.ts";
import { MINORS } from "../../python/python-range.ts";
import { allows } from "../../python/versions.ts";
import { uniqueBy } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import type { Solution } from "../attempt.ts";
import { oncePerLock } from "../attempt.ts";
import { hashesOf, wheelsOf } from "../uv/lockfile.ts";
import { withOlderWheels } from "../uv/trial.ts";

/** A line none of whose hashes is in the lock, and the wheels of its release that do have them. */
interface Unmatched {
  line: RequirementStatement;
  wheels: WheelName[];
}

const FLOORS = ["2.7", "3.6", "3.7", ...MINORS.map((minor) => `3.${minor}`)];

/** A lock leaves out the wheels for other Pythons and platforms, so the index is asked before a hash counts as wrong. */
export const unmatchedHashes = oncePerLock(async (solution): Promise<Unmatched[]> => {
  const { plan, lock } = solution;
  const demands = [...allEntries(plan.lists), ...plan.pins.map(demandOf)];
  const suspects = demands.flatMap(({ requirement: { key, clauses }, origins }) =>
    origins.flatMap((line) => {
      // The hashes of a line that --revive has replaced are those of another release.
      if (revise(line.requirement, plan.revisions).applied.length > 0) return [];
      const releases =
        line.hashes.length > 0 ? lock.named(key).filter(({ version }) => !version || allows(clauses, version)) : [];
      const locked = releases.flatMap(hashesOf);
      const hashes = line.hashes
        .map((hash) => hash.toLowerCase())
        .filter((hash) => locked.some((other) => other.slice(0, 7) === hash.slice(0, 7)));
      return hashes.length === 0 || hashes.some((hash) => locked.includes(hash))
        ? []
        : [{ line, key, hashes, releases }];
    }),
  );
  const only = suspects.flatMap(({ releases }) =>
    releases.flatMap(({ name, version, registry }) => (registry && version ? [{ name, version }] : [])),
  );
  const wider =
    only.length > 0
      ? await withOlderWheels(
          solution,
          uniqueBy(only, ({ name }) => name),
          FLOORS,
        )
      : undefined;
  return suspects.map(({ line, key, hashes }) => ({
    line,
    wheels: (wider?.lock.named(key) ?? []).flatMap(wheelsOf).filter(({ hash }) => hashes.includes(hash ?? "")),
  }));
});

export async function hashMismatches(solution: Solution): Promise<Diagnostic[]> {
  const hint =
    "The package may have been tampered with, or the hashes are stale. Find out which before you lock or install.";
  return (await unmatchedHashes(solution))
    .filter(({ wheels }) => wheels.length === 0)
    .map(({ line }) =>
      diagnostic(
        "hash-mismatch",
        `no --hash of ${line.requirement.name} matches a file on the index, so no uv.lock is written`,
        {
          ...line,
          hint,
        },
      ),
    );
}

export async function hashesElsewhere(solution: Solution): Promise<Diagnostic[]> {
  const hint =
    "uv will install another file of the same release, which your hashes did not cover. Review it in uv.lock.";
  return (await unmatchedHashes(solution)).map(({ line }) =>
    diagnostic(
      "hash-elsewhere",
      `the --hash of ${line.requirement.name} belongs to a wheel for a Python or platform that uv.lock does not cover`,
      { ...line, hint },
    ),
  );
}
