import { normalizeName } from "../../python/names.ts";
import { textOf } from "../../python/values.ts";
import { unique } from "../../support/collections.ts";
import { Refusal } from "../../support/diagnostics.ts";
import { statOf } from "../../support/files.ts";
import { someOf } from "../../support/text.ts";
import { stringAt, tableAt } from "../../support/toml-data.ts";
import { type ActiveRole, isActive, kindOf, nameOf, type Packaging, type Role } from "../project.ts";
import { Declarations } from "./declarations.ts";
import type { Evidence } from "./evidence.ts";
import { FileGraph } from "./file-graph.ts";
import { namingOf, roleByName } from "./file-names.ts";
import { Layers } from "./layers.ts";
import { DECLARED, roleBesidePackaging } from "./main-file.ts";
import { isNamedFreeze, isPackagingFile, pinMarkerOf } from "./pairing.ts";
import { NOT_NAMED_AS_CONSTRAINTS } from "./stray-constraints.ts";

export class NoMainFile extends Refusal {
  readonly candidates: string[];

  constructor(candidates: string[], otherTool?: string) {
    const message =
      candidates.length > 0
        ? `it is not clear which of ${someOf(candidates, 30)} lists what the project needs to run`
        : "no requirements file was found";
    const hint =
      otherTool && candidates.length === 0
        ? `This is a ${otherTool} project. To convert it, run \`uvx migrate-to-uv\`.`
        : "Name the file with `req2uv --requirements <file>`.";
    super("no-main-file", message, { hint });
    this.candidates = candidates;
  }
}

/** Gives each file a role. An earlier rule wins: the packaging, the user, compilation, the main file, the name. */
export function assignRoles(evidence: Evidence): Role[] {
  return new Assignment(evidence).roles;
}

class Assignment {
  readonly roles: Role[] = [];
  private readonly taken = new Set<string>();
  private readonly evidence: Evidence;
  private readonly graph: FileGraph;
  private readonly declarations: Declarations;

  constructor(evidence: Evidence) {
    const { root, reader, discovered, choices } = evidence;
    this.evidence = evidence;
    const name =
      stringAt(evidence.data, "project", "name") ?? textOf(evidence.packaging.setup?.fields.get("name")?.value);
    this.graph = new FileGraph(
      root,
      reader,
      discovered,
      evidence.packaging.buildable && name ? normalizeName(name) : undefined,
    );
    this.declarations = new Declarations(evidence, this.graph);
    this.assignPublished();
    for (const { path, to } of choices.assigned) {
      if (to === "constraints" || to === "unused") this.add({ path, use: to, reason: "your choice" });
      else
        for (const file of this.graph.sourcesOf(path))
          this.add({ path: file, use: "requirements", target: to, chosen: true, reason: "your choice" });
    }
    const candidates = unique(discovered.flatMap((file) => this.graph.sourcesOf(file))).filter(
      (file) => !this.graph.isConstraints(file),
    );
    this.assignMain(candidates);
    this.assignByName(candidates);
    this.assignPins();
    for (const path of discovered) {
      if (
        this.taken.has(path) ||
        this.graph.isIncluded(path, "constraints") ||
        this.graph.isIncluded(path, "requirements")
      )
        continue;
      const reason = this.graph.isConstraints(path)
        ? NOT_NAMED_AS_CONSTRAINTS
        : "its purpose is not clear; name it with --group or --constraints";
      this.add({ path, use: "unused", reason });
    }
  }

  private add(role: Role): void {
    this.roles.push(role.use === "requirements" ? withStaticTarget(role, this.evidence.packaging) : role);
    this.taken.add(role.path);
  }

  private assignPublished(): void {
    const { reader, packaging } = this.evidence;
    const lists = [
      ["main", this.declarations.formerlyRead() ?? packaging.dependencies] as const,
      ...[...packaging.extras, ...this.declarations.formerExtras()].map(
        ([name, list]) => [`extra:${name}`, list] as const,
      ),
    ];
    for (const [target, declared] of lists) {
      if (declared?.kind !== "files" || (target !== "main" && packaging.extrasComputed)) continue;
      for (const path of declared.files) {
        reader.read(path);
        this.add({
          path,
          use: "requirements",
          target,
          published: true,
          chosen: true,
          reason:
            declared !== (target === "main" ? packaging.dependencies : packaging.extras.get(nameOf(target)))
              ? DECLARED
              : "the packaging reads it",
        });
      }
    }
  }

  private assignMain(candidates: string[]): void {
    const { choices, packaging, discovered, data } = this.evidence;
    const declares = packaging.dependencies !== undefined || (packaging.buildable && !!data.project);
    const chosen = choices.requirements.length > 0;
    // Whatever requirements.txt is compiled from is the main set, whatever its name.
    const compiledPlain = discovered.find(
      (file) => this.graph.inputs.has(file) && file.toLowerCase() === "requirements.txt",
    );
    const free = candidates.filter((file) => !choices.assigned.some(({ path }) => path === file));
    const layers = new Layers(free, this.graph);
    const shortcut = compiledPlain ? undefined : this.assignShortcut(layers);
    const found = compiledPlain
      ? { files: [compiledPlain], reason: `${compiledPlain} is compiled from it` }
      : this.declarations.mainAmong(
          free.filter((file) => file !== shortcut),
          declares,
          layers,
        );
    const main = chosen ? { files: choices.requirements, reason: "your choice" } : found;
    const isSettled = choices.assigned.some(({ to }) => to === "main") || (free.length === 0 && this.roles.length > 0);
    if (!main && isSettled) return;
    if (
      !main ||
      (this.roles.length + discovered.length === 0 && !chosen && !packaging.setup && !this.evidence.isConverted)
    )
      throw new NoMainFile(
        free,
        tableAt(data, "tool", "poetry") ? "Poetry" : statOf(`${this.evidence.root}/Pipfile`) && "Pipenv",
      );
    for (const path of main.files.flatMap((file) => this.graph.sourcesOf(file))) {
      if (this.taken.has(path)) continue;
      const role: ActiveRole = { path, use: "requirements", target: "main", chosen, reason: main.reason };
      const closure = this.graph.closureOf([path]);
      const readsItToo =
        !chosen && this.roles.some((each) => isActive(each) && each.published && each.target === "main");
      const beside = roleBesidePackaging(role, closure, packaging, this.declarations, layers.production);
      this.add(
        readsItToo && beside.target === "main" && !beside.besideDeclared
          ? { ...role, target: "group:dev", besideDeclared: true }
          : beside,
      );
    }
  }

  /** An earlier run may have put all its lines into `dependencies`, and then it stays the main file. */
  private assignShortcut({ developersShortcut: path }: Layers): string | undefined {
    if (!path || this.taken.has(path) || this.declarations.hasAllOf(path)) return undefined;
    this.add({ path, use: "requirements", target: "group:dev", reason: "it includes a development file" });
    return path;
  }

  private filesOfMain(): Set<string> {
    const mainRoles = this.roles.filter((role) => isActive(role) && role.target === "main" && !role.marker);
    return new Set(this.graph.closureOf(mainRoles.map(({ path }) => path)).map(({ path }) => path));
  }

  private assignByName(candidates: string[]): void {
    const { reader, packaging } = this.evidence;
    const mainFiles = this.filesOfMain();
    const free = (files: Set<string>): string[] =>
      candidates.filter((path) => !this.taken.has(path) && !files.has(path));
    for (const role of this.declarations.rolesOfCopies(free(mainFiles), mainFiles)) this.add(role);
    const addsToMain = this.roles.some(
      (role) =>
        role.use === "requirements" &&
        role.target === "main" &&
        !role.published &&
        !role.besideDeclared &&
        !role.marker,
    );
    for (const path of free(this.filesOfMain())) {
      const publishes = packaging.buildable && (!addsToMain || this.declarations.hasOwnList(path));
      if (isNamedFreeze(reader.read(path)))
        this.add({ path, use: "pins", target: "main", besideDeclared: true, reason: "chosen by its name" });
      else this.add(roleByName(path, publishes, packaging));
    }
  }

  private assignPins(): void {
    const { reader } = this.evidence;
    const lists = this.roles.filter(isActive).filter(({ use }) => use === "requirements");
    const owners = lists.map((role) => ({
      role,
      files: new Set(this.graph.closureOf([role.path]).map(({ path }) => path)),
    }));
    for (const [path, inputs] of this.graph.inputs) {
      if (this.taken.has(path)) continue;
      const own = lists.filter((role) => inputs.includes(role.path));
      const sameName = own.find((role) => namingOf(role.path).words.join() === namingOf(path).words.join());
      const owner =
        sameName ?? own.at(-1) ?? owners.find(({ files }) => inputs.some((input) => files.has(input)))?.role;
      const fromPackaging = inputs.some(isPackagingFile);
      if (!owner && !fromPackaging) continue;
      const input = owner?.path ?? inputs[0] ?? "";
      const rivals = [...this.graph.inputs]
        .filter(([, others]) => others.join() === inputs.join())
        .map(([other]) => reader.read(other));
      const marker = pinMarkerOf(reader.read(path), input, rivals) ?? owner?.marker;
      this.add({
        path,
        use: "pins",
        target: owner?.target ?? "main",
        marker,
        besideDeclared: !owner || (owner.target === "main" && (owner.published || owner.besideDeclared)),
        inputs: this.graph.sourcesOf(path),
        reason: `compiled from ${input}`,
      });
    }
  }
}

/** A list that the build computes cannot also be written into pyproject.toml, so a group takes its place. */
function withStaticTarget(role: ActiveRole, { dependencies, extrasComputed }: Packaging): ActiveRole {
  if (role.target === "main" && dependencies?.kind === "computed") {
    return { ...role, target: "group:dev", besideDeclared: true };
  }
  const isComputedExtra = kindOf(role.target) === "extra" && extrasComputed;
  return isComputedExtra
    ? { ...role, target: `group:${nameOf(role.target)}`, reason: "the build computes the extras" }
    : role;
}
