import { isArchive } from "../python/distributions.ts";
import { type Marker, parseMarker } from "../python/markers.ts";
import { isValidName, slugOf } from "../python/names.ts";
import {
  formatRequirement,
  parseRequirement,
  type Requirement,
  requirementNamed,
  tryRequirement,
} from "../python/requirement.ts";
import { GrammarError } from "../python/scanner.ts";
import { percentDecode } from "../support/text.ts";
import { invalidLine, type LineContext } from "./context.ts";
import { localPathOf, locateLocal } from "./local-source.ts";
import { locateRemote, SCP_FORM } from "./remote-source.ts";
import { refuseEmbeddedSecret, refuseVariable } from "./settings.ts";
import { repairSpecifier } from "./slips.ts";
import type { RequirementBody } from "./statements.ts";

type Read = Pick<RequirementBody, "requirement" | "source" | "credential" | "nameGuessed">;

const URL_START = /^(https?|file|ftp|(git|hg|svn|bzr)(\+[a-z-]+)?):/i;
const NAMED_URL = /^([A-Za-z0-9][\w.-]*\s*(?:\[[^\]]*\]\s*)?)@(.+)$/s;

/** Reads what is left of a line without its options: a URL, a path or PEP 508, told apart as pip does. */
export function readRequirementText(text: string, editable: boolean, context: LineContext): Read {
  const startsWithUrl = URL_START.test(text) || SCP_FORM.test(text);
  const cut = text.indexOf(startsWithUrl ? "; " : ";");
  const body = cut < 0 ? text : text.slice(0, cut).trim();
  const markerText = cut < 0 ? "" : text.slice(cut + 1).trim();
  refuseEmbeddedSecret(markerText);
  if (body.endsWith("@") && !startsWithUrl) throw invalidLine('expected a URL after "@"');
  const [, head, target] = (!startsWithUrl && body.includes("@") && NAMED_URL.exec(body)) || [];
  const isPath = editable || /^\.|[/\\]/.test(body) || isArchive(body.replace(/\[[^[]*\]$/, ""));
  if (!startsWithUrl && !target && !isPath) return { requirement: readNamed(markerText ? text : body, context) };
  refuseVariable(markerText);
  const marker = markerText ? parseMarker(markerText) : undefined;
  return readDirect(target?.trim() ?? body, head ? parseRequirement(head) : undefined, marker, editable, context);
}

function readNamed(text: string, context: LineContext): Requirement {
  refuseVariable(text);
  try {
    return parseRequirement(text);
  } catch (error) {
    const repair = error instanceof GrammarError ? repairSpecifier(text) : undefined;
    if (!repair) throw error;
    const result = formatRequirement(repair.requirement);
    if (repair.poetry)
      context.warn(
        "poetry-range",
        `this range is in Poetry's syntax, and is converted to ${result}`,
        "Check the upper bound in pyproject.toml.",
      );
    else
      context.warn(
        "line-repaired",
        `the version specifier is not valid, so it is read as ${result}`,
        "If you meant something else, correct it in pyproject.toml.",
      );
    return repair.requirement;
  }
}

function readDirect(
  reference: string,
  named: Requirement | undefined,
  marker: Marker | undefined,
  editable: boolean,
  context: LineContext,
): Read {
  const [withExtras = "", ...fragments] = reference.split("#");
  const fields = fragments.flatMap((fragment) => fragment.split("&"));
  const field = (key: string): string | undefined =>
    fields.find((each) => each.startsWith(`${key}=`))?.slice(key.length + 1) || undefined;
  const extrasAt = withExtras.endsWith("]") ? withExtras.lastIndexOf("[") : -1;
  const location = extrasAt < 0 ? withExtras : withExtras.slice(0, extrasAt).trim();
  const extras = extrasAt < 0 ? [] : parseRequirement(`name${withExtras.slice(extrasAt)}`).extras;
  const declared = named ?? eggOf(field("egg"));
  const subdirectory = field("subdirectory");
  const isRemote = (URL_START.test(location) && !/^file:/i.test(location)) || SCP_FORM.test(location);
  if (isRemote && /\s/.test(location)) throw invalidLine("expected the end of the line after the URL");
  if (!isRemote) refuseVariable(localPathOf(location));
  const located = isRemote
    ? locateRemote(location, subdirectory, context)
    : locateLocal(localPathOf(location) + (subdirectory ? `/${subdirectory}` : ""), editable, !!named, context);
  if (editable && isRemote) {
    context.warn(
      "editable-dropped",
      "uv cannot install a URL as editable, so -e is dropped",
      "To work on the package, clone it and run `uv add --editable <folder>`.",
    );
  }
  const found = located.name && isValidName(located.name) ? located.name : slugOf(located.name ?? "");
  const name = named?.name ?? (located.certain ? found : (declared?.name ?? found));
  if (!name) throw invalidLine("the URL or path does not show the package's name; write the line as `name @ URL`");
  return {
    requirement: requirementNamed(name, { extras: [...(declared?.extras ?? []), ...extras], marker }),
    source: located.source,
    credential: located.credential,
    nameGuessed: !declared && !located.certain,
  };
}

/** Old pip took `name-1.0`, `name==1.0` and `name[extra]` after `#egg=`. */
function eggOf(egg: string | undefined): Requirement | undefined {
  if (!egg || egg.length > 500) return undefined;
  return tryRequirement(percentDecode(egg).replace(/-(dev|\d+\.\d[\w.+-]*)$/, ""));
}
