import type { Attempt } from "./attempt.ts";
import { knownCauseOf } from "./blame.ts";

/** What to do about a requirement that does not lock or install, as sentences. `tried` are ways out that were seen to work. */
export function nextStepsAfter(attempt: Attempt, stderr: string, tried: readonly string[] = []): string[] {
  const { advice, pythonRange } = attempt.session.round;
  const cause = knownCauseOf(stderr);
  const known = [...tried, ...new Set(advice)];
  if (cause?.kind === "machine") return [cause.sentence, "Then run req2uv again.", ...known];
  if (pythonRange) return known;
  const change = known.length > 0 ? "To fix it by hand, change" : "Change";
  return [...(cause ? [cause.sentence] : []), ...known, `${change} the requirement ${whereAndThen(attempt)}.`];
}

/** A later run keeps what pyproject.toml has, so an edit of the requirements file alone would change nothing. */
function whereAndThen({ project }: Attempt): string {
  return project.pyproject ? "in pyproject.toml, then run `uv lock`" : "in that file, then run `req2uv --overwrite`";
}
