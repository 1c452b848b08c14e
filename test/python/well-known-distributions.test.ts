import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isValidName, normalizeName } from "../../src/python/names.ts";
import { wellKnownModulesOf, wellKnownProviderOf } from "../../src/python/well-known-distributions.ts";

const SOURCE = readFileSync(new URL("../../src/python/well-known-distributions.ts", import.meta.url), "utf8");
const PROVIDERS = namesIn("TABLE");
const ALTERNATIVES = namesIn("ALTERNATIVES");

/** The functions cannot list the distributions, so their names are read from the source. */
function namesIn(table: string): string[] {
  const rows = SOURCE.split(`const ${table} = \``)[1]?.split("`")[0]?.trim().split(/\r?\n/) ?? [];
  return rows.map((row) => row.split(" ")[0] ?? "");
}

test.each([
  ["flask", "flask", "flask"],
  ["flask_sqlalchemy", "flask-sqlalchemy", "flask_sqlalchemy"],
  ["yaml", "pyyaml", "yaml"],
  ["PIL.Image", "pillow", "PIL"],
  ["sklearn.metrics.pairwise", "scikit-learn", "sklearn"],
  ["win32com.client", "pywin32", "win32com"],
  ["AppKit", "pyobjc-framework-cocoa", "AppKit"],
  ["google.cloud.storage.blob", "google-cloud-storage", "google.cloud.storage"],
  ["google.oauth2.service_account", "google-auth", "google.oauth2"],
  ["google.protobuf", "protobuf", "google.protobuf"],
  ["mysql.connector.errors", "mysql-connector-python", "mysql.connector"],
  ["mpl_toolkits.mplot3d", "matplotlib", "mpl_toolkits.mplot3d"],
])("%s comes from %s, which has %s", (imported, distribution, module) => {
  expect(wellKnownProviderOf(imported)).toEqual({ distribution, module });
});

test.each([
  ["unknown", ["", ".", ".flask", "reqeusts", "flask_unheard_of", "web.flask", "constructor", "__proto__"]],
  ["wrongly cased", ["pil", "Flask", "crypto", "mysqldb", "pyqt5"]],
  ["distribution", ["pillow", "pyyaml", "beautifulsoup4", "scikit-learn"]],
  ["namespace", ["google", "google.cloud", "google.cloud.other", "azure", "azure.storage", "mysql", "ruamel", "zope"]],
  ["generic", ["config", "utils", "settings", "models", "app", "api", "db", "core", "data", "tests", "bot", "schema"]],
  ["standard library", ["os", "json", "typing", "dataclasses", "asyncio", "argparse", "enum", "secrets", "tkinter"]],
  ["installer", ["pip", "setuptools", "pkg_resources", "wheel"]],
])("%s names have no provider", (_, modules) => {
  expect(modules.filter((module) => wellKnownProviderOf(module))).toEqual([]);
});

test.each([
  ["psycopg2", "psycopg2", "psycopg2-binary"],
  ["opencv-python-headless", "cv2", "opencv-python"],
  ["pycrypto", "Crypto", "pycryptodome"],
  ["py-cord", "discord", "discord-py"],
  ["fpdf", "fpdf", "fpdf2"],
  ["jwt", "jwt", "pyjwt"],
  ["tensorflow-cpu", "tensorflow", "tensorflow"],
])("%s has %s, but the provider is %s", (alternative, module, provider) => {
  expect(wellKnownModulesOf(alternative)).toEqual([module]);
  expect(wellKnownProviderOf(module)?.distribution).toBe(provider);
});

test.each([
  ["attrs", ["attr", "attrs"]],
  ["pymongo", ["bson", "gridfs", "pymongo"]],
  ["flask-login", ["flask_login"]],
  ["Flask_Login", []],
  ["bs4", []],
  ["constructor", []],
  ["", []],
])("%j has the modules %j", (distribution, modules) => {
  expect(wellKnownModulesOf(distribution)).toEqual(modules);
});

test("the names are normalised, sorted and listed once", () => {
  const all = [...PROVIDERS, ...ALTERNATIVES];
  expect(PROVIDERS.length).toBeGreaterThan(450);
  expect(ALTERNATIVES.length).toBeGreaterThan(0);
  expect(PROVIDERS).toEqual(PROVIDERS.toSorted());
  expect(ALTERNATIVES).toEqual(ALTERNATIVES.toSorted());
  expect(new Set(all).size).toBe(all.length);
  expect(all.filter((name) => !isValidName(name) || normalizeName(name) !== name)).toEqual([]);
});

test("each module can be imported by its name and leads back to its own row", () => {
  for (const distribution of PROVIDERS) {
    expect(wellKnownModulesOf(distribution), distribution).not.toEqual([]);
    for (const module of wellKnownModulesOf(distribution)) {
      expect(module).toMatch(/^[a-z]\w*(\.[a-z]\w*)*$/i);
      expect(wellKnownProviderOf(`${module}.child`)).toEqual({ distribution, module });
    }
  }
});

test("each module of an alternative has another provider", () => {
  for (const module of ALTERNATIVES.flatMap((name) => wellKnownModulesOf(name))) {
    expect(PROVIDERS, module).toContain(wellKnownProviderOf(module)?.distribution);
  }
});
