import type { Installed } from "../detector/environments/installed.ts";
import { append } from "../support/collections.ts";

// The module of each well-known package whose name does not give it away.
const MODULES_BY_NAME: Record<string, string> = {
  attrs: "attr",
  beautifulsoup4: "bs4",
  djangorestframework: "rest_framework",
  "djangorestframework-simplejwt": "rest_framework_simplejwt",
  "django-cors-headers": "corsheaders",
  "django-filter": "django_filters",
  gitpython: "git",
  "google-api-python-client": "googleapiclient",
  grpcio: "grpc",
  mysqlclient: "MySQLdb",
  pillow: "PIL",
  protobuf: "google.protobuf",
  pycryptodome: "Crypto",
  pymupdf: "fitz",
  "python-telegram-bot": "telegram",
  "scikit-image": "skimage",
  "scikit-learn": "sklearn",
};

/** Which packages have a module or a command. Of one that is not installed, its name has to tell. */
export class Owners {
  private readonly modules = new Map<string, string[]>();
  private readonly commands = new Map<string, string[]>();

  constructor(keys: readonly string[], installed: ReadonlyMap<string, Installed>) {
    for (const key of keys) {
      const found = installed.get(key);
      for (const module of found ? modulesOf(found) : guessedModules(key))
        append(this.modules, module.toLowerCase(), [key]);
      for (const command of found ? commandsOf(found) : [key]) append(this.commands, command, [key]);
    }
  }

  /** By the longest part that is a module, so that the packages of a namespace are told apart. */
  ofModule(module: string): string[] {
    const parts = module.toLowerCase().split(".");
    return parts.map((_, at) => this.modules.get(parts.slice(0, at + 1).join("."))).findLast(Boolean) ?? [];
  }

  ofCommand(command: string): string[] {
    return this.commands.get(command) ?? [];
  }
}

export function modulesOf(installed: Installed): Set<string> {
  const files = installed
    .files()
    .filter((file) => /\.(py|so|pyd)$/.test(file) && !/^(\.\.|tests?\/|docs?\/|examples?\/)/.test(file));
  return new Set(files.map((file) => file.replace(/(\/__init__)?\.[^/]*$/, "").replaceAll("/", ".")));
}

function commandsOf(installed: Installed): string[] {
  return installed.files().flatMap((file) => /^\.\..*\/(?:bin|Scripts)\/([^/]+?)(?:\.exe)?$/.exec(file)?.[1] ?? []);
}

function guessedModules(key: string): Set<string> {
  const bare = key.replace(/^(python-|django-|py-?)|-(python|binary|headless|py)\b/g, "");
  const names = [key, bare].flatMap((name) => [name.replaceAll("-", "_"), name.replaceAll("-", ".")]);
  return new Set([...names, MODULES_BY_NAME[key] ?? (key.startsWith("opencv-") ? "cv2" : key)]);
}
