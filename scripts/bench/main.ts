import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import path from "node:path";
import { bunProgram } from "../bun.ts";
import { binaryOf, HOST } from "../platform.ts";
import { pythonTool } from "../python-tools.ts";
import { hasAskedPip, hasCheckedImports, hasConverted, hasInstalled, hasLocked } from "./checks.ts";
import { type Contender, peakMegabytes, race, runOnce } from "./measure.ts";
import { hashedProject, heldBackProject, importingProject, largeTree, ordinaryProject } from "./projects.ts";

const top = mkdtempSync(path.join(tmpdir(), "req2uv-bench-"));
const inTop = (name: string): string => path.join(top, name);
// A version manager's shim would slow uv down unfairly, so the real interpreter comes first on PATH.
const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
process.env.PATH = [
  path.join(await pythonTool("uv"), "bin"),
  path.join(await pythonTool("migrateToUv"), "bin"),
  path.dirname(python),
  process.env.PATH,
].join(path.delimiter);

const ours = (folder: string, ...flags: string[]): Contender => ({
  name: "req2uv",
  folder,
  commands: [[path.resolve(binaryOf(HOST)), "--quiet", ...flags]],
  check: flags.includes("--no-validate") ? hasConverted : hasLocked,
});
const migrate = (folder: string): Contender => ({
  name: "migrate-to-uv",
  folder,
  commands: [["migrate-to-uv", "--skip-lock", "--keep-current-data"]],
  check: hasConverted,
});
const uvAdd = (folder: string): Contender => ({
  name: "uv add --frozen",
  folder,
  commands: [
    ["uv", "init", "--bare"],
    ["uv", "add", "--frozen", "-r", "requirements.txt"],
  ],
  check: hasConverted,
});

function compare(work: string, contenders: Contender[], rounds: number, remark = ""): void {
  const [own = 0, ...others] = race(contenders, rounds);
  const ratio = (time: number): string =>
    own > time ? `req2uv takes ${(own / time).toFixed(2)}× as long` : `req2uv is ${(time / own).toFixed(1)}× as fast`;
  const cells = others.map((time, at) => `${contenders[at + 1]?.name} ${time.toFixed(0)} ms (${ratio(time)})`);
  console.log(`| ${work} | ${own.toFixed(0)} ms${remark} | ${cells.join("; ")} |`);
}

function compareLocking(work: string, folder: string, env: Record<string, string>, rounds: number): void {
  runOnce(ours(folder, "--no-install"));
  const pyproject = readFileSync(path.join(folder, "pyproject.toml"), "utf8");
  compare(
    work,
    [
      { ...ours(folder, "--no-install", "--no-import-check"), env },
      { name: "uv lock", folder, commands: [["uv", "lock"]], check: hasLocked, pyproject, env },
    ],
    rounds,
  );
}

/** The trial install fills the cache that `uv sync` needs anyway. Each run starts with an empty one. */
function compareSyncing(work: string, folder: string, rounds: number, { withImports = false } = {}): void {
  runOnce(ours(folder, "--no-install"));
  const pyproject = readFileSync(path.join(folder, "pyproject.toml"), "utf8");
  const [env, sync] = [{ UV_CACHE_DIR: path.join(folder, ".cache") }, ["uv", "sync"]];
  const own = withImports ? ours(folder, "--json") : ours(folder, "--no-import-check");
  const imports = withImports ? [[path.join(folder, ".venv", "bin", "python"), "app.py"]] : [];
  compare(
    work,
    [
      { ...own, commands: [...own.commands, sync], check: withImports ? hasCheckedImports : hasInstalled, env },
      {
        name: withImports ? "uv lock && uv sync && the imports" : "uv lock && uv sync",
        folder,
        commands: [["uv", "lock"], sync, ...imports],
        check: hasInstalled,
        pyproject,
        env,
      },
    ],
    rounds,
  );
}

function compareScale(work: string, large: string, small: string): void {
  const contender = ours(large, "--no-validate");
  compare(
    work,
    [contender, { ...ours(small, "--no-validate"), name: "a tenth of it" }],
    5,
    `, ${peakMegabytes(contender).toFixed(0)} MB`,
  );
}

try {
  writeFileSync(inTop("empty.ts"), "");
  execFileSync(bunProgram(), ["build", "--compile", "empty.ts", "--outfile=empty"], { cwd: top });
  const ordinary = ordinaryProject(inTop("ordinary"));
  const hashed = hashedProject(inTop("hashed"), 10_000);
  const floor: Contender = {
    name: "empty Bun executable",
    folder: ordinary,
    commands: [[inTop("empty")]],
    check: null,
  };
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, ${process.platform} ${process.arch}\n\n| Work | req2uv | Compared with |\n| --- | --- | --- |`,
  );
  compare("50 requirements, no lock", [ours(ordinary, "--no-validate"), uvAdd(ordinary), migrate(ordinary), floor], 41);
  compareLocking("50 requirements, locked, empty cache", ordinary, { UV_NO_CACHE: "1" }, 11);
  compareLocking("50 requirements, locked, warm cache", ordinary, {}, 21);
  compare(
    "The same, where req2uv has to ask pip",
    [
      { ...ours(heldBackProject(inTop("held-back")), "--no-install", "--json"), check: hasAskedPip },
      { ...ours(ordinary, "--no-install"), name: "without asking" },
    ],
    5,
  );
  compareSyncing("50 requirements, then uv sync, empty cache", ordinary, 11);
  compareSyncing("The same with the import check", importingProject(inTop("importing")), 11, { withImports: true });
  compare(
    "10,000 pins with hashes",
    [ours(hashed, "--no-validate"), migrate(hashed), { ...uvAdd(hashed), rounds: 1 }],
    41,
  );
  const annotated = hashedProject(inTop("annotated"), 10_000, { hasViaNotes: true });
  compare("The same with `# via` notes", [ours(annotated, "--no-validate"), migrate(annotated)], 41);
  // Three lines for each pin make this the largest round number within the limit on lines.
  compareScale("50,000 pins with hashes", hashedProject(inTop("huge"), 50_000), hashedProject(inTop("tenth"), 5000));
  compareScale("A tree of 100,000 files", largeTree(inTop("tree"), 100_000), largeTree(inTop("small-tree"), 10_000));
} finally {
  rmSync(top, { recursive: true, force: true });
}
