import fc from "fast-check";
import { expect, test } from "vitest";
import { readLine } from "../../src/parser/line.ts";
import { plainPinIn } from "../../src/parser/plain-pin.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";

const name = fc.oneof(
  fc.stringMatching(/^[aB1_.-]{1,6}$/),
  fc.constantFrom("web.zip", "web.tar.gz", "Web_Forms", "pip", "python"),
);
const version = fc.oneof(fc.stringMatching(/^[0-9]{1,3}(\.[0-9]{1,3}){0,3}$/), fc.stringMatching(/^[01.a*]{1,5}$/));
const hashes = fc.array(fc.stringMatching(/^ {1,2}--hash=sha(256|512):[0-9a-f]{1,8}$/), { maxLength: 2 });

test("the fast reading of a plain pin gives what the general one does", { timeout: FUZZ_TIMEOUT }, () => {
  let compared = 0;
  const property = fc.property(name, version, hashes, (...parts) => {
    const text = `${parts[0]}==${parts[1]}${parts[2].join("")}`;
    const pin = plainPinIn(text);
    if (!pin) return;
    compared++;
    const context = { warn: (code) => expect.unreachable(`${text} gets the warning ${code}`) };
    expect(readLine(text, context)).toEqual({ kind: "requirement", ...pin, configSettings: [], settings: [] });
  });
  fc.assert(property, FUZZ);
  expect(compared).toBeGreaterThan(FUZZ.numRuns / 10);
});
