import type { Target } from "../../detector/project.ts";
import { isBase, isDevelopment, isProduction, listWordsOf } from "../../detector/roles/file-names.ts";
import { groupBy } from "../../support/collections.ts";
import type { Pin } from "./items.ts";

/** The group of a production file that builds on the main set. */
export const PRODUCTION_GROUP: Target = "group:prod";

/** Where two pins cannot both hold, the earlier rank wins. */
const RANKS = [
  "main file",
  "base file",
  "other file of the main set",
  "production group",
  "development file of the main set",
  "other group",
] as const;

/**
 * Several compiled files give pins of the main set if its input includes theirs, or if all are compiled from
 * pyproject.toml. Their names then tell which one production was installed from.
 */
function rankOf({ target, origin }: Pin): (typeof RANKS)[number] {
  if (target !== "main") return target === PRODUCTION_GROUP ? "production group" : "other group";
  const words = listWordsOf(origin.place.file);
  if (words.length === 0 || isProduction(words)) return "main file";
  if (isDevelopment(words)) return "development file of the main set";
  return isBase(words) ? "base file" : "other file of the main set";
}

/** The pins in the order in which they win, and otherwise as they were. */
export function strongestFirst(pins: readonly Pin[]): Pin[] {
  if (pins.length < 2) return [...pins];
  const byRank = groupBy(pins, rankOf);
  return RANKS.flatMap((rank) => byRank.get(rank) ?? []);
}

/** Such a pin holds for the whole project, but only where production asks for nothing else. */
export function yieldsToProduction(pin: Pin): boolean {
  return rankOf(pin) === "development file of the main set";
}
