import { expect, test } from "vitest";
import { diagnosticLines } from "../../src/cli/report.ts";
import { fitted } from "../../src/cli/screen.ts";
import { diagnostic } from "../../src/support/diagnostics.ts";

test("many diagnostics of one code are counted, and the error comes last", () => {
  const notes = Array.from({ length: 30 }, (_, at) =>
    diagnostic("file-unused", "unused", { place: { file: `${at}.txt` } }),
  );
  const all = [diagnostic("contradiction", "broken"), ...notes];
  expect(diagnosticLines(all).slice(2)).toEqual([
    "note: 2.txt: unused",
    "    and 27 more like this (3.txt, 4.txt, 5.txt and 24 more); -v shows all",
    "error: broken",
  ]);
  expect(diagnosticLines(all, Number.POSITIVE_INFINITY)).toHaveLength(31);
});

test("a screen is cut to its rows and columns, the longest part first", () => {
  const { lines, isCut } = fitted([["file"], Array(50).fill("依".repeat(60)), ["note"]], 6, 80);
  expect([lines, isCut]).toEqual([["file", ...Array(3).fill(`${"依".repeat(39)}…`), "… 47 more lines", "note"], true]);
});
