import { firstResult } from "../../support/collections.ts";
import { formatPlace, type Place } from "../../support/diagnostics.ts";
import { shorten, someOf } from "../../support/text.ts";
import type { Mention } from "../mentions.ts";
import type { Migration } from "../migration.ts";
import { inOrder, type OutsideSign, type Site, type Span, spanAt } from "../sites/site.ts";
import { pageObstacle } from "./by-kind.ts";
import { commandObstacle, installObstacle } from "./checks.ts";
import { ImageFiles } from "./files.ts";
import { type Replacement, replacementsOf } from "./replacements.ts";
import { type PipStep, Walk } from "./walk.ts";

export interface Verdict {
  site: Site;
  walk: Walk;
  replacements: Replacement[];
  /** The text that names old files, and that the move would take care of. */
  claims: Span[];
  /** Why the site is left. Without one, it moves. */
  reason?: string;
}

/** What a site is judged with, besides its own text. */
export interface Evidence {
  /** Those in the site that may read an old file. */
  mentions: readonly Mention[];
  placeOf(sign: OutsideSign): Place | undefined;
}

const MOST_INSTALLS = 50;

/** Nothing, for a site that does not install or compile old files. */
export function judge(site: Site, migration: Migration, { mentions, placeOf }: Evidence): Verdict | undefined {
  const walk = new Walk(site, migration);
  const commands = inOrder(walk.pipSteps.map(({ command }) => command));
  const naming = new Set(mentions.map(({ from }) => spanAt(commands, from)));
  const namesOldFile = ({ command }: PipStep): boolean => naming.has(command);
  const ours = walk.pipSteps.filter(
    (step) => step.files.some((file) => migration.old.files.has(file ?? "")) || namesOldFile(step),
  );
  const replacements = replacementsOf(site, walk, new Set(ours.slice(0, MOST_INSTALLS)), migration);
  if (replacements.length === 0) return undefined;
  const claims = inOrder(claimsOf(site, walk, replacements));
  const facts = { ...migration, site, walk, claims };
  const [outside] = (site.outsideSigns ?? []).flatMap((sign) => {
    const place = placeOf(sign);
    return place ? [`${formatPlace(place)} ${sign.meaning}`] : [];
  });
  const otherUse = mentions.find(({ from }) => !spanAt(claims, from));
  const reason =
    site.doubt ??
    (ours.length > MOST_INSTALLS ? `more than ${MOST_INSTALLS} commands here install requirements files` : undefined) ??
    firstResult(ours, (step) => commandObstacle(step, facts)) ??
    (otherUse && `\`${shorten(otherUse.text ?? "", 60)}\` also needs ${someOf(otherUse.files, 2)}`) ??
    firstResult(replacements, (each) =>
      each.first.pip.action === "compile" ? undefined : installObstacle(each, facts),
    ) ??
    (site.kind === "docs" ? pageObstacle(replacements, facts) : undefined) ??
    outside;
  return { site, walk, replacements, claims, reason };
}

function claimsOf(site: Site, walk: Walk, replacements: Replacement[]): Span[] {
  if (site.kind === "hook") return [site];
  const commands = replacements.flatMap(({ steps }) => steps.map(({ command }) => command.guard ?? command));
  if (!(walk.files instanceof ImageFiles)) return [...commands, ...walk.prerequisites];
  const copies = walk.files.copied.flatMap(({ copy }) => (copy.origin ? [] : [copy]));
  return [...commands, ...copies, ...walk.removals.flatMap(({ oldFiles }) => oldFiles)];
}
