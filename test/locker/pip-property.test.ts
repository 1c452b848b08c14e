import { rmSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../helpers/command.ts";
import { lockOnce } from "../helpers/locking.ts";
import { serveIndex } from "../helpers/packages.ts";
import { makeProject } from "../helpers/project.ts";
import { randomProject } from "../helpers/random-index.ts";

/** For a long run by hand, set INDEX_RUNS and FUZZ_SEED. INDEX_JOBS projects run at a time. */
const RUNS = Number(process.env.INDEX_RUNS ?? 6);
const JOBS = Number(process.env.INDEX_JOBS ?? 1);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const TIMEOUT = 120_000 + RUNS * 20_000;
const NAMING_CODES = ["pip-differs", "held-back"];
const SYNC_OF_FILE = { "requirements.txt": ["--no-dev"], "requirements-dev.txt": [] };

/** What the real pip installs for each file, as `name==version`. Undefined if it fails on one. */
async function pipsChoices({ files, releases }) {
  const root = makeProject(files);
  const env = {
    PYTHONPATH: process.env.TEST_PIP,
    PIP_CONFIG_FILE: "/dev/null",
    PIP_INDEX_URL: await serveIndex(releases),
  };
  const words = ["install", "--dry-run", "--ignore-installed", "--quiet", "--disable-pip-version-check", "--report=-"];
  const choices = {};
  for (const file of Object.keys(SYNC_OF_FILE).filter((name) => name in files)) {
    const { status, stdout } = await run([process.env.TEST_PYTHON, "-m", "pip", ...words, "-r", file], root, env);
    if (status !== 0) return undefined;
    choices[file] = JSON.parse(stdout).install.map(({ metadata }) => `${metadata.name}==${metadata.version}`);
  }
  return choices;
}

/** How the conversion ends: with pip's versions, with a warning that names a difference, or with a fault. */
async function outcomeOf({ files, releases }, choices) {
  const result = await lockOnce(files, releases);
  const asked = result.report.lock.pip?.version ? "after asking pip" : "without asking pip";
  // The project says that it runs on Pythons for which its requirements have no release. That value is the user's to change.
  if (result.textOf("lock-failed").includes("`requires-python = "))
    return { outcome: "refused for its requires-python" };
  // The two files contradict each other on some other system, and the report says so.
  if (result.textOf("file-left-out").includes(" contradicts ")) return { outcome: "refused for its dev file" };
  if (result.status !== 0) return { fault: `exit ${result.status}`, said: result.report.diagnostics };
  const warnings = NAMING_CODES.map(result.textOf).join("\n");
  let outcome = `the same ${asked}`;
  for (const [file, wanted] of Object.entries(choices)) {
    const installed = await result.installs(...SYNC_OF_FILE[file]);
    if (installed.toSorted().join() === wanted.toSorted().join()) continue;
    // Another version brings other dependencies, so only the packages that both install need to be named.
    const nameOf = (release) => release.split("==")[0];
    const moved = wanted.filter((each) => !installed.includes(each) && installed.map(nameOf).includes(nameOf(each)));
    if (moved.length === 0 || !moved.every((release) => warnings.includes(nameOf(release))))
      return { fault: `${file}: pip installs ${wanted}, uv ${installed}`, said: result.report.diagnostics };
    outcome = file === "requirements.txt" || outcome.includes("main") ? "named, in the main set" : "named, in dev";
  }
  rmSync(path.dirname(result.root), { recursive: true });
  return { outcome };
}

test(
  "on random indexes, uv sync installs what pip does, or a warning names the difference",
  async () => {
    // pip itself fails on many of the projects, and those count for nothing.
    const projects = fc.sample(randomProject, { seed: SEED, numRuns: RUNS * 5, unbiased: true }).entries();
    const tally = {};
    const faults = [];
    let started = 0;
    const work = async () => {
      for (const [number, project] of projects) {
        const choices = await pipsChoices(project);
        if (started >= RUNS) return;
        if (!choices) continue;
        started++;
        const { outcome = "faults", ...fault } = await outcomeOf(project, choices);
        tally[outcome] = (tally[outcome] ?? 0) + 1;
        if (outcome === "faults") faults.push(JSON.stringify({ number, ...fault, ...project }));
      }
    };
    await Promise.all(Array.from({ length: JOBS }, work));
    if (process.env.INDEX_RUNS) console.log(tally, faults.join("\n"));
    expect(faults).toEqual([]);
    expect(started).toBe(RUNS);
    // A warning alone would satisfy the property, so most projects must get pip's versions, and some only through pip.
    expect(tally["the same after asking pip"]).toBeGreaterThan(RUNS / 10);
    expect((tally["named, in the main set"] ?? 0) + (tally["named, in dev"] ?? 0)).toBeLessThan(RUNS / 3);
  },
  TIMEOUT,
);
