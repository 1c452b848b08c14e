import { rmSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { check } from "../../src/convert.ts";
import { Refusal } from "../../src/support/diagnostics.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { LOCAL_PACKAGE, layout } from "../helpers/layouts.ts";
import { makeProject, plan, writeFiles } from "../helpers/project.ts";

const lost = ({ said }) => said.filter((each) => each.startsWith("line-lost"));

test(
  "any layout keeps the rule, a second run changes nothing, and --check passes",
  async () => {
    vi.stubEnv("PATH", "");
    let converted = 0;
    const property = fc.asyncProperty(layout, async (files) => {
      const root = makeProject({ ...files, ...LOCAL_PACKAGE });
      const first = await plan(root, "--python=3.9").catch((error) => {
        expect(error).toBeInstanceOf(Refusal);
      });
      if (typeof first?.text === "string") {
        converted++;
        writeFiles(root, { "pyproject.toml": first.text });
        const second = await plan(root, "--python=3.9");
        expect([lost(first), lost(second), second.project.usesUvAlready ? first.text : second.text]).toEqual([
          [],
          [],
          first.text,
        ]);
        // Where an entry of the user's own contradicts a line, --check is right to go on saying so.
        if (!first.said.some((each) => each.startsWith("existing-wins")))
          expect((await check(second)).diagnostics).toEqual([]);
      }
      rmSync(path.dirname(root), { recursive: true });
    });
    await fc.assert(property, FUZZ);
    expect(converted).toBeGreaterThan(FUZZ.numRuns * 0.8);
  },
  FUZZ_TIMEOUT,
);
