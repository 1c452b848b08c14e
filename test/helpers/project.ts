import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import path from "node:path";
import { parse } from "smol-toml";
import { expect, onTestFinished } from "vitest";
import { defineCommand } from "../../src/cli/command.ts";
import { requestFor } from "../../src/cli/request.ts";
import { preview, rehearse } from "../../src/convert.ts";
import { Repository } from "../../src/repository/repository.ts";

const IDENTITY = ["-c", "user.name=Test", "-c", "user.email=test@mail.example"];

export function makeProject(files = {}, folder = "demo") {
  const parent = mkdtempSync(path.join(process.env.TEST_TOP, "p-"));
  // It also holds uv's cache, which is far quicker to remove before it has reached the disk.
  if (expect.getState().currentTestName) onTestFinished(() => rm(parent, { recursive: true }).catch(() => undefined));
  const root = path.join(parent, folder);
  mkdirSync(root);
  writeFiles(root, files);
  return root;
}

export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), content);
  }
}

export function read(root, file = "pyproject.toml") {
  return readFileSync(path.join(root, file), "utf8");
}

export function readToml(root, file = "pyproject.toml") {
  return structuredClone(parse(read(root, file)));
}

export function snapshot(root) {
  const names = readdirSync(root, { recursive: true }).filter((name) => !/^\.(git|venv)\//.test(name));
  const files = names.filter((name) => statSync(path.join(root, name), { throwIfNoEntry: false })?.isFile());
  return Object.fromEntries(files.sort().map((name) => [name, readFileSync(path.join(root, name), "latin1")]));
}

export function git(root, ...words) {
  return execFileSync("git", [...IDENTITY, ...words], { cwd: root, encoding: "utf8", stdio: "pipe" });
}

export function commitAll(root, tag) {
  git(root, "init", "--quiet", "--initial-branch=main");
  git(root, "add", "--all");
  git(root, "commit", "--quiet", "--allow-empty", "--message=all");
  if (tag) git(root, "tag", tag);
}

/** Commits all files at noon of a day, such as 2021-06-01. */
export function commitOn(root, day) {
  git(root, "init", "--quiet", "--initial-branch=main");
  git(root, "add", "--all");
  const env = { ...process.env, GIT_COMMITTER_DATE: `${day}T12:00:00Z` };
  execFileSync("git", [...IDENTITY, "commit", "--quiet", `--message=${day}`], { cwd: root, env, stdio: "pipe" });
}

/** Runs the pipeline in this process, up to the new text. `said` has `code file:line` for each diagnostic. */
export async function plan(filesOrRoot, ...flags) {
  const root = typeof filesOrRoot === "string" ? filesOrRoot : makeProject(filesOrRoot);
  const result = await preview(requestFor(new Repository(root), defineCommand().parse(flags, { from: "user" }).opts()));
  const data = result.text === undefined ? undefined : structuredClone(parse(result.text));
  const said = result.diagnostics.map(({ code, place }) =>
    [code, place && [place.file, place.line].filter(Boolean).join(":")].filter(Boolean).join(" "),
  );
  return {
    ...result,
    root,
    data,
    said,
    dependencies: data?.project.dependencies,
    groups: data?.["dependency-groups"],
    uv: data?.tool?.uv,
  };
}

/** Plans --finish in this process. `after` has the new text of each changed file, and undefined for a deleted one. */
export async function planFinish(files, ...flags) {
  const request = requestFor(
    new Repository(makeProject(files)),
    defineCommand()
      .parse(["--finish", ...flags], { from: "user" })
      .opts(),
  );
  const { finished, diagnostics, plan } = await rehearse(await preview(request), request);
  const after = Object.fromEntries((finished?.changes ?? []).map(({ file, text }) => [file, text]));
  const left = (finished?.left ?? []).map(({ kind, place }) => `${kind} ${place.file}:${place.line}`);
  return {
    after,
    left,
    plan,
    diagnostics,
    deleted: Object.keys(after)
      .filter((file) => after[file] === undefined)
      .sort(),
  };
}

export function planLines(text, ...flags) {
  return plan({ "requirements.txt": text }, ...flags);
}

/** Plans, writes, and plans again. */
export async function planTwice(files, ...flags) {
  const first = await plan(files, ...flags);
  writeFiles(first.root, { "pyproject.toml": first.text });
  return [first, await plan(first.root, ...flags)];
}
