import { declaresAny, isActive, type Project, type Role } from "../detector/project.ts";
import { isPin } from "../detector/roles/freezes.ts";
import { isDirect } from "../parser/compilation.ts";
import { isRequirement, type Statement } from "../parser/statements.ts";
import { normalizeName } from "../python/names.ts";
import type { Diagnostic } from "../support/diagnostics.ts";

/** How a line counts. A constraint installs nothing, and a pin only records the version that was installed. */
export type Use = "requirement" | "constraint" | "pin";

export interface Step {
  readonly line: Statement;
  readonly use: Use;
  /** What a `-r` or `-c` line brings in. */
  readonly set?: InstallSet;
}

/** What `pip install -r` does with a file: its lines in pip's order, each with its place and its marker. */
export interface InstallSet {
  readonly file: string;
  readonly steps: readonly Step[];
  /** For a compiled file, the hand-written files that say what is wanted. */
  readonly inputs: readonly InstallSet[];
  readonly problems: readonly Diagnostic[];
}

/** The install set of each role, and of each file that one includes with `-r`. */
export interface InstallSets {
  readonly ofRole: ReadonlyMap<Role, InstallSet>;
  readonly ofFile: ReadonlyMap<string, InstallSet>;
}

/** A build backend knows nothing of compiled files, so to it every line of a `published` file is a requirement. */
type Reading = Use | "published";

export function installSetsOf({ files, roles, metadata, packaging, thawed }: Project): InstallSets {
  const built = new Map<string, InstallSet>();
  const ofFile = new Map<string, InstallSet>();
  const pinFiles = new Map(roles.flatMap((role) => (role.use === "pins" ? [[role.path, role.inputs ?? []]] : [])));
  // A line that is there "via" the project repeats what the project declares, if it declares anything.
  const ownKey = declaresAny(packaging) ? "" : normalizeName(metadata.name.value);

  const useOf = (line: Statement, reading: Reading, isCompiled: boolean): Use => {
    if (reading === "published") return "requirement";
    if (reading !== "requirement" || !isRequirement(line)) return reading;
    const isIndirect = thawed.has(line.place.file) ? isPin(line) : isCompiled && !isDirect(line, ownKey);
    return isIndirect ? "pin" : "requirement";
  };
  const stepsOfInclude = (line: Extract<Statement, { kind: "include" }>, reading: Reading): Step[] => {
    const use = useOf(line, reading, false);
    if (line.as === "constraints") return [{ line, use: "constraint", set: read(line.file, "constraint") }];
    if (reading === "pin" || reading === "published") return [{ line, use, set: read(line.file, reading) }];
    if (!pinFiles.has(line.file)) return [{ line, use: "requirement", set: read(line.file, "requirement") }];
    const pins = read(line.file, "pin");
    return [...pins.inputs.map((set): Step => ({ line, use: "requirement", set })), { line, use: "pin", set: pins }];
  };
  const read = (file: string, reading: Reading): InstallSet => {
    const key = `${reading} ${file}`;
    const known = built.get(key);
    if (known) return known;
    const { statements = [], problems = [], compilation } = files.get(file) ?? {};
    // An input may include its own compiled file, which then finds this placeholder.
    built.set(key, { file, steps: [], inputs: [], problems: [] });
    const inputs =
      reading === "pin"
        ? (pinFiles.get(file) ?? []).map((input) => read(input, pinFiles.has(input) ? "pin" : "requirement"))
        : [];
    const steps: Step[] = [];
    for (const line of statements) {
      if (line.kind === "include") steps.push(...stepsOfInclude(line, reading));
      else steps.push({ line, use: useOf(line, reading, !!compilation) });
    }
    const set = { file, inputs, problems, steps };
    built.set(key, set);
    if (reading !== "constraint" && !ofFile.has(file)) ofFile.set(file, set);
    return set;
  };
  const readingOf = (role: Role): Reading =>
    !isActive(role) ? "constraint" : role.use === "pins" ? "pin" : role.published ? "published" : "requirement";
  const used = roles.filter(({ use }) => use !== "unused");
  return { ofRole: new Map(used.map((role) => [role, read(role.path, readingOf(role))])), ofFile };
}

/** The steps in pip's order, with each include that `follows` accepts followed once. Nothing else follows includes. */
export function* stepsOf(
  set: InstallSet,
  follows: (step: Step) => boolean = () => true,
  seen: Set<InstallSet> = new Set(),
): Generator<Step> {
  if (seen.has(set)) return;
  seen.add(set);
  for (const step of set.steps) {
    yield step;
    if (step.set && follows(step)) yield* stepsOf(step.set, follows, seen);
  }
}

/** All that the file asks for, through its inputs too. */
export function wholeOf(set: InstallSet): Step[] {
  const seen = new Set<InstallSet>();
  return [...set.inputs, set].flatMap((each) => [...stepsOf(each, undefined, seen)]);
}
