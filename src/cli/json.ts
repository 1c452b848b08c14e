import { describeOrigin, type Sourced } from "../detector/origins.ts";
import { isActive, type Metadata } from "../detector/project.ts";
import { fatesOf } from "../generator/fates.ts";
import type { Proof } from "../locker/locking.ts";
import { formatMarker } from "../python/markers.ts";
import { maskSecrets } from "../support/secrets.ts";
import { unicodeEscape } from "../support/text.ts";
import { VERSION } from "./command.ts";
import type { Outcome } from "./outcome.ts";
import { syncCommands } from "./report.ts";

/** The object that docs/command.md describes. Within one schemaVersion, fields are only added. */
export function jsonOf(outcome: Outcome, indent: number): string {
  const { root, status, exitCode, project, plan, locking, written, diagnostics, text } = outcome;
  const masked = (value: string | undefined): string | null => (value === undefined ? null : maskSecrets(value));
  const roles = project?.roles ?? [];
  const included = [...(project?.files.keys() ?? [])].filter((file) => !roles.some(({ path }) => path === file));
  const syncs = syncCommands(outcome);
  const report = {
    schemaVersion: 1,
    tool: { name: "req2uv", version: VERSION },
    root,
    status,
    exitCode,
    files: [
      ...roles.map((role) => ({
        path: role.path,
        role: isActive(role) && plan?.leftOut.has(role.target) ? "left-out" : role.use,
        target: isActive(role) ? role.target : null,
        marker: isActive(role) && role.marker ? formatMarker(role.marker) : null,
        reason: role.reason,
        sync: syncs.get(role.path) ?? null,
      })),
      ...included.map((path) => ({
        path,
        role: "included",
        target: null,
        marker: null,
        reason: "another file names it",
        sync: syncs.get(path) ?? null,
      })),
    ],
    metadata: withOriginsDescribed(plan?.metadata ?? project?.metadata),
    lines: fatesOf(outcome).map(({ line, fate, to }) => ({
      ...line.place,
      lastLine: line.lastLine,
      text: masked(line.text),
      comment: masked(line.comment),
      fate,
      to: to ?? null,
    })),
    diagnostics: diagnostics.map(({ code, severity, message, place, text: offending, hint }) => ({
      code,
      severity,
      message: masked(message),
      file: place?.file ?? null,
      line: place?.line ?? null,
      text: masked(offending),
      hint: masked(hint),
    })),
    lock: {
      status: locking?.status ?? "skipped",
      uv: locking?.uvVersion ?? null,
      packages: locking?.proof?.packages ?? null,
      pins: locking?.proof?.pins ?? null,
      asOf: locking?.proof?.asOf ?? null,
      pip: pipOf(locking?.proof),
      differences: (locking?.proof?.differences ?? []).map(({ place, ...rest }) => ({
        ...rest,
        file: place?.file ?? null,
        line: place?.line ?? null,
      })),
    },
    install: {
      status: locking?.proof?.install.status ?? "skipped",
      python: locking?.proof?.install.python ?? null,
      platforms: locking?.proof?.platforms ?? {},
    },
    imports: importsOf(locking?.proof),
    thaw:
      (exitCode === 1 ? undefined : outcome.thawed)?.map(
        ({ requirement, version, list, isDirect, movesToDev, extras, reason }) => ({
          package: requirement.key,
          version: version || null,
          target: movesToDev ? "group:dev" : list,
          direct: isDirect,
          extras,
          reason,
        }),
      ) ?? null,
    finish:
      outcome.finished && exitCode !== 1
        ? {
            edits: outcome.finished.changes.map(({ file, action }) => ({ file, action })),
            left: outcome.finished.left.map(({ kind, place, text: line, files, reason, advice }) => ({
              ...place,
              kind: kind === "renewer" ? "code" : kind,
              text: masked(line),
              reads: files,
              reason: masked(reason),
              advice: advice ?? null,
            })),
          }
        : null,
    written,
    pyproject: exitCode === 1 ? null : (text ?? null),
  };
  const json = JSON.stringify(report, null, indent);
  return json.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, unicodeEscape);
}

function pipOf(proof: Proof | undefined): Record<string, unknown> | null {
  if (!proof) return null;
  const { status, reason, version, lists } = proof.pip;
  return { status, reason: reason ?? null, version: version ?? null, lists };
}

function importsOf(proof: Proof | undefined): Record<string, unknown> {
  if (!proof?.imports) return { status: "skipped", python: null, working: null, unchecked: null, failures: [] };
  const { working, unchecked, failures } = proof.imports;
  return {
    status: failures.length > 0 ? "failed" : "passed",
    python: proof.install.python,
    working,
    unchecked,
    failures: failures.map(({ statement, place, error }) => ({ statement, ...place, error: maskSecrets(error) })),
  };
}

function withOriginsDescribed(metadata: Metadata | undefined): Record<string, { value: unknown; origin: string }> {
  const fields: [string, Sourced<unknown> | undefined][] = Object.entries(metadata ?? {});
  return Object.fromEntries(
    fields.flatMap(([key, found]) =>
      found ? [[key, { value: found.value, origin: describeOrigin(found.origin) }]] : [],
    ),
  );
}
