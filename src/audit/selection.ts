import { parse } from "smol-toml";
import { normalizeName } from "../python/names.ts";
import { type Requirement, tryRequirement } from "../python/requirement.ts";
import { groupBy, reachable } from "../support/collections.ts";
import { itemsAt, keysAt, stringAt, stringsAt, type Table, tableAt, tablesAt, valueAt } from "../support/toml-data.ts";

/** An entry as uv reads it. `sources` are those of [tool.uv.sources] that apply. */
export interface Selected {
  requirement: Requirement;
  sources: Table[];
}

/** What some `uv sync` arguments select from a pyproject.toml. */
export interface Selection {
  project: boolean;
  /** The packages, by name. */
  keys(): string[];
  entriesOf(key: string): Selected[];
  /** Whether an entry is this very text, which saves parsing it. */
  has(text: string): boolean;
}

/** The package name that an entry starts with. Entries are parsed only when asked for, as a list may be huge. */
function keyOf(entry: string): string {
  return normalizeName(/[\w.-]+/.exec(entry)?.[0] ?? "");
}

/** The entries of one list. They are sorted by package only when that is asked for, which a plain copy never is. */
class EntryList {
  readonly texts: ReadonlySet<string>;
  private readonly entries: readonly string[];
  private byKey: Map<string, string[]> | undefined;

  constructor(entries: readonly string[]) {
    this.entries = entries;
    this.texts = new Set(entries);
  }

  mayNameExtras(): boolean {
    return this.entries.some((entry) => entry.includes("["));
  }

  named(key: string): string[] {
    this.byKey ??= groupBy(this.entries, keyOf);
    return this.byKey.get(key) ?? [];
  }
}

/** A pyproject.toml, read as uv reads it. */
export class UvProject {
  readonly data: Table;
  private readonly lists = new Map<string, EntryList>();
  private readonly includes = new Map<string, string[]>();
  private readonly sources: Map<string, Table[]>;

  constructor(text: string) {
    this.data = parse(text, { integersAsBigInt: "asNeeded" });
    const ownKey = normalizeName(stringAt(this.data, "project", "name") ?? "");
    const add = (list: string, items: unknown[]): void => {
      const entries = new EntryList(stringsAt(items));
      this.lists.set(list, entries);
      // The project's own name in a group or an extra brings the main list and the named extras.
      const mayBringMore = list !== "main" || entries.mayNameExtras();
      const own = mayBringMore ? entries.named(ownKey) : [];
      const extras = own.flatMap((entry) => tryRequirement(entry)?.extras ?? []).map((name) => `extra ${name}`);
      const groups = tablesAt(items).map((item) => `group ${item["include-group"]}`);
      this.includes.set(list, [...groups, ...extras, ...(own.length > 0 ? ["main"] : [])].map(normalizeName));
    };
    add("main", itemsAt(this.data, "project", "dependencies"));
    add("constraints", itemsAt(this.data, "tool", "uv", "constraint-dependencies"));
    for (const [kind, keys] of [
      ["extra", ["project", "optional-dependencies"]],
      ["group", ["dependency-groups"]],
    ] as const)
      for (const name of keysAt(this.data, ...keys))
        add(normalizeName(`${kind} ${name}`), itemsAt(this.data, ...keys, name));
    const sources = tableAt(this.data, "tool", "uv", "sources") ?? {};
    this.sources = new Map(Object.entries(sources).map(([name, source]) => [normalizeName(name), tablesAt(source)]));
  }

  select(words: readonly string[]): Selection {
    const after = (flag: string): string[] => words.filter((_, at) => words[at - 1] === flag);
    const only = after("--only-group");
    const setting = valueAt(this.data, "tool", "uv", "default-groups") ?? ["dev"];
    const defaults = setting === "all" ? keysAt(this.data, "dependency-groups") : stringsAt(setting);
    const kept = words.includes("--no-default-groups")
      ? []
      : defaults.filter((name) => name !== "dev" || !words.includes("--no-dev"));
    const groups = only.length > 0 ? only : [...kept, ...after("--group")];
    const starts = [
      ...(only.length > 0 ? [] : ["main"]),
      ...groups.map((name) => `group ${name}`),
      ...after("--extra").map((name) => `extra ${name}`),
    ];
    const isPackage = valueAt(this.data, "tool", "uv", "package") ?? !!this.data["build-system"];
    const lists = reachable(starts.map(normalizeName), (list) => this.includes.get(list) ?? []);
    return this.selectionOf(
      [...lists],
      isPackage === true && only.length === 0 && !words.includes("--no-install-project"),
    );
  }

  /** One lock serves every list, so all of them limit the versions. */
  everything(): Selection {
    return this.selectionOf([...this.lists.keys()], false);
  }

  constraints(): Selection {
    return this.selectionOf(["constraints", "main"], false);
  }

  private selectionOf(names: string[], project: boolean): Selection {
    const lists = names.flatMap((name) => this.lists.get(name) ?? []);
    const applies = ({ group, extra }: Table): boolean =>
      !(group ?? extra) || names.includes(normalizeName(group ? `group ${group}` : `extra ${extra}`));
    return {
      project,
      has: (text) => lists.some(({ texts }) => texts.has(text)),
      keys: () => lists.flatMap(({ texts }) => [...texts].map(keyOf)),
      entriesOf: (key) =>
        lists
          .flatMap((list) => list.named(key))
          .flatMap((entry) => tryRequirement(entry.trim()) ?? [])
          .map((requirement) => ({ requirement, sources: this.sources.get(key)?.filter(applies) ?? [] })),
    };
  }
}
