import { type Comparison, comparisonsOf, formatMarker, type Marker, negate, type Operand } from "./markers.ts";
import { allows, isValidClause, isVersion, type Operator, releaseOf } from "./versions.ts";

/** Values of marker variables. */
export type Environment = Record<string, string>;

export const PLATFORMS = {
  linux: { sys_platform: "linux", platform_system: "Linux", os_name: "posix" },
  darwin: { sys_platform: "darwin", platform_system: "Darwin", os_name: "posix" },
  win32: { sys_platform: "win32", platform_system: "Windows", os_name: "nt" },
} as const;
export type Platform = keyof typeof PLATFORMS;

const PLATFORM_VARIABLES = Object.keys(PLATFORMS.linux);
const MOST_SAMPLES = 4096;

export function platformMarker(platform: string): string {
  return `sys_platform == '${platform}'`;
}

export function pythonEnvironment(version: string): Environment {
  const [major, minor = 0, patch = 0] = releaseOf(version);
  return { python_version: `${major}.${minor}`, python_full_version: `${major}.${minor}.${patch}` };
}

export function holds(marker: Marker | undefined, environment: Environment): boolean {
  if (!marker) return true;
  if (marker.kind === "compare") return compares(marker, environment);
  const partHolds = (part: Marker): boolean => holds(part, environment);
  return marker.kind === "and" ? marker.parts.every(partHolds) : marker.parts.some(partHolds);
}

function compares(comparison: Comparison, environment: Environment): boolean {
  const resolve = (side: Operand): string => ("literal" in side ? side.literal : (environment[side.variable] ?? ""));
  const [left, right] = [resolve(comparison.left), resolve(comparison.right)];
  if (comparison.operator.endsWith("in")) return right.includes(left) === (comparison.operator === "in");
  const clause = { operator: comparison.operator as Operator, version: right };
  if (isVersion(left) && isValidClause(clause)) return allows([clause], left);
  if (left === right) return comparison.operator !== "!=" && comparison.operator.includes("=");
  return comparison.operator === "!=" || comparison.operator.startsWith(left < right ? "<" : ">");
}

/** Whether some environment fits both markers. Samples are built from the values that they name, not this machine. */
export function canOverlap(first: Marker | undefined, second: Marker | undefined): boolean {
  if (!first || !second || formatMarker(first) === formatMarker(second)) return true;
  const samples = sampleEnvironments([...comparisonsOf(first), ...comparisonsOf(second)]);
  return !samples || samples.some((sample) => holds(first, sample) && holds(second, sample));
}

/** Whether `wider` holds wherever `narrower` does. */
export function covers(wider: Marker | undefined, narrower: Marker | undefined): boolean {
  if (!wider || !narrower) return !wider;
  return !canOverlap(negate(wider), narrower);
}

function sampleEnvironments(comparisons: Comparison[]): Environment[] | undefined {
  const axes = new Map<string, Map<string, Environment>>();
  for (const { left, right } of comparisons) {
    const [variable, literal] = "variable" in left ? [left, right] : [right, left];
    if (!("variable" in variable) || !("literal" in literal)) continue;
    const [axis, samples] = samplesFor(variable.variable, literal.literal);
    const known = axes.get(axis) ?? new Map<string, Environment>();
    for (const sample of samples) known.set(JSON.stringify(sample), sample);
    axes.set(axis, known);
  }
  let product: Environment[] = [{}];
  for (const samples of axes.values()) {
    if (product.length * samples.size > MOST_SAMPLES) return undefined;
    product = product.flatMap((partial) => [...samples.values()].map((sample) => ({ ...partial, ...sample })));
  }
  return product;
}

function samplesFor(variable: string, value: string): [axis: string, Environment[]] {
  if (variable === "python_version" || variable === "python_full_version") {
    const [major = 3, minor = 0, patch = 0] = releaseOf(value);
    const near = [`${minor}.${patch}`, `${minor}.${patch + 1}`, `${minor + 1}.0`, `${Math.max(minor - 1, 0)}.99`];
    return ["python", near.map((rest) => pythonEnvironment(`${major}.${rest}`))];
  }
  if (PLATFORM_VARIABLES.includes(variable)) {
    const known: Environment[] = Object.values(PLATFORMS);
    const other = { sys_platform: "other", platform_system: "Other", os_name: "posix" };
    const isKnown = known.some((platform) => platform[variable] === value);
    return ["platform", [...known, isKnown ? other : { ...other, [variable]: value }]];
  }
  return [variable, [{ [variable]: value }, { [variable]: "other" }]];
}
