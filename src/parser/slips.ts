import { type Requirement, tryRequirement } from "../python/requirement.ts";
import { isVersion, releaseOf } from "../python/versions.ts";

const OPERATORS: Record<string, string> = { "=": "==", "=>": ">=", "=<": "<=" };
const LONGEST_REPAIRED = 1000;

/** Undoes what word processors and web pages do to pasted text. */
export function withoutTypography(text: string): string {
  if (!/[^\t -~]/.test(text)) return text;
  return text
    .replace(/[\u00a0\u2000-\u200a\u202f\u3000]/g, " ")
    .replace(/[\u200b-\u200f\u2060\ufeff]/g, "")
    .replace(/[‘’]/g, "'")
    .replace(/[“”]/g, '"')
    .trim();
}

/** Reads a requirement whose specifier is Poetry's, mistyped, or of a kind that only old pip accepted. */
export function repairSpecifier(text: string): { requirement: Requirement; poetry: boolean } | undefined {
  if (text.length > LONGEST_REPAIRED) return undefined;
  const cut = text.includes(";") ? text.indexOf(";") : text.length;
  const start = text.slice(0, cut).search(/[=<>!~^]/);
  const head = text.slice(0, start < 0 ? cut : start).replace(/,\s*$/, "");
  const specifier =
    start < 0
      ? ""
      : text
          .slice(start, cut)
          .replace(/\s*([=<>!~^,])\s*|["']/g, "$1")
          .trim();
  const clauses = specifier.match(/[=<>!~^]+[^=<>!~^,]*/g) ?? [];
  if (clauses.join("") !== specifier.replaceAll(",", "")) return undefined;
  const requirement = tryRequirement(head + clauses.flatMap(repairClause).join(",") + text.slice(cut));
  return requirement && { requirement, poetry: /\^|~(?!=)/.test(specifier) };
}

function repairClause(clause: string): string[] {
  const version = clause.replace(/^[=<>!~^]+/, "");
  const typed = clause.slice(0, clause.length - version.length).replace(/^=+(?=\^|~$)/, "");
  const operator = OPERATORS[typed] ?? typed;
  if (operator === "^" || operator === "~") return isVersion(version) ? poetryRange(operator, version) : [clause];
  if (operator === "==" && (version === "*" || version === "latest")) return [];
  if (operator === "==" || operator === "!=") return [operator + version.replace(/\.x$/i, ".*")];
  const bound = version.replace(/\.?\*$|\.x$|\+.*$/i, "");
  if (operator === "~=" && /^\d+$/.test(bound)) return [`~=${bound}.0`];
  // To old pip, 1.9.* sorted before every release of 1.9.
  if (operator === ">" && version.endsWith("*")) return [`>=${bound}`];
  return [operator + (operator.startsWith(">") ? bound.replace(/^(\d{4})[d-z]$/, "$1") : bound)];
}

function poetryRange(operator: "^" | "~", version: string): string[] {
  const release = releaseOf(version);
  const firstNonZero = release.findIndex((part) => part > 0);
  const caretAt = firstNonZero < 0 ? release.length - 1 : firstNonZero;
  const raised = operator === "^" ? caretAt : Math.min(1, release.length - 1);
  const ceiling = release.map((part, at) => (at < raised ? part : at === raised ? part + 1 : 0));
  return [`>=${version}`, `<${ceiling.join(".")}`];
}
