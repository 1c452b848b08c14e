import { describeTarget, REMOVE_FROM_OLD_FILE, removeCommand } from "../../detector/project.ts";
import { byNumber, someOf } from "../../support/text.ts";
import type { Solution } from "../attempt.ts";
import { firstTime, repaired } from "../attempt.ts";

/** pip installed every line of a freeze, needed or not. */
export function promotePins(solution: Solution): boolean {
  const { plan, lock, repairs } = solution;
  const unused = plan.pins.filter(
    ({ home, origin, requirement }) => home && !origin.via && lock.named(requirement.key).length === 0,
  );
  const keys = unused.map(({ requirement }) => requirement.key);
  if (keys.length === 0 || !firstTime(solution, "promote pins")) return false;
  for (const key of keys) repairs.adjustments.promotedPins.add(key);
  const home = unused[0]?.home ?? "main";
  const message = `nothing depends on ${someOf(keys)}, but pip installed every line of this file, so ${byNumber(keys, "it is", "they are")} added to ${describeTarget(home)}`;
  const hint = `If the project does not use a package, run \`${removeCommand(home, "<package>")}\`. ${REMOVE_FROM_OLD_FILE}`;
  return repaired(solution, message, { ...unused[0]?.origin, hint });
}
