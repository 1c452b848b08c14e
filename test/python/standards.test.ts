import fc from "fast-check";
import { expect, test } from "vitest";
import { canOverlap } from "../../src/python/environments.ts";
import { parseMarker } from "../../src/python/markers.ts";
import { toRequiresPython, withCeiling, withFloor } from "../../src/python/python-range.ts";
import { formatRequirement, identityOf, parseRequirement } from "../../src/python/requirement.ts";
import { isSatisfiable, parseSpecifier } from "../../src/python/versions.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { requirementText } from "../helpers/requirements.ts";

test("a printed requirement parses to the same one", { timeout: FUZZ_TIMEOUT }, () => {
  const roundTrip = fc.property(requirementText, (text) => {
    const parsed = parseRequirement(text);
    const again = parseRequirement(formatRequirement(parsed));
    expect([identityOf(again), again.name]).toEqual([identityOf(parsed), parsed.name]);
  });
  fc.assert(roundTrip, FUZZ);
});

test.each([
  [">=1,<2", true],
  [">1.0,<1.0.1", true],
  ["==2.1.0,==2.1.0+cpu", true],
  ["==1.0,==1.0.0", true],
  ["==1.*,!=1.0", true],
  ["==1,==2", false],
  ["~=1.4,>=2", false],
  [">=2,<2", false],
])("whether some version fits %s", (specifier, fits) => {
  expect(isSatisfiable(parseSpecifier(specifier))).toBe(fits);
});

test.each([
  ["sys_platform == 'win32'", "os_name == 'posix'", false],
  ["python_version < '3.10'", "python_full_version >= '3.10.0'", false],
  ["python_version >= '3.9'", "platform_system == 'Linux'", true],
])("whether %s and %s overlap", (first, second, overlaps) => {
  expect(canOverlap(parseMarker(first), parseMarker(second))).toBe(overlaps);
});

test("Python ranges", () => {
  expect(["3.11", ">=3.9,<4", "three", ">3.9,<3.8"].map(toRequiresPython)).toEqual([
    ">=3.11",
    ">=3.9,<4",
    undefined,
    undefined,
  ]);
  expect(withFloor(">=2.7,!=3.0.*,<4", "3.9")).toBe(">=3.9,<4");
  expect(withCeiling(">=3.9,<4", 12)).toBe(">=3.9,<3.12");
});
