import path from "node:path";
import { type Installed, textAt } from "../../detector/environments/installed.ts";
import { REMOVE_FROM_OLD_FILE, removeCommand, type Target } from "../../detector/project.ts";
import { entriesOf } from "../../generator/lists/items.ts";
import { wellKnownModulesOf } from "../../python/well-known-distributions.ts";
import { groupBy, unique, uniqueBy } from "../../support/collections.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { allOf, count, someOf } from "../../support/text.ts";
import { tablesAt } from "../../support/toml-data.ts";
import type { Solution } from "../attempt.ts";
import { blameThrough } from "../blame.ts";
import { compareWithPip } from "../pip/comparison.ts";
import { trialInstall } from "./install.ts";

/** Packages that overwrite one another, and a description of what they share. */
interface Clash {
  packages: string[];
  shared: string;
}

const CODE = /\.(py|so|pyd|dll|dylib)$/;
// Many wheels carry such folders by mistake, and nothing imports them.
const STRAY_FOLDER = /^(tests?|docs?|examples?|samples?|benchmarks?|scripts)\//;
// It may be a licence header and one line of code.
const LONGEST_STUB = 1500;
const DECLARES_NAMESPACE = /extend_path|declare_namespace/;

/** pip installed such packages one after the other, so the last won. uv installs them at once. */
export async function proveNoSharedFiles(solution: Solution): Promise<Diagnostic[]> {
  const install = await trialInstall(solution);
  const installed = install.status === "installed" ? install.packages : [];
  const seen = new Set(installed.map(({ key }) => key));
  const unseen = (await compareWithPip(solution))
    .flatMap((comparison) => knownClashes(solution, [...comparison.installed.keys()]))
    .filter(({ packages }) => !packages.every((name) => seen.has(name)));
  const clashes = uniqueBy([...clashesAmong(installed), ...unseen], ({ packages }) => packages.join());
  return clashes.map(({ packages, shared }) => {
    const message = `${allOf(packages)} install ${shared}, so one overwrites the other, and \`uv sync\` may leave either in place`;
    return diagnostic(
      "files-shared",
      message,
      blameThrough(solution, packages[0] ?? "", adviceFor(solution, packages)),
    );
  });
}

function clashesAmong(packages: readonly Installed[]): Clash[] {
  const files = packages.flatMap((installed) =>
    installed
      .records()
      .filter(({ file }) => CODE.test(file) && !STRAY_FOLDER.test(file))
      .map((record) => ({ ...record, installed })),
  );
  const contested = [...groupBy(files, ({ file }) => file)].flatMap(([file, copies]) => {
    const [first] = copies;
    if (!first || copies.length < 2) return [];
    const areIdentical = !!first.hash && copies.every(({ hash }) => hash === first.hash);
    if (areIdentical || isNamespaceStub(first.installed.site, file, copies)) return [];
    return [{ file, owners: unique(copies.map(({ installed }) => installed.key)).sort() }];
  });
  const byOwners = groupBy(
    contested.filter(({ owners }) => owners.length > 1),
    ({ owners }) => owners.join(" "),
  );
  return [...byOwners].map(([owners, [first, ...others]]) => ({
    packages: owners.split(" "),
    shared: `the same file ${first?.file}${others.length > 0 ? ` and ${count(others.length, "other")}` : ""}`,
  }));
}

/** Each package of an old-style namespace brings the namespace's __init__.py, and any of them will do. */
function isNamespaceStub(site: string, file: string, copies: readonly { size: number }[]): boolean {
  if (path.posix.basename(file) !== "__init__.py" || copies.some(({ size }) => size > LONGEST_STUB)) return false;
  const text = textAt(path.join(site, file));
  return DECLARES_NAMESPACE.test(text) || text.split("\n").every((line) => /^\s*(#|$)/.test(line));
}

/** Of packages that were not installed on trial, only the well-known rivals can be told, such as the builds of OpenCV. */
function knownClashes(solution: Solution, names: readonly string[]): Clash[] {
  const providers = names.flatMap((name) => wellKnownModulesOf(name).map((module) => ({ name, module })));
  // A package that needs its rival, as mlflow needs mlflow-skinny, is made to go with it.
  const needsRival = (name: string, rivals: string[]): boolean =>
    solution.lock.neededBy(name).some((other) => other.name !== name && rivals.includes(other.name));
  return [...groupBy(providers, ({ module }) => module)]
    .map(([module, all]) => ({ packages: all.map(({ name }) => name).sort(), shared: `the same module ${module}` }))
    .filter(({ packages }) => packages.length > 1 && !packages.some((name) => needsRival(name, packages)));
}

function adviceFor({ plan, lock }: Solution, packages: readonly string[]): string {
  const listOf = (name: string): Target | undefined =>
    [...plan.lists.keys()].find((list) =>
      entriesOf(plan.lists, list).some(({ requirement }) => requirement.key === name),
    );
  const needersOf = (name: string): string[] =>
    lock.packages
      .filter(({ isRoot, data }) => !isRoot && tablesAt(data, "dependencies").some((edge) => edge.name === name))
      .map((needer) => needer.name);
  const ways = packages.map((name) => {
    const needers = unique(needersOf(name));
    const list = listOf(name);
    if (list && needers.length === 0) return `To drop ${name}, run \`${removeCommand(list, name)}\`.`;
    const needed = needers.length > 0 ? `, which ${someOf(needers, 2)} asks for` : "";
    return `To drop ${name}${needed}, add "${name}; python_version < '0'" to override-dependencies in [tool.uv].`;
  });
  const ofOldFile = packages.some(listOf) ? ` ${REMOVE_FROM_OLD_FILE}` : "";
  return `Keep one of them. ${ways.join(" ")} Then run \`uv sync --reinstall\`.${ofOldFile}`;
}
