import { byPackage, type Demand, demandOf, detailsOf } from "../../generator/lists/demands.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { isSameDemand } from "../../generator/lists/revisions.ts";
import type { Plan } from "../../generator/plan.ts";
import { isRequirement } from "../../parser/statements.ts";
import { canOverlap } from "../../python/environments.ts";
import type { Marker } from "../../python/markers.ts";
import { parseMarker } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { formatRequirement, type Requirement } from "../../python/requirement.ts";
import { allows, parseSpecifier, pinnedVersion } from "../../python/versions.ts";
import { diagnostic } from "../../support/diagnostics.ts";
import { shellWord } from "../../support/text.ts";
import { tablesAt } from "../../support/toml-data.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { blame } from "../blame.ts";
import type { Findings, Proof } from "../locking.ts";
import { requiresPythonOf } from "../python-choice.ts";
import type { Lockfile } from "../uv/lockfile.ts";

/** Every requirement is satisfied, and every pin is the same. */
export function proveVersions(solution: Solution): Required<Findings> & Pick<Proof, "pins"> {
  const { plan, lock } = solution;
  const { diagnostics, differences } = ownNameFindings(solution);
  const scope = lockScope(solution);
  const kept = new Map<string, boolean>();
  const pins = new Set(plan.pins.map(demandOf));
  for (const demand of [...entriesOfFiles(plan), ...pins]) {
    const { key, marker } = demand.requirement;
    const wanted = formatRequirement(demand.requirement);
    const locked = lock.named(key);
    if (locked.some(({ isRoot }) => isRoot) || (marker && (locked.length === 0 || !canOverlap(marker, scope))))
      continue;
    if (locked.length === 0 && pins.has(demand)) {
      const details = detailsOf(demand, `If the code imports it, run \`uv add ${shellWord(wanted)}\`.`);
      diagnostics.push(
        diagnostic("pin-unused", `nothing depends on ${key} any more, so uv.lock does not have it`, details),
      );
      continue;
    }
    const isMet = (asked: Requirement): boolean =>
      locked.some(({ version }) => !version || allows(asked.clauses, version));
    const pin = pinOfFile(demand);
    if (pin) kept.set(`${key} ${pinnedVersion(pin.clauses)}`, isMet(pin) && !isMovedPin(demand.requirement, plan));
    if (isMet(demand.requirement)) continue;
    const versions = locked.map(({ version }) => version ?? "");
    differences.push({ kind: "requirement", package: key, wanted, locked: versions, place: demand.origins[0]?.place });
    const message = `this line asks for ${wanted}, but uv.lock has ${versions.join(" and ") || "no such package"}`;
    diagnostics.push(
      diagnostic(
        "lock-differs",
        message,
        detailsOf(demand, "If [tool.uv] has an override or a source for it, remove that and run req2uv again."),
      ),
    );
  }
  return { diagnostics, differences, pins: { kept: [...kept.values()].filter(Boolean).length, total: kept.size } };
}

/** The entries that lines have made, and the declared ones that a line only repeats. */
function entriesOfFiles({ lists, placed }: Plan): Demand[] {
  const lines = byPackage(
    [...placed].flatMap(([line, to]) => (isRequirement(line) && to !== "constraints" ? [line] : [])),
  );
  return allEntries(lists).flatMap((entry): Demand[] => {
    if (entry.origins.length > 0) return [entry];
    const origins = lines
      .get(entry.requirement.key)
      ?.filter((line) => isSameDemand(line.requirement, entry.requirement));
    return origins?.length ? [{ ...entry, origins }] : [];
  });
}

/** The pin as its line has it, since an entry of pyproject.toml may have overruled that. */
function pinOfFile({ origins, requirement }: Demand): Requirement | undefined {
  return [...origins.map((line) => line.requirement), requirement].find(({ clauses }) => pinnedVersion(clauses));
}

/** --revive has put this version in place of another. */
function isMovedPin(pin: Requirement, { revisions }: Plan): boolean {
  return revisions.some(
    ({ from, to }) => to && isSameDemand(to, pin) && pinnedVersion(from.clauses) !== pinnedVersion(to.clauses),
  );
}

/** The Python versions and platforms that the lock is for. */
export function lockScope(attempt: Attempt): Marker | undefined {
  const python = (parseSpecifier(requiresPythonOf(attempt)) ?? []).map(
    ({ operator, version }) => `python_full_version ${operator} '${version}'`,
  );
  const platforms = attempt.repairs.adjustments.environments?.join(" or ");
  const parts = [...python, ...(platforms ? [`(${platforms})`] : [])];
  return parts.length > 0 ? parseMarker(parts.join(" and ")) : undefined;
}

/** The package that asks for the project's own name, which uv would satisfy with the project. */
export function shadowedBy(lock: Lockfile, projectName: string): string | undefined {
  const key = normalizeName(projectName);
  return lock.packages.find(
    ({ registry, data }) => registry && tablesAt(data, "dependencies").some(({ name }) => name === key),
  )?.name;
}

/** A package may well stand in for its own release, but an application is no substitute for its namesake. */
function ownNameFindings({ plan, project, lock }: Solution): Required<Findings> {
  const name = plan.metadata.name.value;
  const asker = project.packaging.buildable ? undefined : shadowedBy(lock, name);
  if (!asker) return { diagnostics: [], differences: [] };
  const details = blame(plan, [...plan.lists.keys()], asker, "Change `name` in pyproject.toml, then run `uv lock`.");
  const message = `${asker} needs ${name}, which uv will not install because the project has that name`;
  return {
    diagnostics: [diagnostic("lock-differs", message, details)],
    differences: [{ kind: "requirement", package: name, wanted: name, locked: [], place: details.place }],
  };
}
