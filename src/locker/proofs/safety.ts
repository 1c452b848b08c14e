import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import type { Solution } from "../attempt.ts";
import { oncePerLock } from "../attempt.ts";
import { secretsOf } from "../uv/credentials.ts";
import { hashMismatches } from "./hashes.ts";
import { wrongSources } from "./sources.ts";

/** Why the lock must not stay. Nothing is installed from such a lock. */
export const reasonsToDrop = oncePerLock(
  async (solution): Promise<Diagnostic[]> => [
    ...wrongSources(solution),
    ...(await hashMismatches(solution)),
    ...secretsInLock(solution),
  ],
);

function secretsInLock({ plan, lock }: Solution): Diagnostic[] {
  const inUrl = (secret: string): boolean =>
    [`:${secret}@`, `//${secret}@`, `//${secret}:`].some((form) => lock.text.includes(form));
  if (!secretsOf(plan).some((secret) => inUrl(secret) || (secret.length >= 12 && lock.text.includes(secret))))
    return [];
  const hint =
    "Take the secret out of the URL, and put it in ~/.netrc or a git credential helper. Then run req2uv again.";
  return [
    diagnostic("secret-in-lock", "uv.lock would contain a password or token, so it is not written", {
      place: { file: "uv.lock" },
      hint,
    }),
  ];
}
