import { normalizeName } from "../../python/names.ts";
import { describeRelease } from "../../python/versions.ts";
import { unique } from "../../support/collections.ts";
import { maskSecrets } from "../../support/secrets.ts";
import { shorten } from "../../support/text.ts";
import { type Conflict, conflictIn } from "./conflict.ts";

const LONGEST_BUILD_ERROR = 160;
const LONGEST_REASON = 300;

const MACHINE_FAILURE =
  /error sending request|dns error|Connection (refused|reset)|timed out|Could not resolve host|Failed to connect|network (was|connectivity is) disabled|Remote Git fetches are not allowed|server error \(5\d\d|429 Too Many|lack of valid authentication|No space left on device|Disk quota exceeded|not enough space on the disk/i;
// An index (https://…) returned a 403 Forbidden error, which older releases of uv put down to a lack of credentials.
const REFUSAL = /An index (?:URL )?\((\S+)\) (?:returned a|could not be queried [^()]*) \(?(40[13] \w+)/;
const NO_INTERPRETER =
  /No interpreter found for|Failed to inspect Python interpreter|Failed to download `?\S*\/cpython-3/;
const FETCH_FAILURE = /Git operation failed|HTTP status client error/;
const FRAME = /^[\s×╰├─▶│]*(error: |cause: |Caused by: )?/u;
const PROGRESS = /^\s*(Using |Creating |Would |Resolved |Updating |Updated |Download|Building |Built |warning:)/;
const STARTS_ERROR = /^\s*(error:|×)/u;
const STARTS_CAUSE = /^\s*(cause:|Caused by:|[╰├]─▶)/u;
const STARTS_HINT = /^\s*(hint|help):/;
const STARTS_BUILD_OUTPUT = /^\s*\[std(out|err)\]$/;

// Failed to build `lxml==3.4.0`, or Failed to download and build `lib @ git+https://…`
const FAILED_BUILD = /Failed to (?:download and )?build `([\w.-]+)(?:==([^`]+))?/;
// uv names the project in this way while it does not know the project's version.
const OWN_METADATA = /metadata for `[^`]* @ (editable|virtual)\+\.`/;
// `lxml` (v3.4.0) was included because `demo` (v1) depends on `scrapy` (v1.0) which depends on `lxml`
const INCLUSION = /was included because (.*)/;
const COMPILER_ERROR = /:\d+(:\d+)?: (fatal )?error: |: ERROR: |^CMake Error|\berror C\d{4}\b/;
const RAISED_ERROR = /^([\w.]*(Error|Exception)\b|error( in \S+ setup command)?:|ERROR:)/;
// These only pass on the failure of a program whose own complaint stands above them.
const PASSED_ON = /command '.*' failed|returned non-zero exit status|subprocess-exited-with-error/i;

/** The failure says nothing about the project: the network, a login or the disk is at fault. */
export function isMachineFailure(stderr: string): boolean {
  return MACHINE_FAILURE.test(stderr);
}

/** A URL or a git repository could not be fetched, so no build was started. */
export function isFetchFailure(stderr: string): boolean {
  return FETCH_FAILURE.test(stderr) && !stderr.includes("build backend returned an error");
}

/** uv has no Python that fits the project, and could not download one. */
export function lacksInterpreter(stderr: string): boolean {
  return NO_INTERPRETER.test(errorLinesOf(stderr).join(" ").replace(/\s+/g, " "));
}

/** An index has refused access. uv reports the packages that it asked for there as not found. */
export function refusalIn(stderr: string): { url: string; reason: string } | undefined {
  const [, url, status] = REFUSAL.exec(stderr.replace(/\s+/g, " ")) ?? [];
  return url ? { url, reason: `the index ${maskSecrets(url)} refused access (${status})` } : undefined;
}

/** The conflict that uv has found among the requirements, if that is why it failed. */
export function conflictBehind(stderr: string): Conflict | undefined {
  const text = errorLinesOf(stderr)
    .map((line) => line.replace(FRAME, ""))
    .join(" ");
  return isMachineFailure(stderr) ? undefined : conflictIn(text);
}

/** Why uv failed, as one clause. */
export function reasonIn(stderr: string): string {
  const [, name, version] = FAILED_BUILD.exec(stderr) ?? [];
  if (!name || isMachineFailure(stderr) || isFetchFailure(stderr))
    return (refusalIn(stderr) ?? conflictBehind(stderr))?.reason ?? shortened(otherCauseIn(stderr), LONGEST_REASON);
  const parent = packagesThatBring(stderr).at(-1);
  const release = describeRelease({ name, version });
  return `${release}${parent ? `, which ${parent} needs,` : ""} does not build: ${buildErrorIn(stderr)}`;
}

export function isBuildFailure(stderr: string): boolean {
  return FAILED_BUILD.test(stderr);
}

/** The package that does not build, which may be the project itself. */
export function unbuiltPackageIn(stderr: string, ownKey: string): string | undefined {
  const name = FAILED_BUILD.exec(stderr)?.[1];
  if (name) return normalizeName(name);
  return OWN_METADATA.test(stderr) ? ownKey : undefined;
}

/** The packages through which the project needs the one that does not build, from the outermost on. */
export function packagesThatBring(stderr: string): string[] {
  const chain = [...(INCLUSION.exec(stderr)?.[1] ?? "").matchAll(/`([\w.-]+)[^`]*`/g)];
  return chain.slice(1, -1).map(([, name = ""]) => normalizeName(name));
}

/** The one line of a failed build that names its cause. */
export function buildErrorIn(stderr: string): string {
  const lines = errorLinesOf(stderr);
  const start = lines.findIndex((line) => STARTS_BUILD_OUTPUT.test(line));
  const output = lines.slice(start).flatMap((line) => (STARTS_BUILD_OUTPUT.test(line) ? [] : line.trim()));
  const telling =
    start < 0
      ? lines.at(-1)?.replace(FRAME, "")
      : (output.find((line) => COMPILER_ERROR.test(line)) ??
        output.findLast((line) => RAISED_ERROR.test(line) && !PASSED_ON.test(line)) ??
        output.at(-1));
  const plain = withoutPaths(telling ?? "it gives no reason").replace(/^error: /i, "");
  return shortened(plain.replace(/[.:]$/, ""), LONGEST_BUILD_ERROR);
}

/** All that uv said of a failure, without its progress lines. */
export function outputOf(stderr: string): string {
  const lines = stderr.trimEnd().split(/\r?\n/);
  return fromFirstError(lines).join("\n");
}

function fromFirstError(lines: readonly string[]): string[] {
  const start = lines.findIndex((line) => STARTS_ERROR.test(line));
  return start < 0 ? lines.filter((line) => !PROGRESS.test(line)) : lines.slice(start);
}

/** The lines of the error itself, which ends where uv's hints begin. */
function errorLinesOf(stderr: string): string[] {
  const lines = fromFirstError(stderr.split(/\r?\n/)).filter((line) => line.trim());
  const end = lines.findIndex((line) => STARTS_HINT.test(line));
  return end < 0 ? lines : lines.slice(0, end);
}

/** The error's heading, and its deepest cause. git's own complaint says more than that git failed. */
function otherCauseIn(stderr: string): string {
  const lines = errorLinesOf(stderr);
  const deepest =
    stderr.split(/\r?\n/).findLast(isMachineFailure) ??
    lines.find((line) => /^\s*fatal: /.test(line)) ??
    lines.findLast((line) => STARTS_CAUSE.test(line));
  const parts = [lines[0], deepest].flatMap((line) => line?.replace(FRAME, "").replace(/^hint: |[.:]$/g, "") ?? []);
  return unique(parts).join(": ").replace("Failed to download and build", "Failed to download");
}

/** A URL that is cut short no longer shows where its password is, so that is masked first. */
function shortened(text: string, length: number): string {
  return shorten(maskSecrets(text), length);
}

/** A build runs in a folder of uv's cache, which means nothing to the user. */
function withoutPaths(line: string): string {
  return line
    .replace(/ \((?:[A-Z]:)?[\\/][^()]*\)/g, "")
    .replace(/(?<![\w:/.])(?:[A-Z]:)?(?:[\\/][\w.+@-]+){2,}[\\/]/g, "");
}
