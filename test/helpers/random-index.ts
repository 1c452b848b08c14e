import fc from "fast-check";
import { MINOR } from "./command.ts";

const NAMES = ["ant", "bee", "cat", "dog", "elk", "fox"];
const VERSIONS = ["0.9b1", "1.0", "1.5", "2.0", "2.1rc1", "3.0"];
const OTHER_PLATFORM = process.platform === "darwin" ? "linux" : "darwin";

/** Mostly the first value. */
const rarely = (usual, weight, ...others) =>
  fc.oneof({ arbitrary: fc.constant(usual), weight }, { arbitrary: fc.constantFrom(...others), weight: 1 });

const specifier = rarely("", 1, "<2", "<3", "<2", "<=1.0", ">=1.5", ">=2", "==1.0", "==2.0", "!=3.0", ">=0.9b1");
const marker = rarely(
  "",
  3,
  "; sys_platform == 'win32'",
  "; platform_system == 'Windows'",
  `; sys_platform == '${OTHER_PLATFORM}'`,
  `; sys_platform == '${process.platform}'`,
  `; python_version < '3.${MINOR}'`,
  `; python_version > '3.${MINOR}'`,
  `; python_version >= '3.${MINOR}'`,
  "; platform_machine == 'riscv64'",
  "; platform_python_implementation == 'PyPy'",
);
const line = (names) => fc.tuple(fc.constantFrom(...names), specifier, marker).map((parts) => parts.join(""));
// No index has this package.
const impossibleElsewhere = fc.constantFrom("ghost; sys_platform == 'win32'", `ghost; python_version > '3.${MINOR}'`);

const release = (needable) =>
  fc.record({
    requires: fc.array(
      needable.length > 0
        ? fc.oneof({ arbitrary: line(needable), weight: 9 }, { arbitrary: impossibleElsewhere, weight: 1 })
        : impossibleElsewhere,
      { maxLength: needable.length > 0 ? 3 : 0 },
    ),
    yanked: rarely(false, 7, true),
    python: rarely(undefined, 4, ">=3.8", `>=3.8,<3.${MINOR}`, `>=3.${MINOR}`, `>=3.${MINOR + 1}`, `<3.${MINOR + 1}`),
  });

const releasesOf = (name, at) =>
  fc
    .subarray(VERSIONS, { minLength: 2, maxLength: 5 })
    .chain((versions) =>
      fc.record(Object.fromEntries(versions.map((each) => [`${name}==${each}`, release(NAMES.slice(at + 1))]))),
    );

function devFiles(requirement, isAboveInclude, constraint) {
  const lines = isAboveInclude ? [requirement, "-r requirements.txt"] : ["-r requirements.txt", requirement];
  return {
    "requirements-dev.txt": `${[...lines, ...(constraint ? ["-c limits.txt"] : [])].join("\n")}\n`,
    ...(constraint && { "limits.txt": `${constraint}\n` }),
  };
}

/** A small index with caps, markers, yanked releases, pre-releases and Requires-Python, and a project that uses it. */
export const randomProject = fc
  .record({
    releases: fc.tuple(...NAMES.map(releasesOf)).map((all) => Object.assign({}, ...all)),
    main: fc.uniqueArray(line(NAMES.slice(0, 5)), { minLength: 1, maxLength: 3, selector: (each) => each.slice(0, 3) }),
    dev: fc.option(line(NAMES), { nil: undefined, freq: 2 }),
    isDevAboveInclude: fc.boolean(),
    devConstraint: rarely(undefined, 3, ...NAMES.map((name) => `${name}<3`)),
    isForOlderPythons: fc.boolean(),
  })
  .map(({ releases, main, dev, isDevAboveInclude, devConstraint, isForOlderPythons }) => ({
    releases,
    files: {
      "requirements.txt": `${main.join("\n")}\n`,
      ...(dev && devFiles(dev, isDevAboveInclude, devConstraint)),
      ...(isForOlderPythons && {
        "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\nrequires-python = ">=3.8"\n',
      }),
    },
  }));
