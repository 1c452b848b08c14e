// Installs a built wheel, and has its executable convert, lock and install a project with a native package.
// Usage: smoke.ts <wheel>. It needs uv on PATH, and an index.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

const wheel = path.resolve(process.argv[2] ?? "");
const cwd = mkdtempSync(path.join(tmpdir(), "smoke-"));
const uv = (...words: string[]): string =>
  execFileSync("uv", words, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
try {
  writeFileSync(path.join(cwd, "requirements.txt"), "markupsafe==3.0.3\n");
  const report = JSON.parse(uv("tool", "run", "--from", wheel, "req2uv", "--json", "--name=smoke"));
  if (report.install.status !== "installed") throw new Error(`the trial install is ${report.install.status}`);
  uv("run", "--locked", "--no-build", "python", "-c", "import markupsafe._speedups");
  console.log(`${path.basename(wheel)} converts, locks and installs`);
} finally {
  rmSync(cwd, { recursive: true, force: true });
}
