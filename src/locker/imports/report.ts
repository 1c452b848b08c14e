import type { OwnImport } from "../../detector/imports/own-imports.ts";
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

const LONGEST_ERROR = 400;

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
  const alike = others.length > 0 ? `, like ${count(others.length, "other import")}` : "";
  const message = `\`${statement}\` fails${alike}: ${shorten(first.error, LONGEST_ERROR)}`;
  return [
    diagnostic("import-failed", message, { place, hint: namesakeHint(first, solution) ?? hintFor(first, solution) }),
  ];
}

/** Another package may have the name of a well-known one's module, as jwt has that of PyJWT. */
function namesakeHint({ found, packages }: ImportFailure, { lock }: Solution): string | undefined {
  const [usual, top] = [wellKnownProviderOf(fullNameOf(found))?.distribution, normalizeName(topLevelOf(found.module))];
  if (!usual || !packages.includes(top) || lock.named(usual).length > 0) return undefined;
  return `The list has ${top}, but code that imports it usually means ${usual}. If so, replace that line.`;
}

function hintFor({ cause, packages }: ImportFailure, { session, python, lock }: Solution): string {
  const { advice, notAdded } = session.round;
  const culprit = packages[0] ?? "the package";
  switch (cause.kind) {
    case "unlisted": {
      const { module, provider } = cause;
      if (!provider && packages[0])
        return [
          ...advice,
          `${culprit} imports ${module}, which no listed package has. Try another version of ${culprit}.`,
        ].join(" ");
      if (!provider)
        return `No listed package and no file of the project has ${module}. Add its package with \`uv add\`, or create the file.`;
      const whyNot = notAdded.get(provider);
      if (whyNot) return `It is in ${provider}, which is not added, because ${whyNot}. Try \`uv add ${provider}\`.`;
      return `It is in ${provider}, which no list has. \`req2uv --revive\` adds that.`;
    }
    case "system-library":
      return `${culprit} needs something that this machine lacks. Install it with the system's package manager.`;
    case "python-2":
      return "Only Python 2 has this module. Port the file to Python 3.";
    case "hang":
      return `${culprit} may be waiting for something that the check lacks. Try the import yourself after \`uv sync\`.`;
    case "python":
      return [...advice, `Use another Python than 3.${python.minor}, or code that suits it.`].join(" ");
    case "moved":
    case "other": {
      const orDate = hasNoUploadDates(lock) ? "" : ", or `req2uv --as-of <date>` with a day on which it worked";
      return [...advice, `Try another version of ${culprit}${orDate}.`].join(" ");
    }
  }
}

function uncheckedNotes(unchecked: ImportCheck["unchecked"]): Diagnostic[] {
  return [...groupBy(unchecked, ({ reason }) => reason)].map(([reason, all]) => {
    const [first, ...others] = onePerModule(all.map(({ found }) => found));
    const message = `the import of ${first?.module} was not checked, as it ${reason}`;
    const hint =
      others.length > 0 ? `The same holds for the import of ${someOf(others.map(withPlace), 5)}.` : undefined;
    return diagnostic("import-unchecked", message, { place: first?.place, hint });
  });
}

function unlistedNotes(unlisted: readonly OwnImport[]): Diagnostic[] {
  return onePerModule(unlisted).map((found) => {
    const provider = wellKnownProviderOf(fullNameOf(found))?.distribution;
    const hint = provider
      ? `It is in ${provider}. Add that with \`uv add ${provider}\`.`
      : "Without a trial install, only the packages' names tell. If it is missing, add its package with `uv add`.";
    const message = `no locked package seems to provide the import of ${found.module}`;
    return diagnostic("import-unlisted", message, { place: found.place, hint });
  });
}

function onePerModule(imports: readonly OwnImport[]): OwnImport[] {
  return uniqueBy(imports, (found) => wellKnownProviderOf(fullNameOf(found))?.module ?? topLevelOf(found.module));
}

function withPlace({ module, place }: OwnImport): string {
  return `${module} (${formatPlace(place)})`;
}
