import path from "node:path";
import { parse } from "smol-toml";
import { readTomlHint } from "../../detector/packaging/pyproject.ts";
import type { PipIndex } from "../../detector/project.ts";
import { dataOf } from "../../generator/existing/declared.ts";
import { allEntries } from "../../generator/lists/items.ts";
import { localPathOf } from "../../parser/local-source.ts";
import { isDefaultIndex } from "../../python/known-packages.ts";
import { unique } from "../../support/collections.ts";
import type { Diagnostic } from "../../support/diagnostics.ts";
import { diagnostic, formatPlace } from "../../support/diagnostics.ts";
import { splitLogin } from "../../support/secrets.ts";
import { someOf, trimEndOf } from "../../support/text.ts";
import type { Table } from "../../support/toml-data.ts";
import { stringsAt, tableAt, tablesAt, valueAt } from "../../support/toml-data.ts";
import type { Attempt, Solution } from "../attempt.ts";
import { hasDefaultIndex } from "../attempt.ts";
import { blame } from "../blame.ts";

const LOCK_KEYS = {
  git: ["git"],
  inline: ["git"],
  archive: ["url"],
  path: ["path", "directory", "editable", "virtual"],
};

function sameLocation(root: string, first: string, second: string): boolean {
  const plain = (location: string): string =>
    trimEndOf(
      /^https?:/i.test(location) ? splitLogin(location).url.toLowerCase() : path.resolve(root, localPathOf(location)),
      "/",
    );
  return plain(first) === plain(second) || (isDefaultIndex(first) && isDefaultIndex(second));
}

function locationsIn(settings: Table | undefined): string[] {
  return [
    ...tablesAt(settings, "index").flatMap((index) => stringsAt(index, "url")),
    ...["index-url", "extra-index-url", "find-links"].flatMap((key) => stringsAt(settings, key)),
  ];
}

/** The indexes and folders of wheels that the project's own files name. */
function ownLocations({ project, text }: Pick<Attempt, "project" | "text">): string[] {
  const settings = [tableAt(parse(text), "tool", "uv") ?? project.inherited, readTomlHint(project.root, "uv.toml")];
  return settings.flatMap(locationsIn);
}

/** With a uv.toml, uv would look for the project's own packages on the default index. So that is not even tried. */
export function hiddenIndexes({ project, text }: Attempt): Diagnostic | undefined {
  const config = readTomlHint(project.root, "uv.toml");
  if (!config) return undefined;
  const settings = tableAt(parse(text), "tool", "uv");
  const searched = { ...settings, index: tablesAt(settings, "index").filter(({ explicit }) => !explicit) };
  const hidden = locationsIn(searched).filter(
    (url) => !locationsIn(config).some((known) => sameLocation(project.root, url, known)),
  );
  if (hidden.length === 0) return undefined;
  const hint =
    "Move the settings of uv.toml into [tool.uv] and delete it, or repeat the index there. Then run req2uv again.";
  const message = `uv.toml would make uv ignore ${someOf(hidden)} and take your packages from another index, so no uv.lock is written`;
  return diagnostic("wrong-source", message, { place: { file: "uv.toml" }, hint });
}

/** Each package comes from where the inputs say. Where they name no default index, the user's mirror is one. */
export function wrongSources(solution: Solution): Diagnostic[] {
  const { project, plan, lock } = solution;
  const { settings } = solution.session;
  const isAt = (location: string | undefined, known: string): boolean =>
    !!location && sameLocation(project.root, location, known);
  const own = ownLocations(solution);
  const mirrors = settings.indexes.filter(({ isDefault }) => isDefault).map(({ url }) => url);
  const isAllowed = (registry: string): boolean =>
    own.some((known) => isAt(registry, known)) ||
    (!hasDefaultIndex(solution) && (isDefaultIndex(registry) || mirrors.some((known) => isAt(registry, known))));
  // A member of the project's own workspace may have indexes of its own.
  const strays = tableAt(dataOf(project), "tool", "uv", "workspace")
    ? []
    : lock.packages.filter(({ registry }) => registry && !isAllowed(registry));
  const sourced = lock.packages.some(({ registry, isRoot }) => !registry && !isRoot);
  const overruled = new Set(
    plan.diagnostics.flatMap(({ code, place }) => (code === "existing-wins" && place ? [formatPlace(place)] : [])),
  );
  const swapped = allEntries(plan.lists).filter(({ requirement, source, origins }) => {
    const locked = lock.named(requirement.key);
    if (
      !source ||
      source.kind === "project" ||
      locked.length === 0 ||
      origins.some(({ place }) => overruled.has(formatPlace(place)))
    )
      return false;
    if (source.kind === "index")
      return !requirement.marker && !locked.some(({ registry }) => !registry || isAt(registry, source.url));
    return !locked.some(({ data }) => LOCK_KEYS[source.kind].some((key) => valueAt(data, "source", key)));
  });
  // So may a local package, for what it needs.
  const names = unique([
    ...swapped.map(({ requirement }) => requirement.key),
    ...(sourced ? [] : strays).map(({ name }) => name),
  ]);
  const hint =
    "Remove the override, index or `no-sources` that causes this from [tool.uv] or uv.toml, then run req2uv again.";
  return names.map((name) => {
    const origin = Object.values(tableAt(lock.named(name)[0]?.data, "source") ?? {}).join(" ");
    return diagnostic(
      "wrong-source",
      `uv would take ${name} from ${origin}, which no requirements file names, so no uv.lock is written`,
      blame(plan, [...plan.lists.keys()], name, hint),
    );
  });
}

/** The indexes that the user's pip or uv searches and this lock did not, so that a name may have gone to a stranger. */
export function unusedIndexes(attempt: Attempt): PipIndex[] {
  const { project, plan } = attempt;
  const { settings } = attempt.session;
  const mirrors = settings.indexes.filter(({ isDefault }) => isDefault);
  const used = [...plan.indexes, ...mirrors, ...locationsIn(project.inherited).map((url) => ({ url }))];
  const ofUv = settings.indexes
    .filter(({ isDefault }) => !isDefault)
    .map(({ url }) => ({ url, isExtra: true, place: { file: "uv's own settings" } }));
  // `--index-url` in a file replaced pip's configuration, too.
  const ofPip = hasDefaultIndex(attempt)
    ? []
    : project.pipIndexes.filter(({ isExtra }) => isExtra || mirrors.length === 0);
  return [...ofPip, ...ofUv].filter(({ url }) => !used.some((index) => sameLocation(project.root, url, index.url)));
}

/** uv.lock names the index of each package, so a mirror that only this user has set is now part of the project. */
export function lockedMirror({ project, text, lock, session }: Solution): Diagnostic[] {
  const mirror = session.settings.mirror();
  const url = mirror && splitLogin(mirror.url).url;
  if (!url || isDefaultIndex(url)) return [];
  const isMirror = (location: string | undefined): boolean => !!location && sameLocation(project.root, location, url);
  if (ownLocations({ project, text }).some(isMirror) || !lock.packages.some(({ registry }) => isMirror(registry)))
    return [];
  const message = `uv.lock points at ${url}, the mirror in your own uv settings, so others need access to it too`;
  const hint =
    "If they have that, add it to pyproject.toml as a [[tool.uv.index]] with `default = true`. If not, run `uv lock` without the mirror.";
  return [diagnostic("mirror-locked", message, { place: { file: "uv.lock" }, hint })];
}

export function ignoredSettings(solution: Solution): Diagnostic[] {
  const ignored = solution.session.settings.ignored(hasDefaultIndex(solution));
  const hint = "With your settings, `uv sync` may change uv.lock. If everyone needs a setting, put it in [tool.uv].";
  return [
    ...(ignored.length > 0
      ? [
          diagnostic(
            "settings-ignored",
            `uv.lock was made without your own uv settings (${someOf(ignored)}), so that it works for others too`,
            { hint },
          ),
        ]
      : []),
    ...unusedIndexes(solution).map(({ url, place }) =>
      diagnostic(
        "index-not-carried",
        `your settings use the index ${url} but pyproject.toml does not, so uv.lock may have a public package in place of a private one`,
        {
          place,
          hint: solution.project.pipIndexes.some((index) => index.url === url)
            ? "To add that index to pyproject.toml, run `req2uv --pip-config`."
            : "Add it to pyproject.toml as a [[tool.uv.index]], then run `uv lock`.",
        },
      ),
    ),
  ];
}
