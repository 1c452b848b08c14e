import type { Details } from "../support/diagnostics.ts";
import type { Attempt } from "./attempt.ts";
import { knownCauseOf } from "./blame.ts";
import { isFetchFailure } from "./uv/failure.ts";

/**
 * Adds to the details of a requirement that does not lock or install what to do about it. `tried` are sentences on the
 * ways out that were seen to work.
 */
export function withNextSteps(
  attempt: Attempt,
  stderr: string,
  details: Details,
  tried: readonly string[] = [],
): Details {
  const { advice, pythonRange } = attempt.session.round;
  const cause = knownCauseOf(stderr);
  const known = [...tried, ...new Set(advice)];
  const withHint = (...sentences: string[]): Details => ({ ...details, hint: sentences.join(" ") });
  if (cause?.kind === "machine") return withHint(cause.sentence, "Then run req2uv again.", ...known);
  if (pythonRange) return withHint(...known);
  const [file, command] = whereToCorrect(attempt, details);
  const ofUrl = isFetchFailure(stderr) ? ["Check the URL, its branch or tag, and your login for that host."] : [];
  const byHand = `${known.length + ofUrl.length > 0 ? "To fix it by hand, correct" : "Correct"} the requirements in ${file}, then run ${command}.`;
  return withHint(...(cause ? [cause.sentence] : []), ...ofUrl, ...known, byHand);
}

/** A later run keeps what pyproject.toml has and adds what the old file has, so the two must not come to differ. */
function whereToCorrect({ project }: Attempt, { place }: Details): [files: string, command: string] {
  if (!place?.line) return ["pyproject.toml", "`uv lock`"];
  return project.pyproject
    ? [`both ${place.file} and pyproject.toml`, "req2uv again"]
    : [place.file, "`req2uv --overwrite` to write pyproject.toml again"];
}
