import { MarkerTooComplex } from "../python/markers.ts";
import { GrammarError } from "../python/scanner.ts";
import { invalidLine, type LineContext, LineProblem } from "./context.ts";
import { localPathOf } from "./local-source.ts";
import { isRetired, type Option, readOptions } from "./options.ts";
import { readRequirementText } from "./requirement-text.ts";
import { refuseEmbeddedSecret, refuseVariable, reportNoEquivalent, settingOf } from "./settings.ts";
import { withoutTypography } from "./slips.ts";
import type { Body, Setting } from "./statements.ts";
import { refuseArbitraryVersion } from "./uv-values.ts";

// pip applies these to everything even when they stand on a requirement's line.
const ALWAYS_GLOBAL = new Set(["no-binary", "only-binary", "all-releases", "only-final"]);
/** Reads one logical line that has content. Throws a LineProblem if it cannot be converted. */
export function readLine(written: string, context: LineContext): Body {
  const text = withoutTypography(written);
  if (text !== written) {
    context.warn(
      "line-repaired",
      "the line has unusual spaces or curly quotes, which are read as plain ones",
      "Check its entry in pyproject.toml.",
    );
  }
  if (!text) return { kind: "blank" };
  try {
    return readParts(text, context);
  } catch (error) {
    if (error instanceof MarkerTooComplex)
      throw new LineProblem("limit-exceeded", error.message, "Simplify the marker.");
    throw error instanceof GrammarError ? invalidLine(error.message) : error;
  }
}

function readParts(text: string, context: LineContext): Body {
  const cut = text.startsWith("-") ? 0 : text.search(/[ \t]-/);
  if (cut < 0) return requirementBody(text, false, [], context);
  const { options, leftovers } = readOptions(text.slice(cut));
  const editable = cut === 0 ? options.find(({ name }) => name === "editable") : undefined;
  if (editable) {
    // Unquoted `name @ url` and `; marker` are what the author meant, though pip misreads both.
    const continues = /^[;@]/.test(leftovers[0] ?? "") || editable.value.endsWith(";");
    const rest = continues
      ? text.slice(text.lastIndexOf(`${editable.value} `) + editable.value.length).split(" -")[0]
      : "";
    if (rest && (editable.value + rest).includes(";")) {
      context.warn(
        "line-repaired",
        "pip ignored the marker after -e, but uv will apply it",
        "If the package is needed everywhere, remove the marker from pyproject.toml.",
      );
    }
    if (!continues) reportLeftovers(leftovers, context);
    return requirementBody(
      editable.value + rest,
      true,
      options.filter((option) => option !== editable),
      context,
    );
  }
  reportLeftovers(leftovers, context);
  if (cut > 0) return requirementBody(text.slice(0, cut).trim(), false, options, context);
  const include =
    options.find(({ name }) => name === "requirement") ?? options.find(({ name }) => name === "constraint");
  if (!include) return { kind: "options", settings: options.flatMap((option) => settingOf(option, context)) };
  for (const option of options) if (option !== include) reportIgnored(option, context);
  return includeBody(include, context);
}

function requirementBody(text: string, editable: boolean, options: Option[], context: LineContext): Body {
  const { requirement, source, credential, nameGuessed } = readRequirementText(text, editable, context);
  refuseArbitraryVersion(requirement);
  const hashes: string[] = [];
  const configSettings: string[] = [];
  const settings: Setting[] = [];
  const inUrl = source && /[#&]sha256=([0-9a-f]{64})/i.exec(text)?.[1];
  if (inUrl) hashes.push(`sha256:${inUrl}`);
  for (const option of options) {
    if (option.name === "hash") {
      if (!/^sha(256|384|512):/.test(option.value))
        throw invalidLine("expected sha256:, sha384: or sha512: after --hash");
      hashes.push(option.value);
    } else if (option.name === "config-settings") {
      if (!option.value.includes("=")) throw invalidLine("expected KEY=VALUE after --config-settings");
      refuseVariable(option.value);
      refuseEmbeddedSecret(option.value);
      configSettings.push(option.value);
    } else if (ALWAYS_GLOBAL.has(option.name)) settings.push(...settingOf(option, context));
    else reportIgnored(option, context);
  }
  return { kind: "requirement", requirement, source, credential, nameGuessed, hashes, configSettings, settings };
}

function includeBody({ name, value }: Option, context: LineContext): Body {
  if (/^https?:/i.test(value)) {
    throw new LineProblem(
      "remote-include",
      "req2uv does not download a file that a line includes, so its requirements are not converted",
      "Download it into the project, point this line at the copy, and run req2uv again.",
    );
  }
  refuseVariable(value);
  const file = context.includedFile(localPathOf(value));
  return { kind: "include", file, as: name === "requirement" ? "requirements" : "constraints" };
}

function reportIgnored({ name }: Option, context: LineContext): void {
  if (isRetired(name)) {
    reportNoEquivalent(name, context);
    return;
  }
  context.warn(
    "option-ignored",
    `pip ignores --${name} beside a requirement or an include, so the option is left out`,
    "If it is needed, give it a line of its own and run req2uv again.",
  );
}

function reportLeftovers(words: string[], context: LineContext): void {
  if (words.length === 0) return;
  const message = `"${words.join(" ")}" follows an option and is ignored, as pip ignores it`;
  context.warn("option-ignored", message, "If it is a package, give it a line of its own.");
}
