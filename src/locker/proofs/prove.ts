import { type Demand, demandOf, detailsOf } from "../../generator/lists/demands.ts";
import { allEntries } from "../../generator/lists/items.ts";
import type { Plan } from "../../generator/plan.ts";
import { canOverlap } from "../../python/environments.ts";
import { type Marker, parseMarker } from "../../python/markers.ts";
import { formatRequirement } from "../../python/requirement.ts";
import { allows, parseSpecifier, pinnedVersion, releaseOf } from "../../python/versions.ts";
import { type Diagnostic, diagnostic, type Place } from "../../support/diagnostics.ts";
import { someOf } from "../../support/text.ts";
import { type Attempt, requiresPythonOf } from "../attempt.ts";
import { blame } from "../blame.ts";
import { shadowedBy } from "../repairs/source-names.ts";
import { secretsOf } from "../uv/credentials.ts";
import { environmentHere, hashesOf, hasOnlyWheels, hasWheelHere, type Lockfile } from "../uv/lockfile.ts";

export interface Difference {
  package: string;
  wanted: string;
  locked: string[];
  place?: Place;
}

export interface Proof {
  packages: number;
  pins: { kept: number; total: number };
  differences: Difference[];
  diagnostics: Diagnostic[];
  /** The lock disagrees with a hash or holds a secret, and must not stay. */
  unsafe: boolean;
}

/** Checks uv.lock against the inputs. */
export function verify(attempt: Attempt, lock: Lockfile, python: string | undefined): Proof {
  const { plan } = attempt;
  const proof: Proof = {
    packages: lock.packages.filter(({ isRoot }) => !isRoot).length,
    pins: { kept: 0, total: 0 },
    differences: [],
    diagnostics: [],
    unsafe: false,
  };
  const scope = lockScope(attempt);
  const counted = new Set<string>();
  const pins = new Set(plan.pins.map(demandOf));
  for (const demand of [...allEntries(plan.lists).filter(({ origins }) => origins.length > 0), ...pins]) {
    const { key, clauses, marker } = demand.requirement;
    const locked = lock.named(key);
    if (locked.some(({ isRoot }) => isRoot) || (marker && (locked.length === 0 || !canOverlap(marker, scope))))
      continue;
    if (locked.length === 0 && pins.has(demand)) {
      proof.diagnostics.push(
        diagnostic(
          "pin-unused",
          `nothing needs ${key} any more, so it is not locked`,
          detailsOf(demand, `If the code imports it: uv add ${formatRequirement(demand.requirement)}`),
        ),
      );
      continue;
    }
    const fitting = locked.filter(({ version }) => !version || allows(clauses, version));
    const pin = pinnedVersion(clauses) && `${key} ${pinnedVersion(clauses)}`;
    if (pin && !counted.has(pin) && counted.add(pin))
      proof.pins = { kept: proof.pins.kept + Math.min(fitting.length, 1), total: proof.pins.total + 1 };
    if (fitting.length === 0)
      differ(
        proof,
        demand,
        locked.map(({ version }) => version ?? ""),
      );
    else checkHashes(proof, demand, fitting.flatMap(hashesOf));
  }
  if (python) checkInstallable(proof, plan, lock, python);
  checkOwnName(proof, attempt, lock);
  const secrets = secretsOf(plan);
  const inUrl = (secret: string): boolean =>
    [`:${secret}@`, `//${secret}@`, `//${secret}:`].some((form) => lock.text.includes(form));
  if (secrets.some((secret) => inUrl(secret) || (secret.length >= 12 && lock.text.includes(secret)))) {
    const hint = "Take the secret out of the URL, and give it through ~/.netrc or a git credential helper.";
    proof.diagnostics.push(
      diagnostic("secret-in-lock", "uv.lock would hold a password or token, so it is not kept", {
        place: { file: "uv.lock" },
        hint,
      }),
    );
    proof.unsafe = true;
  }
  return proof;
}

/** The Python versions and platforms that the lock is for. */
function lockScope(attempt: Attempt): Marker | undefined {
  const python = (parseSpecifier(requiresPythonOf(attempt)) ?? []).map(
    ({ operator, version }) => `python_full_version ${operator} '${version}'`,
  );
  const platforms = attempt.repairs.adjustments.environments?.join(" or ");
  const parts = [...python, ...(platforms ? [`(${platforms})`] : [])];
  return parts.length > 0 ? parseMarker(parts.join(" and ")) : undefined;
}

function differ(proof: Proof, demand: Demand, locked: string[]): void {
  const wanted = formatRequirement(demand.requirement);
  proof.differences.push({ package: demand.requirement.key, wanted, locked, place: demand.origins[0]?.place });
  const message = `${wanted} is asked for, but uv.lock has ${locked.join(" and ") || "no such package"}`;
  proof.diagnostics.push(
    diagnostic("lock-differs", message, detailsOf(demand, "Look for an override or a source for it in [tool.uv].")),
  );
}

/** A package may well stand in for its own release, but an application is no substitute for its namesake. */
function checkOwnName(proof: Proof, { plan, project }: Attempt, lock: Lockfile): void {
  const name = plan.metadata.name.value;
  const asker = project.packaging.buildable ? undefined : shadowedBy(lock, name);
  if (!asker) return;
  const details = blame(plan, [...plan.lists.keys()], asker, "Give the project another name, and run `uv lock`.");
  proof.differences.push({ package: name, wanted: name, locked: [], place: details.place });
  const message = `${asker} needs ${name}, which uv will not install because the project has that name`;
  proof.diagnostics.push(diagnostic("lock-differs", message, details));
}

function checkHashes(proof: Proof, { origins, requirement }: Demand, locked: string[]): void {
  for (const origin of origins) {
    const comparable = origin.hashes.filter((hash) => locked.some((other) => other.slice(0, 7) === hash.slice(0, 7)));
    if (comparable.length === 0 || comparable.some((hash) => locked.includes(hash.toLowerCase()))) continue;
    const hint = "The files on the index are not those that were reviewed. Find out why before you run `uv lock`.";
    proof.diagnostics.push(
      diagnostic("hash-mismatch", `no hash of ${requirement.name} matches uv.lock, so the lock is not kept`, {
        ...origin,
        hint,
      }),
    );
    proof.unsafe = true;
  }
}

function checkInstallable(proof: Proof, plan: Plan, lock: Lockfile, python: string): void {
  const minor = releaseOf(python)[1];
  const lacking = lock
    .defaultSet(environmentHere(python))
    .filter((locked) => (locked.registry || hasOnlyWheels(locked)) && !hasWheelHere(locked, minor));
  const lists = [...plan.lists.keys()];
  for (const { name, version = "" } of lacking.filter(hasOnlyWheels)) {
    const details = blame(
      plan,
      lists,
      name,
      "Give it a marker for the platforms that it supports, or use another version or Python.",
    );
    proof.differences.push({
      package: name,
      wanted: `a file for Python 3.${minor} on this platform`,
      locked: [version],
      place: details.place,
    });
    proof.diagnostics.push(
      diagnostic(
        "lock-differs",
        `${name} ${version} has nothing to install for Python 3.${minor} on this platform`,
        details,
      ),
    );
  }
  const built = lacking.filter((locked) => !hasOnlyWheels(locked)).map(({ name }) => name);
  if (built.length > 0)
    proof.diagnostics.push(diagnostic("builds-from-source", `\`uv sync\` will build from source: ${someOf(built)}`));
}
