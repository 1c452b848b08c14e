import { labelOfTarget, type Project } from "../detector/project.ts";
import type { Statement } from "../parser/statements.ts";
import type { Diagnostic } from "../support/diagnostics.ts";
import { formatPlace } from "../support/diagnostics.ts";
import type { Destination } from "./lists/items.ts";
import type { Plan } from "./plan.ts";

export type Fate = "converted" | "changed" | "left-out" | "comment" | "blank";

export interface LineFate {
  line: Statement;
  fate: Fate;
  /** Where it went. */
  to?: string;
}

// These name a line as a cause, and leave it as it is.
const REMARKS = new Set([
  "held-back",
  "hash-elsewhere",
  "index-hides",
  "pip-differs",
  "files-shared",
  "groups-conflict",
  "lock-repaired",
  "project-renamed",
]);

/** The fate of every line of every file that was read. */
export function fatesOf({
  project,
  plan,
  diagnostics,
}: {
  project?: Project;
  plan?: Plan;
  diagnostics: readonly Diagnostic[];
}): LineFate[] {
  if (!project || !plan) return [];
  const warned = new Set(
    diagnostics.flatMap(({ place, severity, code }) =>
      place && severity === "warning" && !REMARKS.has(code) ? [formatPlace(place)] : [],
    ),
  );
  const dropped = new Set(
    diagnostics.flatMap(({ place, code }) =>
      place && ["pin-left-out", "pin-unused", "line-lost"].includes(code) ? [formatPlace(place)] : [],
    ),
  );
  return [...project.files.values()].flatMap(({ statements }) =>
    statements.map((line): LineFate => {
      if (line.kind === "blank" || line.kind === "comment") return { line, fate: line.kind };
      const to = plan.placed.get(line);
      const at = warned.size + dropped.size > 0 ? formatPlace(line.place) : "";
      if (!to || dropped.has(at)) return { line, fate: "left-out" };
      return { line, fate: warned.has(at) ? "changed" : "converted", to: describeDestination(to) };
    }),
  );
}

function describeDestination(destination: Destination): string {
  switch (destination) {
    case "project":
      return "the project itself";
    case "pins":
      return "pins";
    case "constraints":
      return "constraint-dependencies";
    case "settings":
      return "[tool.uv]";
    default:
      return labelOfTarget(destination);
  }
}
