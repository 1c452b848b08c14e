import { expect, test } from "vitest";
import { defineCommand } from "../src/cli/command.ts";
import { OLDEST_UV } from "../src/locker/uv/uv.ts";
import { SEVERITIES } from "../src/support/diagnostics.ts";
import { read } from "./helpers/project.ts";

test("the manual has every option, every code and the oldest uv", () => {
  for (const { long, short } of defineCommand().options)
    expect(read("docs", "command.md")).toContain(`\`${long ?? short}`);
  for (const code of Object.keys(SEVERITIES)) expect(read("docs", "diagnostics.md")).toContain(`\`${code}\``);
  expect(read("docs", "locking.md")).toContain(OLDEST_UV);
});
