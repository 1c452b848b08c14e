import path from "node:path";
import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { readHint } from "../support/files.ts";
import { isActive, kindOf, nameOf, type Role, type Target } from "./project.ts";

const LONGEST_LINE = 2000;

/** The lines of Dockerfiles, CI settings and scripts that still install from a converted file. */
export function oldReferences(
  root: string,
  scripts: readonly string[],
  roles: readonly Role[],
  written: readonly Target[],
  leftOut: ReadonlySet<Target>,
): Diagnostic[] {
  const targets = new Map(
    roles
      .filter(isActive)
      .filter(({ target }) => !leftOut.has(target))
      .map(({ path: file, target }): [string, Target] => [file, written.includes(target) ? target : "main"]),
  );
  return scripts.flatMap((file) => {
    const lines = (readHint(root, file) ?? "").split("\n");
    return lines.flatMap((line, at) => {
      const text = line.slice(0, LONGEST_LINE).trim();
      if (text.startsWith("#") || !/-[Uqv]{0,3}r|requirements?:|pip-sync|pip sync/.test(text)) return [];
      const mentioned = [
        ...text.matchAll(
          /(?:(?<![\w-])-[Uqv]{0,3}r ?|--requirement[ =]|requirements: |pip[- ]sync )["']?([^\s"';&|]+)/g,
        ),
      ];
      const used = mentioned.flatMap(([, written = ""]) => targetOf(written, path.posix.dirname(file), targets) ?? []);
      if (used.length === 0) return [];
      const hint = /tox\.(ini|toml)$/.test(file) ? toxAdvice(used) : `Use: ${syncCommand(used)}`;
      return [
        diagnostic("old-reference", "still installs from a requirements file", {
          place: { file, line: at + 1 },
          text,
          hint,
        }),
      ];
    });
  });
}

function targetOf(written: string, folder: string, targets: Map<string, Target>): Target | undefined {
  const parts = path.posix.normalize(written).split("/");
  // A path inside an image or behind a variable ends like the path in the project.
  const endings = /^[/${]/.test(written)
    ? parts.map((_, at) => parts.slice(at).join("/"))
    : [parts.join("/"), path.posix.join(folder, written)];
  return endings.map((ending) => targets.get(ending)).find(Boolean);
}

function syncCommand(used: Target[]): string {
  const flags = used
    .filter((target) => target !== "main" && target !== "group:dev")
    .map((target) => `--${kindOf(target)} ${nameOf(target)}`);
  return ["uv sync --locked", ...(used.includes("group:dev") ? [] : ["--no-dev"]), ...new Set(flags)].join(" ");
}

function toxAdvice(used: Target[]): string {
  const groups = used.filter((target) => kindOf(target) === "group").map(nameOf);
  const setting = groups.length > 0 ? ` and \`dependency_groups = ${groups.join(", ")}\`` : "";
  return `With the tox-uv plug-in, set \`runner = uv-venv-lock-runner\`${setting}; that runs ${syncCommand(used)}`;
}
