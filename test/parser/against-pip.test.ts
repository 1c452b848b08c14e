import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatRequirement } from "../../src/python/requirement.ts";
import { FUZZ, FUZZ_TIMEOUT } from "../helpers/fuzz.ts";
import { makeProject, read } from "../helpers/project.ts";
import { requirementText, statementsOf } from "../helpers/requirements.ts";

/** What pip and we read from each text, in pip's terms; null where a line is refused. */
function readByBoth(texts) {
  const cases = texts.map((text) => {
    const statements = statementsOf(text);
    const lines = statements
      .filter(({ kind }) => kind === "requirement")
      .map(({ requirement }) => formatRequirement(requirement));
    return [text, statements.some(({ kind }) => kind === "unsupported") ? null : lines];
  });
  const cwd = makeProject({ "cases.json": JSON.stringify(cases) });
  const env = { ...process.env, PYTHONPATH: process.env.TEST_PIP };
  const output = execFileSync(process.env.TEST_PYTHON, [path.resolve("test/helpers/pip_reads.py"), "cases.json"], {
    cwd,
    env,
    stdio: "pipe",
    maxBuffer: 1 << 30,
  });
  const { pip, ours } = JSON.parse(output);
  return texts.map((text, at) => ({ text, pip: pip[at], ours: ours[at] }));
}

function disagreements(texts) {
  return readByBoth(texts).filter(({ pip, ours }) => JSON.stringify(pip) !== JSON.stringify(ours));
}

test("generated files", { timeout: FUZZ_TIMEOUT }, () => {
  const ending = fc.constantFrom(
    "",
    " # note",
    "\t#",
    " --hash=sha256:00",
    " \\\n  --hash sha512:00",
    " # swallows \\\nnext",
    " \\\n# ends",
  );
  const line = fc.tuple(requirementText, ending).map((parts) => parts.join(""));
  const file = fc
    .tuple(fc.array(line, { maxLength: 3 }), fc.constantFrom("\n", "\r\n", "\r", "\f"))
    .map(([lines, end]) => lines.join(end));
  expect(disagreements(fc.sample(file, FUZZ))).toEqual([]);
});

test("the fixtures' lines", () => {
  const files = readdirSync("fixtures", { recursive: true }).filter((file) =>
    /^(?!release-).*requirements.*\.(txt|in)$/.test(file),
  );
  const lines = files.flatMap((file) => statementsOf(read("fixtures", file))).map(({ text }) => text);
  const selfContained = lines.filter((text) => text && !/^-[rce] /.test(text));
  expect(selfContained.length).toBeGreaterThan(15);
  expect(disagreements(selfContained)).toEqual([]);
});

test("odd lines", () => {
  const lines = [
    ...[
      "a>=1,",
      "a[]",
      "a;",
      "a==v1",
      "a (>=1)",
      "a#c",
      "a \\",
      "\\a\\\n>1",
      "--pre flask",
      "--extra x",
      "--pr",
      "-r",
      "--pre=1",
      "-i 'x",
    ],
    ...[
      "a[b",
      "a==",
      "a b",
      "_a",
      "a-",
      "a; bad",
      "a; os_name",
      "a --hash=md5:00",
      "a -C k=v",
      "a>=1 ; os_name=='nt' # c",
    ],
    ...[
      "a[x] @ https://f.example/a.zip ; os_name == 'nt'",
      "https://f.example/a_b-1-py3-none-any.whl; os_name == 'nt'",
      "-e git+https://g.example/r@v1#egg=a",
    ],
  ];
  // pip takes the version from a wheel's name; uv does so too, from the source.
  expect(disagreements(lines).map(({ text }) => text)).toEqual([
    "https://f.example/a_b-1-py3-none-any.whl; os_name == 'nt'",
  ]);
});

test("the documented differences: pip refuses these, and we read what was meant", () => {
  const lines = [
    "a^1.2",
    "a=1",
    "a>=1.0.*",
    "a\u00a0>=1",
    "a\t--hash=sha256:00",
    "a --global-option=x",
    "-e a @ git+https://g.example/a",
    "git+https://g.example/r#egg=a[x]",
  ];
  for (const { text, pip, ours } of readByBoth(lines)) expect([text, pip, ours?.[0][0]]).toEqual([text, null, "a"]);
});
