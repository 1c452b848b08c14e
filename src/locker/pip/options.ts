import path from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "smol-toml";
import { withLocations } from "../../detector/environments/surroundings.ts";
import { readTomlHint } from "../../detector/packaging/pyproject.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { indexVariable } from "../../generator/lists/indexes.ts";
import type { Credential } from "../../parser/statements.ts";
import { normalizeName } from "../../python/names.ts";
import { unique } from "../../support/collections.ts";
import { hostOf, splitLogin } from "../../support/secrets.ts";
import { percentDecode } from "../../support/text.ts";
import { stringAt, stringsAt, type Table, tableAt, tablesAt, valueAt } from "../../support/toml-data.ts";
import { type Attempt, hasDefaultIndex } from "../attempt.ts";
import { indexObstacle } from "../proofs/install.ts";
import { credentialVariables } from "../uv/credentials.ts";
import { type Lockfile, wheelHere } from "../uv/lockfile.ts";
import { locationKey, type ScopedOptions } from "./scoped-options.ts";

/** uv's settings for the project, as pip's options. No option holds a login. */
export interface PipOptions {
  words: string[];
  logins: Credential[];
}

interface Location {
  option: "--index-url" | "--extra-index-url" | "--find-links";
  url: string;
  /** The name under which uv looks for its login in the environment. */
  name?: string;
}

// With these, the project asks uv for other versions than pip's.
const UV_ONLY_SETTINGS = [
  "resolution",
  "exclude-newer",
  "exclude-newer-package",
  "override-dependencies",
  "exclude-dependencies",
  "workspace",
];

/** Why pip is not to be asked about this project at all. It completes the sentence "… as …". */
export function obstacleToPip(attempt: Attempt): string | undefined {
  const { project, repairs, session } = attempt;
  if (repairs.asOf) return `uv.lock has the versions of ${repairs.asOf}`;
  if (repairs.adjustments.standIns.size > 0) return "a repair installs one package in place of another";
  const own = { ...tableAt(dataOf(project), "tool", "uv"), ...readTomlHint(project.root, "uv.toml") };
  const setting = UV_ONLY_SETTINGS.find((key) => key in own);
  if (setting) return `the project sets uv's \`${setting}\`, which pip does not have`;
  if (own.offline || session.settings.isOffline()) return "uv is set to work offline";
  return indexObstacle(attempt);
}

/** `lock` tells which packages have to be built. */
export function pipOptions(
  attempt: Attempt,
  scoped: ScopedOptions,
  minor: number,
  lock: Lockfile | undefined,
): PipOptions {
  const settings = settingsOf(attempt);
  const locations = locationsOf(attempt, settings).map((each) => ({ ...each, ...splitLogin(each.url) }));
  const variables = { ...process.env, ...credentialVariables(attempt.plan, attempt.session.scratch) };
  const logins = locations.flatMap(({ url, name, login }): Credential[] => {
    const username = name && variables[indexVariable(name, "USERNAME")];
    const password = name && variables[indexVariable(name, "PASSWORD")];
    if (username || password) return [{ url, login: { username: username || "__token__", password } }];
    if (!login) return [];
    return [{ url, login: { username: percentDecode(login.username), password: percentDecode(login.password ?? "") } }];
  });
  // pip skips an index without TLS unless it is told to trust the host. uv does not.
  const plainHosts = locations.filter(({ url }) => url.startsWith("http:")).map(({ url }) => hostOf(url));
  const trusted = unique([...plainHosts, ...stringsAt(settings, "allow-insecure-host")]);
  const extraIndexes = locations.filter(({ option }) => option === "--extra-index-url").map(({ url }) => url);
  const isOwnLocation = ({ url }: Location): boolean =>
    !scoped.foreignLocations.has(locationKey(attempt.project.root, url));
  const isOwnPackage = (name: string): boolean => !scoped.foreignPackages.has(normalizeName(name));
  const words = [
    ...(settings["no-index"] ? ["--no-index"] : []),
    ...locations
      .filter(isOwnLocation)
      .map(({ option, url }) => `${option}=${url.includes("://") ? url : pathToFileURL(url).href}`),
    ...trusted.map((host) => `--trusted-host=${host}`),
    ...(scoped.prefersWheels ? ["--prefer-binary"] : []),
    ...prereleaseOptions(settings, isOwnPackage),
    ...(extraIndexes.length > 0 ? onlyWheels(extraIndexes, minor, lock) : formatOptions(settings, isOwnPackage)),
  ];
  return { words, logins };
}

function settingsOf({ project, text }: Attempt): Table {
  const settings = readTomlHint(project.root, "uv.toml") ?? tableAt(parse(text), "tool", "uv") ?? project.inherited;
  return withLocations(settings ?? {}, (place) => path.resolve(project.root, place));
}

function locationsOf(attempt: Attempt, settings: Table): Location[] {
  const plain = (option: Location["option"], key: string): Location[] =>
    stringsAt(settings, key).map((url) => ({ option, url }));
  const indexes = tablesAt(settings, "index").map((index): Location => {
    const option = index.format === "flat" ? "--find-links" : index.default ? "--index-url" : "--extra-index-url";
    return { option, url: stringAt(index, "url") ?? "", name: stringAt(index, "name") };
  });
  const own = [
    ...plain("--index-url", "index-url"),
    ...indexes,
    ...plain("--extra-index-url", "extra-index-url"),
    ...plain("--find-links", "find-links"),
  ];
  const mirror = hasDefaultIndex(attempt) ? undefined : attempt.session.settings.mirror();
  if (!mirror) return own;
  const url = mirror.url.includes("://") ? mirror.url : path.resolve(attempt.project.root, mirror.url);
  // Of two --index-url options, pip takes the later.
  return [{ option: "--index-url", url, name: mirror.name }, ...own];
}

function prereleaseOptions(settings: Table, applies: (name: string) => boolean): string[] {
  const byPackage = Object.entries(tableAt(settings, "prerelease-package") ?? {}).filter(([name]) => applies(name));
  return [
    ...(settings.prerelease === "allow" ? ["--pre"] : []),
    ...(settings.prerelease === "disallow" ? ["--only-final=:all:"] : []),
    ...byPackage.map(([name, policy]) => `${policy === "disallow" ? "--only-final" : "--all-releases"}=${name}`),
  ];
}

function formatOptions(settings: Table, applies: (name: string) => boolean): string[] {
  return [
    ...(valueAt(settings, "no-binary") ? ["--no-binary=:all:"] : []),
    ...(valueAt(settings, "no-build") ? ["--only-binary=:all:"] : []),
    ...stringsAt(settings, "no-binary-package")
      .filter(applies)
      .map((name) => `--no-binary=${name}`),
    ...stringsAt(settings, "no-build-package")
      .filter(applies)
      .map((name) => `--only-binary=${name}`),
  ];
}

/**
 * pip looks for every name on every index, so it could build a stranger's namesake of a private package. It may build
 * only what the lock takes from the default index and has to build too.
 */
function onlyWheels(extraIndexes: readonly string[], minor: number, lock: Lockfile | undefined): string[] {
  const isExtra = (registry: string): boolean => extraIndexes.some((url) => url.includes(registry.replace(/\/$/, "")));
  const built = (lock?.packages ?? []).filter(
    (locked) => locked.registry && !isExtra(locked.registry) && !wheelHere(locked, minor),
  );
  return ["--only-binary=:all:", ...unique(built.map(({ name }) => `--no-binary=${name}`))];
}
