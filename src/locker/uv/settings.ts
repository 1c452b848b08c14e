import path from "node:path";
import { stringify } from "smol-toml";
import { withLocations } from "../../detector/environments/surroundings.ts";
import { readTomlHint } from "../../detector/packaging/pyproject.ts";
import { namesIn, statOf } from "../../support/files.ts";
import { configFolders, THIS_SYSTEM } from "../../support/platform.ts";
import { splitLogin } from "../../support/secrets.ts";
import type { Table } from "../../support/toml-data.ts";
import { stringAt, stringsAt, tablesAt } from "../../support/toml-data.ts";
import type { Scratch } from "./scratch.ts";

// Only what describes this machine reaches uv. Anything else would make a lock that a teammate's uv discards.
const MACHINE_VARIABLE =
  /^UV_(CACHE_|NO_CACHE|PYTHON|PYPY_|(NO_)?MANAGED_PYTHON|HTTP_|REQUEST_TIMEOUT|CONCURRENT_|OFFLINE|NATIVE_TLS|SYSTEM_CERTS|INSECURE_HOST|KEYRING_|CREDENTIALS_|AUTH_|API_KEY|GITHUB_|NO_GITHUB_|NO_HF_|GIT_|LINK_MODE|LOCK_TIMEOUT|STACK_SIZE|MALWARE_|PROXY_|ASTRAL_|PREVIEW|(S3|GCS|AZURE)_|INDEX_.+_(USERNAME|PASSWORD)$)/;
const MIRROR_VARIABLES = ["UV_DEFAULT_INDEX", "UV_INDEX_URL", "UV_DEFAULT_INDEX_IS_PROXY"];
// Of those that are left out, these change what the user's own `uv lock` would do.
const RESOLVING_VARIABLE =
  /^UV_(INDEX|EXTRA_INDEX_URL|FIND_LINKS|INDEX_STRATEGY|RESOLUTION|PRERELEASE|FORK_STRATEGY|EXCLUDE_NEWER|NO_SOURCES|NO_CONFIG)(_PACKAGE)?$/;
const RESOLVING_KEY =
  /^(extra-index-url|find-links|no-index|index-strategy|resolution|prerelease|fork-strategy|exclude-newer|no-sources|upgrade|dependency-metadata)(-package)?$/;
const SYSTEM_CONFIG = "system/uv/uv.toml";
// What PyPI itself says of each of its files.
const NEVER_CHANGES = "max-age=365000000, immutable";

/** Its URL may hold a login. */
export interface Mirror {
  name?: string;
  url: string;
}

/** The user's own uv settings, in the shell and in files outside the project. */
export class UserSettings {
  /** The indexes that they name. Only a default one, which is taken for a mirror, is used. */
  readonly indexes: { url: string; isDefault: boolean }[] = [];
  private readonly mirrors: Mirror[] = [];
  private readonly configs: { file: string; settings: Table }[];
  private readonly scratch: Scratch;
  /** Whether the place of the system's uv.toml is free for a setting of ours. */
  private readonly mayAddConfig: boolean;
  private addedConfig = "";
  private replacement: Record<string, string> | undefined;

  constructor(scratch: Scratch) {
    const { user, system } = configFolders();
    const shared = [path.join(system[1], "uv", "uv.toml"), "/etc/uv/uv.toml"].filter(statOf).slice(0, 1);
    const files = process.env.UV_CONFIG_FILE
      ? [path.resolve(process.env.UV_CONFIG_FILE)]
      : [...shared, path.join(user[1], "uv", "uv.toml")];
    this.scratch = scratch;
    this.mayAddConfig = shared.length === 0 && THIS_SYSTEM.platform !== "win32";
    this.configs = files.flatMap((file) => {
      const settings = readTomlHint(path.parse(file).root, file);
      return settings
        ? [{ file, settings: withLocations(settings, (place) => path.resolve(path.dirname(file), place)) }]
        : [];
    });
    const add = (values: (string | undefined)[], isDefault: boolean, givenName?: string): void => {
      for (const value of values) {
        const [, name = givenName, url] = /^(?:([\w.-]+)=)?(.+)/.exec(value ?? "") ?? [];
        if (url) this.indexes.push({ url: splitLogin(url).url, isDefault });
        if (url && isDefault) this.mirrors.push({ name, url });
      }
    };
    add([process.env.UV_DEFAULT_INDEX, process.env.UV_INDEX_URL], true);
    add(`${process.env.UV_INDEX ?? ""} ${process.env.UV_EXTRA_INDEX_URL ?? ""}`.split(/\s+/), false);
    // The user's file beats the system's.
    for (const { settings } of this.configs.toReversed()) {
      add(stringsAt(settings, "index-url"), true);
      add(stringsAt(settings, "extra-index-url"), false);
      for (const index of tablesAt(settings, "index"))
        if (!index.explicit) add(stringsAt(index, "url"), !!index.default, stringAt(index, "name"));
    }
  }

  /** The default index that uv takes from these settings. */
  mirror(): Mirror | undefined {
    return this.mirrors[0];
  }

  isOffline(): boolean {
    return isSwitchedOn("UV_OFFLINE") || this.configs.some(({ settings }) => settings.offline);
  }

  /** The names of the settings that would have changed the lock. */
  ignored(projectHasDefault: boolean): string[] {
    const variables = Object.keys(process.env).filter(
      (name) =>
        process.env[name] && (RESOLVING_VARIABLE.test(name) || (projectHasDefault && MIRROR_VARIABLES.includes(name))),
    );
    return [
      ...variables,
      ...this.configs.flatMap(({ file, settings }) => resolvingKeys(settings).map((key) => `${key} in ${file}`)),
    ];
  }

  /** The environment for uv. Its project environment is one that does not exist, so .venv is neither read nor run. */
  environment(projectHasDefault: boolean): NodeJS.ProcessEnv {
    const reachesUv = (name: string): boolean =>
      name.startsWith("UV_")
        ? MACHINE_VARIABLE.test(name) || (!projectHasDefault && MIRROR_VARIABLES.includes(name))
        : name !== "VIRTUAL_ENV";
    const kept = Object.entries(process.env).filter(([name]) => reachesUv(name.toUpperCase()));
    const systemFolders = process.env.XDG_CONFIG_DIRS || "/etc/xdg";
    this.replacement ??= this.replaceConfigs();
    return {
      ...Object.fromEntries(kept),
      ...(this.mayAddConfig && { XDG_CONFIG_DIRS: `${this.scratch.pathOf("system")}:${systemFolders}` }),
      ...this.replacement,
      // A cache that lasts for this run leaves nothing behind either, and spares each further question its downloads.
      ...(isSwitchedOn("UV_NO_CACHE") && { UV_NO_CACHE: undefined, UV_CACHE_DIR: this.scratch.pathOf("cache") }),
      UV_PROJECT_ENVIRONMENT: this.scratch.pathOf("no-environment"),
    };
  }

  /**
   * Some proxies drop the headers that let uv keep PyPI's files, and every further attempt would then download and build
   * each source package again. An explicit index that no package names has no other effect than this setting.
   */
  keepPublicFiles(url: string): void {
    if (!this.mayAddConfig) return;
    const index = { name: "req2uv-cache", url, explicit: true, "cache-control": { files: NEVER_CHANGES } };
    this.addedConfig = stringify({ index: [index] });
    this.scratch.write(SYSTEM_CONFIG, this.addedConfig);
  }

  /** uv cannot be told to skip one setting, so it gets a folder of settings like the user's, with a shorter uv.toml. */
  private replaceConfigs(): Record<string, string> {
    if (!process.env.UV_CONFIG_FILE && this.configs.every(({ settings }) => resolvingKeys(settings).length === 0))
      return {};
    const merged: Table = Object.assign({}, ...this.configs.map(({ settings }) => settings));
    const kept = Object.fromEntries(Object.entries(merged).filter(([key]) => !RESOLVING_KEY.test(key)));
    const index = tablesAt(merged, "index").filter((each) => each.default);
    const folder = path.dirname(path.dirname(this.scratch.write("config/uv/uv.toml", stringify({ ...kept, index }))));
    const { user, system } = configFolders();
    // git and keyrings keep their settings in the same folder.
    for (const name of namesIn(user[1]))
      if (name !== "uv" && statOf(path.join(user[1], name))?.isDirectory())
        this.scratch.link(`config/${name}`, path.join(user[1], name));
    return {
      [user[0]]: folder,
      [system[0]]: path.dirname(path.dirname(this.scratch.write(SYSTEM_CONFIG, this.addedConfig))),
    };
  }
}

function isSwitchedOn(variable: string): boolean {
  return /^(1|true|yes|on|y|t)$/i.test(process.env[variable] ?? "");
}

function resolvingKeys(settings: Table): string[] {
  const hasExtraIndex = tablesAt(settings, "index").some((index) => !index.default && !index.explicit);
  return Object.keys(settings).filter((key) => RESOLVING_KEY.test(key) || (key === "index" && hasExtraIndex));
}
