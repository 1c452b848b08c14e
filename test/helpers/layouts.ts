import path from "node:path";
import fc from "fast-check";

const FILES = `requirements.txt requirements.in requirements-dev.txt requirements-dev.in requirements-test.txt
  requirements-test.in requirements/base.txt requirements/prod.txt requirements-win.txt requirements-lock.txt
  requirements-cpu.txt requirements-gpu.txt requirements/extras/pg.txt docs/requirements.txt constraints.txt`.split(
  /\s+/,
);
const BUILD = "[build-system]\nrequires = ['hatchling']\nbuild-backend = 'hatchling.build'\n";
const PROJECT = "[project]\nname = 'acme'\nversion = '1'\n";

const joined = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(""));
const mostly = (usual, ...others) => fc.constantFrom(...others.map(() => usual), usual, ...others);
const name = fc.constantFrom("a", "b", "c", "d", "e");
const marker = mostly("", "; os_name == 'nt'", "; python_version < '3.12'");
const plain = joined(name, mostly("", "[x]"), fc.constantFrom("", "", "==1", "==2", ">=1", ">=2", "<2"), marker);
const url = name.chain((each) =>
  fc.constantFrom("", "@v1").map((ref) => `${each} @ git+https://g.example/${each}${ref}`),
);
const odd = fc.constantFrom(
  ...["# why", "", "-e .", "-e .[pg]", "-e ./lib", "pywin32", "sklearn", "os", "hg+https://h.example/r#egg=h", "a b"],
  ...["--pre", "-i https://one.example/s", "--extra-index-url https://two.example/s", "--no-binary a"],
  ...["torch", "--extra-index-url https://mirror.pytorch.org/whl/cpu", "c==1 --hash=sha256:00", "d  # why"],
);
const include = fc.record({ flag: mostly("-r", "-c"), file: fc.nat(5) });
const line = fc.oneof({ weight: 6, arbitrary: plain }, { weight: 2, arbitrary: include }, url, odd);
const pin = fc.record({
  text: fc.oneof({ weight: 8, arbitrary: joined(name, fc.constantFrom("==1", "==2"), marker) }, url),
  direct: fc.boolean(),
});
const content = fc.oneof(
  { weight: 3, arbitrary: fc.record({ lines: fc.array(line, { maxLength: 4 }) }) },
  fc.record({ pins: fc.uniqueArray(pin, { maxLength: 4, selector: ({ text }) => text[0] }), noted: fc.boolean() }),
);
const declared = fc
  .uniqueArray(plain, { maxLength: 2, selector: (text) => text[0] })
  .map((list) => JSON.stringify(list));
const setup = (text) => ({ "setup.py": `from setuptools import setup\nsetup(name="acme", version="1", ${text})\n` });
const packaging = fc.oneof(
  { weight: 5, arbitrary: fc.constant(() => ({})) },
  declared.map((list) => () => setup(`install_requires=${list}`)),
  declared.map((list) => () => ({ "pyproject.toml": `${PROJECT}dependencies = ${list}\n` })),
  declared.map((list) => () => ({ "pyproject.toml": `${BUILD}${PROJECT}dependencies = ${list}\n` })),
  declared.map((list) => () => ({ "pyproject.toml": `[dependency-groups]\ndev = ${list}\n` })),
  fc.constant(() => ({ "pyproject.toml": BUILD + PROJECT })),
  fc.constantFrom(
    () => setup("install_requires=compute()"),
    ([first]) => setup(`install_requires=read("${first}")`),
    (names) => setup(`install_requires=read("${names[0]}"), extras_require={"pg": read("${names.at(-1)}")}`),
    ([first]) => ({
      "pyproject.toml": `[build-system]\nrequires = ['setuptools']\n${PROJECT}dynamic = ['dependencies']\n[tool.setuptools.dynamic]\ndependencies.file = ['${first}']\n`,
    }),
  ),
);

function textOf(file, { lines, pins, noted }, others) {
  const input = file.replace(/\.txt$/, ".in");
  if (pins) return pins.map(({ text, direct }) => text + (noted ? `\n    # via ${direct ? `-r ${input}` : "z"}` : ""));
  return lines.flatMap((each) => {
    if (typeof each === "string") return [each];
    const other = others[each.file % others.length];
    return other ? [`${each.flag} ${path.posix.relative(path.posix.dirname(file), other)}`] : [];
  });
}

/** The files of a small project: any roles, includes, compiled files and packaging, in agreement or not. */
export const layout = fc
  .tuple(
    fc.uniqueArray(fc.tuple(fc.constantFrom(...FILES, ...FILES.slice(0, 4)), content), {
      minLength: 1,
      maxLength: 6,
      selector: ([file]) => file,
    }),
    packaging,
  )
  .map(([files, packagingFor]) => {
    const names = files.map(([file]) => file);
    // A file includes only earlier ones, as a cycle would end the run before anything is decided.
    const texts = files.map(([file, what], at) => [file, textOf(file, what, names.slice(0, at)).join("\n")]);
    return { ...Object.fromEntries(texts), ...packagingFor(names) };
  });

export const LOCAL_PACKAGE = { "lib/pyproject.toml": "[project]\nname = 'lib'\nversion = '1'\n" };
