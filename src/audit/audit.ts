import { type InstallSet, type Step, wholeOf } from "../generator/install-set.ts";
import {
  isContent,
  isRequirement,
  type RequirementStatement,
  type Setting,
  type Source,
  type Statement,
} from "../parser/statements.ts";
import { covers } from "../python/environments.ts";
import { isDefaultIndex, SEEDED } from "../python/known-packages.ts";
import { bothMarkers, type Marker } from "../python/markers.ts";
import { normalizeName } from "../python/names.ts";
import { formatRequirement, type Requirement } from "../python/requirement.ts";
import { allows, formatSpecifier, isWithin } from "../python/versions.ts";
import { unique } from "../support/collections.ts";
import { type Code, type Diagnostic, diagnostic, formatPlace } from "../support/diagnostics.ts";
import { byNumber, someOf, trimEndOf } from "../support/text.ts";
import { stringAt, stringsAt, type Table, tablesAt, valueAt } from "../support/toml-data.ts";
import { type Selected, type Selection, UvProject } from "./selection.ts";

/** What the rule is checked on. None of it says how the lists were derived. */
export interface Claim {
  text: string;
  /** The replaced files, each with its `uv sync` arguments. A platform's file has a marker. */
  files: { set: InstallSet; words: string[]; marker?: Marker }[];
  /** The versions in uv.lock, if there is one. */
  locked?: ReadonlyMap<string, readonly string[]>;
  keepsPins: boolean;
  /** The lines of freezes whose versions are left to uv.lock, and whether their package is still to be listed. */
  thawedLines?: ReadonlyMap<Statement, { isListed: boolean }>;
  /** The packages that repairs have added, each with a message of its own. */
  added?: ReadonlySet<string>;
  diagnostics: readonly Diagnostic[];
}

// These say that their line is not converted as it stands.
const ABOUT_THE_LINE = new Set<Code>([
  "not-a-package",
  "package-replaced",
  "platform-marker",
  "option-ignored",
  "lock-repaired",
  "revived",
  "revived-earlier",
]);
// These say so for a package, and name one of its lines.
const ABOUT_THE_PACKAGE = new Set<Code>(["existing-wins", "pin-left-out", "lock-differs", "pin-unused"]);

/**
 * The rule: in every environment, a file's `uv sync` arguments ask for what its install set asks for, but for
 * differences that a diagnostic names. Returns the breaches, and a note for what the arguments ask for besides.
 */
export function audit(claim: Claim): Diagnostic[] {
  const project = new UvProject(claim.text);
  const files = claim.files.map((file) => ({
    ...file,
    steps: wholeOf(file.set).filter(({ line }) => isContent(line)),
  }));
  const isExcused = excuses(
    claim.diagnostics,
    files.map(({ steps }) => steps),
  );
  // `-c` on a compiled file asks for no more than that its pins hold.
  const pins = new Set(files.flatMap(({ steps }) => steps.filter(({ use }) => use === "pin").map(({ line }) => line)));
  const breaches = new Map<Statement, Diagnostic>();
  const widened = new Map<string, string[]>();
  for (const { set, words, marker, steps } of files) {
    const selection = project.select(words);
    for (const written of steps) {
      const { line } = written;
      const step: Step = written.use === "constraint" && pins.has(line) ? { line, use: "pin" } : written;
      if (breaches.has(line) || isKept(step, marker, selection, project, claim) || isExcused(line)) continue;
      const message = `\`${["uv sync", ...words].join(" ")}\` replaces ${set.file}, but does not install what this line asks for`;
      const hint = "Add it to pyproject.toml by hand. This is a fault in req2uv; please report it with the files.";
      breaches.set(line, diagnostic("line-lost", message, { ...line, hint }));
    }
    const selected = selection.keys().filter((key) => !claim.added?.has(key));
    const others = selectedBesides(selected, steps, isExcused);
    if (others.length > 0) widened.set(set.file, others);
  }
  return [...breaches.values(), ...(widened.size > 0 ? [widenedNote(widened)] : [])];
}

function widenedNote(widened: ReadonlyMap<string, string[]>): Diagnostic {
  const [files, packages] = [[...widened.keys()], unique([...widened.values()].flat())];
  const lacking = byNumber(files, "that file does not", "those files do not");
  const message = `the \`uv sync\` command that replaces ${someOf(files, 4)} also installs ${someOf(packages, 3)}, which ${lacking} list`;
  return diagnostic("sync-adds", message);
}

function excuses(diagnostics: readonly Diagnostic[], files: Step[][]): (line: Statement) => boolean {
  const placesOf = (codes: Set<Code>): Set<string> =>
    new Set(diagnostics.flatMap(({ code, place }) => (place && codes.has(code) ? [formatPlace(place)] : [])));
  const [lines, packageLines] = [placesOf(ABOUT_THE_LINE), placesOf(ABOUT_THE_PACKAGE)];
  const named = (packageLines.size > 0 ? files.flat() : []).filter(({ line }) =>
    packageLines.has(formatPlace(line.place)),
  );
  const packages = new Set(named.map(({ line }) => (isRequirement(line) ? line.requirement.key : "")));
  return (line) => lines.has(formatPlace(line.place)) || (isRequirement(line) && packages.has(line.requirement.key));
}

function isKept(
  { line, use }: Step,
  fileMarker: Marker | undefined,
  selection: Selection,
  project: UvProject,
  claim: Claim,
): boolean {
  if (line.kind === "options") return line.settings.every((setting) => hasSetting(setting, project.data));
  if (!isRequirement(line)) return true;
  const thawed = claim.thawedLines?.get(line);
  if (thawed) return isThawedWell(line.requirement, thawed.isListed && use === "requirement", selection, claim);
  const isCopiedAsItIs = !fileMarker && !line.source && selection.has(formatRequirement(line.requirement));
  return isCopiedAsItIs || isAskedFor(line, use, fileMarker, selection, project, claim);
}

function isAskedFor(
  line: RequirementStatement,
  use: Step["use"],
  fileMarker: Marker | undefined,
  selection: Selection,
  project: UvProject,
  claim: Claim,
): boolean {
  const wanted = { ...line.requirement, marker: bothMarkers(fileMarker, line.requirement.marker) };
  const { key, clauses, extras, marker } = wanted;
  const isOwn =
    line.source?.kind === "project" || key === normalizeName(stringAt(project.data, "project", "name") ?? "");
  if (isOwn)
    return (
      use !== "requirement" ||
      selection.project ||
      valueAt(project.data, "tool", "uv", "package") === false ||
      selection.entriesOf(key).length > 0
    );
  const applying = (entries: Selected[]): Selected[] =>
    entries.filter(({ requirement }) => covers(requirement.marker, marker));
  const fitsVersion = (entries: Selected[]): boolean => {
    const asked = entries.flatMap(({ requirement }) => requirement.clauses);
    return formatSpecifier(asked) === formatSpecifier(clauses) || isWithin(asked, clauses);
  };
  if (use !== "requirement") {
    const locked = claim.locked && (claim.locked.get(key) ?? []);
    const isLocked = !!locked && (locked.length === 0 || locked.some((version) => allows(clauses, version)));
    if (use === "pin" && (!claim.keepsPins || isLocked)) return true;
    const limits = applying(project.everything().entriesOf(key));
    return line.source
      ? hasSource(line.source, project.everything(), key)
      : fitsVersion(limits) || limits.some((each) => fitsVersion([each]));
  }
  if (line.source) return hasSource(line.source, selection, key);
  const entries = applying(selection.entriesOf(key));
  const given = entries.flatMap(({ requirement }) => requirement.extras.map(normalizeName));
  if (entries.length === 0 || !extras.every((extra) => given.includes(normalizeName(extra)))) return false;
  return fitsVersion(entries) || fitsVersion([...entries, ...applying(project.constraints().entriesOf(key))]);
}

/** uv.lock has the line's very version, and the lists still ask for the package if they should. */
function isThawedWell(
  { key, clauses }: Requirement,
  mustBeListed: boolean,
  selection: Selection,
  claim: Claim,
): boolean {
  const isLocked = !!claim.locked?.get(key)?.some((version) => allows(clauses, version));
  return isLocked && (!mustBeListed || selection.entriesOf(key).length > 0);
}

/** The location is what counts: the name may be a corrected guess, and a compiled file may have fixed the commit. */
function hasSource(source: Source, selection: Selection, key: string): boolean {
  const location = "url" in source ? source.url : "path" in source ? source.path : "";
  const repository = (url: string): string => url.replace(/^.*?:\/\/([^/]*@)?|(\.git)?([@#].*)?$/g, "");
  const fits = ({ requirement, sources }: Selected): boolean =>
    [requirement.url, ...sources.map(({ git, url, path }) => git ?? url ?? path)].some(
      (known) => typeof known === "string" && repository(known) === repository(location),
    );
  return selection.entriesOf(key).some(fits) || selection.keys().some((other) => selection.entriesOf(other).some(fits));
}

function hasSetting(setting: Setting, data: Table): boolean {
  const has = (key: string): boolean => valueAt(data, "tool", "uv", key) !== undefined;
  switch (setting.option) {
    case "index-url":
    case "extra-index-url": {
      const urls = tablesAt(data, "tool", "uv", "index").map(({ url }) => trimEndOf(String(url), "/"));
      return isDefaultIndex(setting.value) || urls.includes(trimEndOf(setting.value, "/"));
    }
    case "find-links":
      return stringsAt(data, "tool", "uv", "find-links").includes(setting.value);
    case "trusted-host":
      return stringsAt(data, "tool", "uv", "allow-insecure-host").includes(setting.value);
    case "no-index":
      return has("no-index");
    default:
      // The other options cancel each other, so no single line has to show.
      return true;
  }
}

/** A compiled file lists all that is installed, and the project itself brings its own dependencies. */
function selectedBesides(
  selected: readonly string[],
  steps: Step[],
  isExcused: (line: Statement) => boolean,
): string[] {
  const lines = steps
    .filter(({ use }) => use !== "constraint")
    .map(({ line }) => line)
    .filter(isRequirement);
  if (lines.some(({ source }) => source?.kind === "project")) return [];
  const asked = new Set(lines.map(({ requirement }) => requirement.key));
  const others = unique(selected.filter((key) => !asked.has(key) && !SEEDED.has(key)));
  // A line with a source, or one that was repaired, may stand under another name.
  return others.length > lines.filter((line) => line.source || isExcused(line)).length ? others : [];
}
