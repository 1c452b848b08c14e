import { execFileSync } from "node:child_process";
import path from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { pipConfiguration } from "../../src/detector/environments/pip-config.ts";
import { isDefaultIndex } from "../../src/python/known-packages.ts";
import { THIS_SYSTEM } from "../../src/support/platform.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { makeProject, plan, planTwice } from "../helpers/project.ts";

const FILES = [
  "shared/pip/pip.conf",
  "shared-too/pip/pip.conf",
  "home/.pip/pip.conf",
  "home/.config/pip/pip.conf",
  "config/pip/pip.conf",
  "venv/pip.conf",
  "venv/pip.ini",
  "named.conf",
];

const LISTS = ["extra-index-url", "trusted-host", "find-links"];

const host = fc.nat(999).map((number) => `h${number}.example`);
const url = host.map((name) => `https://${name}/simple`);
const some = (item, maxLength) => fc.array(item, { maxLength });
const INDEX_VALUES = {
  "index-url": some(url, 1),
  "pypi-url": some(url, 1),
  "extra-index-url": some(url, 3),
  "trusted-host": some(host, 2),
};
const packages = some(fc.constantFrom("a", "b", "a,B", ":all:", ":none:"), 1);
const OTHER_VALUES = {
  "find-links": some(url, 2),
  "no-index": some(fc.constantFrom("true", "Y", "1", "off", "false"), 1),
  "no-binary": packages,
  "only-binary": packages,
};

function assignments(values) {
  const one = fc.oneof(...Object.entries(values).map(([key, words]) => fc.tuple(fc.constant(key), words)));
  return fc.uniqueArray(one, { maxLength: 4, selector: ([key]) => key });
}

function configText(values) {
  const style = fc.record({
    spell: fc.constantFrom(
      String,
      String,
      (key) => key.toUpperCase().replaceAll("-", "_"),
      (key) => `--${key}`,
    ),
    sign: fc.constantFrom(" = ", "=", ": "),
    start: fc.constantFrom("", "\n      "),
    gap: fc.constantFrom(" ", "\n    ", "\n\n    # a note\n\t\t\t"),
    indent: fc.constantFrom("", "", "  "),
  });
  const name = fc.constantFrom("global", "global", "install", "install", "download", "DEFAULT", "Global");
  const sections = fc.uniqueArray(fc.tuple(name, assignments(values), style), {
    maxLength: 3,
    selector: ([each]) => each,
  });
  const textOf = ([section, pairs, { spell, sign, start, gap, indent }]) => [
    `[${section}]`,
    ...pairs.map(([key, words]) => indent + spell(key) + sign + (LISTS.includes(key) ? start : "") + words.join(gap)),
  ];
  return fc
    .tuple(sections, fc.constantFrom("\n", "\r\n"))
    .map(([all, end]) => all.flatMap(textOf).join("\n").replaceAll("\n", end));
}

function askPip(setups) {
  const cwd = makeProject({ "setups.json": JSON.stringify(setups) });
  const words = [path.resolve("test/helpers/pip_options.py"), "setups.json"];
  const env = { ...process.env, PYTHONPATH: process.env.TEST_PIP };
  return JSON.parse(execFileSync(process.env.TEST_PYTHON, words, { cwd, env, stdio: "pipe", maxBuffer: 1 << 30 }));
}

test("any files and variables give the indexes that they give to pip", { timeout: FUZZ_TIMEOUT }, () => {
  const machine = fc.record({
    files: fc.dictionary(fc.constantFrom(...FILES), configText(INDEX_VALUES), { minKeys: 2 }),
    variables: fc.oneof(fc.constant([]), assignments(INDEX_VALUES)),
    named: fc.constantFrom(undefined, undefined, "named.conf", "named.conf", "shared/pip/pip.conf", "/dev/null"),
    hasConfigHome: fc.boolean(),
  });
  const setups = fc.sample(machine, FUZZ).map(({ files, variables, named, hasConfigHome }) => {
    const root = makeProject(files);
    const asVariable = ([key, words]) => [`PIP_${key.toUpperCase().replaceAll("-", "_")}`, words.join(" ")];
    const env = {
      HOME: `${root}/home`,
      XDG_CONFIG_DIRS: `${root}/shared:${root}/shared-too`,
      ...(hasConfigHome && { XDG_CONFIG_HOME: `${root}/config` }),
      ...(named && { PIP_CONFIG_FILE: path.resolve(root, named) }),
      ...Object.fromEntries(variables.map(asVariable)),
    };
    return { root, files, env, prefix: `${root}/venv` };
  });
  const answers = askPip(setups);
  for (const [at, { root, files, env }] of setups.entries()) {
    const system = { ...THIS_SYSTEM, env, home: env.HOME };
    const options = pipConfiguration(root, { path: "venv" }, true, system).carried;
    const valuesOf = (option) => options.filter(({ name }) => name === option).map(({ value }) => value);
    const pip = answers[at];
    const ours = [
      pipConfiguration(root, { path: "venv" }, false, system).indexes.find(({ isExtra }) => !isExtra)?.url,
      valuesOf("extra-index-url"),
      valuesOf("trusted-host"),
    ];
    const main = isDefaultIndex(pip["index-url"]) ? undefined : pip["index-url"];
    expect(ours, JSON.stringify({ files, env })).toEqual([main, pip["extra-index-url"], pip["trusted-host"]]);
  }
  expect(answers.filter((pip) => pip["extra-index-url"].length > 0).length).toBeGreaterThan(setups.length / 10);
});

test("a pip.conf in the project gives uv the options that it gives to pip", { timeout: FUZZ_TIMEOUT }, async () => {
  vi.stubEnv("PATH", "");
  const texts = fc.sample(configText({ ...INDEX_VALUES, ...OTHER_VALUES }), FUZZ);
  const roots = texts.map((text) => makeProject({ "requirements.txt": "web", "pip.conf": text }));
  const withFile = (root, file) => ({ prefix: `${root}/venv`, env: { HOME: root, PIP_CONFIG_FILE: file } });
  const [plain, ...answers] = askPip([
    withFile(roots[0], "none"),
    ...roots.map((root) => withFile(root, `${root}/pip.conf`)),
  ]);
  // This machine's /etc/pip.conf may add to what pip says.
  const own = (values) => [...new Set(values)].filter((value) => value.includes(".example"));
  const names = (set) => (set.includes(":all:") ? [":all:"] : set);
  for (const [at, root] of roots.entries()) {
    const { uv = {} } = await plan(root, "--python=3.12");
    const urls = (isDefault) => (uv.index ?? []).filter((index) => !!index.default === isDefault).map(({ url }) => url);
    const pip = answers[at];
    const ours = {
      indexes: [...urls(true), ...urls(false)],
      hosts: uv["allow-insecure-host"] ?? [],
      links: uv["find-links"] ?? [],
      noIndex: uv["no-index"] ?? plain["no-index"],
      sources: uv["no-binary"] ? [":all:"] : (uv["no-binary-package"] ?? []).sort(),
      wheels: uv["no-build"] ? [":all:"] : (uv["no-build-package"] ?? []).sort(),
    };
    expect(ours, texts[at]).toEqual({
      indexes: own([pip["index-url"], ...pip["extra-index-url"]]),
      hosts: own(pip["trusted-host"]),
      links: own(pip["find-links"]),
      noIndex: pip["no-index"],
      sources: names(pip["no-binary"]),
      wheels: names(pip["only-binary"]),
    });
  }
});

test("--pip-config keeps a file's extra index beside the main index of a variable", async () => {
  const folder = makeProject({
    "my.conf": "[global]\nindex-url = https://old.example/s\nextra-index-url = https://own.example/s",
  });
  vi.stubEnv("PIP_CONFIG_FILE", path.join(folder, "my.conf"));
  vi.stubEnv("PIP_INDEX_URL", "https://new.example/s");
  const [first, second] = await planTwice({ "requirements.txt": "web" }, "--pip-config");
  expect(first.uv.index).toEqual([
    { name: "own-example", url: "https://own.example/s" },
    { name: "new-example", url: "https://new.example/s", default: true },
  ]);
  expect([first.said, second.text]).toEqual([[`index-order ${folder}/my.conf:3`], first.text]);
});

test("the main index of the project's pip.conf leaves the user's extra index, and that of a requirements file does not", async () => {
  vi.stubEnv("PIP_CONFIG_FILE", "/dev/null");
  vi.stubEnv("PIP_EXTRA_INDEX_URL", "https://own.example/s");
  const urlsFor = async (files) => (await plan(files, "--pip-config")).uv.index.map(({ url }) => url);
  expect(
    await urlsFor({ "requirements.txt": "web", "pip.conf": "[install]\nindex-url = https://team.example/s" }),
  ).toEqual(["https://own.example/s", "https://team.example/s"]);
  expect(await urlsFor({ "requirements.txt": "-i https://team.example/s\nweb" })).toEqual(["https://team.example/s"]);
});

test("with --pip-config, a variable replaces the value of a project's file that pip reads", async () => {
  const root = makeProject({
    "requirements.txt": "web",
    "pip.conf": "[global]\nextra-index-url = https://team.example/s",
  });
  vi.stubEnv("PIP_CONFIG_FILE", path.join(root, "pip.conf"));
  vi.stubEnv("PIP_EXTRA_INDEX_URL", "https://own.example/s");
  const urlsWith = async (...flags) => (await plan(root, ...flags)).uv.index.map(({ url }) => url);
  expect([await urlsWith("--pip-config"), await urlsWith()]).toEqual([
    ["https://own.example/s"],
    ["https://team.example/s"],
  ]);
});

test("a setting that bears on pip's choice and is not carried over gets a note, without its value", async () => {
  vi.stubEnv("PIP_CONFIG_FILE", "/dev/null");
  vi.stubEnv("PIP_FIND_LINKS", "https://own.example/s3cret-word/ wheels");
  const { said, diagnostics } = await plan({ "requirements.txt": "web", "pip.conf": "[install]\nconstraint = pins" });
  expect(said).toEqual(["pip-setting-unused PIP_FIND_LINKS", "pip-setting-unused pip.conf:2"]);
  expect(JSON.stringify(diagnostics)).not.toContain("s3cret");
});

test("constraints that the conversion applies get no such note, and nor does an empty folder", async () => {
  vi.stubEnv("PIP_FIND_LINKS", makeProject({}));
  vi.stubEnv("PIP_CONSTRAINT", "limits.txt");
  expect((await plan({ "requirements.txt": "-c limits.txt\nweb", "limits.txt": "web<2" })).said).toEqual([]);
});
