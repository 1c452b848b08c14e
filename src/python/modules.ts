// The module of each well-known package whose name does not give it away.
const MODULES_BY_PACKAGE = new Map(
  Object.entries({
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
  }),
);
// What packages add to their module's name, as python-dotenv and psycopg2-binary do.
const PACKAGE_AFFIX = /^(python-|django-|py-?)|-(python|binary|headless|py)\b/g;
// A compiled module has a tag before its ending: `_speedups.cpython-312-x86_64-linux-gnu.so`.
const MODULE_ENDING = /(\/__init__)?(\.py|(\.[^/.]+)?\.(so|pyd))$/;

/** The module in a file, given its path from a folder on `sys.path`: `web/forms/__init__.py` holds `web.forms`. */
export function moduleOfFile(file: string): string | undefined {
  return MODULE_ENDING.test(file) ? file.replace(MODULE_ENDING, "").replaceAll("/", ".") : undefined;
}

/** `web` for `web.forms`. */
export function topLevelOf(module: string): string {
  return module.split(".", 1)[0] ?? "";
}

/** The modules that importing this one runs: `web` and then `web.forms`, for `web.forms`. */
export function withParents(module: string): string[] {
  return module.split(".").map((_, at, parts) => parts.slice(0, at + 1).join("."));
}

/** The module that is named after a package: `my_app` for `my-app`. */
export function namesakeModule(key: string): string {
  return key.replaceAll("-", "_");
}

/** The modules that a package may have, going by its name alone. */
export function guessedModules(key: string): string[] {
  const names = [key, key.replace(PACKAGE_AFFIX, "")];
  const known = key.startsWith("opencv-") ? "cv2" : MODULES_BY_PACKAGE.get(key);
  return [...names.flatMap((name) => [namesakeModule(name), name.replaceAll("-", ".")]), known ?? key];
}
