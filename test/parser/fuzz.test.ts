import parseStrictly from "@iarna/toml/parse-string.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fatesOf } from "../../src/generator/fates.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { makeProject, plan, writeFiles } from "../helpers/project.ts";
import { noise, requirementText } from "../helpers/requirements.ts";

test("any text gives an error or TOML 1.0, and no line is left out in silence", { timeout: FUZZ_TIMEOUT }, async () => {
  const root = makeProject();
  const property = fc.asyncProperty(fc.array(fc.oneof(noise, requirementText), { maxLength: 5 }), async (lines) => {
    writeFiles(root, { "requirements.txt": lines.join("\n") });
    const result = await plan(root, "--python=3.11", "--version=1");
    expect(result.diagnostics.some(({ severity }) => severity === "error")).toBe(result.text === undefined);
    if (result.text === undefined) return;
    const { project, tool, "dependency-groups": _groups, ...strangers } = parseStrictly(result.text);
    expect([Object.keys(project), Object.keys(tool ?? { uv: {} }), Object.keys(strangers)]).toEqual([
      ["name", "version", "requires-python", "dependencies"],
      ["uv"],
      [],
    ]);
    expect(result.text).not.toMatch(/[^\P{Cc}\n]|:\/\/u:pw@/u);
    for (const { line } of fatesOf(result).filter(({ fate }) => fate === "left-out")) {
      expect(result.diagnostics.map(({ place }) => place)).toContainEqual(line.place);
    }
  });
  await fc.assert(property, FUZZ);
});
