import { expect, test } from "vitest";
import { Consent } from "../../src/reviver/consent.ts";
import { describeOnTopOf } from "../../src/reviver/remedy.ts";

const python = (version) => ({ kind: "python", subject: "", label: `Python ${version}` });
const revision = (from, to) => ({ kind: "revision", subject: from, label: `${to} in place of ${from}`, offer: to });

test("a try names the repairs that it rests on, but not one that it replaces", () => {
  const earlier = [{ kind: "setuptools", subject: "", label: "setuptools 56.0.0" }, python("3.9")];
  expect(describeOnTopOf(earlier, [python("3.8")])).toBe("setuptools 56.0.0 and Python 3.8");
});

test("--revive is advised once, for all that it would try", async () => {
  const consent = new Consent({ isAsked: false });
  await consent.filter([revision("web==1.1", "web==1.0"), revision("db==2.1", "db==2.0")]);
  expect(consent.advice()).toEqual([
    "Run `req2uv --revive` to try web==1.0 in place of web==1.1, and db==2.0 in place of db==2.1.",
  ]);
});
