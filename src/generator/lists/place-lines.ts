import {
  type ActiveRole,
  describeTarget,
  isActive,
  kindOf,
  type Project,
  type Target,
} from "../../detector/project.ts";
import { isDirect } from "../../parser/compilation.ts";
import { repairRequirement } from "../../parser/meant-package.ts";
import type { Credential, RequirementStatement, Source, Statement } from "../../parser/statements.ts";
import { bothMarkers } from "../../python/markers.ts";
import { normalizeName } from "../../python/names.ts";
import { identityOf, type Requirement, requirementNamed, tryRequirement } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { groupBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { plainLine, quoteLine } from "../../support/text.ts";
import { dataOf, declaredLists, sourceNames, spelledAs } from "../existing/declared.ts";
import {
  type Adjustments,
  allEntries,
  type Entry,
  type Item,
  type Lists,
  type Pin,
  type PlacedSetting,
} from "../plan.ts";

export const NOT_CONVERTED = "# not converted:";
const LONGEST_QUOTE = 500;

type Mode = "requirements" | "constraints" | "pins";

/** One walk through a role's file and what it includes. */
interface Walk {
  role: ActiveRole;
  /** Comment lines that wait for the next item. */
  pending: string[];
}

/** Walks the files and sorts each line into a list, the pins, the constraints or the settings. */
export class Collection {
  readonly lists: Lists;
  /** The lists that were there before any file was walked. */
  readonly declaredTargets: ReadonlySet<Target>;
  /** By the list whose file asked for them. */
  readonly constraints: Lists = new Map();
  readonly pins: Pin[] = [];
  readonly settings: PlacedSetting[] = [];
  readonly credentials: Credential[] = [];
  readonly placed = new Map<Statement, string>();
  readonly problems = new Map<Target, Diagnostic[]>();
  /** The lists whose files stand beside declared dependencies. */
  readonly besideDeclared = new Set<Target>();
  installsItself = false;
  /** The first list whose files have hashes. */
  hashed: Target | undefined;
  private readonly project: Project;
  private readonly adjustments: Adjustments;
  private readonly projectName: string;
  private readonly roles: Map<string, ActiveRole[]>;
  private readonly listRoles: Map<string, ActiveRole[]>;
  private readonly declared: Set<string>;
  private readonly nameOfSource: (source: Source) => string | undefined;
  private readonly visited = new Set<string>();

  constructor(project: Project, projectName: string, adjustments: Adjustments, leftOut: ReadonlySet<Target>) {
    this.project = project;
    this.projectName = projectName;
    this.adjustments = adjustments;
    this.lists = declaredLists(project);
    this.declaredTargets = new Set(this.lists.keys());
    this.nameOfSource = sourceNames(dataOf(project));
    this.declared = new Set(allEntries(this.lists).map(({ requirement }) => identityOf(requirement)));
    const roles = project.roles
      .filter(isActive)
      .map((role) => ({ ...role, target: spelledAs(role.target, this.lists) }))
      .filter(({ target }) => !leftOut.has(target));
    this.roles = groupBy(roles, ({ path }) => path);
    this.listRoles = groupBy(
      roles.filter(({ use }) => use === "requirements"),
      ({ target }) => target,
    );
    for (const role of [
      ...roles.filter(({ target }) => target === "main"),
      ...roles.filter(({ target }) => target !== "main"),
    ]) {
      if (role.besideDeclared) this.besideDeclared.add(role.target);
      this.walk(role, role.path, role.use);
    }
    for (const { path, use, reason } of project.roles) {
      if (use === "constraints") this.walk({ path, reason, use: "requirements", target: "main" }, path, "constraints");
    }
  }

  private walk(role: ActiveRole, file: string, mode: Mode, pending: string[] = []): void {
    const visit = `${role.target} ${mode} ${file} ${role.marker ? role.path : ""}`;
    if (this.visited.has(visit)) return;
    this.visited.add(visit);
    const walk: Walk = { role, pending };
    const { statements = [], problems = [], compilation } = this.project.files.get(file) ?? {};
    this.report(walk, problems);
    for (const line of statements) {
      if (line.problems.length > 0) this.report(walk, line.problems);
      const asPin =
        mode === "pins" ||
        (!!compilation &&
          mode === "requirements" &&
          !role.published &&
          !isDirect(line, normalizeName(this.projectName)));
      this.take(walk, line, asPin && line.kind === "requirement" ? "pins" : mode);
    }
    if (mode !== "pins" && walk.pending.some(Boolean)) this.add(walk, mode, { kind: "note", before: [] });
  }

  private take(walk: Walk, line: Statement, mode: Mode): void {
    const comment = line.generated || line.comment === undefined ? undefined : plainLine(line.comment);
    if (line.kind === "requirement") {
      this.takeRequirement(walk, line, mode, comment);
      return;
    }
    if (line.kind === "blank" && walk.pending.at(-1) !== "") walk.pending.push("");
    if (line.kind === "unsupported") this.leaveOut(walk, line, mode);
    else if (comment && mode !== "pins") walk.pending.push(comment);
    if (line.kind === "options") this.takeSettings(walk, line);
    if (line.kind === "include")
      this.takeInclude(
        walk,
        line,
        line.as === "constraints" ? "constraints" : mode === "pins" ? "pins" : "requirements",
      );
  }

  private takeSettings({ role }: Walk, origin: Extract<Statement, { settings: unknown }>): void {
    for (const setting of origin.settings) this.settings.push({ setting, origin, target: role.target });
    if (origin.kind === "options" && origin.settings.length > 0) this.placed.set(origin, "[tool.uv]");
  }

  private takeInclude(walk: Walk, line: Extract<Statement, { kind: "include" }>, mode: Mode): void {
    const { role } = walk;
    const owner = this.roles.get(line.file)?.[0];
    if (mode === "requirements" && owner?.inputs?.length && !role.published) {
      // The compiled file gives its pins by its own role, and stands for its inputs here.
      for (const file of owner.inputs) this.takeInclude(walk, { ...line, file }, mode);
      this.placed.set(line, describeTarget(role.target));
      return;
    }
    const inMain = this.visited.has(`main requirements ${line.file} `) || owner?.target === "main";
    this.placed.set(line, describeTarget(role.target));
    // The lines of such a file already hold for the whole project.
    if (mode !== "requirements" && (owner || inMain)) return;
    if ((role.target !== "main" || (role.marker && !owner?.marker)) && inMain && !role.published) return;
    if (owner?.use === "pins" && owner.target === role.target) return;
    if (
      owner &&
      this.isWholeGroup(owner) &&
      kindOf(role.target) === "group" &&
      owner.target !== role.target &&
      !role.marker
    ) {
      this.add(walk, mode, { kind: "include", group: owner.target, before: [] });
      return;
    }
    if (owner?.besideDeclared) this.besideDeclared.add(role.target);
    this.walk(role, line.file, mode, mode === "requirements" ? walk.pending.splice(0) : []);
  }

  /** Including a group that several files make would bring in too much, or close a cycle. */
  private isWholeGroup({ target, besideDeclared }: ActiveRole): boolean {
    const files = this.listRoles.get(target) ?? [];
    return kindOf(target) === "group" && !besideDeclared && files.filter(({ marker }) => !marker).length === 1;
  }

  private takeRequirement(walk: Walk, line: RequirementStatement, mode: Mode, comment: string | undefined): void {
    const { role } = walk;
    this.takeSettings(walk, line);
    if (line.hashes.length > 0) this.hashed ??= role.target;
    if (line.credential) this.credentials.push(line.credential);
    const written =
      mode === "requirements" && (role.published || this.declared.size > 0) ? asPublished(line) : undefined;
    // What the project declares in these very words needs no repair.
    const verbatim = written && (role.published || this.declared.has(identityOf(written))) ? written : undefined;
    const read = verbatim ?? this.requirementOf(walk, line);
    if (!read) {
      this.leaveOut(walk, line, mode);
      return;
    }
    const requirement = role.marker ? { ...read, marker: bothMarkers(role.marker, read.marker) } : read;
    const isOwn =
      requirement.key === normalizeName(this.projectName) &&
      (line.source?.kind === "project" || this.project.packaging.buildable);
    if (isOwn && !verbatim) {
      this.takeOwnProject(walk, line, requirement, mode, comment);
    } else if (mode === "pins" && (line.source || pinnedVersion(requirement.clauses))) {
      this.pins.push({
        requirement: { ...requirement, extras: [] },
        target: role.target,
        origin: line,
        home: line.via ? undefined : role.besideDeclared ? "group:dev" : role.target,
      });
      this.placed.set(line, "pins");
    } else {
      const entry: Entry = {
        kind: "entry",
        requirement,
        source: verbatim ? undefined : line.source,
        origins: [line],
        before: [],
        comment,
        published: role.published && !!verbatim,
      };
      // A wheel cannot publish a path or an unnamed URL, and must not gain the loose lines of a freeze.
      const isUnpublishable = role.published && !verbatim && line.source && !line.credential;
      const target = isUnpublishable || (mode === "pins" && role.besideDeclared) ? "group:dev" : role.target;
      if (target !== role.target) this.besideDeclared.add(target);
      this.add(walk, mode, entry, target);
      this.placed.set(line, mode === "constraints" ? "constraint-dependencies" : describeTarget(target));
    }
  }

  private requirementOf(walk: Walk, line: RequirementStatement): Requirement | undefined {
    const { requirement, source } = line;
    if (source?.kind === "project") return requirementNamed(this.projectName, requirement);
    const real = source && (this.adjustments.realNames.get(requirement.key) ?? this.nameOfSource(source));
    if (real) return requirementNamed(real, requirement);
    if (line.nameGuessed) {
      const hint = "If it is wrong, write the line as `name @ URL`. Locking checks it.";
      this.report(walk, [
        diagnostic("name-guessed", `the name ${requirement.name} is a guess from the URL or path`, { ...line, hint }),
      ]);
    }
    const repaired = repairRequirement(line);
    if (repaired.warning) this.report(walk, [repaired.warning]);
    return repaired.requirement;
  }

  private takeOwnProject(
    walk: Walk,
    line: RequirementStatement,
    requirement: Requirement,
    mode: Mode,
    comment: string | undefined,
  ): void {
    this.installsItself = true;
    this.placed.set(line, "the project itself");
    if (requirement.extras.length === 0 || mode !== "requirements") return;
    const entry: Entry = {
      kind: "entry",
      requirement: { ...requirement, clauses: [] },
      origins: [line],
      before: [],
      comment,
    };
    this.add(walk, mode, entry, walk.role.target === "main" ? "group:dev" : walk.role.target);
  }

  private leaveOut(walk: Walk, line: Statement, mode: Mode): void {
    const text = line.comment && !line.generated ? `${line.text}  ${line.comment}` : line.text;
    const comment = `${NOT_CONVERTED} ${quoteLine(text, LONGEST_QUOTE)}`;
    this.add(walk, mode, { kind: "note", before: [], comment });
  }

  private add(walk: Walk, mode: Mode, item: Item, target: Target = walk.role.target): void {
    const lists = mode === "constraints" ? this.constraints : this.lists;
    if (walk.pending.length > 0) item.before = walk.pending.splice(0);
    const list = lists.get(target);
    if (list) list.push(item);
    else lists.set(target, [item]);
  }

  private report({ role }: Walk, problems: Diagnostic[]): void {
    const known = this.problems.get(role.target) ?? [];
    for (const problem of problems) known.push(problem);
    this.problems.set(role.target, known);
  }
}

/** The line as a build backend reads it, if it can. */
function asPublished(line: RequirementStatement): Requirement | undefined {
  if (!line.source) return line.requirement;
  const written = line.credential ? undefined : tryRequirement(line.text);
  return written?.url?.includes("://") ? written : undefined;
}
