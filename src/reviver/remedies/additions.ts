import { Owners } from "../../detector/environments/owners.ts";
import { removeCommand } from "../../detector/project.ts";
import type { ImportFailure } from "../../locker/imports/check.ts";
import { trialInstall } from "../../locker/proofs/install.ts";
import { describeHome, homeOfAddition } from "../../locker/repairs/missing-imports.ts";
import { onlyPlatformOf } from "../../python/known-packages.ts";
import { parseRequirement } from "../../python/requirement.ts";
import { wellKnownModulesOf } from "../../python/well-known-distributions.ts";
import { uniqueBy } from "../../support/collections.ts";
import { diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { plainLine } from "../../support/text.ts";
import { failuresOf, type Health } from "../health.ts";
import type { Remedy } from "../remedy.ts";

/** A package is imported and was never listed: add it, if it is a well-known one. Its name is the remedy's subject. */
export function additionRemedies(health: Health): Remedy[] {
  const remedies = failuresOf(health).flatMap((failure) => remedyFor(failure, health));
  return uniqueBy(remedies, ({ subject }) => subject);
}

function remedyFor({ found, cause, packages }: ImportFailure, { attempt }: Health): Remedy[] {
  if (cause.kind !== "unlisted" || !cause.provider) return [];
  const { module, provider } = cause;
  const target = homeOfAddition(attempt, provider, "main");
  if (!target) return [];
  const marker = onlyPlatformOf(provider);
  const requirement = parseRequirement(marker ? `${provider}; ${marker}` : provider);
  // A package may import one that it does not declare.
  const [importer] = packages;
  const remedy: Remedy = {
    kind: "addition",
    subject: provider,
    label: `adding ${provider}`,
    offer: `add ${provider}, because ${importer ?? formatPlace(found.place)} imports ${module}`,
    applyTo({ adjustments }) {
      const comment = plainLine(`# revived: ${importer ?? found.place.file} imports ${module}`);
      adjustments.added.push({ requirement, target, comment });
    },
    async explain() {
      const message = `${importer ?? "this line"} imports ${module}, which no requirements file provides, so ${provider} is added to ${describeHome(target)}`;
      return [
        diagnostic("revived", message, {
          place: found.place,
          hint: `If that is the wrong package, run \`${removeCommand(target, provider)}\`.`,
        }),
      ];
    },
  };
  return [remedy];
}

/** Those of the added distributions whose installed files have none of the modules for which they are known. */
export async function unconfirmed(health: Health, added: readonly string[]): Promise<string[]> {
  if (health.kind !== "installed" || added.length === 0) return [];
  const install = await trialInstall(health.attempt);
  const installed = new Map(install.status === "installed" ? install.packages.map((each) => [each.key, each]) : []);
  return added.filter((key) => {
    // A distribution such as PySide6 keeps its files in the parts that it brings.
    const parts = health.attempt.lock.neededBy(key).map(({ name }) => name);
    const owners = new Owners(
      parts.filter((name) => installed.has(name)),
      installed,
    );
    const isStillMissing = health.failures.some(({ cause }) => cause.kind === "unlisted" && cause.provider === key);
    return isStillMissing || !wellKnownModulesOf(key).some((module) => owners.has(module));
  });
}
