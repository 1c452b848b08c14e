import { describeTarget, type Target } from "../../detector/project.ts";
import { groupBy, unique, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { allOf, someOf } from "../../support/text.ts";
import { areDefaultLists, type Solution } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import type { Difference, Findings, PipProof } from "../locking.ts";
import { compareWithPip, differencesOf, type ListComparison, type PipDifference } from "../pip/comparison.ts";
import { heldBack, hiddenVersions } from "./held-back.ts";

const MOST_NAMED = 12;

/** Names each version that is not pip's, with its cause where that is known, and each list that could not be compared. */
export async function provePipVersions(solution: Solution): Promise<Required<Findings> & { proof: PipProof }> {
  const comparisons = await compareWithPip(solution);
  const causes = [await heldBack(solution), await hiddenVersions(solution)];
  const named = new Set(causes.flatMap(({ differences }) => differences.map(({ wanted }) => wanted)));
  const diagnostics = causes.flatMap((cause) => cause.diagnostics);
  for (const comparison of comparisons) {
    const unnamed = differencesOf(comparison).filter(({ name, pips }) => !named.has(`${name}==${pips}`));
    for (const { name, pips } of unnamed) named.add(`${name}==${pips}`);
    if (unnamed.length > 0) diagnostics.push(differenceWarning(solution, comparison.sides, unnamed));
  }
  const fromPip = comparisons.flatMap(differencesOf).map(
    ({ name, pips, locked }): Difference => ({
      kind: "pip",
      package: name,
      wanted: `${name}==${pips}`,
      locked: locked ? [locked] : [],
      place: blameThrough(solution, name, "").place,
    }),
  );
  return {
    diagnostics: [...diagnostics, ...notComparedNotes(comparisons)],
    differences: uniqueBy([...fromPip, ...causes.flatMap((cause) => cause.differences)], (each) => each.package),
    proof: summaryOf(solution, comparisons),
  };
}

function differenceWarning(solution: Solution, sides: readonly Target[], differences: PipDifference[]): Diagnostic {
  const versions = differences.map(({ name, pips, locked }) => `${name} ${pips} (uv.lock has ${locked ?? "none"})`);
  const hint =
    "uv locks all groups, extras and platforms together. If the version matters, pin it with `uv add`, and uv will name the conflict.";
  const message = `for ${describeLists(sides)}, pip would install ${someOf(versions, MOST_NAMED)}`;
  return diagnostic("pip-differs", message, blameThrough(solution, differences[0]?.name ?? "", hint));
}

function notComparedNotes(comparisons: readonly ListComparison[]): Diagnostic[] {
  const doubtful = comparisons.flatMap((each) =>
    each.kind === "not-compared" && each.suspects.length > 0 ? [each] : [],
  );
  return [...groupBy(doubtful, ({ why }) => why)].map(([why, all]) => {
    const lists = someOf(
      all.map(({ sides }) => describeLists(sides)),
      3,
    );
    const suspects = someOf(unique(all.flatMap((each) => each.suspects)), 5);
    const hint = `pip might choose another version of ${suspects}. To see its choice, run \`pip install --dry-run -r <file>\`.`;
    return diagnostic("pip-not-compared", `the versions of ${lists} were not compared with pip's, because ${why}`, {
      hint,
    });
  });
}

/** The status is about what a plain `uv sync` installs. */
function summaryOf(solution: Solution, comparisons: readonly ListComparison[]): PipProof {
  const synced = comparisons.filter(({ sides }) => areDefaultLists(solution, sides));
  const compared = comparisons.filter((each) => each.kind === "compared");
  const lists = compared.flatMap(({ sides }): readonly Target[] => (sides.length > 0 ? sides : ["main"]));
  const about = { version: compared[0]?.pipVersion, lists };
  const failed = synced.find((each) => each.kind === "not-compared");
  if (failed) return { ...about, status: "not-compared", reason: failed.why };
  if (synced.some(({ kind }) => kind === "compared")) return { ...about, status: "compared" };
  return { ...about, status: synced.some(({ kind }) => kind === "newest") ? "newest" : "fixed" };
}

function describeLists(sides: readonly Target[]): string {
  return sides.length > 0 ? allOf(sides.map(describeTarget)) : describeTarget("main");
}
