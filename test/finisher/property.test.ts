import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync } from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { TESTED_UV } from "../../src/locker/uv/uv.ts";
import { BINARY_BUILD, MINOR, pathWithUv, run } from "../helpers/command.ts";
import { olderPython } from "../helpers/locking.ts";
import { hashOf, serveIndex } from "../helpers/packages.ts";
import { makeProject, plan, planFinish, read, snapshot, writeFiles } from "../helpers/project.ts";
import { CAN_COPY_PYTHON, installPython, SHELL_TOOLS, variablesFor } from "../helpers/scratch-python.ts";
import { CALLERS_VARIABLES, mayRead, RELEASES, SCRIPT, scriptedProject } from "../helpers/shell-scripts.ts";

/** For a long run by hand, set SCRIPT_RUNS and FUZZ_SEED. SCRIPT_JOBS scripts run at a time. */
const SAMPLE = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.SCRIPT_RUNS ?? 24) };
const JOBS = Number(process.env.SCRIPT_JOBS ?? 1);
/** With SCRIPT_CACHE, results outlast the run, so the next one runs only the scripts whose edits have changed. */
const CACHE = process.env.SCRIPT_CACHE ?? path.join(process.env.TEST_TOP, "script-results");
const TIMEOUT = 120_000 + SAMPLE.numRuns * 10_000;
/** More than this share of the harmless scripts must be moved to uv and then run. */
const FAIR_SHARE = 1 / 4;

/** What each environment below the folder holds: its interpreter, and its packages other than pip and uv. */
function environmentsIn(top, folder = top) {
  const found = [];
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.name === "pyvenv.cfg") found.push(describeEnvironment(folder));
    else if (/^(pip|uv)-.*\.dist-info$/.test(entry.name)) continue;
    else if (entry.name.endsWith(".dist-info")) found.push(file);
    else if (entry.isDirectory()) found.push(...environmentsIn(top, file));
  }
  return found.map((line) => line.replaceAll(`${top}/`, "")).sort();
}

function describeEnvironment(folder) {
  const seesSystem = /include-system-site-packages = true/.test(read(folder, "pyvenv.cfg"));
  return `${folder} runs ${realpathSync(path.join(folder, "bin/python"))}${seesSystem ? " with its packages" : ""}`;
}

/** Runs the script in a new copy of the project, with a Python of its own. Any failing step fails the script. */
async function runScript(files, index) {
  const root = makeProject(files);
  const top = path.dirname(root);
  installPython(path.join(top, "python"));
  mkdirSync(path.join(top, "home"));
  const folders = [path.join(top, "python/bin"), process.env.TEST_UV, SHELL_TOOLS, olderPython()];
  const { status, stderr } = await run(["bash", "-e", SCRIPT], root, {
    ...variablesFor(index),
    ...CALLERS_VARIABLES,
    HOME: path.join(top, "home"),
    TMPDIR: path.join(top, "home"),
    PATH: folders.filter(Boolean).join(path.delimiter),
  });
  const environments = environmentsIn(top);
  rmSync(top, { recursive: true });
  return { status, stderr, environments };
}

/** The same, unless these very files have run before. The index has another port each time, so that is left out. */
async function runOnce(files, index) {
  const name = `${hashOf(JSON.stringify([files, RELEASES, TESTED_UV, MINOR]).replaceAll(index, ""))}.json`;
  if (!existsSync(path.join(CACHE, name))) writeFiles(CACHE, { [name]: JSON.stringify(await runScript(files, index)) });
  return JSON.parse(read(CACHE, name));
}

/** The files that the real command leaves. */
async function reallyFinish(files, index) {
  const root = makeProject(files);
  const env = { PATH: pathWithUv(), UV_DEFAULT_INDEX: index };
  const { stderr } = await run([...BINARY_BUILD, "--finish", "--no-install", "--non-interactive"], root, env);
  expect(existsSync(path.join(root, "uv.lock")), `${files[SCRIPT]}\n${stderr}`).toBe(true);
  return snapshot(root);
}

/** The files with the previewed changes. Projects with the same plan share one pyproject.toml and uv.lock. */
async function quicklyFinish(files, changes, { index, locks }) {
  const { text } = await plan(files, "--finish");
  if (!locks.has(text)) locks.set(text, reallyFinish(files, index));
  const { "pyproject.toml": pyproject, "uv.lock": lock } = await locks.get(text);
  const finished = { ...files, ...changes, "pyproject.toml": pyproject, "uv.lock": lock };
  return Object.fromEntries(Object.entries(finished).filter(([, content]) => content !== undefined));
}

/** Finishes one project, and runs its script before and after if anything changed for it. */
async function tryFinishing(files, { index, locks }) {
  const { after: changes } = await planFinish(files);
  if (!Object.keys(changes).some((file) => mayRead(files[SCRIPT], file))) return { outcome: "left" };
  const before = await runOnce(files, index);
  if (before.status !== 0) return { outcome: "failed before" };

  const quick = await compare(files, before, await quicklyFinish(files, changes, { index, locks }), index);
  // The preview writes no exports, so only the real command can confirm a failure.
  return quick.outcome === "broken" ? compare(files, before, await reallyFinish(files, index), index) : quick;
}

async function compare(files, before, finished, index) {
  const after = await runOnce(finished, index);
  if (after.status === 0 && isDeepStrictEqual(after.environments, before.environments))
    return { outcome: finished[SCRIPT].includes("uv sync") ? "moved" : "left" };

  const lacking = (one, other) => one.environments.filter((line) => !other.environments.includes(line));
  const report = [
    `Before (.python-version: ${files[".python-version"]?.trim() ?? "none"}):\n${files[SCRIPT]}`,
    `After, with the files ${Object.keys(finished).join(", ")}:\n${finished[SCRIPT]}`,
    ...lacking(before, after).map((line) => `Lost: ${line}`),
    ...lacking(after, before).map((line) => `Gained: ${line}`),
    ...(after.status === 0 ? [] : [`It now fails: ${after.stderr}`]),
  ];
  return { outcome: "broken", report: report.join("\n") };
}

// A run takes seconds, so failures are not shrunk. All are collected, and the shortest are shown first.
test.skipIf(!CAN_COPY_PYTHON)(
  "a script that worked fills the same environments after --finish",
  { timeout: TIMEOUT },
  async () => {
    const index = await serveIndex(RELEASES);
    const locks = new Map();
    const distinct = new Map(fc.sample(scriptedProject, SAMPLE).map((each) => [JSON.stringify(each.files), each]));
    const queue = distinct.values();
    const results = [];
    const work = async () => {
      for (const { files, isHarmless } of queue)
        results.push({ isHarmless, ...(await tryFinishing(files, { index, locks })) });
    };
    await Promise.all(Array.from({ length: JOBS }, work));

    const tally = {};
    for (const { isHarmless, outcome } of results) {
      const key = `${isHarmless ? "harmless" : "dangerous"}, ${outcome}`;
      tally[key] = (tally[key] ?? 0) + 1;
    }
    const summary = `With the seed ${SAMPLE.seed}: ${JSON.stringify(tally, Object.keys(tally).sort(), 2)}`;
    if (process.env.SCRIPT_RUNS) console.log(summary);

    const reports = results.flatMap(({ report }) => report ?? []).sort((one, other) => one.length - other.length);
    expect(reports.length, [summary, ...reports].join("\n\n----------\n")).toBe(0);
    const harmless = results.filter(({ isHarmless }) => isHarmless).length;
    expect(tally["harmless, moved"] ?? 0, summary).toBeGreaterThan(harmless * FAIR_SHARE);
  },
);
