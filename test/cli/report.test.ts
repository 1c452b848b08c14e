import { expect, test } from "vitest";
import { SHORTFALLS } from "../../src/cli/closing-lines.ts";
import { diagnosticLines } from "../../src/cli/diagnostic-lines.ts";
import { fileRows, metadataLines } from "../../src/cli/findings.ts";
import { fitted } from "../../src/cli/screen.ts";
import { diagnostic, SEVERITIES } from "../../src/support/diagnostics.ts";
import { plan } from "../helpers/project.ts";

test("many diagnostics of one code are counted, and the error comes last", () => {
  const notes = Array.from({ length: 30 }, (_, at) =>
    diagnostic("file-unused", "unused", { place: { file: `${at}.txt` } }),
  );
  const all = [diagnostic("contradiction", "broken"), ...notes];
  expect(diagnosticLines(all).slice(2)).toEqual([
    "note: 2.txt: unused",
    "    There are 27 more like this (3.txt, 4.txt, 5.txt and 24 more). -v shows all.",
    "error: broken",
  ]);
  expect(diagnosticLines(all, true)).toHaveLength(31);
});

test("neither the file nor the line is repeated where the message has it", () => {
  const place = { file: "a.txt" };
  expect(diagnosticLines([diagnostic("unreadable-file", "cannot read a.txt: it is a folder", { place })])).toEqual([
    "error: cannot read a.txt: it is a folder",
  ]);
  const details = { place: { ...place, line: 2 }, text: "web==1" };
  expect(diagnosticLines([diagnostic("contradiction", "web==1 contradicts web==2", details)])).toEqual([
    "error: a.txt:2: web==1 contradicts web==2",
  ]);
});

test("only -v shows uv's output, and without its control codes and passwords", () => {
  const failure = diagnostic("lock-failed", "failed", {
    output: "error: \x1b[2Jhttps://me:s3cr3t@i.example\n  cause: x",
  });
  expect(diagnosticLines([failure])).toEqual(["incomplete: failed", "    -v shows uv's full output."]);
  const verbose = diagnosticLines([failure], true);
  expect(verbose.at(-1)).toBe("    |   cause: x");
  expect(verbose.join().includes("s3cr3t") || verbose.join().includes("\x1b")).toBe(false);
});

test("a long hint is not broken inside a quotation", () => {
  const quotation = `The error was "Error: ${"size changed ".repeat(8)}here. Expected 96".`;
  const failure = diagnostic("lock-repaired", "failed", { hint: `${quotation} Upgrade it.` });
  expect(diagnosticLines([failure]).slice(1)).toEqual([`    ${quotation}`, "    Upgrade it."]);
});

test("the last line has words for every cause of exit 3", () => {
  const incomplete = Object.keys(SEVERITIES).filter((code) => SEVERITIES[code] === "incomplete");
  expect(SHORTFALLS.flatMap(({ codes }) => codes)).toEqual(expect.arrayContaining(incomplete));
});

test("a screen wraps at its columns and is cut to its rows, the longest part first", () => {
  const { lines, isCut } = fitted([["file"], Array(3).fill("依".repeat(60)), ["note"]], 6, 80);
  const [full, rest] = ["依".repeat(40), "依".repeat(20)];
  expect([lines, isCut]).toEqual([["file", full, rest, full, "… 3 more lines", "note"], true]);
});

test("a file that another includes is shown with its own list", async () => {
  const files = {
    "requirements.txt": "web",
    "requirements-lint.txt": "linter",
    "requirements-dev.txt": "-r requirements-lint.txt\n-r more.txt",
    "more.txt": "tester",
  };
  const setup =
    "from setuptools import setup\nsetup(name='a', extras_require={'lint': open('requirements-lint.txt').readlines()})";
  const rows = fileRows(await plan({ ...files, "setup.py": setup }), false);
  expect(rows).toContainEqual(["requirements-lint.txt", "→", "extra lint", ""]);
});

test.each([80, 90])("at %i columns, a long value gives way to the origins", async (columns) => {
  const readme = "A web shop that sells tea, coffee, cocoa and everything that goes with them.";
  const lines = metadataLines(await plan({ "requirements.txt": "six", "README.md": readme }), columns);
  expect(lines[0]).toMatch(/\(from the folder's name\)$/);
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(columns);
});
