import type { Target } from "../../detector/project.ts";
import { acceleratorOf, isDefaultIndex, isPytorchIndex, PYTORCH_PACKAGES } from "../../python/known-packages.ts";
import { slugOf } from "../../python/names.ts";
import { requirementNamed } from "../../python/requirement.ts";
import { pinnedVersion } from "../../python/versions.ts";
import { type Diagnostic, diagnostic, Refusal } from "../../support/diagnostics.ts";
import { LIMITS } from "../../support/limits.ts";
import { hostOf, LOGIN_REMOVED, netrcAdvice } from "../../support/secrets.ts";
import { trimEndOf } from "../../support/text.ts";
import { stringAt, type Table, tablesAt } from "../../support/toml-data.ts";
import type { Adjustments } from "../adjustments.ts";
import { clash } from "./demands.ts";
import {
  allEntries,
  type Entry,
  entriesOf,
  type Index,
  type Item,
  type Lists,
  mapLists,
  type Pin,
  type PlacedSetting,
} from "./items.ts";

interface IndexPlan {
  indexes: Index[];
  /** The URL of the index that serves an entry. */
  served: Map<Item, string>;
  /** Constraints that exist only to give an indirect dependency its index. */
  carriers: Entry[];
  problems: Diagnostic[];
}

type IndexUse = PlacedSetting & { setting: { value: string } };

export function indexVariable(name: string, part: "USERNAME" | "PASSWORD"): string {
  return `UV_INDEX_${name.toUpperCase().replace(/[^A-Z0-9]/g, "_")}_${part}`;
}

/** Names the indexes, and points the entries that need an explicit one at it. */
export function planIndexes(
  settings: readonly PlacedSetting[],
  lists: Lists,
  pins: readonly Pin[],
  data: Table,
  adjustments: Adjustments,
): Omit<IndexPlan, "served"> & { lists: Lists } {
  const indexes = tablesAt(data, "tool", "uv", "index").map(
    (known): Index => ({
      name: stringAt(known, "name") ?? "",
      url: stringAt(known, "url") ?? "",
      default: known.default === true,
      explicit: known.explicit === true,
      existing: true,
    }),
  );
  const plan: IndexPlan = { indexes, served: new Map(), carriers: [], problems: [] };
  const uses = effectiveUses(settings, plan.problems);
  if (uses.length > LIMITS.indexes) {
    const details = { ...uses[LIMITS.indexes]?.origin, hint: "Remove the repeats." };
    throw new Refusal(
      "limit-exceeded",
      `the files have more than the limit of ${LIMITS.indexes} index options`,
      details,
    );
  }
  for (const use of uses) {
    const index = indexFor(use, plan, adjustments);
    if (isPytorchIndex(index.url)) servePytorch(use, index, lists, pins, plan);
    else if (index.explicit && use.target !== "main" && use.setting.option === "index-url")
      serve(
        entriesOf(lists, use.target).filter(({ origins }) => origins.length > 0),
        index,
        plan,
      );
    else if (use.target !== "main" && !index.default)
      serve(
        entriesOf(lists, use.target).filter((entry) => isDisputed(entry, use, uses, lists)),
        index,
        plan,
      );
  }
  for (const [key, url] of adjustments.indexPins) {
    const index = indexes.find((each) => each.url === url);
    if (index) serveAnywhere(key, index, allEntries(lists), plan);
  }
  for (const { setting, origin } of settings) {
    if (setting.option === "find-links" && setting.login) {
      plan.problems.push(diagnostic("credentials", LOGIN_REMOVED, { ...origin, hint: netrcAdvice(setting.value) }));
    }
  }
  const withIndex = <T extends Item>(item: T): T => {
    const url = plan.served.get(item);
    return url ? { ...item, source: { kind: "index", url } } : item;
  };
  return { ...plan, carriers: plan.carriers.map(withIndex), lists: mapLists(lists, (items) => items.map(withIndex)) };
}

/** In pip, --index-url replaces all that was named on earlier lines. */
function effectiveUses(settings: readonly PlacedSetting[], problems: Diagnostic[]): IndexUse[] {
  const uses = settings.filter(
    (use): use is IndexUse => use.setting.option === "index-url" || use.setting.option === "extra-index-url",
  );
  const lastMain = new Map<Target, number>();
  for (const [at, { setting, target }] of uses.entries()) if (setting.option === "index-url") lastMain.set(target, at);
  const named = new Set(
    uses.filter(({ target }, at) => at >= (lastMain.get(target) ?? 0)).map(({ setting }) => setting.value),
  );
  return uses.filter((use, at) => {
    const replacer = uses[lastMain.get(use.target) ?? -1];
    const replaced = !!replacer && at < (lastMain.get(use.target) ?? 0) && !outlasts(use, replacer);
    if (replaced && !named.has(use.setting.value)) {
      const hint = "If it is needed, move it below that line as --extra-index-url.";
      problems.push(
        diagnostic(
          "option-ignored",
          "this index is left out, because a later --index-url replaces it, as it did for pip",
          { ...use.origin, hint },
        ),
      );
    }
    // Beside another main index, the default one is an extra like any other.
    const isImplied =
      isDefaultIndex(use.setting.value) &&
      (!replacer ||
        isDefaultIndex(replacer.setting.value) ||
        isPytorchIndex(replacer.setting.value) ||
        use.target !== "main");
    return !replaced && !isImplied;
  });
}

/** An extra index stays beside an `--index-url` on its own line, and beside the `index-url` of pip's configuration. */
function outlasts(earlier: IndexUse, replacer: IndexUse): boolean {
  return earlier.origin === replacer.origin || (replacer.isConfigured && earlier.setting.option === "extra-index-url");
}

function indexFor({ setting, target, origin }: IndexUse, plan: IndexPlan, adjustments: Adjustments): Index {
  const url = setting.value;
  let index = plan.indexes.find((known) => trimEndOf(known.url, "/") === trimEndOf(url, "/"));
  if (!index) {
    const replacesDefault = setting.option === "index-url";
    const explicit =
      isPytorchIndex(url) || adjustments.explicitIndexes.has(url) || (target !== "main" && replacesDefault);
    const hasDefault = plan.indexes.some((known) => known.default);
    index = {
      name: freeName(url, plan.indexes),
      url,
      explicit,
      default: replacesDefault && !explicit && !hasDefault,
      existing: false,
    };
    plan.indexes.push(index);
    if (!explicit && !index.default) {
      const message =
        "uv takes a package from this index whenever it has one, while pip took the newest version from any index";
      plan.problems.push(
        diagnostic("index-order", message, {
          ...origin,
          hint: "Once uv can lock the project, req2uv warns if this changes a version.",
        }),
      );
    }
  }
  if ("login" in setting && setting.login) {
    index.login = setting.login;
    const hint = index.name
      ? `Before you run uv, set ${indexVariable(index.name, "USERNAME")} and ${indexVariable(index.name, "PASSWORD")}.`
      : netrcAdvice(url);
    plan.problems.push(diagnostic("credentials", LOGIN_REMOVED, { ...origin, hint }));
  }
  return index;
}

function freeName(url: string, indexes: readonly Index[]): string {
  const labels = hostOf(url)
    .split(".")
    .filter((label) => !/^(www|pypi|download|com|org|net|io)$/.test(label));
  const fromHost = /^https?:/i.test(url) && /[a-z]/i.test(labels.join("")) ? labels.slice(0, 2).join("-") : "local";
  const wanted =
    slugOf(isPytorchIndex(url) ? `pytorch-${url.split("/whl")[1]}` : isDefaultIndex(url) ? "pypi" : fromHost) ||
    "index";
  let name = wanted;
  for (let number = 2; indexes.some((index) => index.name === name); number++) name = `${wanted}-${number}`;
  return name;
}

/** Whether another group wants the package in another version, and from an index of its own. */
function isDisputed(entry: Entry, use: IndexUse, uses: IndexUse[], lists: Lists): boolean {
  const rivals = uses.filter(
    ({ target, setting }) => target !== use.target && target !== "main" && setting.value !== use.setting.value,
  );
  return rivals.some(({ target }) =>
    entriesOf(lists, target).some((other) => other.requirement.key === entry.requirement.key && clash(entry, other)),
  );
}

function serve(entries: Entry[], { url, name }: Index, { served }: IndexPlan): void {
  for (const entry of entries)
    if (name && !entry.requirement.url && !entry.source && !served.has(entry)) served.set(entry, url);
}

function serveAnywhere(key: string, index: Index, entries: Entry[], plan: IndexPlan): void {
  const direct = entries.filter(({ requirement }) => requirement.key === key);
  // uv discards a constraint that has no version, and its source with it.
  const carrier: Entry = {
    kind: "entry",
    requirement: requirementNamed(key, { clauses: [{ operator: ">=", version: "0" }] }),
    origins: [],
    before: [],
  };
  if (direct.length === 0 && !plan.carriers.some(({ requirement }) => requirement.key === key))
    plan.carriers.push(carrier);
  serve([...direct, carrier], index, plan);
}

function servePytorch(
  { target, origin }: IndexUse,
  index: Index,
  lists: Lists,
  pins: readonly Pin[],
  plan: IndexPlan,
): void {
  const build = trimEndOf(index.url, "/").split("/").at(-1) ?? "";
  const belongs = ({ requirement }: Pick<Entry, "requirement">): boolean => {
    const local = pinnedVersion(requirement.clauses)?.split("+")[1];
    const isOtherBuild =
      local && local !== build && /^(cu|rocm|cpu|xpu)/.test(local) && /^(cu|rocm|cpu|xpu)/.test(build);
    return local === build || (PYTORCH_PACKAGES.test(requirement.key) && !isOtherBuild);
  };
  const entries = entriesOf(lists, target);
  serve(entries.filter(belongs), index, plan);
  const indirect = pins
    .filter((pin) => pin.target === target && belongs(pin))
    .map(({ requirement }) => requirement.key);
  const hasTorch = entries.some(({ requirement }) => requirement.key === "torch");
  // These builds of torch need a triton that only their own index has, under either of its names.
  const accelerator = acceleratorOf(index.url);
  if ((accelerator === "rocm" || accelerator === "xpu") && (target === "main" || entries.some(belongs)))
    for (const key of [`pytorch-triton-${accelerator}`, `triton-${accelerator}`])
      serveAnywhere(key, index, entries, plan);
  if (target === "main")
    for (const key of new Set([...indirect, ...(hasTorch ? [] : ["torch"])])) serveAnywhere(key, index, entries, plan);
  else if (!entries.some(belongs)) {
    const hint = `Add torch to this file, or name ${index.name} for it in [tool.uv.sources].`;
    plan.problems.push(
      diagnostic("option-ignored", "the file lists no PyTorch package, so its PyTorch index is not used", {
        ...origin,
        hint,
      }),
    );
  }
}
