import type { ActiveRole, Project, Target } from "../../detector/project.ts";
import type { sourceNames } from "../../detector/roles/declared-lines.ts";
import { asPublished, meantPackage } from "../../parser/meant-package.ts";
import type { RequirementStatement } from "../../parser/statements.ts";
import { bothMarkers } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { identityOf, type Requirement, requirementNamed } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { NONE } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import type { Adjustments, Revision } from "../adjustments.ts";
import type { Use } from "../install-set.ts";
import { type Destination, type Entry, entriesOf, type Lists, type Pin } from "./items.ts";
import { revise, revisionDiagnostic } from "./revisions.ts";

/** What the lists are derived from, besides the install sets. */
export interface Context {
  project: Project;
  projectName: string;
  adjustments: Adjustments;
  declared: Lists;
  /** Those of the adjustments, and those that pyproject.toml records. */
  revisions: readonly Revision[];
  /** The list and the identity of each declared requirement. */
  declaredForms: ReadonlySet<string>;
  knownNames: ReturnType<typeof sourceNames>;
}

/** What one requirement line becomes. Without `to`, it is left out. */
interface Meaning {
  to?: Destination;
  entry?: Entry;
  target?: Target;
  pin?: Pin;
  problem?: Diagnostic;
  /** What --revive has made of the line. */
  revisions?: Revision[];
}

export function meaningOf(line: RequirementStatement, use: Use, role: ActiveRole, context: Context): Meaning {
  const mayBeRevised = context.revisions.length > 0 && !line.source && !role.published;
  const meant = mayBeRevised ? meantPackage(line).requirement : undefined;
  const { requirement, applied = [] } = meant ? revise(meant, context.revisions) : {};
  if (applied.length === 0) return plainMeaningOf(line, use, role, context);
  const meaning = requirement ? plainMeaningOf(line, use, role, context, requirement) : {};
  return { ...meaning, problem: revisionDiagnostic(line, applied), revisions: applied };
}

function plainMeaningOf(
  line: RequirementStatement,
  use: Use,
  role: ActiveRole,
  context: Context,
  revised?: Requirement,
): Meaning {
  const { project, projectName, declaredForms } = context;
  const mayBeVerbatim = use === "requirement" && !revised && (role.published || declaredForms.size > 0);
  const written = mayBeVerbatim ? asPublished(line) : undefined;
  // What the project declares in these very words needs no repair.
  const verbatim = written && (role.published || isDeclared(written, role, context)) ? written : undefined;
  const settled = revised ?? verbatim;
  const { requirement: read, problem } = settled ? { requirement: settled } : requirementOf(line, context);
  if (!read) return { problem };
  const requirement = role.marker ? { ...read, marker: bothMarkers(role.marker, read.marker) } : read;
  const isOwn =
    (line.source?.kind === "project" || project.packaging.buildable) && requirement.key === normalizeName(projectName);
  if (isOwn && !verbatim) {
    const own: Meaning = { to: "project", problem };
    if (requirement.extras.length === 0 || use !== "requirement") return own;
    const entry: Entry = { kind: "entry", requirement: { ...requirement, clauses: [] }, origins: [line], before: [] };
    return { ...own, entry, target: role.target === "main" ? "group:dev" : role.target };
  }
  if (use === "pin" && (line.source || pinnedVersion(requirement.clauses)) && !addsExtras(line, role, context)) {
    const home = role.besideDeclared ? "group:dev" : role.target;
    const pin: Pin = { requirement: { ...requirement, extras: [] }, target: role.target, origin: line, home };
    return { to: "pins", pin, problem };
  }
  const source = verbatim ? undefined : line.source;
  const published = role.published && !!verbatim;
  const entry: Entry = { kind: "entry", requirement, source, origins: [line], before: NONE, published };
  if (use === "constraint") return { to: "constraints", entry, problem };
  // A wheel cannot publish a path or an unnamed URL, and must not gain the loose lines of a freeze.
  const isUnpublishable = role.published && source && !line.credential;
  const target = isUnpublishable || (use === "pin" && role.besideDeclared) ? "group:dev" : role.target;
  return { to: target, entry, target, problem };
}

/** A pin installs nothing, so a hand-written line that asks for more extras than the project declares is no mere pin. */
function addsExtras({ requirement, via }: RequirementStatement, role: ActiveRole, { declared }: Context): boolean {
  if (requirement.extras.length === 0 || via || role.inputs || !role.besideDeclared) return false;
  const same = entriesOf(declared, "main").filter((entry) => entry.requirement.key === requirement.key);
  const known = same.flatMap((entry) => entry.requirement.extras.map(normalizeName));
  return requirement.extras.some((extra) => !known.includes(normalizeName(extra)));
}

function isDeclared(written: Requirement, role: ActiveRole, { declaredForms }: Context): boolean {
  const lists = role.besideDeclared ? [role.target, "main"] : [role.target];
  return lists.some((target) => declaredForms.has(`${target} ${identityOf(written)}`));
}

function requirementOf(
  line: RequirementStatement,
  { projectName, adjustments, knownNames }: Context,
): { requirement?: Requirement; problem?: Diagnostic } {
  const { requirement, source } = line;
  if (source?.kind === "project") return { requirement: requirementNamed(projectName, requirement) };
  const real = source && (adjustments.realNames.get(requirement.key) ?? knownNames(requirement.key, source));
  if (real) return { requirement: requirementNamed(real, requirement) };
  if (adjustments.realPackages.has(requirement.key)) return { requirement };
  if (!line.nameGuessed) return meantPackage(line);
  const hint = "req2uv corrects the name when it locks. To set it yourself, write the line as `name @ URL`.";
  const message = `the line does not name its package, so the name ${requirement.name} is guessed from the URL or path`;
  return { requirement, problem: diagnostic("name-guessed", message, { ...line, hint }) };
}
