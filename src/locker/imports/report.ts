import type { OwnImport } from "../../detector/imports/own-imports.ts";
import { REMOVE_FROM_OLD_FILE } from "../../detector/project.ts";
import { fullNameOf, topLevelOf } from "../../python/modules.ts";
import { normalizeName } from "../../python/names.ts";
import { wellKnownProviderOf } from "../../python/well-known-distributions.ts";
import { groupBy, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { count, shorten, someOf } from "../../support/text.ts";
import { hasNoUploadDates } from "../as-of.ts";
import type { Solution } from "../attempt.ts";
import type { ImportProof } from "../locking.ts";
import { missingImports } from "../proofs/seeded-imports.ts";
import { withoutSecrets } from "../uv/credentials.ts";
import { checkImports, type ImportCheck, type ImportFailure, isOfPackage, seeminglyUnlisted } from "./check.ts";

const LONGEST_ERROR = 240;

/** What the import check showed, or what can be said without it. */
export async function reportImports(solution: Solution): Promise<{ proof?: ImportProof; diagnostics: Diagnostic[] }> {
  if (!solution.session.choices.checksImports) return { diagnostics: [] };
  const check = await checkImports(solution);
  if (!check) return { diagnostics: unlistedNotes(await seeminglyUnlisted(solution)) };

  // `import-missing` is about these already.
  const seeded = new Set<string>((await missingImports(solution)).map(({ module }) => module));
  const unnamed = check.failures.filter(({ cause }) => cause.kind !== "unlisted" || !seeded.has(cause.module));
  const warnings = [...groupBy(unnamed, identityOfCause).values()].flatMap((same) => warningOf(same, solution));
  const failures = check.failures.map(({ found, error }) => ({
    statement: found.statement,
    place: found.place,
    error: withoutSecrets(error, solution.plan),
  }));
  return {
    proof: { working: check.working.filter(isOfPackage).length, unchecked: check.unchecked.length, failures },
    diagnostics: [...uncheckedNotes(check.unchecked), ...warnings],
  };
}

export function identityOfCause({ cause, error, found }: ImportFailure): string {
  if (cause.kind === "unlisted") return cause.module;
  // Without a traceback, nothing shows that two packages fail for one reason.
  const hasTraceback = cause.kind !== "hang" && !(cause.kind === "other" && cause.endsPython);
  return hasTraceback ? error : `${topLevelOf(found.module)} ${error}`;
}

function warningOf([first, ...others]: ImportFailure[], solution: Solution): Diagnostic[] {
  if (!first) return [];
  const { statement, place } = first.found;
  const failing = others.length > 0 ? ` and ${count(others.length, "other import")} fail` : " fails";
  const message = `\`${statement}\`${failing}${describeCause(first)}`;
  return [
    diagnostic("import-failed", message, { place, hint: namesakeHint(first, solution) ?? hintFor(first, solution) }),
  ];
}

/** Where the missing package is known, its name says more than Python's error. */
function describeCause({ cause, error }: ImportFailure): string {
  const provider = cause.kind === "unlisted" ? cause.provider : undefined;
  return provider ? `, because no requirements file lists ${provider}` : `: ${shorten(error, LONGEST_ERROR)}`;
}

/** Another package may have the name of a well-known one's module, as jwt has that of PyJWT. */
function namesakeHint({ found, packages }: ImportFailure, { lock }: Solution): string | undefined {
  const [usual, top] = [wellKnownProviderOf(fullNameOf(found))?.distribution, normalizeName(topLevelOf(found.module))];
  if (!usual || !packages.includes(top) || lock.named(usual).length > 0) return undefined;
  return `The requirements have ${top}, but this import usually needs ${usual}. If so, run \`uv remove ${top}\` and \`uv add ${usual}\`. ${REMOVE_FROM_OLD_FILE}`;
}

function hintFor({ cause, packages }: ImportFailure, { session, python, lock }: Solution): string {
  const { advice, notAdded } = session.round;
  const culprit = packages[0] ?? "the package";
  switch (cause.kind) {
    case "unlisted": {
      const { module, provider } = cause;
      if (!provider && packages[0])
        return [
          `${culprit} imports ${module}, which no installed package has. Try another version of ${culprit}.`,
          ...advice,
        ].join(" ");
      if (!provider)
        return `No module \`${module}\` exists in the project or its packages. Add its package with \`uv add\`, or create the module if it is your own.`;
      const whyNot = notAdded.get(provider);
      if (whyNot)
        return `req2uv tried to add ${provider} and took it out again, because ${whyNot}. Look for a version that fits, and add it with \`uv add\`.`;
      return "To add what is missing, run `req2uv --revive`.";
    }
    case "system-library":
      return `${culprit} needs a system library that this machine lacks. Install that with your system's package manager.`;
    case "python-2":
      return "This module exists only in Python 2. Port the code to Python 3.";
    case "hang":
      return `${culprit} may be waiting for input, a service or the network. Try the import yourself after \`uv sync\`.`;
    case "python":
      return [
        packages[0]
          ? `This version of ${culprit} was not written for Python 3.${python.minor}, so try another one.`
          : `Update your code for Python 3.${python.minor}.`,
        "Or allow another Python in `requires-python`, and select it with `uv python pin <version>`.",
        ...advice,
      ].join(" ");
    case "moved":
    case "other": {
      const orDate = hasNoUploadDates(lock)
        ? ""
        : ", or run `req2uv --as-of <date>` with a date on which the project worked";
      const start = cause.kind === "moved" ? "Unless the import itself is wrong, try" : "Try";
      return [`${start} another version of ${culprit}${orDate}.`, ...advice].join(" ");
    }
  }
}

function uncheckedNotes(unchecked: ImportCheck["unchecked"]): Diagnostic[] {
  return [...groupBy(unchecked, ({ reason }) => reason)].map(([reason, all]) => {
    const [first, ...others] = onePerModule(all.map(({ found }) => found));
    const message = `the import of ${first?.module} could not be checked, because it ${reason}`;
    const hint = others.length > 0 ? `The same goes for ${someOf(others.map(withPlace), 5)}.` : undefined;
    return diagnostic("import-unchecked", message, { place: first?.place, hint });
  });
}

function unlistedNotes(unlisted: readonly OwnImport[]): Diagnostic[] {
  return onePerModule(unlisted).map((found) => {
    const provider = wellKnownProviderOf(fullNameOf(found))?.distribution;
    const hint = provider
      ? `If it is missing, run \`uv add ${provider}\`.`
      : "Nothing was installed, so this is a guess from package names. If it is missing, add its package with `uv add`.";
    const message = `this line imports ${found.module}, which no package in uv.lock seems to provide`;
    return diagnostic("import-unlisted", message, { place: found.place, hint });
  });
}

function onePerModule(imports: readonly OwnImport[]): OwnImport[] {
  return uniqueBy(imports, (found) => wellKnownProviderOf(fullNameOf(found))?.module ?? topLevelOf(found.module));
}

function withPlace({ module, place }: OwnImport): string {
  return `${module} (${formatPlace(place)})`;
}
