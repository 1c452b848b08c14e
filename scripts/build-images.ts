// Builds each Dockerfile of fixtures/service before and after --finish, starts it, and compares what it prints.
// It needs root, buildah, mmdebstrap, a Python 3.11 in a folder of its own, and an index; it needs no image registry.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { TESTED_UV } from "../src/locker/uv/uv.ts";
import { pythonTool } from "./python-tools.ts";

const top = mkdtempSync(path.join(tmpdir(), "req2uv-images-"));
const uvFolder = path.join(await pythonTool("uv"), "bin");
const env = { ...process.env, BUILDAH_ISOLATION: "chroot", PATH: uvFolder + path.delimiter + process.env.PATH };
// The images reach the index as this machine does.
const INDEX_SETTINGS = Object.entries(process.env).filter(([name]) =>
  /^(PIP|UV)_.*(INDEX|HOST|CERT)|^SSL_CERT_FILE$/.test(name),
);

function run(program: string, words: string[], cwd = top): string {
  return execFileSync(program, words, { cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
}

function buildah(...words: string[]): string {
  return run("buildah", ["--root", `${top}/images`, "--runroot", `${top}/run`, "--storage-driver=vfs", ...words]);
}

function makeImage(name: string, parts: [from: string, to: string][]): void {
  const container = buildah("from", "scratch");
  for (const [from, to] of parts) buildah("copy", container, from, to);
  const settings = [["PATH", "/usr/local/bin:/usr/sbin:/usr/bin"], ...INDEX_SETTINGS];
  buildah("config", ...settings.map((pair) => `--env=${pair.join("=")}`), container);
  buildah("commit", "--rm", container, name);
}

function makeBaseImages(): void {
  const system = path.join(top, "system");
  const libraries = "ca-certificates,libssl3,libffi8,libsqlite3-0,libbz2-1.0,liblzma5,zlib1g,libreadline8,passwd";
  run("mmdebstrap", ["--variant=essential", `--include=${libraries}`, "bookworm", system, ...process.argv.slice(2)]);
  const home = run("python3.11", ["-c", "import sys; print(sys.base_prefix)"]);
  const isStandard = (file: string): boolean => !/\/(site-packages\/.|test$|__pycache__$)|\/bin\/(?!python)/.test(file);
  cpSync(home, `${system}/usr/local`, { recursive: true, verbatimSymlinks: true, filter: isStandard });
  cpSync("/etc/ssl/certs/ca-certificates.crt", `${system}/etc/ssl/certs/ca-certificates.crt`);
  run("chroot", [system, "/bin/sh", "-c", "/usr/sbin/ldconfig; /usr/local/bin/python -m ensurepip --default-pip"]);
  makeImage("docker.io/library/python:3.11-slim", [[system, "/"]]);
  makeImage(`ghcr.io/astral-sh/uv:${TESTED_UV}`, [[path.join(uvFolder, "uv"), "/uv"]]);
  rmSync(system, { recursive: true });
}

function outputOf(context: string, dockerfile: string): string {
  const image = buildah("build", "--quiet", "--pull-never", `--file=${context}/${dockerfile}`, context);
  const container = buildah("from", "--pull-never", image.split("\n").at(-1) ?? "");
  const command: string[] = JSON.parse(/^CMD (.*)/m.exec(readFileSync(`${context}/${dockerfile}`, "utf8"))?.[1] ?? "");
  const output = buildah("run", container, "--", ...command);
  buildah("rm", container);
  buildah("rmi", "--prune");
  return output;
}

try {
  makeBaseImages();
  const [before, after] = ["before", "after"].map((name) => {
    mkdirSync(path.join(top, name));
    cpSync("fixtures/service", path.join(top, name, "service"), { recursive: true });
    return path.join(top, name, "service");
  }) as [string, string];
  run(path.resolve("dist/bin/req2uv"), ["--non-interactive", "--finish"], after);
  for (const file of ["Dockerfile", ...readdirSync(`${before}/docker`).map((name) => `docker/${name}`)]) {
    const [old, now] = [outputOf(before, file), outputOf(after, file)];
    console.log(`${old === now ? "same" : "DIFFERS"}  ${file}: ${old === now ? now : `${old} → ${now}`}`);
    if (old !== now) process.exitCode = 1;
  }
} finally {
  rmSync(top, { recursive: true, force: true });
}
