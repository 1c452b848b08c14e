import { type ActiveRole, isActive, type Role, type Target } from "../../detector/project.ts";
import { isRequirement, type Statement } from "../../parser/statements.ts";
import { append, appendOne } from "../../support/collections.ts";
import { plainLine } from "../../support/text.ts";
import { spelledAs } from "../existing/declared.ts";
import { type InstallSet, type InstallSets, type Step, stepsOf, type Use } from "../install-set.ts";
import { includeRouter, type Router } from "./includes.ts";
import type { Entry, Item, Lists } from "./items.ts";
import { notConverted } from "./left-out.ts";
import { type Context, meaningOf } from "./line-meaning.ts";
import type { Placement } from "./placement.ts";
import { commentOf } from "./revisions.ts";

/** Sorts the lines into lists, pins, constraints and settings, after what the project declares. */
export function placeLines(context: Context, sets: InstallSets, leftOut: ReadonlyMap<Target, unknown>): Placement {
  const result: Placement = {
    lists: new Map([...context.declared].map(([target, items]) => [target, [...items]])),
    constraints: new Map(),
    pins: [],
    settings: [],
    credentials: [],
    placed: new Map(),
    problems: new Map(),
    besideDeclared: new Set(),
    installsItself: false,
  };
  const walks = [...sets.ofRole]
    .map(([role, set]) => ({
      set,
      role: asListRole(role, context.declared),
      isList: isActive(role),
      rank: rankOf(role),
    }))
    .filter(({ role }) => !leftOut.has(role.target));
  const router = includeRouter(walks.filter(({ isList }) => isList));
  const seenBy = new Map<string, Set<InstallSet>>();
  for (const { role, set } of walks.toSorted((a, b) => a.rank - b.rank)) {
    const reader = `${role.target} ${role.marker ? role.path : ""}`;
    const seen = seenBy.get(reader) ?? new Set();
    seenBy.set(reader, seen);
    append(result.problems, role.target, set.problems);
    if (role.besideDeclared) result.besideDeclared.add(role.target);
    const steps = stepsOf(set, (step) => router(role, step).kind === "follow", seen);
    placeSteps(steps, role, router, context, result);
  }
  for (const { requirement, target, comment } of context.adjustments.added) {
    const entry: Entry = { kind: "entry", requirement, origins: [], before: [], comment };
    append(target ? result.lists : result.constraints, target ?? "main", [entry]);
  }
  return result;
}

/** pip reads its configuration first. The main set comes before the lists that build on it. */
function rankOf(role: Role): number {
  if (!isActive(role)) return role.use === "options" ? -1 : 3;
  return role.target !== "main" ? 2 : role.marker || role.inputs ? 1 : 0;
}

/** A file of constraints binds the main set. */
function asListRole(role: Role, declared: Lists): ActiveRole {
  return isActive(role)
    ? { ...role, target: spelledAs(role.target, declared) }
    : { ...role, use: "requirements", target: "main" };
}

function placeSteps(steps: Iterable<Step>, role: ActiveRole, router: Router, context: Context, into: Placement): void {
  const comments: Record<Use, string[]> = { requirement: [], constraint: [], pin: [] };
  const isConfigured = context.project.roles.some(({ path, use }) => path === role.path && use === "options");
  const add = (use: Use, item: Item, target: Target = role.target): void => {
    const before = comments[use].length > 0 ? comments[use].splice(0) : undefined;
    appendOne(use === "constraint" ? into.constraints : into.lists, target, before ? { ...item, before } : item);
  };
  for (const step of steps) {
    const { line, use, set } = step;
    const comment = line.generated || line.comment === undefined ? undefined : plainLine(line.comment);
    const meaning = isRequirement(line) ? meaningOf(line, use, role, context) : undefined;
    if (line.problems.length > 0) append(into.problems, role.target, line.problems);
    if (meaning?.problem) appendOne(into.problems, role.target, meaning.problem);
    if ("settings" in line)
      for (const setting of line.settings)
        into.settings.push({ setting, origin: line, target: role.target, isConfigured });
    if (line.kind === "options" && line.settings.length > 0) into.placed.set(line, "settings");
    if (isRequirement(line) && line.hashes.length > 0) into.hashed ??= role.target;
    if (isRequirement(line) && line.credential) into.credentials.push(line.credential);
    if (meaning?.to) into.placed.set(line, meaning.to);
    if (meaning?.to === "project") into.installsItself = true;
    if (meaning?.pin) into.pins.push(meaning.pin);
    for (const revision of meaning?.revisions ?? [])
      add(use, { kind: "note", before: [], comment: commentOf(revision) });
    if (meaning?.entry) add(use, comment ? { ...meaning.entry, comment } : meaning.entry, meaning.target);
    if (meaning?.target && meaning.target !== role.target && meaning.to !== "project")
      into.besideDeclared.add(meaning.target);
    if (line.kind === "unsupported" || (meaning && !meaning.to && !meaning.revisions)) add(use, notConverted(line));
    else if (!meaning && use !== "pin" && (comment || line.kind === "blank")) comments[use].push(comment ?? "");
    if (set) {
      const route = router(role, step);
      into.placed.set(line, role.target);
      if (route.kind === "group") add(use, { kind: "include", group: route.group, before: [] });
      if (route.kind === "follow") append(into.problems, role.target, set.problems);
      if (route.kind === "follow" && route.besideDeclared) into.besideDeclared.add(role.target);
    }
    if (comments[use].length === 0 || !endsFile(line, context)) continue;
    // The comments at the end of a file stand above nothing.
    if (comments[use].some(Boolean)) add(use, { kind: "note", before: [] });
    else comments[use].length = 0;
  }
}

function endsFile(line: Statement, { project }: Context): boolean {
  return project.files.get(line.place.file)?.statements.at(-1) === line;
}
