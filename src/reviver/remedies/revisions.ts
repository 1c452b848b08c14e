import { isActive } from "../../detector/project.ts";
import type { Revision } from "../../generator/adjustments.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import { isSameDemand, revise } from "../../generator/lists/revisions.ts";
import type { Attempt } from "../../locker/attempt.ts";
import { blame } from "../../locker/blame.ts";
import { indexObstacle } from "../../locker/proofs/install.ts";
import { describeHome, homeOfAddition } from "../../locker/repairs/missing-imports.ts";
import { meantPackage } from "../../parser/meant-package.ts";
import { isRequirement } from "../../parser/statements.ts";
import { BINARY_DISTRIBUTIONS } from "../../python/known-packages.ts";
import { namesakeModule } from "../../python/modules.ts";
import { formatRequirement, type Requirement, requirementNamed } from "../../python/requirement.ts";
import { isStandardModuleInAnyCase } from "../../python/standard-library.ts";
import { compareVersions, pinnedVersion, releaseOf } from "../../python/versions.ts";
import { wellKnownModulesOf } from "../../python/well-known-distributions.ts";
import { uniqueBy } from "../../support/collections.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { type Broken, failuresOf, type Health, isBroken } from "../health.ts";
import { filesOfReleases, nearestVersions } from "../releases.ts";
import type { Remedy } from "../remedy.ts";

/** A line names a module of the standard library, and what the index has under that name does not install. */
export function standardLibraryRemedies({ attempt, culprit }: Broken): Remedy[] {
  if (!culprit || !isStandardModuleInAnyCase(namesakeModule(culprit.name))) return [];
  return remedyOf(demandsOn(attempt, culprit.name).map((from) => ({ from, reason: "it is part of Python" })));
}

/** A driver that is published as source does not work here: take the one that its own makers have built. */
export async function driverRemedies(health: Health): Promise<Remedy[]> {
  const suspects = isBroken(health) ? [health.culprit?.name] : failuresOf(health).map(({ packages }) => packages[0]);
  const driver = suspects.find((name) => name && BINARY_DISTRIBUTIONS.has(name));
  const binary = driver && BINARY_DISTRIBUTIONS.get(driver);
  if (!driver || !binary || (isBroken(health) && health.culprit?.fault === "absent")) return [];
  const demands = demandsOn(health.attempt, driver);
  if (demands.length === 0) return [standInRemedy(driver, binary, health.attempt)];
  const isInMain = entriesOf(health.attempt.plan.lists, "main").some(
    ({ requirement }) => requirement.key === binary && !requirement.marker,
  );
  if (isInMain)
    return remedyOf(demands.map((from) => ({ from, reason: `${binary} is listed too, and needs no compiler` })));
  const [listed] = demandsOn(health.attempt, binary);
  const reason = `${driver} has to be compiled, and that ${isBroken(health) ? "fails" : "gives no working module"} here`;
  const revisions = await Promise.all(
    demands.map(async (from): Promise<Revision> => {
      if (listed) return { from, to: listed, reason };
      const version = pinnedVersion(from.clauses);
      const isMissing = version && (await filesOfReleases(health, [{ name: binary, version }])).length === 0;
      const [nearest] = isMissing ? await nearestVersions(health, { name: binary, version }, "a wheel") : [];
      return { from, to: nearest ? pinOf(binary, nearest) : requirementNamed(binary, from), reason };
    }),
  );
  return remedyOf(revisions);
}

/** A pinned version cannot be installed, or no release is in the range that a line asks for: take the nearest that can. */
export async function nearestPinRemedies(health: Broken): Promise<Remedy[]> {
  const { attempt, culprit } = health;
  // The version may well exist on the index that is not asked.
  if (!culprit || indexObstacle(attempt)) return [];
  const isAbsent = culprit.fault === "absent";
  const demands = demandsOn(attempt, culprit.name);
  const pinned = demands.find(({ clauses }) => pinnedVersion(clauses));
  const from = pinned ?? (isAbsent ? demands.find(({ clauses }) => clauses.length > 0) : undefined);
  const version = from && (pinnedVersion(from.clauses) ?? from.clauses[0]?.version.replace(".*", ""));
  if (!from || !version) return [];
  const whyAbsent = pinned ? "the pinned version does not exist" : "no release is in that range";
  const reason = isAbsent ? whyAbsent : `the pinned version cannot be installed on Python 3.${health.minor}`;
  const versions = await nearestVersions(health, { name: from.key, version }, isAbsent ? "any file" : "a wheel");
  // A version that is far from all on the index may be of a private package, whose public namesake is a stranger's.
  const isSamePackage = (nearest: string): boolean =>
    !isAbsent || wellKnownModulesOf(from.key).length > 0 || releaseOf(nearest)[0] === releaseOf(version)[0];
  return versions
    .filter(isSamePackage)
    .flatMap((nearest) => remedyOf([{ from, to: pinOf(from.name, nearest), reason }]));
}

/** A pinned release installs, but its syntax is that of an older Python: take the next one. */
export async function nextPinRemedies(health: Health): Promise<Remedy[]> {
  const name = failuresOf(health).find(({ cause }) => cause.kind === "python" && cause.isSyntax)?.packages[0];
  const from = name ? demandsOn(health.attempt, name).find(({ clauses }) => pinnedVersion(clauses)) : undefined;
  const version = from && pinnedVersion(from.clauses);
  if (!from || !version) return [];
  const versions = await nearestVersions(health, { name: from.key, version }, "any file");
  const next = versions.find((each) => compareVersions(each, version) > 0);
  const reason = `Python 3.${health.minor} cannot parse the pinned version`;
  return next ? remedyOf([{ from, to: pinOf(from.name, next), reason }]) : [];
}

function pinOf(name: string, version: string): Requirement {
  return requirementNamed(name, { clauses: [{ operator: "==", version }] });
}

/** What the lines ask of a package now, without extras and markers. What a package publishes is never revised. */
function demandsOn({ project, plan }: Attempt, key: string): Requirement[] {
  const published = new Set(
    project.roles.filter((role) => "published" in role && role.published).map(({ path }) => path),
  );
  const leftOut = project.roles.filter((role) => isActive(role) && plan.leftOut.has(role.target));
  const demands = [...plan.placed.keys(), ...leftOut.flatMap(({ path }) => project.files.get(path)?.statements ?? [])]
    .filter(isRequirement)
    .filter(({ source, place }) => !source && !published.has(place.file))
    .flatMap((line) => meantPackage(line).requirement ?? [])
    .flatMap((meant) => revise(meant, plan.revisions).requirement ?? [])
    .filter((requirement) => requirement.key === key)
    .map(({ name, clauses }) => requirementNamed(name, { clauses }));
  return uniqueBy(demands, formatRequirement);
}

/** All the revisions of one package are one remedy. */
function remedyOf(revisions: readonly Revision[]): Remedy[] {
  const shown = revisions.find(({ from }) => pinnedVersion(from.clauses)) ?? revisions[0];
  if (!shown) return [];
  const [from, to] = [formatRequirement(shown.from), shown.to && formatRequirement(shown.to)];
  const remedy: Remedy = {
    kind: "revision",
    subject: from,
    label: to ? `${to} in place of ${from}` : `leaving out ${from}`,
    offer: `${to ? `replace ${from} by ${to}` : `leave out ${from}`}, because ${shown.reason}`,
    applyTo({ adjustments }) {
      for (const revision of revisions) adjustments.revisions = withRevision(adjustments.revisions, revision);
    },
    // The generator says it for each line.
    explain: async () => [],
  };
  return [remedy];
}

/** A revision of what another has just put in place is part of that one. */
function withRevision(revisions: readonly Revision[], next: Revision): Revision[] {
  const first = revisions.find(({ to }) => to && isSameDemand(to, next.from));
  return first ? revisions.map((each) => (each === first ? { ...first, to: next.to } : each)) : [...revisions, next];
}

/** No line can replace what another package needs, so uv is told to skip the driver. */
function standInRemedy(driver: string, binary: string, attempt: Attempt): Remedy {
  const target = homeOfAddition(attempt, binary, "main");
  return {
    kind: "revision",
    subject: `${driver} of other packages`,
    label: `${binary} in place of the ${driver} that a package needs`,
    offer: `install ${binary} in place of the ${driver} that a package needs`,
    applyTo({ adjustments }) {
      adjustments.standIns.set(driver, binary);
      const comment = `# revived: it stands in for ${driver}`;
      if (target) adjustments.added.push({ requirement: requirementNamed(binary), target, comment });
    },
    async explain(before) {
      const { plan } = before.attempt;
      const addition = target ? `, and ${binary} is added to ${describeHome(target)}` : ` in favour of ${binary}`;
      const message = `a package needs ${driver}, which cannot be compiled here, so override-dependencies skips it${addition}`;
      const { place } = blame(plan, [...plan.lists.keys()], "", "");
      return [
        diagnostic("revived", message, {
          place,
          hint: `To undo this, remove the lines marked "revived" from pyproject.toml.`,
        }),
      ];
    },
  };
}
